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
#include "gpav/solver/panel_product.hpp"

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
        factors_(tree_.factor_size + 2 * margin),
        schur_(tree_.schur_size),
        workers_(tree_.branches.size()) {
    for (Index& node : cell_unknowns_) node = tree_.unknown_of[node];
    route_updates();
    values_.assign(batches_for(columns) * slots_, Batch(0.0));
    for (Worker& worker : workers_) {
      worker.cell_matrix.resize(points_ * points_);
      worker.rows.resize(std::max(points_, tree_.largest_front));
      worker.values.resize(tree_.largest_front);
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
      worker.failed |= !eliminate(front.own.size(), front.rest.size(), factor_of(front), schur_.data() + front.schur);
    };
    for_branches([&](Range fronts, Worker& worker) {
      worker.failed = false;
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
  /// How far ahead of its use a factor is fetched.
  static constexpr std::size_t margin = 2048;

  struct Worker {
    std::vector<double> cell_matrix;
    std::vector<std::size_t> rows;
    std::vector<Batch> values;
    bool failed = false;
  };

  double* factor_of(const Front& front) { return factors_.data() + margin + front.factor; }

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
    for (const Front& front : tree_.fronts) targets_.push_back(front.rest);
    for (const Range& branch : tree_.branches) {
      const Front& top = tree_.fronts[branch.end - 1];
      const std::size_t first = kept().end + copy_of_.size();
      for (std::size_t index = branch.begin; index < branch.end; ++index) {
        for (Index& target : targets_[index]) {
          if (target >= top.own.end) target = static_cast<Index>(first + top.row_of(target) - top.own.size());
        }
      }
      copy_of_.insert(copy_of_.end(), top.rest.begin(), top.rest.end());
    }
    slots_ = kept().end + copy_of_.size();
  }

  /// Sums the upper triangle of a front from its cell or its two children.
  void assemble(const Front& front, const double* diagonal, Worker& worker) {
    const std::size_t own = front.own.size();
    const std::size_t rest = front.rest.size();
    double* panel = factor_of(front);
    double* schur = schur_.data() + front.schur;
    std::fill_n(panel, own * (own + rest), 0.0);
    std::fill_n(schur, rest * rest, 0.0);
    const auto add_block = [&](std::span<const Index> unknowns, const double* block, bool is_upper) {
      std::vector<std::size_t>& rows = worker.rows;
      const std::size_t size = unknowns.size();
      for (std::size_t i = 0; i < size; ++i)
        rows[i] = unknowns[i] == EliminationTree::none ? unknowns[i] : front.row_of(unknowns[i]);
      for (std::size_t j = 0; j < size; ++j) {
        if (unknowns[j] == EliminationTree::none) continue;
        for (std::size_t i = 0; i < (is_upper ? j + 1 : size); ++i) {
          if (rows[i] > rows[j]) continue;
          (rows[i] < own ? panel[rows[j] * own + rows[i]] : schur[(rows[j] - own) * rest + rows[i] - own]) +=
              block[j * size + i];
        }
      }
    };
    if (front.is_leaf()) {
      add_block({&cell_unknowns_[front.piece.cells.begin * points_], points_}, worker.cell_matrix.data(), false);
    } else {
      for (const std::size_t half : front.piece.halves) {
        add_block(tree_.fronts[half].rest, schur_.data() + tree_.fronts[half].schur, true);
      }
    }
    for (std::size_t i = 0; i < own; ++i) panel[i * (own + 1)] += diagonal[tree_.node_of[front.own.begin + i]];
  }

  void read(ConstColumns from, Range unknowns) {
    for (std::size_t c = 0; c < columns_; ++c) {
      double* to = &value(0, c);
      for (std::size_t k = unknowns.begin; k < unknowns.end; ++k) to[k * lanes] = from[c][tree_.node_of[k]];
    }
  }

  void write(Columns to, Range unknowns) {
    for (std::size_t c = 0; c < columns_; ++c) {
      const double* from = &value(0, c);
      for (std::size_t k = unknowns.begin; k < unknowns.end; ++k) to[c][tree_.node_of[k]] = from[k * lanes];
    }
  }

  void forward(std::size_t index, Worker& worker) {
    const Front& front = tree_.fronts[index];
    const std::size_t own = front.own.size();
    const std::span<const Index> targets = targets_[index];
    const double* coupling = factor_of(front) + own * own;
    const bool small = own * front.rest.size() < margin && index + 1 < tree_.fronts.size();
    const std::size_t next_own = small ? tree_.fronts[index + 1].own.size() : 0;
    const double* ahead = small ? factor_of(tree_.fronts[index + 1]) + next_own * next_own : coupling + margin / 2;
    Batch* update = worker.values.data();
    for (std::size_t first = 0; own > 0 && first < values_.size(); first += slots_) {
      Batch* values = &values_[first];
      multiply({coupling, targets.size(), own, own, 1}, values + front.own.begin, update, ahead);
      for (std::size_t i = 0; i < targets.size(); ++i) values[targets[i]] += update[i];
    }
  }

  void backward(std::size_t index, Worker& worker) {
    const Front& front = tree_.fronts[index];
    const std::size_t own = front.own.size();
    const std::span<const Index> rest = front.rest;
    Batch* known = worker.values.data();
    for (std::size_t first = 0; own > 0 && first < values_.size(); first += slots_) {
      Batch* values = &values_[first];
      std::copy_n(values + front.own.begin, own, known);
      for (std::size_t i = 0; i < rest.size(); ++i) known[own + i] = values[rest[i]];
      multiply({factor_of(front), own, own + rest.size(), 1, own}, known, values + front.own.begin,
               factor_of(front) - margin);
    }
  }

  EliminationTree tree_;
  std::size_t points_;
  std::vector<Index> cell_unknowns_;
  std::size_t threads_;
  std::size_t columns_;
  std::vector<double> factors_;
  std::vector<double> schur_;
  std::vector<Worker> workers_;
  std::vector<std::vector<Index>> targets_;
  std::vector<Index> copy_of_;
  /// For each group of `lanes` columns: the unknowns, then the branches' copies.
  std::vector<Batch> values_;
  std::size_t slots_ = 0;
};

}  // namespace gpav::detail
