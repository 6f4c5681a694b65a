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
  explicit CellSweeps(const Grid<Dim>& grid)
      : grid_(&grid),
        inner_(grid.numbering().inner_points),
        group_((grid.work_size() - grid.kernels().work_size) / (2 * inner_)),
        layout_(inner_) {
    for (const std::size_t q : grid.numbering().point_at) weights_.push_back(grid.weight(q));
  }

  /// Of inv(A).
  [[nodiscard]] const PackedSymmetric& layout() const { return layout_; }

  /// Subtracts B' inv(A) times the inner values from the outer ones.
  void forward(const CellBatch& cells, const Batch* inverse, Columns rhs, Batch* work) const {
    for (std::size_t c = 0; c < rhs.count; c += group_) {
      forward_group(cells, inverse, rhs.slice(c, std::min(group_, rhs.count - c)), work);
    }
  }

  /// The inner values are inv(A) times their right-hand side less B times the outer values.
  void backward(const CellBatch& cells, const Batch* inverse, ConstColumns rhs, Columns x, Batch* work) const {
    for (std::size_t c = 0; c < x.count; c += group_) {
      const std::size_t count = std::min(group_, x.count - c);
      backward_group(cells, inverse, rhs.slice(c, count), x.slice(c, count), work);
    }
  }

 private:
  void forward_group(CellBatch cells, const Batch* inverse, Columns rhs, Batch* work) const {
    const std::span<const std::uint16_t> point_at = grid_->numbering().point_at;
    const double* weights = weights_.data();
    const std::size_t inner = inner_;
    Batch* solved = work + rhs.count * inner;
    Batch* values = solved + rhs.count * inner;
    for (std::size_t c = 0; c < rhs.count; ++c) {
      const double* const field = rhs[c];
      for (std::size_t k = 0; k < inner; ++k) work[c * inner + k] = read_inner(cells, field, k);
    }
    layout_.multiply(inverse, rhs.count, work, solved);
    for (std::size_t c = 0; c < rhs.count; ++c) {
      double* const field = rhs[c];
      for (std::size_t k = 0; k < inner; ++k) values[point_at[k]] = -solved[c * inner + k];
      for (std::size_t k = inner; k < point_at.size(); ++k) values[point_at[k]] = Batch(0.0);
      apply_stiffness(cells, c, values, field, field);
      for (std::size_t k = inner; k < point_at.size(); ++k) {
        add_lanes(field, cells.nodes + k * lanes, values[point_at[k]] * weights[k]);
      }
    }
  }

  void backward_group(CellBatch cells, const Batch* inverse, ConstColumns rhs, Columns x, Batch* work) const {
    const std::span<const std::uint16_t> point_at = grid_->numbering().point_at;
    const double* weights = weights_.data();
    const std::size_t inner = inner_;
    Batch* solved = work + x.count * inner;
    Batch* values = solved + x.count * inner;
    for (std::size_t c = 0; c < x.count; ++c) {
      const double* const given = rhs[c];
      const double* const field = x[c];
      for (std::size_t k = 0; k < inner; ++k) values[point_at[k]] = Batch(0.0);
      for (std::size_t k = inner; k < point_at.size(); ++k) {
        values[point_at[k]] = gather_lanes(field, cells.nodes + k * lanes);
      }
      apply_stiffness(cells, c, values, given, field);
      for (std::size_t k = 0; k < inner; ++k) {
        work[c * inner + k] = read_inner(cells, given, k) - values[point_at[k]] * weights[k];
      }
    }
    layout_.multiply(inverse, x.count, work, solved);
    for (std::size_t c = 0; c < x.count; ++c) {
      double* const field = x[c];
      for (std::size_t k = 0; k < inner; ++k) write_inner(cells, field, k, solved[c * inner + k]);
    }
  }

  /// The first column's turn fetches the next batch's metric terms.
  void apply_stiffness(const CellBatch& cells, std::size_t column, Batch* values, const double* rhs,
                       const double* x) const {
    const ScalarKernels<Dim>& kernels = grid_->kernels();
    const Lookahead metrics = cells.next_terms(cells.stiffness, grid_->points() * symmetric_size(Dim), kernels.ticks);
    kernels.cell_stiffness(cells, values, column == 0 ? metrics : Lookahead{}, rhs, x);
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
  /// How many columns fit in the scratch memory, and so share one pass over inv(A).
  std::size_t group_;
  PackedSymmetric layout_;
  /// The quadrature weights, in the order of `sort_points`.
  std::vector<double> weights_;
};

}  // namespace gpav::detail
