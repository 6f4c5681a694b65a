#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "gpav/basis/quadrature.hpp"
#include "gpav/core/vec.hpp"

namespace gpav::detail {

/// A quadrature rule on [-1, 1] whose size is known only at run time.
struct LineRule {
  std::vector<double> nodes;
  std::vector<double> weights;
};

inline LineRule gauss_rule(std::size_t size) {
  LineRule rule{std::vector<double>(size), std::vector<double>(size)};
  fill_gauss(rule.nodes, rule.weights);
  return rule;
}

inline LineRule gauss_lobatto_rule(std::size_t order) {
  LineRule rule{std::vector<double>(order + 1), std::vector<double>(order + 1)};
  fill_gauss_lobatto(rule.nodes, rule.weights);
  return rule;
}

/// The order + 1 equally spaced points from -1 to 1.
inline std::vector<double> equispaced(std::size_t order) {
  std::vector<double> points(order + 1);
  for (std::size_t i = 0; i <= order; ++i) points[i] = 2 * static_cast<double>(i) / static_cast<double>(order) - 1;
  return points;
}

/// The weights of the tensor-product rule, axis 0 fastest.
inline std::vector<double> tensor_weights(std::span<const double> weights, std::size_t dimension) {
  std::vector<double> result(power(weights.size(), dimension), 1.0);
  for (std::size_t q = 0; q < result.size(); ++q) {
    for (std::size_t d = 0, rest = q; d < dimension; ++d, rest /= weights.size()) {
      result[q] *= weights[rest % weights.size()];
    }
  }
  return result;
}

template <class T>
concept Linear = requires(T sum, const T term) { sum += 1.0 * term; };

/// Evaluates a polynomial, given on one tensor grid, on another. It serves set-up and output, where sizes are
/// run-time values. Axis 0 runs fastest in both grids.
template <std::size_t Dim>
class Sampler {
 public:
  /// The same points along every axis.
  Sampler(std::span<const double> from, std::span<const double> to) : from_(from.size()), to_(to.size()) {
    tabulate(0, from, to);
    values_.fill(values_[0]);
    slopes_.fill(slopes_[0]);
  }

  /// A single point.
  Sampler(std::span<const double> from, const Vec<Dim>& point) : from_(from.size()), to_(1) {
    for (std::size_t d = 0; d < Dim; ++d) tabulate(d, from, {&point[d], 1});
  }

  template <Linear T>
  [[nodiscard]] std::vector<T> values(std::span<const T> data) const {
    return derivative(data, Dim);
  }

  /// The derivative along reference axis `axis`.
  template <Linear T>
  [[nodiscard]] std::vector<T> derivative(std::span<const T> data, std::size_t axis) const {
    std::vector<T> in(data.begin(), data.end());
    for (std::size_t d = 0; d < Dim; ++d) {
      const std::vector<double>& matrix = d == axis ? slopes_[d] : values_[d];
      const std::size_t inner = power(to_, d);
      const std::size_t outer = power(from_, Dim - 1 - d);
      std::vector<T> out(inner * to_ * outer);
      for (std::size_t o = 0; o < outer; ++o) {
        for (std::size_t i = 0; i < to_; ++i) {
          for (std::size_t j = 0; j < from_; ++j) {
            const double entry = matrix[i * from_ + j];
            for (std::size_t k = 0; k < inner; ++k) {
              out[(o * to_ + i) * inner + k] += entry * in[(o * from_ + j) * inner + k];
            }
          }
        }
      }
      in = std::move(out);
    }
    return in;
  }

 private:
  void tabulate(std::size_t axis, std::span<const double> from, std::span<const double> to) {
    for (const double x : to) {
      for (std::size_t j = 0; j < from.size(); ++j) {
        values_[axis].push_back(lagrange(from, j, x));
        slopes_[axis].push_back(lagrange_slope(from, j, x));
      }
    }
  }

  std::size_t from_;
  std::size_t to_;
  std::array<std::vector<double>, Dim> values_;
  std::array<std::vector<double>, Dim> slopes_;
};

}  // namespace gpav::detail
