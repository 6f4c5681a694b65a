#pragma once

#include <array>
#include <cstddef>

#include "gpav/basis/quadrature.hpp"

namespace gpav {
namespace detail {

template <std::size_t Rows, std::size_t Columns>
using Matrix = std::array<std::array<double, Columns>, Rows>;

template <std::size_t Size>
struct Rule {
  std::array<double, Size> nodes{};
  std::array<double, Size> weights{};

  constexpr explicit Rule(void (*fill)(std::span<double>, std::span<double>)) { fill(nodes, weights); }
};

/// Entry (i, j) is `function` of the Lagrange polynomial of `from[j]` at `to[i]`.
template <std::size_t From, std::size_t To>
constexpr Matrix<To, From> tabulate(const std::array<double, From>& from, const std::array<double, To>& to,
                                    double (*function)(std::span<const double>, std::size_t, double)) {
  Matrix<To, From> matrix{};
  for (std::size_t i = 0; i < To; ++i) {
    for (std::size_t j = 0; j < From; ++j) matrix[i][j] = function(from, j, to[i]);
  }
  return matrix;
}

template <std::size_t Rows, std::size_t Columns>
constexpr Matrix<Columns, Rows> transposed(const Matrix<Rows, Columns>& matrix) {
  Matrix<Columns, Rows> result{};
  for (std::size_t i = 0; i < Rows; ++i) {
    for (std::size_t j = 0; j < Columns; ++j) result[j][i] = matrix[i][j];
  }
  return result;
}

}  // namespace detail

/// The nodal basis of degree `Order` on [-1, 1], and its quadrature rule, exact to degree 2 Order - 1.
template <std::size_t Order>
  requires(Order >= 1)
struct GaussLobatto {
  static constexpr std::size_t size = Order + 1;
  static constexpr std::array<double, size> nodes = detail::Rule<size>(detail::fill_gauss_lobatto).nodes;
  static constexpr std::array<double, size> weights = detail::Rule<size>(detail::fill_gauss_lobatto).weights;
  /// `derivative[i][j]` is the slope of basis function j at node i.
  static constexpr auto derivative = detail::tabulate(nodes, nodes, detail::lagrange_slope);

  /// Entry `[i][j]` is the value of basis function j at `points[i]`.
  template <std::size_t Count>
  static constexpr auto interpolation(const std::array<double, Count>& points) {
    return detail::tabulate(nodes, points, detail::lagrange);
  }
};

/// The Gauss-Legendre rule of `Size` points on [-1, 1], exact to degree 2 Size - 1.
template <std::size_t Size>
  requires(Size >= 1)
struct Gauss {
  static constexpr std::size_t size = Size;
  static constexpr std::array<double, size> nodes = detail::Rule<size>(detail::fill_gauss).nodes;
  static constexpr std::array<double, size> weights = detail::Rule<size>(detail::fill_gauss).weights;
  static constexpr auto derivative = detail::tabulate(nodes, nodes, detail::lagrange_slope);
};

}  // namespace gpav
