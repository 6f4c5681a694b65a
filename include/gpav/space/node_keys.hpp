#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <unordered_map>
#include <utility>

#include "gpav/mesh/mesh.hpp"

namespace gpav::detail {

/// Names a node on the surface of a cell in the same way from every cell, and on every rank, that has it: by up to
/// three vertices that fix the frame of its edge or face, and its position in that frame.
using NodeKey = std::array<std::size_t, 4>;

struct NodeKeyHash {
  std::size_t operator()(const NodeKey& key) const noexcept {
    std::size_t hash = 0;
    for (const std::size_t word : key) hash = (hash ^ (hash >> 29U) ^ word) * 0x9E3779B97F4A7C15ULL;
    return hash;
  }
};

template <class Value>
using NodeMap = std::unordered_map<NodeKey, Value, NodeKeyHash>;

/// Periodic copies are joined node by node, not vertex by vertex. With one or two cells across, different edges
/// would otherwise have the same vertices.
template <std::size_t Dim>
class NodeKeys {
 public:
  NodeKeys(const Mesh<Dim>& mesh, std::size_t order) : mesh_(mesh), order_(order) {
    for (std::size_t i = 0; i < mesh.periodic_sides().size(); ++i) {
      const PeriodicFaces<Dim>& pair = mesh.data().periodic[i];
      const CellSide where = mesh.periodic_sides()[i].first;
      const FaceVertices<Dim> face = side_vertices<Dim>(mesh.data().cells[where.cell], where.side);
      FaceVertices<Dim> image{};
      for (std::size_t k = 0; k < face.size(); ++k) {
        const auto found = std::find(pair.first.begin(), pair.first.end(), face[k]);
        image[k] = pair.second[static_cast<std::size_t>(found - pair.first.begin())];
      }
      for (std::size_t q = 0; q < power(order + 1, Dim - 1); ++q) {
        const NodeKey a = root(key_in<Dim - 1>(face, q));
        const NodeKey b = root(key_in<Dim - 1>(image, q));
        if (a != b) joined_[std::max(a, b)] = std::min(a, b);
      }
    }
  }

  /// How many reference coordinates of point q are at an end: 0 inside the cell, and Dim at a vertex.
  [[nodiscard]] static std::size_t ends(std::size_t order, std::size_t q) {
    const auto position = grid_position<Dim>(q, order + 1);
    return static_cast<std::size_t>(
        std::count_if(position.begin(), position.end(), [order](std::size_t i) { return i == 0 || i == order; }));
  }

  /// Only for points on the cell's surface.
  [[nodiscard]] NodeKey operator()(std::size_t cell, std::size_t q) const {
    return root(key_in<Dim>(mesh_.data().cells[cell], q));
  }

 private:
  template <std::size_t Axes>
  [[nodiscard]] NodeKey key_in(const std::array<std::size_t, (1U << Axes)>& vertices, std::size_t q) const {
    const auto position = grid_position<Axes>(q, order_ + 1);
    std::size_t free = 0;
    std::size_t origin = 0;
    for (std::size_t d = 0; d < Axes; ++d) {
      if (position[d] == order_) origin |= 1U << d;
      if (position[d] != 0 && position[d] != order_) free |= 1U << d;
    }
    // The frame starts at the lowest vertex of the edge or face, and its axes are sorted by the vertices they reach.
    for (std::size_t corner = 0; corner < vertices.size(); ++corner) {
      if (((corner ^ origin) & ~free) == 0 && vertices[corner] < vertices[origin]) origin = corner;
    }
    std::array<std::pair<std::size_t, std::size_t>, 2> axes{};
    for (std::size_t d = 0, count = 0; d < Axes && count < 2; ++d) {
      const std::size_t bit = 1U << d;
      if ((free & bit) == 0) continue;
      axes[count++] = {vertices[origin ^ bit], (origin & bit) != 0 ? order_ - position[d] : position[d]};
    }
    if (axes[1] < axes[0]) std::swap(axes[0], axes[1]);
    return {vertices[origin], axes[0].first, axes[1].first, axes[0].second * order_ + axes[1].second};
  }

  [[nodiscard]] NodeKey root(NodeKey key) const {
    for (auto it = joined_.find(key); it != joined_.end(); it = joined_.find(key)) key = it->second;
    return key;
  }

  Mesh<Dim> mesh_;
  std::size_t order_;
  NodeMap<NodeKey> joined_;
};

}  // namespace gpav::detail
