#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "gpav/core/error.hpp"
#include "gpav/mesh/cell_map.hpp"
#include "gpav/mesh/mesh_data.hpp"
#include "gpav/mesh/topology.hpp"

namespace gpav::detail {

template <std::size_t Dim>
void check_sizes(const MeshData<Dim>& data) {
  if (data.cells.empty()) throw MeshError("the mesh has no cells");
  check_geometry_order(data.geometry_order);
  const std::size_t expected = data.cells.size() * power(data.geometry_order + 1, Dim);
  if (data.points.size() != expected) {
    throw MeshError(text("the mesh needs ", expected, " cell points, but has ", data.points.size()));
  }
}

/// The limit keeps squared areas finite.
template <std::size_t Dim>
void check_coordinates(std::span<const Vec<Dim>> points) {
  for (const Vec<Dim>& point : points) {
    if (std::all_of(point.begin(), point.end(), [](double value) { return std::abs(value) < 1e60; })) continue;
    throw MeshError(text("the mesh has the point ", point, "; coordinates must be finite and below 1e60"));
  }
}

/// Throws if the Jacobian is not positive at a point of the map's grid. Returns its least value over its largest.
template <std::size_t Dim>
double check_jacobian(const MeshData<Dim>& data, std::size_t cell, const CellMap<Dim>& map) {
  // At a straight corner the Jacobian is zero, and round-off must not decide its sign.
  constexpr double flat = 1e-10;
  const std::vector<Mat<Dim>> tangents = map.tangents(cell_points(data, cell));
  double least = std::numeric_limits<double>::infinity();
  double largest = 0;
  for (std::size_t q = 0; q < tangents.size(); ++q) {
    if (!(scaled_jacobian(tangents[q]) > flat)) {
      throw MeshError(text("cell ", cell, " is inverted or tangled near ", map.positions(cell_points(data, cell))[q],
                           "; every corner must be below 180 degrees and no sides may cross, so refine or smooth the "
                           "mesh there (for curved cells in Gmsh, set Mesh.HighOrderOptimize = 2)"));
    }
    least = std::min(least, determinant(tangents[q]));
    largest = std::max(largest, determinant(tangents[q]));
  }
  return least / largest;
}

/// Checks each cell by itself.
template <std::size_t Dim>
void check_cells(const MeshData<Dim>& data) {
  check_sizes(data);
  check_coordinates<Dim>(data.points);
  const CellMap<Dim> coarse(data.geometry_order, gauss_lobatto_rule(2 * data.geometry_order).nodes);
  const CellMap<Dim> fine(data.geometry_order, gauss_lobatto_rule(2 * data.geometry_order + 14).nodes);
  for (std::size_t cell = 0; cell < data.cells.size(); ++cell) {
    const CellVertices<Dim> vertices = sorted(data.cells[cell]);
    if (std::adjacent_find(vertices.begin(), vertices.end()) != vertices.end()) {
      throw MeshError(text("cell ", cell, " near ", cell_points(data, cell)[0],
                           " uses a vertex twice; collapsed cells "
                           "are not supported, so mesh around an axis or a tip with an O-grid"));
    }
    // A Jacobian that varies this much may change sign between the samples.
    if (check_jacobian(data, cell, coarse) < 0.2) check_jacobian(data, cell, fine);
  }
}

}  // namespace gpav::detail
