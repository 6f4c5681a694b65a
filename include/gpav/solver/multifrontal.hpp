#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "gpav/core/dense.hpp"
#include "gpav/core/field.hpp"

#include "gpav/solver/elimination_tree.hpp"
#include "gpav/solver/factor_store.hpp"

namespace gpav::detail {

/// Block Cholesky factors of a sum of cell matrices and a diagonal, and the two sweeps that solve with them.
/// Between the sweeps, the caller may solve for the kept nodes with their Schur complement.
class Multifrontal {
 public:
  Multifrontal(const Dissection& dissection, CellPattern pattern, std::size_t columns, std::size_t threads)
      : tree_(dissection, pattern, threads),
        points_(pattern.points),
        cell_unknowns_(std::move(pattern.nodes)),
        threads_(threads),
        columns_(columns),
        schur_(tree_.schur_size) {
    for (Index& node : cell_unknowns_) node = tree_.unknown_of[node];
    route_updates();
    values_.assign(batches_for(columns) * slots_, Batch(0.0));
    for (const Range& branch : tree_.branches) {
      // The first worker also has the trunk.
      std::vector<std::size_t> fronts = workers_.empty() ? tree_.trunk : std::vector<std::size_t>();
      for (std::size_t index = branch.begin; index < branch.end; ++index) fronts.push_back(index);
      std::size_t entries = 0;
      for (const std::size_t index : fronts) entries += tree_.fronts[index].factor_size();
      workers_.push_back({.store = FactorStore(fronts.size(), entries),
                          .cell_matrix = std::vector<double>(points_ * points_),
                          .panel = std::vector<double>(tree_.largest_panel),
                          .row_of = std::vector<Index>(kept().end),
                          .rows = std::vector<Index>(std::max(points_, tree_.largest_front)),
                          .values = std::vector<Batch>(tree_.largest_front)});
    }
  }

  /// `fill(position, matrix)` writes the matrix of the cell at that position of the dissection.
  template <std::invocable<std::size_t, std::span<double>> Fill>
  void factor(const Fill& fill, const double* diagonal) {
    const SerialBlas serial;
    const auto factor_front = [&](std::size_t index, Worker& worker) {
      const Front& front = tree_.fronts[index];
      if (front.is_leaf()) fill(front.piece.cells.begin, worker.cell_matrix);
      assemble(front, diagonal, worker);
      worker.failed |=
          !eliminate(front.own.size(), front.rest.size(), worker.panel.data(), schur_.data() + front.schur);
      if (!worker.failed) sweeps_[index].factor = worker.store.add(front, worker.panel.data());
    };
    for_branches([&](Range fronts, Worker& worker) {
      worker.failed = false;
      worker.store.clear();
      for (std::size_t index = fronts.begin; index < fronts.end; ++index) factor_front(index, worker);
    });
    for (const std::size_t index : tree_.trunk) factor_front(index, workers_[0]);
    if (std::any_of(workers_.begin(), workers_.end(), [](const Worker& worker) { return worker.failed; })) {
      throw SolverError("the matrix is not positive definite; is a part of the mesh cut off from the rest?");
    }
  }

  void forward(ConstColumns rhs) {
    for_branches([&](Range fronts, Worker& worker) {
      read(rhs, own_unknowns(fronts));
      for (std::size_t index = fronts.begin; index < fronts.end; ++index) forward(index, worker);
    });
    for (const std::size_t index : tree_.trunk) read(rhs, tree_.fronts[index].own);
    read(rhs, kept());
    for (std::size_t first = 0; first < values_.size(); first += slots_) {
      for (std::size_t k = 0; k < copy_of_.size(); ++k) {
        values_[first + copy_of_[k]] += std::exchange(values_[first + kept().end + k], Batch(0.0));
      }
    }
    for (const std::size_t index : tree_.trunk) forward(index, workers_[0]);
  }

  /// Leaves the fixed nodes of x alone.
  void backward(Columns x) {
    write(x, kept());
    for (auto index = tree_.trunk.rbegin(); index != tree_.trunk.rend(); ++index) {
      backward(*index, workers_[0]);
      write(x, tree_.fronts[*index].own);
    }
    for_branches([&](Range fronts, Worker& worker) {
      for (std::size_t index = fronts.end; index-- > fronts.begin;) backward(index, worker);
      write(x, own_unknowns(fronts));
    });
  }

  /// The kept nodes, by rising number, are the last unknowns.
  [[nodiscard]] Range kept() const { return {tree_.fronts.back().own.end, tree_.node_of.size()}; }
  /// Their Schur complement, without their own part of the diagonal.
  [[nodiscard]] double kept_entry(std::size_t i, std::size_t j) const {
    return schur_[std::max(i, j) * kept().size() + std::min(i, j)];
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

  struct Worker {
    FactorStore store;
    std::vector<double> cell_matrix;
    std::vector<double> panel;
    /// The row in the present front of each unknown, and of each row of a block that is added to it.
    std::vector<Index> row_of;
    std::vector<Index> rows;
    std::vector<Batch> values;
    bool failed = false;
  };

  [[nodiscard]] Range own_unknowns(Range fronts) const {
    return {tree_.fronts[fronts.begin].own.begin, tree_.fronts[fronts.end - 1].own.end};
  }

  template <std::invocable<Range, Worker&> Work>
  void for_branches(const Work& work) {
    in_parallel(threads_, [&](std::size_t part) {
      for (std::size_t b = part; b < workers_.size(); b += threads_) work(tree_.branches[b], workers_[b]);
    });
  }

  /// A branch sends updates of unknowns beyond it to copies of its own, so that threads never meet.
  void route_updates() {
    for (const Front& front : tree_.fronts) {
      sweeps_.push_back({nullptr, sources_.size(), static_cast<Index>(front.own.begin),
                         static_cast<Index>(front.own.size()), static_cast<Index>(front.rest.size())});
      sources_.insert(sources_.end(), front.rest.begin(), front.rest.end());
    }
    targets_ = sources_;
    std::vector<Index> copy(kept().end);
    for (const Range& branch : tree_.branches) {
      const Front& top = tree_.fronts[branch.end - 1];
      for (const Index unknown : top.rest) {
        copy[unknown] = static_cast<Index>(kept().end + copy_of_.size());
        copy_of_.push_back(unknown);
      }
      const std::size_t end = sweeps_[branch.end - 1].first_index + top.rest.size();
      for (std::size_t k = sweeps_[branch.begin].first_index; k < end; ++k) {
        if (targets_[k] >= top.own.end) targets_[k] = copy[targets_[k]];
      }
    }
    slots_ = kept().end + copy_of_.size();
  }

  /// Sums the upper triangle of a front from its cell or its two children.
  void assemble(const Front& front, const double* diagonal, Worker& worker) {
    const std::size_t own = front.own.size();
    const std::size_t rest = front.rest.size();
    double* panel = worker.panel.data();
    double* schur = schur_.data() + front.schur;
    std::fill_n(panel, own * (own + rest), 0.0);
    std::fill_n(schur, rest * rest, 0.0);
    for (std::size_t row = 0; row < front.size(); ++row) {
      worker.row_of[row < own ? front.own.begin + row : front.rest[row - own]] = static_cast<Index>(row);
    }
    const auto add_block = [&](std::span<const Index> unknowns, const double* block) {
      constexpr Index none = EliminationTree::none;
      const std::size_t size = unknowns.size();
      Index* rows = worker.rows.data();
      for (std::size_t i = 0; i < size; ++i) rows[i] = unknowns[i] == none ? none : worker.row_of[unknowns[i]];
      for (std::size_t j = 0; j < size; ++j) {
        for (std::size_t i = 0; i <= j; ++i) {
          const std::size_t low = std::min(rows[i], rows[j]);
          const std::size_t high = std::max(rows[i], rows[j]);
          if (high == none) continue;
          // A cell that is its own periodic neighbour has one unknown at two points.
          const double entry = (low == high && i != j ? 2 : 1) * block[j * size + i];
          (low < own ? panel[high * own + low] : schur[(high - own) * rest + low - own]) += entry;
        }
      }
    };
    if (front.is_leaf()) {
      add_block({&cell_unknowns_[front.piece.cells.begin * points_], points_}, worker.cell_matrix.data());
    } else {
      for (const std::size_t half : front.piece.halves) {
        add_block(tree_.fronts[half].rest, schur_.data() + tree_.fronts[half].schur);
      }
    }
    for (std::size_t i = 0; i < own; ++i) panel[i * (own + 1)] += diagonal[tree_.node_of[front.own.begin + i]];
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

  void forward(std::size_t index, Worker& worker) {
    const Sweep sweep = sweeps_[index];
    const Index* targets = targets_.data() + sweep.first_index;
    for (std::size_t group = 0; sweep.own > 0 && group < values_.size(); group += slots_) {
      Batch* values = &values_[group];
      Batch* local = worker.values.data();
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

  void backward(std::size_t index, Worker& worker) {
    const Sweep sweep = sweeps_[index];
    for (std::size_t group = 0; sweep.own > 0 && group < values_.size(); group += slots_) {
      Batch* values = &values_[group];
      Batch* local = worker.values.data();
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

  EliminationTree tree_;
  std::size_t points_;
  std::vector<Index> cell_unknowns_;
  std::size_t threads_;
  std::size_t columns_;

  std::vector<double> schur_;
  std::vector<Sweep> sweeps_;
  std::vector<Worker> workers_;
  /// The later unknowns of all fronts: where the backward sweep reads them, and where the forward sweep adds.
  std::vector<Index> sources_;
  std::vector<Index> targets_;
  std::vector<Index> copy_of_;
  /// For each group of `lanes` columns: the unknowns, then the branches' copies.
  std::vector<Batch> values_;
  std::size_t slots_ = 0;
};

}  // namespace gpav::detail
