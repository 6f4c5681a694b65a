#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "gpav/space/grid.hpp"

namespace gpav::detail {

/// How much of a field is in the highest Legendre mode of each cell, which estimates what the cells cannot hold.
struct Tails {
  /// The norm of those modes' gradient over that of the field. Unlike the field itself, its gradient is not diluted
  /// by a large, calm part of the domain.
  double share = 0;
  /// The cell of the mesh that adds the most.
  std::size_t worst_cell = 0;
};

template <std::size_t Dim>
class ResolutionGauge {
 public:
  explicit ResolutionGauge(const Grid<Dim>& grid) : tails_(grid.layout()->batch_count()), wholes_(tails_.size()) {
    // Under Gauss-Lobatto quadrature the highest mode has the squared norm 2 / order, and its slope order (order + 1).
    const auto order = static_cast<double>(grid.order());
    for (std::size_t i = 0; i <= grid.order(); ++i) {
      const double coefficient =
          grid.rule().weights[i] * legendre(grid.order(), grid.rule().nodes[i]).value * order / 2;
      top_slope_.push_back(coefficient * std::sqrt(order * (order + 1)));
    }
  }

  /// Collective. Gradients with a squared norm below `floor` count as none.
  Tails measure(const Grid<Dim>& grid, ConstColumns field, double floor) {
    grid.for_shares(tails_.size(), [&](Range batches, Batch* work) {
      for (std::size_t batch = batches.begin; batch < batches.end; ++batch) {
        wholes_[batch] = grid.kernels().stiffness_form(grid.batch(batch), field, work);
        tails_[batch] = Batch(0.0);
        for (std::size_t c = 0; c < field.count; ++c) {
          tails_[batch] += tail(grid, grid.batch(batch), field[c], work);
        }
      }
    });
    std::array<double, 3> totals{};
    std::size_t worst_cell = 0;
    for (std::size_t cell = 0; cell < grid.cell_count(); ++cell) {
      const double here = lanes_of(tails_[cell / lanes])[cell % lanes];
      totals[0] += here;
      totals[1] += lanes_of(wholes_[cell / lanes])[cell % lanes];
      if (here > totals[2]) worst_cell = grid.layout()->cells()[cell];
      totals[2] = std::max(totals[2], here);
    }
    const double own_worst = totals[2];
    grid.communicator().reduce(totals, 2);
    const double cell = grid.communicator().max(own_worst == totals[2] ? static_cast<double>(worst_cell) : 0);
    return {std::sqrt(totals[0] / std::max(totals[1], floor)), static_cast<std::size_t>(cell)};
  }

 private:
  /// The integral of the squared slope of the highest mode along each axis.
  Batch tail(const Grid<Dim>& grid, const CellBatch& cells, const double* column, Batch* values) const {
    const std::size_t n = top_slope_.size();
    for (std::size_t k = 0; k < grid.points(); ++k)
      values[grid.numbering().point_at[k]] = gather_lanes(column, cells.nodes + k * lanes);
    Batch sum(0.0);
    for (std::size_t axis = 0, stride = 1; axis < Dim; ++axis, stride *= n) {
      for (std::size_t line = 0; line < grid.points() / n; ++line) {
        const std::size_t first = side_point(2 * axis, line, n);
        Batch mode(0.0);
        for (std::size_t i = 0; i < n; ++i) mode += Batch(top_slope_[i]) * values[first + i * stride];
        const std::size_t middle = (first + n / 2 * stride) * cells.varying;
        sum += mode * mode * (cells.stiffness + middle * metric_length(Dim))[symmetric_index(axis, axis)] *
               Batch(grid.weight(first) / grid.rule().weights[0]);
      }
    }
    return sum;
  }

  std::vector<double> top_slope_;
  std::vector<Batch> tails_;
  std::vector<Batch> wholes_;
};

}  // namespace gpav::detail
