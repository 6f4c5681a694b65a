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
      : tree_(tree),
        pairs_((columns + 1) / 2),
        locals_(tree.branches.size(), std::vector<RowBlock>(pairs_ * batches_for(tree.largest_front))) {
    list_rows();
    route_updates();
    values_.resize(pairs_, LargeArray<Row>(tree_.kept().end + copy_of_.size(), Row{}));
  }

  void set_factor(std::size_t front, Strips strips) { sweeps_[front].factor = strips; }

  void forward(ConstColumns rhs) {
    tree_.for_branches([&](Range fronts, std::size_t branch) {
      read(rhs, own_unknowns(fronts));
      for (std::size_t index = fronts.begin; index < fronts.end; ++index) forward(sweeps_[index], branch);
    });
    for (const std::size_t index : tree_.trunk) read(rhs, tree_.fronts[index].own);
    read(rhs, tree_.kept());
    for (LargeArray<Row>& values : values_) {
      for (std::size_t k = 0; k < copy_of_.size(); ++k) {
        values[copy_of_[k]] += std::exchange(values[tree_.kept().end + k], Row{});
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

  [[nodiscard]] double& value(std::size_t unknown, std::size_t column) {
    return reinterpret_cast<double*>(&values_[column / 2][unknown])[column % 2];
  }

 private:
  static constexpr std::size_t rows_ahead = 256;

  /// What the sweeps need of a front, packed.
  struct Sweep {
    Strips factor;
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
      sweeps_.push_back({{}, sources_.size(), first_own, own, static_cast<Index>(front.size())});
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

  /// An odd last column is paired with itself.
  void read(ConstColumns from, Range unknowns) {
    const Index* nodes = tree_.node_of.data();
    for (std::size_t c = 0; c < from.count; c += 2) {
      Row* rows = values_[c / 2].data();
      const double* first = from[c];
      const double* second = from[std::min(c + 1, from.count - 1)];
      for (std::size_t k = unknowns.begin; k < unknowns.end; ++k) rows[k] = Row{first[nodes[k]], second[nodes[k]]};
    }
  }

  void write(Columns to, Range unknowns) const {
    const Index* nodes = tree_.node_of.data();
    for (std::size_t c = 0; c < to.count; c += 2) {
      const Row* rows = values_[c / 2].data();
      double* first = to[c];
      double* second = to[std::min(c + 1, to.count - 1)];
      for (std::size_t k = unknowns.begin; k < unknowns.end; ++k) {
        const Row row = rows[k];
        second[nodes[k]] = row[1];
        first[nodes[k]] = row[0];
      }
    }
  }

  /// The pairs take turns on each strip, which is then in cache, and one's sums hide the other's latency.
  [[gnu::flatten]] void forward(Sweep sweep, std::size_t branch) {
    if (sweep.own == 0) return;
    const Index* targets = targets_.data() + sweep.first_row;
    RowBlock* local = locals_[branch].data();
    const std::size_t pairs = pairs_;
    const std::size_t blocks = batches_for(sweep.size);
    for (std::size_t p = 0; p < pairs; ++p) take_own(sweep, values_[p].data(), targets, local + p * blocks);
    StripCursor at = sweep.factor.begin;
    for (std::size_t strip = 0; strip < sweep.own / lanes; ++strip) {
      const StripCursor start = at;
      for (std::size_t p = 0; p < pairs; ++p) at = Strip<lanes>::forward(start, local + p * blocks + strip);
    }
    with_narrow_strip(sweep.own % lanes, [&]<std::size_t Width>(Strip<Width>) {
      for (std::size_t p = 0; p < pairs; ++p) Strip<Width>::forward(at, local + p * blocks + sweep.own / lanes);
    });
    for (std::size_t p = 0; p < pairs; ++p) add_front(sweep, local + p * blocks, targets, values_[p].data());
  }

  [[gnu::flatten]] void backward(Sweep sweep, std::size_t branch) {
    if (sweep.own == 0) return;
    const Index* sources = sources_.data() + sweep.first_row;
    // The hardware does not foresee short runs in falling order.
    for (std::size_t row = 0; row < sweep.size; row += 16) prefetch(sources + row - rows_ahead);
    RowBlock* local = locals_[branch].data();
    const std::size_t pairs = pairs_;
    const std::size_t blocks = batches_for(sweep.size);
    for (std::size_t p = 0; p < pairs; ++p) load_front(sweep, values_[p].data(), sources, local + p * blocks);
    StripCursor at = sweep.factor.end;
    with_narrow_strip(sweep.own % lanes, [&]<std::size_t Width>(Strip<Width>) {
      for (std::size_t p = 0; p < pairs; ++p) {
        at = Strip<Width>::backward(sweep.factor.end, local + p * blocks + sweep.own / lanes);
      }
    });
    for (std::size_t strip = sweep.own / lanes; strip-- > 0;) {
      const StripCursor start = at;
      for (std::size_t p = 0; p < pairs; ++p) at = Strip<lanes>::backward(start, local + p * blocks + strip);
    }
    for (std::size_t p = 0; p < pairs; ++p) store_own(sweep, local + p * blocks, values_[p].data());
  }

  /// The rows of the full strips are consecutive unknowns, and `listed` has the others.
  static void load_front(Sweep sweep, const Row* values, const Index* listed, RowBlock* local) {
    std::size_t row = 0;
    for (; row + lanes <= sweep.own; row += lanes) *local++ = load_rows(values + sweep.first_own + row);
    for (; row < sweep.size; row += lanes, listed += lanes) *local++ = gather_rows(values, listed);
  }

  static void store_own(Sweep sweep, const RowBlock* local, Row* values) {
    Row* own = values + sweep.first_own;
    std::size_t row = 0;
    for (; row + lanes <= sweep.own; row += lanes) store_rows(own + row, *local++);
    if (row == sweep.own) return;
    std::array<Row, lanes> last;
    store_rows(last.data(), *local);
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      if (row + lane < sweep.own) own[row + lane] = last[lane];
    }
  }

  /// The later rows start from zero, so they need no gather. Own rows that `add_front` will add to are cleared.
  static void take_own(Sweep sweep, Row* values, const Index* listed, RowBlock* local) {
    Row* own = values + sweep.first_own;
    std::size_t row = 0;
    for (; row + lanes <= sweep.own; row += lanes) *local++ = load_rows(own + row);
    if (row < sweep.own) {
      *local++ = first_rows(sweep.own - row, gather_rows(values, listed));
      std::fill(own + row, own + sweep.own, Row{});
      row += lanes;
    }
    for (; row < sweep.size; row += lanes) *local++ = RowBlock{};
  }

  static void add_front(Sweep sweep, const RowBlock* local, const Index* listed, Row* values) {
    std::size_t row = 0;
    for (; row + lanes <= sweep.own; row += lanes) store_rows(values + sweep.first_own + row, *local++);
    for (; row < sweep.size; row += lanes, listed += lanes) add_rows(values, listed, *local++);
  }

  const EliminationTree& tree_;
  std::size_t pairs_;
  std::vector<Sweep> sweeps_;
  /// For each branch, the rows of its present front, pair by pair.
  std::vector<std::vector<RowBlock>> locals_;
  /// The unknowns of each front's rows after its full strips: for the backward sweep, and for the forward one.
  std::vector<Index> sources_;
  std::vector<Index> targets_;
  std::vector<Index> copy_of_;
  /// For each pair of columns: the unknowns, then the branches' copies.
  std::vector<LargeArray<Row>> values_;
};

}  // namespace gpav::detail
