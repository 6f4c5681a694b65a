#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>
#include <vector>

#include "gpav/core/field.hpp"
#include "gpav/solver/elimination_tree.hpp"
#include "gpav/solver/strip.hpp"

namespace gpav::detail {

/// The two sweeps that solve with the factors of a tree, which must outlive them. Between the sweeps, the caller may
/// solve for the kept unknowns.
class Sweeps {
 public:
  Sweeps(const EliminationTree& tree, std::size_t columns)
      : tree_(tree), locals_(tree.branches.size(), std::vector<RowBlock>(batches_for(tree.largest_front))) {
    list_rows();
    route_updates();
    values_ = Field(tree_.kept().end + copy_of_.size(), columns + columns % 2);
  }

  void set_factor(std::size_t front, const Batch* strips) { sweeps_[front].factor = strips; }

  void forward(ConstColumns rhs) {
    tree_.for_branches([&](Range fronts, std::size_t branch) {
      read(rhs, own_unknowns(fronts));
      for (std::size_t index = fronts.begin; index < fronts.end; ++index) forward(sweeps_[index], branch);
    });
    for (const std::size_t index : tree_.trunk) read(rhs, tree_.fronts[index].own);
    read(rhs, tree_.kept());
    for (std::size_t c = 0; c < rhs.count; ++c) {
      for (std::size_t k = 0; k < copy_of_.size(); ++k) {
        values_[c][copy_of_[k]] += std::exchange(values_[c][tree_.kept().end + k], 0);
      }
    }
    for (const std::size_t index : tree_.trunk) forward(sweeps_[index], 0);
  }

  /// Leaves the fixed nodes of x alone.
  void backward(Columns x) {
    write(x, tree_.kept());
    for (std::size_t k = tree_.trunk.size(); k-- > 0;) {
      backward(sweeps_[tree_.trunk[k]], 0);
      write(x, tree_.fronts[tree_.trunk[k]].own);
    }
    tree_.for_branches([&](Range fronts, std::size_t branch) {
      for (std::size_t index = fronts.end; index-- > fronts.begin;) backward(sweeps_[index], branch);
      write(x, own_unknowns(fronts));
    });
  }

  [[nodiscard]] double& value(std::size_t unknown, std::size_t column) { return values_[column][unknown]; }

 private:
  using ColumnPair = std::array<double*, 2>;
  static constexpr std::size_t rows_ahead = 256;

  /// What the sweeps need of a front, packed.
  struct Sweep {
    const Batch* factor = nullptr;
    std::size_t factor_size = 0;
    std::size_t first_row = 0;
    Index first_own = 0;
    Index own = 0;
    Index size = 0;
  };

  [[nodiscard]] Range own_unknowns(Range fronts) const {
    return {tree_.fronts[fronts.begin].own.begin, tree_.fronts[fronts.end - 1].own.end};
  }

  /// The rows that fill a front's last block repeat its first unknown, and have zero factors.
  void list_rows() {
    sources_.resize(rows_ahead);
    for (const Front& front : tree_.fronts) {
      const auto first_own = static_cast<Index>(front.own.begin);
      const auto own = static_cast<Index>(front.own.size());
      sweeps_.push_back(
          {nullptr, front.factor_size(), sources_.size(), first_own, own, static_cast<Index>(front.size())});
      if (own == 0) continue;
      for (Index row = own / lanes * lanes; row < own; ++row) sources_.push_back(first_own + row);
      sources_.insert(sources_.end(), front.rest.begin(), front.rest.end());
      sources_.resize(batches_for(sources_.size()) * lanes, first_own);
    }
  }

  /// A branch sends updates of unknowns beyond it to copies of its own, so that threads never meet.
  void route_updates() {
    targets_ = sources_;
    std::vector<Index> copy(tree_.kept().end);
    for (const Range& branch : tree_.branches) {
      const Front& top = tree_.fronts[branch.end - 1];
      for (const Index unknown : top.rest) {
        copy[unknown] = static_cast<Index>(tree_.kept().end + copy_of_.size());
        copy_of_.push_back(unknown);
      }
      const std::size_t end = branch.end < sweeps_.size() ? sweeps_[branch.end].first_row : targets_.size();
      for (std::size_t k = sweeps_[branch.begin].first_row; k < end; ++k) {
        if (targets_[k] >= top.own.end) targets_[k] = copy[targets_[k]];
      }
    }
  }

  void read(ConstColumns from, Range unknowns) {
    for (std::size_t c = 0; c < from.count; ++c) {
      double* to = values_[c];
      for (std::size_t k = unknowns.begin; k < unknowns.end; ++k) to[k] = from[c][tree_.node_of[k]];
    }
  }

  void write(Columns to, Range unknowns) const {
    for (std::size_t c = 0; c < to.count; ++c) {
      const double* from = values_[c];
      for (std::size_t k = unknowns.begin; k < unknowns.end; ++k) to[c][tree_.node_of[k]] = from[k];
    }
  }

  void forward(Sweep sweep, std::size_t branch) {
    const Index* targets = targets_.data() + sweep.first_row;
    RowBlock* local = locals_[branch].data();
    for (std::size_t c = 0; sweep.own > 0 && c < values_.columns(); c += 2) {
      const ColumnPair values{values_[c], values_[c + 1]};
      load_front(sweep, values, targets, local);
      const Batch* factor = sweep.factor;
      std::size_t blocks = batches_for(sweep.size);
      RowBlock* rows = local;
      for (std::size_t strip = 0; strip < sweep.own / lanes; ++strip, factor += lanes * blocks--) {
        Strip<lanes>::forward(factor, blocks, rows++);
      }
      if (sweep.own % lanes > 0) strip_kernels(sweep.own % lanes).forward(factor, blocks, rows);
      store_front(sweep, sweep.size, local, targets, values);
    }
  }

  void backward(Sweep sweep, std::size_t branch) {
    const Index* sources = sources_.data() + sweep.first_row;
    // The hardware does not foresee short runs in falling order.
    for (std::size_t row = 0; row < sweep.size; row += 16) prefetch(sources + row - rows_ahead);
    RowBlock* local = locals_[branch].data();
    for (std::size_t c = 0; sweep.own > 0 && c < values_.columns(); c += 2) {
      const ColumnPair values{values_[c], values_[c + 1]};
      load_front(sweep, values, sources, local);
      const std::size_t narrow = sweep.own % lanes;
      std::size_t strip = sweep.own / lanes;
      std::size_t blocks = batches_for(sweep.size) - strip;
      const Batch* factor = sweep.factor + sweep.factor_size - narrow * blocks;
      if (narrow > 0) strip_kernels(narrow).backward(factor, blocks, local + strip);
      while (strip-- > 0) {
        factor -= lanes * ++blocks;
        Strip<lanes>::backward(factor, blocks, local + strip);
      }
      store_front(sweep, sweep.own, local, sources, values);
    }
  }

  /// The rows of the full strips are consecutive unknowns, and `listed` has the others.
  static void load_front(Sweep sweep, ColumnPair values, const Index* listed, RowBlock* local) {
    std::size_t row = 0;
    for (; row + lanes <= sweep.own; row += lanes) {
      *local++ = {load(values[0] + sweep.first_own + row), load(values[1] + sweep.first_own + row)};
    }
    for (; row < sweep.size; row += lanes, listed += lanes) {
      *local++ = {gather_lanes(values[0], listed), gather_lanes(values[1], listed)};
    }
  }

  static void store_front(Sweep sweep, std::size_t rows, const RowBlock* local, const Index* listed,
                          ColumnPair values) {
    std::size_t row = 0;
    for (; row + lanes <= sweep.own; row += lanes, ++local) {
      store(values[0] + sweep.first_own + row, (*local)[0]);
      store(values[1] + sweep.first_own + row, (*local)[1]);
    }
    for (; row < rows; row += lanes, listed += lanes, ++local) {
#pragma GCC unroll 8
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        if (row + lane == rows) return;
        values[0][listed[lane]] = lanes_of((*local)[0])[lane];
        values[1][listed[lane]] = lanes_of((*local)[1])[lane];
      }
    }
  }

  const EliminationTree& tree_;
  std::vector<Sweep> sweeps_;
  /// For each branch, the rows of its present front.
  std::vector<std::vector<RowBlock>> locals_;
  /// The unknowns of each front's rows after its full strips: for the backward sweep, and for the forward one.
  std::vector<Index> sources_;
  std::vector<Index> targets_;
  std::vector<Index> copy_of_;
  /// The unknowns, then the branches' copies, in an even number of columns.
  Field values_;
};

}  // namespace gpav::detail
