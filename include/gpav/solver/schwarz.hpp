#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "gpav/core/dense.hpp"
#include "gpav/operator/helmholtz.hpp"

namespace gpav::detail {

/// Solves on each cell, its surface included, as if it were a box among equal boxes, by fast diagonalization.
/// The caller multiplies by `weights` before and after, which averages the cells' results and keeps the sum symmetric.
template <std::size_t Dim>
class Schwarz {
 public:
  explicit Schwarz(const Helmholtz<Dim>& matrix)
      : matrix_(&matrix), weights_(matrix.grid().field()), coefficients_(matrix.grid().layout()->batch_count()) {
    const Grid<Dim>& grid = matrix.grid();
    find_modes(grid.rule());
    for (auto& batch : coefficients_) batch.fill(Batch(HUGE_VAL));
    for (std::size_t cell = 0; cell < grid.cell_count(); ++cell) {
      std::array<double, Dim + 1> means{};
      for (std::size_t q = 0; q < grid.points(); ++q) {
        for (std::size_t d = 0; d < Dim; ++d) means[d] += grid.weight(q) * grid.metrics().stiffness(cell, q, d, d);
        means[Dim] += grid.volume(cell, q);
      }
      for (std::size_t d = 0; d <= Dim; ++d)
        lanes_of(coefficients_[cell / lanes][d])[cell % lanes] = means[d] / power(2, Dim);
    }
    // Empty lanes divide by infinity, and so add nothing. Their mass stays finite, since the shift may be zero.
    for (std::size_t cell = grid.cell_count(); cell % lanes != 0; ++cell)
      lanes_of(coefficients_.back()[Dim])[cell % lanes] = 0;

    // A node on an outer face counts as if the cells were mirrored in it.
    const Field cells = grid.sum_over_cells([](std::size_t, std::size_t) { return 1.0; });
    plain_weights_ = grid.sum_over_cells([&](std::size_t cell, std::size_t q) {
      const double count = cells[0][grid.node(cell, q)];
      return std::sqrt(static_cast<double>(power(2, NodeKeys<Dim>::ends(grid.order(), q)))) / (count * count);
    });
  }

  /// The local problems lack the Robin term, so nodes that it stiffens get less weight.
  void refresh() {
    for (std::size_t i = 0; i < matrix_->grid().size(); ++i) {
      const double share = matrix_->coefficients().robin * matrix_->robin_mass()[i] * matrix_->inverse_diagonal()[i];
      weights_[0][i] = plain_weights_[0][i] * std::sqrt(std::max(1 - share, 1e-14));
    }
    for (const Index node : matrix_->constraints().fixed()) weights_[0][node] = 0;
  }

  [[nodiscard]] const double* weights() const { return weights_[0]; }

  void solve(ConstColumns r, Columns z) const {
    const Grid<Dim>& grid = matrix_->grid();
    const LineModes modes{to_modes_.data(), from_modes_.data(), eigenvalues_.data()};
    grid.assemble_afresh(z, [&](std::size_t batch, Batch* work) {
      std::array<Batch, Dim + 1> coefficients = coefficients_[batch];
      coefficients[Dim] *= Batch(matrix_->coefficients().shift);
      for (std::size_t c = 0; c < r.count; ++c) {
        grid.kernels().separable_solve(grid.batch(batch), modes, coefficients, r[c], z[c], work);
      }
    });
  }

 private:
  /// The even and the odd modes are found apart, since a mixture of two with nearly equal eigenvalues would not fold.
  void find_modes(const LineRule& rule) {
    const std::size_t n = rule.nodes.size();
    const std::size_t h = half(n);
    // The neighbours double the stiffness and the mass at both ends.
    const auto doubling = [n](std::size_t i, std::size_t j) { return i == j && (i == 0 || i == n - 1) ? 2.0 : 1.0; };
    const auto stiffness = [&](std::size_t i, std::size_t j) {
      double sum = 0;
      for (std::size_t k = 0; k < n; ++k) {
        sum += rule.weights[k] * lagrange_slope(rule.nodes, i, rule.nodes[k]) *
               lagrange_slope(rule.nodes, j, rule.nodes[k]);
      }
      return doubling(i, j) * sum;
    };
    // Makes node i plus or minus its mirror image a function of unit mass. The middle node is its own image.
    const auto scale = [&](std::size_t i) {
      return 1 / std::sqrt((2 * i + 1 == n ? 4 : 2) * doubling(i, i) * rule.weights[i]);
    };

    to_modes_.assign(2 * h * h, 0.0);
    from_modes_.assign(2 * h * h, 0.0);
    eigenvalues_.resize(n);
    for (const bool odd : {false, true}) {
      const std::size_t size = odd ? n / 2 : h;
      std::vector<double> vectors(size * size);
      for (std::size_t k = 0; k < vectors.size(); ++k) {
        const std::size_t i = k / size;
        const std::size_t j = k % size;
        vectors[k] = 2 * scale(i) * scale(j) * (stiffness(i, j) + (odd ? -1 : 1) * stiffness(i, n - 1 - j));
      }
      const std::vector<double> values = diagonalize(size, vectors);
      const std::size_t block = odd ? h * h : 0;
      for (std::size_t mode = 0; mode < size; ++mode) {
        eigenvalues_[odd ? n - 1 - mode : mode] = values[mode];
        for (std::size_t i = 0; i < size; ++i) {
          const double value = vectors[mode * size + i] * scale(i) * (2 * i + 1 == n ? 2 : 1);
          to_modes_[block + mode * h + i] = from_modes_[block + i * h + mode] = value;
        }
      }
    }
  }

  const Helmholtz<Dim>* matrix_;
  Field plain_weights_;
  Field weights_;
  std::vector<std::array<Batch, Dim + 1>> coefficients_;
  std::vector<double> to_modes_;
  std::vector<double> from_modes_;
  std::vector<double> eigenvalues_;
};

}  // namespace gpav::detail
