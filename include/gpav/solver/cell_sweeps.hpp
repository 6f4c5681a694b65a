#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "gpav/solver/packed_symmetric.hpp"
#include "gpav/space/grid.hpp"

namespace gpav::detail {

/// The two sweeps of static condensation on a batch of cells of any shape. Of a cell's matrix [A B; B' C] they need
/// only inv(A), since the stiffness kernel applies B sooner than memory could deliver it.
template <std::size_t Dim>
class CellSweeps {
 public:
  /// The grid must outlive this.
  explicit CellSweeps(const Grid<Dim>& grid) : grid_(&grid), inner_(grid.numbering().inner_points), layout_(inner_) {
    for (const std::size_t q : grid.numbering().point_at) weights_.push_back(grid.weight(q));
  }

  /// Of inv(A).
  [[nodiscard]] const PackedSymmetric& layout() const { return layout_; }

  /// Subtracts B' inv(A) times the inner values from the outer ones.
  void forward(CellBatch cells, const Batch* inverse, Columns rhs, Batch* work) const {
    const std::span<const std::uint16_t> point_at = grid_->numbering().point_at;
    const double* weights = weights_.data();
    const std::size_t inner = inner_;
    Batch* solved = work + inner;
    Batch* values = solved + inner;
    Lookahead ahead = next_inverse(inverse, rhs.count);
    for (std::size_t c = 0; c < rhs.count; ++c) {
      double* const field = rhs[c];
      for (std::size_t k = 0; k < inner; ++k) work[k] = read_inner(cells, field, k);
      ahead = layout_.multiply(inverse, work, solved, ahead);
      for (std::size_t k = 0; k < inner; ++k) values[point_at[k]] = -solved[k];
      for (std::size_t k = inner; k < point_at.size(); ++k) values[point_at[k]] = Batch(0.0);
      apply_stiffness(cells, c, values, ahead, field, field);
      for (std::size_t k = inner; k < point_at.size(); ++k) {
        add_lanes(field, cells.nodes + k * lanes, values[point_at[k]] * weights[k]);
      }
    }
  }

  /// The inner values are inv(A) times their right-hand side less B times the outer values.
  void backward(CellBatch cells, const Batch* inverse, ConstColumns rhs, Columns x, Batch* work) const {
    const std::span<const std::uint16_t> point_at = grid_->numbering().point_at;
    const double* weights = weights_.data();
    const std::size_t inner = inner_;
    Batch* solved = work + inner;
    Batch* values = solved + inner;
    Lookahead ahead = next_inverse(inverse, x.count);
    for (std::size_t c = 0; c < x.count; ++c) {
      const double* const given = rhs[c];
      double* const field = x[c];
      for (std::size_t k = 0; k < inner; ++k) values[point_at[k]] = Batch(0.0);
      for (std::size_t k = inner; k < point_at.size(); ++k) {
        values[point_at[k]] = gather_lanes(field, cells.nodes + k * lanes);
      }
      apply_stiffness(cells, c, values, ahead, given, field);
      for (std::size_t k = 0; k < inner; ++k) work[k] = read_inner(cells, given, k) - values[point_at[k]] * weights[k];
      ahead = layout_.multiply(inverse, work, solved, ahead);
      for (std::size_t k = 0; k < inner; ++k) write_inner(cells, field, k, solved[k]);
    }
  }

 private:
  /// The next batch's inverse arrives during the work on all columns.
  [[nodiscard]] Lookahead next_inverse(const Batch* inverse, std::size_t columns) const {
    return Lookahead::after(
        inverse, layout_.size(),
        std::max<std::size_t>(columns * layout_.ticks() + (columns - 1) * grid_->kernels().ticks, 1));
  }

  /// The first column's turn fetches the next batch's metric terms instead.
  void apply_stiffness(const CellBatch& cells, std::size_t column, Batch* values, Lookahead& ahead, const double* rhs,
                       const double* x) const {
    const ScalarKernels<Dim>& kernels = grid_->kernels();
    const Lookahead metrics = cells.next_terms(cells.stiffness, grid_->points() * symmetric_size(Dim), kernels.ticks);
    const Lookahead left = kernels.cell_stiffness(cells, values, column == 0 ? metrics : ahead, rhs, x);
    if (column > 0) ahead = left;
  }

  static Batch read_inner(const CellBatch& cells, const double* field, std::size_t k) {
    return cells.full ? load(field + cells.first_inner + k * lanes) : gather_lanes(field, cells.nodes + k * lanes);
  }

  /// The first lane comes last, since empty lanes repeat its nodes.
  static void write_inner(const CellBatch& cells, double* field, std::size_t k, const Batch& value) {
    if (cells.full) {
      store(field + cells.first_inner + k * lanes, value);
      return;
    }
    for (std::size_t lane = lanes; lane-- > 0;) field[cells.nodes[k * lanes + lane]] = lanes_of(value)[lane];
  }

  const Grid<Dim>* grid_;
  std::size_t inner_;
  PackedSymmetric layout_;
  /// The quadrature weights, in the order of `sort_points`.
  std::vector<double> weights_;
};

}  // namespace gpav::detail
