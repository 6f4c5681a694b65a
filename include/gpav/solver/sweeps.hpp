#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

#include "gpav/core/field.hpp"
#include "gpav/solver/elimination_tree.hpp"
#include "gpav/solver/factor_store.hpp"

namespace gpav::detail {

/// The two sweeps that solve with the factors of a tree, which must outlive them. Between the sweeps, the caller may
/// solve for the kept unknowns.
class Sweeps {
 public:
  Sweeps(const EliminationTree& tree, std::size_t columns)
      : tree_(tree), columns_(columns), locals_(tree.branches.size(), std::vector<Batch>(tree.largest_front)) {
    route_updates();
    values_.assign(batches_for(columns) * slots_, Batch(0.0));
  }

  void set_factor(std::size_t front, const double* strips) { sweeps_[front].factor = strips; }

  void forward(ConstColumns rhs) {
    tree_.for_branches([&](Range fronts, std::size_t branch) {
      read(rhs, own_unknowns(fronts));
      for (std::size_t index = fronts.begin; index < fronts.end; ++index) forward(index, branch);
    });
    for (const std::size_t index : tree_.trunk) read(rhs, tree_.fronts[index].own);
    read(rhs, tree_.kept());
    for (std::size_t first = 0; first < values_.size(); first += slots_) {
      for (std::size_t k = 0; k < copy_of_.size(); ++k) {
        values_[first + copy_of_[k]] += std::exchange(values_[first + tree_.kept().end + k], Batch(0.0));
      }
    }
    for (const std::size_t index : tree_.trunk) forward(index, 0);
  }

  /// Leaves the fixed nodes of x alone.
  void backward(Columns x) {
    write(x, tree_.kept());
    for (std::size_t k = tree_.trunk.size(); k-- > 0;) {
      backward(tree_.trunk[k], 0);
      write(x, tree_.fronts[tree_.trunk[k]].own);
    }
    tree_.for_branches([&](Range fronts, std::size_t branch) {
      for (std::size_t index = fronts.end; index-- > fronts.begin;) backward(index, branch);
      write(x, own_unknowns(fronts));
    });
  }

  [[nodiscard]] double& value(std::size_t unknown, std::size_t column) {
    return lanes_of(values_[column / lanes * slots_ + unknown])[column % lanes];
  }

 private:
  static constexpr std::ptrdiff_t values_ahead = 96;

  /// What the sweeps need of a front, packed.
  struct Sweep {
    const double* factor = nullptr;
    std::size_t first_index = 0;
    Index first_own = 0;
    Index own = 0;
    Index rest = 0;
  };

  [[nodiscard]] Range own_unknowns(Range fronts) const {
    return {tree_.fronts[fronts.begin].own.begin, tree_.fronts[fronts.end - 1].own.end};
  }

  /// A branch sends updates of unknowns beyond it to copies of its own, so that threads never meet.
  void route_updates() {
    for (const Front& front : tree_.fronts) {
      sweeps_.push_back({nullptr, sources_.size(), static_cast<Index>(front.own.begin),
                         static_cast<Index>(front.own.size()), static_cast<Index>(front.rest.size())});
      sources_.insert(sources_.end(), front.rest.begin(), front.rest.end());
    }
    targets_ = sources_;
    std::vector<Index> copy(tree_.kept().end);
    for (const Range& branch : tree_.branches) {
      const Front& top = tree_.fronts[branch.end - 1];
      for (const Index unknown : top.rest) {
        copy[unknown] = static_cast<Index>(tree_.kept().end + copy_of_.size());
        copy_of_.push_back(unknown);
      }
      const std::size_t end = sweeps_[branch.end - 1].first_index + top.rest.size();
      for (std::size_t k = sweeps_[branch.begin].first_index; k < end; ++k) {
        if (targets_[k] >= top.own.end) targets_[k] = copy[targets_[k]];
      }
    }
    slots_ = tree_.kept().end + copy_of_.size();
  }

  void read(ConstColumns from, Range unknowns) {
    for_groups(unknowns, [from](double* lanes_at, std::size_t lane, std::size_t column, Index node) {
      lanes_at[lane] = from[column][node];
    });
  }

  void write(Columns to, Range unknowns) {
    for_groups(unknowns, [to](const double* lanes_at, std::size_t lane, std::size_t column, Index node) {
      to[column][node] = lanes_at[lane];
    });
  }

  /// Calls `move(lanes, lane, column, node)` for every value of some unknowns.
  template <std::invocable<double*, std::size_t, std::size_t, Index> Move>
  void for_groups(Range unknowns, Move move) {
    for (std::size_t first = 0; first < columns_; first += lanes) {
      const std::size_t count = std::min(lanes, columns_ - first);
      double* values = &value(0, first);
      for (std::size_t k = unknowns.begin; k < unknowns.end; ++k) {
#pragma GCC unroll 8
        for (std::size_t lane = 0; lane < lanes; ++lane) {
          if (lane < count) move(values + k * lanes, lane, first + lane, tree_.node_of[k]);
        }
      }
    }
  }

  void forward(std::size_t index, std::size_t branch) {
    const Sweep sweep = sweeps_[index];
    const Index* targets = targets_.data() + sweep.first_index;
    for (std::size_t group = 0; sweep.own > 0 && group < values_.size(); group += slots_) {
      Batch* values = &values_[group];
      Batch* local = locals_[branch].data();
      load_front(sweep, values, targets, local, values_ahead);
      const double* factor = sweep.factor;
      for (std::size_t first = 0, width = 0; first < sweep.own; first += width) {
        width = strip_width(sweep.own - first);
        strip_kernels(width).forward(factor, sweep.own + sweep.rest - first, local + first, FactorStore::lookahead);
        factor += width * (sweep.own + sweep.rest - first);
      }
      for (std::size_t i = 0; i < sweep.own; ++i) values[sweep.first_own + i] = local[i];
      for (std::size_t i = 0; i < sweep.rest; ++i) values[targets[i]] = local[sweep.own + i];
    }
  }

  void backward(std::size_t index, std::size_t branch) {
    const Sweep sweep = sweeps_[index];
    for (std::size_t group = 0; sweep.own > 0 && group < values_.size(); group += slots_) {
      Batch* values = &values_[group];
      Batch* local = locals_[branch].data();
      load_front(sweep, values, sources_.data() + sweep.first_index, local, -values_ahead);
      backward_strips(sweep.factor, sweep.own, sweep.own + sweep.rest, local);
      for (std::size_t i = 0; i < sweep.own; ++i) values[sweep.first_own + i] = local[i];
    }
  }

  /// The hardware does not foresee short runs in falling order, so the next fronts' values and indices are asked for.
  static void load_front(Sweep sweep, const Batch* values, const Index* rest, Batch* local, std::ptrdiff_t ahead) {
    for (std::size_t i = 0; i < sweep.own; ++i) {
      prefetch(values + sweep.first_own + i + ahead);
      local[i] = values[sweep.first_own + i];
    }
    for (std::size_t i = 0; i < sweep.rest; i += 16) prefetch(rest + i + 2 * ahead);
    for (std::size_t i = 0; i < sweep.rest; ++i) local[sweep.own + i] = values[rest[i]];
  }

  static void backward_strips(const double* factor, std::size_t own, std::size_t rows, Batch* values) {
    const std::size_t width = strip_width(own);
    if (width < own) backward_strips(factor + width * rows, own - width, rows - width, values + width);
    strip_kernels(width).backward(factor, rows, values, FactorStore::lookahead);
  }

  const EliminationTree& tree_;
  std::size_t columns_;
  std::vector<Sweep> sweeps_;
  /// For each branch, the values of its present front.
  std::vector<std::vector<Batch>> locals_;
  /// The later unknowns of all fronts: where the backward sweep reads them, and where the forward sweep adds.
  std::vector<Index> sources_;
  std::vector<Index> targets_;
  std::vector<Index> copy_of_;
  /// For each group of `lanes` columns: the unknowns, then the branches' copies.
  std::vector<Batch> values_;
  std::size_t slots_ = 0;
};

}  // namespace gpav::detail
