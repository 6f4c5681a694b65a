#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "gpav/space/grid.hpp"

namespace gpav::detail {

/// How much of a field is in the highest Legendre mode of each cell, which estimates what the cell cannot hold.
struct Tails {
  /// The root mean square over the domain, and over the worst cell.
  double overall = 0;
  double worst = 0;
  std::size_t worst_cell = 0;
};

template <std::size_t Dim>
class ResolutionGauge {
 public:
  explicit ResolutionGauge(const Grid<Dim>& grid) : values_(grid.points()) {
    // Under Gauss-Lobatto quadrature the highest mode has the norm 2 / order, and in truth 2 / (2 order + 1).
    const auto order = static_cast<double>(grid.order());
    for (std::size_t i = 0; i <= grid.order(); ++i) {
      top_mode_.push_back(grid.rule().weights[i] * legendre(grid.order(), grid.rule().nodes[i]).value * order / 2 /
                          std::sqrt(2 * order + 1));
    }
  }

  /// Collective.
  Tails measure(const Grid<Dim>& grid, ConstColumns field) {
    std::array<double, 2> totals{};
    std::size_t worst_cell = 0;
    for (std::size_t cell = 0; cell < grid.cell_count(); ++cell) {
      const auto [tail, volume] = in_cell(grid, field, cell);
      totals[0] += tail;
      if (tail / volume <= totals[1]) continue;
      totals[1] = tail / volume;
      worst_cell = grid.layout()->cells()[cell];
    }
    const double own_worst = totals[1];
    grid.communicator().reduce(totals, 1);
    const double cell = grid.communicator().max(own_worst == totals[1] ? static_cast<double>(worst_cell) : 0);
    return {std::sqrt(totals[0] / grid.measure()), std::sqrt(totals[1]), static_cast<std::size_t>(cell)};
  }

 private:
  /// The integral of the square of the highest modes, and the cell's volume.
  std::array<double, 2> in_cell(const Grid<Dim>& grid, ConstColumns field, std::size_t cell) {
    const std::size_t n = top_mode_.size();
    double volume = 0;
    for (std::size_t q = 0; q < values_.size(); ++q) volume += grid.volume(cell, q);
    double tail = 0;
    for (std::size_t c = 0; c < field.count; ++c) {
      for (std::size_t q = 0; q < values_.size(); ++q) values_[q] = field[c][grid.node(cell, q)];
      for (std::size_t stride = 1; stride < values_.size(); stride *= n) {
        for (std::size_t block = 0; block < values_.size(); block += stride * n) {
          for (std::size_t first = block; first < block + stride; ++first) {
            double mode = 0;
            for (std::size_t i = 0; i < n; ++i) mode += top_mode_[i] * values_[first + i * stride];
            tail += mode * mode * grid.weight(first);
          }
        }
      }
    }
    return {tail * volume / (grid.rule().weights[0] * power(2, Dim - 1)), volume};
  }

  std::vector<double> top_mode_;
  std::vector<double> values_;
};

}  // namespace gpav::detail
