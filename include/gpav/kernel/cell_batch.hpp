#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>

#include "gpav/core/simd.hpp"
#include "gpav/core/striped.hpp"
#include "gpav/core/vec.hpp"

namespace gpav::detail {

/// The number of entries in a symmetric matrix, and the place of entry (r, s) among them.
constexpr std::size_t symmetric_size(std::size_t dim) { return dim * (dim + 1) / 2; }
constexpr std::size_t symmetric_index(std::size_t r, std::size_t s) {
  return symmetric_size(std::max(r, s)) + std::min(r, s);
}

/// The stiffness terms from some point on, and what those of one point take of each array.
using MetricTerms = Striped<const Batch>;
constexpr std::size_t metric_length(std::size_t dim) { return stripe_length(symmetric_size(dim)); }

/// Sorts the points of a cell with n along each axis: the inner ones first, then face by face, edge by edge and the
/// vertices. Nodes are numbered in this order, so that a neighbour finds a whole face in a few cache lines.
template <std::size_t Dim>
constexpr void sort_points(std::size_t n, std::span<std::uint16_t> points) {
  const auto entity = [n](std::size_t q) {
    std::size_t code = 0;
    for (const std::size_t i : grid_position<Dim>(q, n)) code = 3 * code + (i == 0 ? 1 : i == n - 1 ? 2 : 0);
    return code;
  };
  std::array<std::size_t, power(3, Dim) + 1> next{};
  for (std::size_t q = 0; q < points.size(); ++q) ++next[entity(q) + 1];
  for (std::size_t code = 1; code < next.size(); ++code) next[code] += next[code - 1];
  for (std::size_t q = 0; q < points.size(); ++q) points[next[entity(q)]++] = static_cast<std::uint16_t>(q);
}

/// What a kernel knows of `lanes` cells. Lanes without a cell repeat another lane's nodes with zero metric terms.
struct CellBatch {
  /// For each point of the cell, in the order of `sort_points`, the node of each lane.
  const Index* nodes = nullptr;
  /// Whether the inner nodes are consecutive, across the lanes and then the points, as they are unless a lane is empty.
  bool full = false;
  /// The first of those. Reading it from `nodes` would wait for memory.
  std::size_t first_inner = 0;
  /// Where the outer nodes begin that the next batch is the first to reach.
  std::size_t next_outer = 0;
  /// 1 if the metric terms below are given at every point, and 0 if one set serves the whole cell.
  std::size_t varying = 1;
  /// det(J) grad(r) . grad(s) for reference coordinates r and s, packed as a symmetric matrix.
  MetricTerms stiffness{};
  /// det(J) grad(r) for each r, then 1 / det(J).
  const Batch* cofactors = nullptr;
};

/// Moves values between a field and the N^Dim points of a batch of cells.
template <std::size_t Dim, std::size_t N>
struct Transfer {
  static constexpr std::size_t points = power(N, Dim);
  static constexpr std::size_t inner_points = power(N - 2, Dim);

  static constexpr std::size_t scatter_ticks = (points - inner_points) * ticks_of_add_lanes;

  static constexpr auto order = [] {
    std::array<std::uint16_t, points> result{};
    sort_points<Dim>(N, result);
    return result;
  }();

  [[gnu::noinline]] static void gather(const CellBatch& cells, const double* field, Batch* values) {
    const Index* nodes = cells.nodes;
    const double* inner = field + cells.first_inner;
    if (cells.full) {
      for_inner([=](std::size_t k, std::size_t q) { values[q] = load(inner + k * lanes); });
    } else {
      for (std::size_t k = 0; k < inner_points; ++k) values[order[k]] = gather_lanes(field, nodes + k * lanes);
    }
    gather_outer(cells, field, values);
  }

  static void gather_outer(const CellBatch& cells, const double* field, Batch* values) {
    const Index* nodes = cells.nodes;
    const double* next = field + cells.next_outer;
    prefetch(nodes + 2 * points * lanes - 1);
    for (std::size_t line = inner_points; line < points; line += places_in_a_line) {
      prefetch(nodes + (points + line) * lanes);
      prefetch(next + (line - inner_points + places_in_a_line) * lanes / 2);
#pragma GCC unroll 8
      for (std::size_t k = line, end = k + places_from(k); k < end; ++k)
        values[order[k]] = gather_lanes(field, nodes + k * lanes);
    }
  }

  [[gnu::noinline]] static void scatter_add(const CellBatch& cells, const Batch* values, double* field) {
    scatter(cells, [values](std::size_t q) { return values[q]; }, Write::add, field);
  }

  /// Adds `value(q)` at each point, or with `Write::set` sets the inner nodes of a full batch to it.
  template <std::invocable<std::size_t> Value>
  static void scatter(const CellBatch& cells, Value value, Write how, double* field, Lookahead ahead = {}) {
    const Index* nodes = cells.nodes;
    double* inner = field + cells.first_inner;
    if (!cells.full) {
      for (std::size_t k = 0; k < inner_points; ++k) add_lanes(field, nodes + k * lanes, value(order[k]));
    } else if (how == Write::set) {
      for_inner([=](std::size_t k, std::size_t q) { store(inner + k * lanes, value(q)); });
    } else {
      for_inner([=](std::size_t k, std::size_t q) {
        prefetch(inner + (inner_points + k + 1) * lanes - 1);
        store(inner + k * lanes, load(inner + k * lanes) + value(q));
      });
    }
    scatter_outer(cells, value, field, ahead);
  }

  template <std::invocable<std::size_t> Value>
  static void scatter_outer(const CellBatch& cells, Value value, double* field, Lookahead ahead = {}) {
    const Index* nodes = cells.nodes;
    const double* next = field + cells.next_outer;
    for (std::size_t line = inner_points; line < points; line += places_in_a_line) {
      prefetch(next + (line - inner_points + places_in_a_line) * lanes / 2);
#pragma GCC unroll 8
      for (std::size_t k = line, end = k + places_from(k); k < end; ++k)
        add_lanes(field, nodes + k * lanes, value(order[k]));
      ahead.advance(places_in_a_line * ticks_of_add_lanes);
    }
  }

 private:
  /// Calls `work(place, point)` for the inner points. Those of a row are consecutive, which saves looking them up.
  template <std::invocable<std::size_t, std::size_t> Work>
  [[gnu::always_inline]] static void for_inner(Work work) {
    for (std::size_t row = 0; row < inner_points; row += N - 2) {
      const std::size_t first = order[row];
#pragma GCC unroll 8
      for (std::size_t i = 0; i < N - 2; ++i) work(row + i, first + i);
    }
  }

  /// Of the table of nodes. About half of a batch's outer nodes are new, so they also fill a cache line of a field.
  static constexpr std::size_t places_in_a_line = cache_line / (lanes * sizeof(Index));

  /// The last line may be short. Where it is not, the compiler sees a constant.
  static constexpr std::size_t places_from(std::size_t line) {
    return (points - inner_points) % places_in_a_line == 0 ? places_in_a_line
                                                           : std::min(places_in_a_line, points - line);
  }
};

}  // namespace gpav::detail
