#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "gpav/io/checkpoint/bytes.hpp"
#include "gpav/mesh/bounds.hpp"
#include "gpav/space/space.hpp"

namespace gpav::detail::checkpoint {

/// What tells one mesh from another. Coordinates differ in their last bits between builds, and any rounding would
/// split some pair of them, so they are compared within a tolerance and never hashed.
struct Fingerprint {
  std::size_t geometry_order = 0;
  /// The checksum of which cells share which vertices, periodic ones included.
  std::size_t topology = 0;
  /// A point for each cell, which moves if the cell is moved, bent or turned.
  std::vector<double> marks{};
};

template <std::size_t Dim>
Fingerprint fingerprint(const Space<Dim>& space) {
  const Mesh<Dim>& mesh = space.mesh();
  Fingerprint result{.geometry_order = mesh.geometry_order()};
  std::string vertices;
  for (std::size_t cell = 0; cell < mesh.cell_count(); ++cell) {
    for (const Index vertex : space.grid()->layout()->vertices(cell)) append_word(vertices, vertex);
    const auto points = mesh.cell_points(cell);
    Vec<Dim> sum;
    double total = 0;
    for (std::size_t k = 0; k < points.size(); ++k) {
      const double weight = std::sqrt(static_cast<double>(k + 1));
      sum += weight * (points[k] - points[0]);
      total += weight;
    }
    for (const double coordinate : points[0] + sum / total) result.marks.push_back(coordinate);
  }
  Checksum checksum;
  checksum.add(vertices);
  result.topology = checksum.value();
  return result;
}

/// How the mesh of `space` differs from a stored one of its dimension, or nothing.
template <std::size_t Dim>
std::string mesh_difference(const Fingerprint& stored, const Space<Dim>& space) {
  const Mesh<Dim>& mesh = space.mesh();
  const Fingerprint ours = fingerprint(space);
  if (stored.marks.size() != ours.marks.size()) {
    return text("it has ", stored.marks.size() / Dim, " cells, and this mesh has ", mesh.cell_count());
  }
  if (stored.geometry_order != ours.geometry_order) {
    return text("its geometry has order ", stored.geometry_order, ", and this mesh's has ", ours.geometry_order);
  }
  if (stored.topology != ours.topology) return "its cells are numbered or joined differently, perhaps by periodicity";
  for (std::size_t cell = 0; cell < mesh.cell_count(); ++cell) {
    const auto box = Bounds<Dim>::around(mesh.cell_points(cell));
    const double tolerance = 1e-8 * box.diagonal() + 16 * round_off(box.centre());
    for (std::size_t i = cell * Dim; i < (cell + 1) * Dim; ++i) {
      if (std::abs(stored.marks[i] - ours.marks[i]) <= tolerance) continue;
      return text("the cell at ", mesh.cell_centre(cell), " has another place or shape");
    }
  }
  return {};
}

}  // namespace gpav::detail::checkpoint
