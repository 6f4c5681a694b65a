#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "gpav/core/vec.hpp"
#include "gpav/io/gmsh/element_type.hpp"
#include "gpav/mesh/topology.hpp"

namespace gpav::detail::gmsh {

/// Gmsh numbers corners around the bottom face and then around the top. This swaps its number and ours, either way.
constexpr std::size_t swap_corner_order(std::size_t corner) { return corner ^ ((corner >> 1U) & 1U); }

/// Appends the nodes of a square in Gmsh's order: ring after ring inwards, corners first and then each side in turn.
/// Nodes are indices into a grid; `u` and `v` are the steps in index along the square's axes.
inline void append_square(int origin, int u, int v, int order, std::vector<int>& nodes) {
  for (; order > 0; order -= 2, origin += u + v) {
    const std::array corners{origin, origin + order * u, origin + order * (u + v), origin + order * v};
    const std::array steps{u, v, -u, -v};
    nodes.insert(nodes.end(), corners.begin(), corners.end());
    for (std::size_t side = 0; side < 4; ++side) {
      for (int i = 1; i < order; ++i) nodes.push_back(corners[side] + i * steps[side]);
    }
  }
  if (order == 0) nodes.push_back(origin);
}

/// The nodes of a cube in Gmsh's order: shell after shell inwards, each as corners, edges and faces.
inline std::vector<int> cube_nodes(int order) {
  using Edge = std::array<std::size_t, 2>;
  using Square = std::array<std::size_t, 3>;  // A corner, and its neighbours along the face's two axes.
  constexpr std::array<Edge, 12> edges{
      {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3}, {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}}};
  constexpr std::array<Square, 6> faces{{{0, 3, 1}, {0, 1, 4}, {0, 4, 3}, {1, 2, 5}, {2, 3, 6}, {4, 5, 7}}};
  const int y = order + 1;
  const int z = y * y;
  const std::array unit{0, 1, 1 + y, y, z, 1 + z, 1 + y + z, y + z};
  std::vector<int> nodes;
  int origin = 0;
  for (; order > 0; order -= 2, origin += 1 + y + z) {
    for (const int corner : unit) nodes.push_back(origin + order * corner);
    for (const auto& [from, to] : edges) {
      for (int i = 1; i < order; ++i) nodes.push_back(origin + (order - i) * unit[from] + i * unit[to]);
    }
    for (const auto& [corner, along_u, along_v] : faces) {
      const int u = unit[along_u] - unit[corner];
      const int v = unit[along_v] - unit[corner];
      append_square(origin + order * unit[corner] + u + v, u, v, order - 2, nodes);
    }
  }
  if (order == 0) nodes.push_back(origin);
  return nodes;
}

/// For each node of a quadrilateral or hexahedron, its index in the cell's grid of points.
inline std::vector<int> grid_indices(const ElementType& type) {
  const auto order = static_cast<int>(type.order);
  std::vector<int> nodes;
  if (type.shape == Shape::hexahedron) {
    nodes = cube_nodes(order);
  } else {
    append_square(0, 1, order + 1, order, nodes);
  }
  nodes.resize(type.node_count());
  return nodes;
}

/// The blend of a cell's edges at grid point `index`, less the first point. Blending spans the same polynomials as
/// Gmsh's incomplete elements, so it reproduces their shape exactly.
template <std::size_t Dim>
Vec<Dim> blend_edges(std::span<const Vec<Dim>> points, std::size_t index, std::size_t order) {
  const std::size_t n = order + 1;
  const auto position = grid_position<Dim>(index, n);
  Vec<Dim> sum;
  for (std::size_t corner = 0; corner < power(2, Dim); ++corner) {
    const std::size_t start = corner_point<Dim>(corner, n);
    double weight = 1;
    // Each edge enters through both its corners, whose weights along it add up to 1.
    Vec<Dim> value = -static_cast<double>(Dim - 1) * (points[start] - points[0]);
    for (std::size_t d = 0; d < Dim; ++d) {
      const std::size_t end = (corner >> d) % 2 * order;
      weight *= static_cast<double>(end == 0 ? order - position[d] : position[d]) / static_cast<double>(order);
      value += points[start - end * power(n, d) + position[d] * power(n, d)] - points[0];
    }
    sum += weight * value;
  }
  return sum;
}

/// Fills in the points of a cell that are not on its edges.
template <std::size_t Dim>
void fill_from_edges(std::span<Vec<Dim>> points, std::size_t order) {
  for (std::size_t index = 0; index < points.size(); ++index) {
    std::size_t free_axes = 0;
    for (const std::size_t i : grid_position<Dim>(index, order + 1)) free_axes += i % order == 0 ? 0 : 1;
    if (free_axes > 1) points[index] = points[0] + blend_edges<Dim>(points, index, order);
  }
}

}  // namespace gpav::detail::gmsh
