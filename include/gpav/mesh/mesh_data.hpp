#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "gpav/core/error.hpp"
#include "gpav/core/vec.hpp"

namespace gpav {

/// The vertices of a cell, axis 0 fastest: bit d of the index says which end of reference axis d.
template <std::size_t Dim>
using CellVertices = std::array<std::size_t, (1U << Dim)>;

template <std::size_t Dim>
using FaceVertices = std::array<std::size_t, (1U << (Dim - 1))>;

/// A named set of faces, each given by its vertices in any order.
template <std::size_t Dim>
struct BoundaryData {
  std::string name{};
  std::optional<int> tag{};  ///< A number that also finds this boundary.
  std::vector<FaceVertices<Dim>> faces{};
};

/// Two faces that a translation joins: vertex `first[i]` is the same point of the flow as `second[i]`.
template <std::size_t Dim>
struct PeriodicFaces {
  FaceVertices<Dim> first{};
  FaceVertices<Dim> second{};
};

/// What a builder or a reader hands to `Mesh`.
template <std::size_t Dim>
struct MeshData {
  /// Cells that touch share vertex numbers, which may have gaps. Periodic copies of a vertex keep their own.
  std::vector<CellVertices<Dim>> cells{};
  std::size_t geometry_order = 1;
  /// For each cell, the images of (geometry_order + 1)^Dim equally spaced reference points, axis 0 fastest.
  std::vector<Vec<Dim>> points{};
  /// Faces between cells and periodic faces are ignored here. A face in several boundaries belongs to the smallest.
  /// Outer faces in no boundary form `untagged`.
  std::vector<BoundaryData<Dim>> boundaries{};
  std::vector<PeriodicFaces<Dim>> periodic{};
  /// Empty, or why the mesh can be inspected but no flow can be computed on it.
  std::string not_runnable{};
};

namespace detail {

constexpr std::size_t max_geometry_order = 10;

inline void check_geometry_order(std::size_t order) {
  if (order >= 1 && order <= max_geometry_order) return;
  throw MeshError(text("the geometry order must be 1 to ", max_geometry_order, ", but is ", order));
}

}  // namespace detail
}  // namespace gpav
