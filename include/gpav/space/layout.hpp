#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <memory>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "gpav/core/communicator.hpp"
#include "gpav/core/simd.hpp"
#include "gpav/core/threads.hpp"
#include "gpav/mesh/cell_map.hpp"
#include "gpav/mesh/dissection.hpp"
#include "gpav/space/node_keys.hpp"

namespace gpav::detail {

/// Which cells this rank has, how they form SIMD batches, and when threads may work on them. Spaces of all orders
/// on one mesh share it.
template <std::size_t Dim>
class Layout {
 public:
  static constexpr std::size_t corners = 1U << Dim;
  static constexpr std::size_t elsewhere = std::numeric_limits<std::size_t>::max();
  static constexpr std::size_t max_threads = 256;

  /// For each thread, batches that share no node with those of another thread.
  using Phase = std::vector<std::vector<std::size_t>>;

  Layout(const Mesh<Dim>& mesh, const Parallel& parallel)
      : mesh_(mesh),
        communicator_(parallel.communicator ? parallel.communicator : std::make_shared<const Communicator>()),
        threads_(parallel.threads),
        dissection_(Dissector<Dim>(mesh).result()),
        partition_(parallel.partition) {
    if (threads_ < 1 || threads_ > max_threads) {
      throw InputError(text("the number of threads must be 1 to ", max_threads, ", but is ", threads_));
    }
    complete_partition();
    number_vertices();
    const std::size_t border_batches = batches_for(select_cells());
    find_affine_batches();
    schedule({0, border_batches});
    border_phases_ = phases_.size();
    schedule({border_batches, batch_count()});
  }

  [[nodiscard]] const Mesh<Dim>& mesh() const { return mesh_; }
  [[nodiscard]] const Communicator& communicator() const { return *communicator_; }
  [[nodiscard]] std::size_t threads() const { return threads_; }
  [[nodiscard]] const Dissection& dissection() const { return dissection_; }
  [[nodiscard]] std::size_t rank_of(std::size_t mesh_cell) const { return partition_[mesh_cell]; }

  /// The mesh's number of each cell of this rank. Cell c is lane c % lanes of batch c / lanes.
  [[nodiscard]] const std::vector<std::size_t>& cells() const { return cells_; }
  /// The inverse of `cells`, or `elsewhere`.
  [[nodiscard]] std::size_t local_cell(std::size_t mesh_cell) const { return local_[mesh_cell]; }
  /// The cells of other ranks that touch ours.
  [[nodiscard]] const std::vector<std::size_t>& foreign_cells() const { return foreign_; }
  [[nodiscard]] std::size_t batch_count() const { return batches_for(cells_.size()); }
  /// Whether all cells of a batch are parallelograms or parallelepipeds.
  [[nodiscard]] bool affine(std::size_t batch) const { return affine_[batch]; }

  [[nodiscard]] const std::vector<Phase>& phases() const { return phases_; }
  /// After this many phases, every node shared with another rank is complete.
  [[nodiscard]] std::size_t border_phases() const { return border_phases_; }

  /// A cell's vertices, numbered over the whole mesh without gaps and with periodic copies joined.
  [[nodiscard]] std::span<const Index> vertices(std::size_t mesh_cell) const {
    return std::span(vertices_).subspan(mesh_cell * corners, corners);
  }
  [[nodiscard]] std::size_t vertex_count() const { return vertex_count_; }

 private:
  void complete_partition() {
    const std::size_t count = mesh_.cell_count();
    const std::size_t ranks = communicator_->size();
    if (partition_.empty()) {
      partition_.resize(count);
      for (std::size_t i = 0; i < count; ++i) partition_[dissection_.order[i]] = i * ranks / count;
    }
    if (partition_.size() != count || *std::max_element(partition_.begin(), partition_.end()) >= ranks) {
      throw InputError(text("the partition must give each of the ", count, " cells a rank below ", ranks));
    }
  }

  void number_vertices() {
    const NodeKeys<Dim> keys(mesh_, 1);
    NodeMap<Index> numbers;
    for (std::size_t cell = 0; cell < mesh_.cell_count(); ++cell) {
      for (std::size_t q = 0; q < corners; ++q) {
        vertices_.push_back(numbers.try_emplace(keys(cell, q), static_cast<Index>(numbers.size())).first->second);
      }
    }
    vertex_count_ = numbers.size();
  }

  /// Puts the cells that touch another rank first, and returns how many those are.
  std::size_t select_cells() {
    std::vector<bool> ours(vertex_count_);
    std::vector<bool> theirs(vertex_count_);
    const auto is_ours = [&](std::size_t cell) { return partition_[cell] == communicator_->rank(); };
    const auto touches = [&](std::size_t cell, const std::vector<bool>& marks) {
      return std::any_of(vertices(cell).begin(), vertices(cell).end(), [&](Index vertex) { return marks[vertex]; });
    };
    for (std::size_t cell = 0; cell < mesh_.cell_count(); ++cell) {
      for (const Index vertex : vertices(cell)) (is_ours(cell) ? ours : theirs)[vertex] = true;
    }
    std::vector<std::size_t> inner;
    for (const std::size_t cell : dissection_.order) {
      if (is_ours(cell)) (touches(cell, theirs) ? cells_ : inner).push_back(cell);
      if (!is_ours(cell) && touches(cell, ours)) foreign_.push_back(cell);
    }
    cells_.insert(cells_.end(), inner.begin(), inner.end());
    local_.assign(mesh_.cell_count(), elsewhere);
    for (std::size_t i = 0; i < cells_.size(); ++i) local_[cells_[i]] = i;
    return cells_.size() - inner.size();
  }

  void find_affine_batches() {
    const CellMap<Dim> map(mesh_.geometry_order(), equispaced(mesh_.geometry_order()));
    const auto is_affine = [&](std::size_t cell) {
      const std::vector<Mat<Dim>> tangents = map.tangents(mesh_.cell_points(cell));
      return std::ranges::all_of(tangents, [&](const Mat<Dim>& at) { return same_tangents<Dim>(tangents[0], at); });
    };
    for (std::size_t batch = 0; batch < batch_count(); ++batch) {
      affine_.push_back(std::ranges::all_of(cells_of(batch), is_affine));
    }
  }

  [[nodiscard]] std::span<const std::size_t> cells_of(std::size_t batch) const {
    return std::span(cells_).subspan(batch * lanes, std::min(lanes, cells_.size() - batch * lanes));
  }

  /// Affine batches cost much less than others, so each thread gets its share of either kind, in rising order.
  [[nodiscard]] Phase deal(Range batches) const {
    Phase hands(threads_);
    for (const bool kind : {false, true}) {
      std::vector<std::size_t> alike;
      for (std::size_t batch = batches.begin; batch < batches.end; ++batch) {
        if (affine_[batch] == kind) alike.push_back(batch);
      }
      for (std::size_t thread = 0; thread < threads_; ++thread) {
        const Range own = share(alike.size(), thread, threads_);
        for (std::size_t k = own.begin; k < own.end; ++k) hands[thread].push_back(alike[k]);
      }
    }
    for (std::vector<std::size_t>& hand : hands) std::ranges::sort(hand);
    return hands;
  }

  /// Threads take batches in turn, each from its own share, whose data then stay in its cache. A phase ends when one
  /// must leave the rest of its share for later, so that it is balanced.
  void schedule(Range batches) {
    Phase waiting = deal(batches);
    while (!std::ranges::all_of(waiting, &std::vector<std::size_t>::empty)) {
      Phase& phase = phases_.emplace_back(threads_);
      std::vector<std::size_t> holder(vertex_count_, elsewhere);
      std::vector<std::size_t> next(threads_);
      for (bool all_busy = true, any_busy = true; all_busy && std::exchange(any_busy, false);) {
        for (std::size_t thread = 0; thread < threads_; ++thread) {
          const std::vector<std::size_t>& own = waiting[thread];
          if (phase[thread].size() == own.size()) continue;
          while (next[thread] < own.size() && !claim(own[next[thread]], thread, holder)) ++next[thread];
          const bool busy = next[thread] < own.size();
          if (busy) phase[thread].push_back(own[next[thread]++]);
          all_busy = all_busy && busy;
          any_busy = any_busy || busy;
        }
      }
      for (std::size_t thread = 0; thread < threads_; ++thread) {
        std::erase_if(waiting[thread],
                      [&](std::size_t batch) { return std::ranges::binary_search(phase[thread], batch); });
      }
    }
  }

  bool claim(std::size_t batch, std::size_t thread, std::vector<std::size_t>& holder) const {
    const auto cells = cells_of(batch);
    for (const std::size_t cell : cells) {
      for (const Index vertex : vertices(cell)) {
        if (holder[vertex] != elsewhere && holder[vertex] != thread) return false;
      }
    }
    for (const std::size_t cell : cells) {
      for (const Index vertex : vertices(cell)) holder[vertex] = thread;
    }
    return true;
  }

  Mesh<Dim> mesh_;
  std::shared_ptr<const Communicator> communicator_;
  std::size_t threads_;
  Dissection dissection_;
  std::vector<std::size_t> partition_;
  std::vector<Index> vertices_;
  std::size_t vertex_count_ = 0;
  std::vector<std::size_t> cells_;
  std::vector<std::size_t> local_;
  std::vector<std::size_t> foreign_;
  std::vector<bool> affine_;
  std::vector<Phase> phases_;
  std::size_t border_phases_ = 0;
};

}  // namespace gpav::detail
