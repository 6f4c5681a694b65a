#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "gpav/core/simd.hpp"
#include "gpav/core/vec.hpp"

namespace gpav::detail {

/// The number of entries in a symmetric matrix, and the place of entry (r, s) among them.
constexpr std::size_t symmetric_size(std::size_t dim) { return dim * (dim + 1) / 2; }
constexpr std::size_t symmetric_index(std::size_t r, std::size_t s) {
  return symmetric_size(std::max(r, s)) + std::min(r, s);
}

/// What a kernel knows of `lanes` cells. Lanes without a cell repeat another lane's nodes with zero metric terms.
struct CellBatch {
  /// For each point of the cell, the node of each lane.
  const Index* nodes = nullptr;
  /// Whether the nodes of an inner point are consecutive across the lanes, as they are unless a lane is empty.
  bool full = false;
  /// 1 if the metric terms below are given at every point, and 0 if one set serves the whole cell.
  std::size_t varying = 1;
  /// det(J) grad(r) . grad(s) for reference coordinates r and s, packed as a symmetric matrix.
  const Batch* stiffness = nullptr;
  /// det(J) grad(r) for each r, then 1 / det(J).
  const Batch* cofactors = nullptr;
};

/// Moves values between a field and the N^Dim points of a batch of cells.
template <std::size_t Dim, std::size_t N>
struct Transfer {
  static constexpr std::size_t points = power(N, Dim);
  static constexpr std::size_t inner_points = power(N - 2, Dim);

  /// The inner points, then those on the cell's surface.
  static constexpr auto order = [] {
    std::array<std::uint16_t, points> result{};
    std::size_t inner = 0;
    std::size_t outer = inner_points;
    for (std::size_t q = 0; q < points; ++q) {
      bool inside = true;
      for (const std::size_t i : grid_position<Dim>(q, N)) inside = inside && i > 0 && i < N - 1;
      result[inside ? inner++ : outer++] = static_cast<std::uint16_t>(q);
    }
    return result;
  }();

  [[gnu::noinline]] static void gather(const CellBatch& cells, const double* field, Batch* values) {
    const Index* nodes = cells.nodes;
    const std::size_t direct = cells.full ? inner_points : 0;
    for (std::size_t k = 0; k < direct; ++k) values[order[k]] = load(field + nodes[order[k] * lanes]);
    for (std::size_t k = direct; k < points; ++k) values[order[k]] = gather_lanes(field, nodes + order[k] * lanes);
  }

  [[gnu::noinline]] static void scatter_add(const CellBatch& cells, const Batch* values, double* field) {
    const Index* nodes = cells.nodes;
    const std::size_t direct = cells.full ? inner_points : 0;
    for (std::size_t k = 0; k < direct; ++k) {
      double* to = field + nodes[order[k] * lanes];
      store(to, load(to) + values[order[k]]);
    }
    for (std::size_t k = direct; k < points; ++k) {
      const std::size_t q = order[k];
#pragma GCC unroll 8
      for (std::size_t lane = 0; lane < lanes; ++lane) field[nodes[q * lanes + lane]] += lanes_of(values[q])[lane];
    }
  }
};

}  // namespace gpav::detail
