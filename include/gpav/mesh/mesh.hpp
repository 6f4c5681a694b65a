#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "gpav/core/error.hpp"
#include "gpav/mesh/cell_map.hpp"
#include "gpav/mesh/mesh_data.hpp"
#include "gpav/mesh/topology.hpp"

namespace gpav {

/// A named part of a mesh's outer surface.
struct Boundary {
  std::string name{};
  std::optional<int> tag{};
  std::vector<CellSide> faces{};
};

/// A checked, conforming mesh of curved quadrilaterals or hexahedra. It never changes, and copies share their data.
template <std::size_t Dim>
class Mesh {
  static_assert(Dim == 2 || Dim == 3, "a mesh has two or three dimensions");

 public:
  /// Throws `MeshError` unless the data describe a mesh that the solver can use.
  explicit Mesh(MeshData<Dim> data) {
    auto content = std::make_shared<Content>();
    content->data = std::move(data);
    content_ = content;
    check_sizes();
    check_cells();
    connect(*content);
  }

  [[nodiscard]] const MeshData<Dim>& data() const { return content_->data; }
  [[nodiscard]] std::size_t cell_count() const { return data().cells.size(); }
  [[nodiscard]] std::size_t geometry_order() const { return data().geometry_order; }

  [[nodiscard]] std::span<const Vec<Dim>> cell_points(std::size_t cell) const {
    const std::size_t count = detail::power(geometry_order() + 1, Dim);
    return std::span(data().points).subspan(cell * count, count);
  }

  /// The mean of a cell's points.
  [[nodiscard]] Vec<Dim> cell_centre(std::size_t cell) const {
    Vec<Dim> sum;
    for (const Vec<Dim>& point : cell_points(cell)) sum += point;
    return sum / static_cast<double>(cell_points(cell).size());
  }

  /// Every outer face that is not periodic is in exactly one of these, and none is empty.
  [[nodiscard]] const std::vector<Boundary>& boundaries() const { return content_->boundaries; }

  /// The sides that each entry of `data().periodic` joins.
  [[nodiscard]] const std::vector<std::pair<CellSide, CellSide>>& periodic_sides() const { return content_->periodic; }

  /// Throws `MeshError` if the mesh can be inspected but no flow can be computed on it.
  void require_runnable() const {
    if (!data().not_runnable.empty()) throw MeshError(data().not_runnable);
  }

  /// Finds a boundary by its name or else by its tag, as in "3".
  [[nodiscard]] std::optional<std::size_t> find_boundary(std::string_view name) const {
    std::optional<std::size_t> by_tag;
    for (std::size_t i = 0; i < boundaries().size(); ++i) {
      const Boundary& boundary = boundaries()[i];
      if (boundary.name == name) return i;
      if (boundary.tag && std::to_string(*boundary.tag) == name) by_tag = i;
    }
    return by_tag;
  }

  [[nodiscard]] std::size_t boundary_index(std::string_view name) const {
    if (const auto index = find_boundary(name)) return *index;
    throw InputError(detail::text("unknown boundary '", name, "'; ", describe_boundaries()));
  }

  /// A clause for messages that lists the boundaries.
  [[nodiscard]] std::string describe_boundaries() const {
    std::string list;
    for (const Boundary& boundary : boundaries()) list += (list.empty() ? "'" : ", '") + boundary.name + "'";
    return list.empty() ? "the mesh has no boundaries" : "the mesh has " + list;
  }

 private:
  struct Content {
    MeshData<Dim> data;
    std::vector<Boundary> boundaries;
    std::vector<std::pair<CellSide, CellSide>> periodic;
  };

  void check_sizes() const {
    if (cell_count() == 0) throw MeshError("the mesh has no cells");
    detail::check_geometry_order(geometry_order());
    const std::size_t expected = cell_count() * detail::power(geometry_order() + 1, Dim);
    if (data().points.size() != expected) {
      throw MeshError(detail::text("the mesh needs ", expected, " cell points, but has ", data().points.size()));
    }
  }

  void check_cells() const {
    const detail::CellMap<Dim> map(geometry_order(), detail::gauss_lobatto_rule(2 * geometry_order()).nodes);
    for (std::size_t cell = 0; cell < cell_count(); ++cell) {
      const auto tangents = map.tangents(cell_points(cell));
      for (std::size_t q = 0; q < tangents.size(); ++q) {
        if (detail::determinant(tangents[q]) > 0) continue;
        throw MeshError(
            detail::text("cell ", cell, " is inverted or tangled near ", map.positions(cell_points(cell))[q]));
      }
    }
  }

  void connect(Content& content) const {
    const detail::SideTable<Dim> table(data().cells);
    std::set<CellSide> taken;
    for (const PeriodicFaces<Dim>& pair : data().periodic) {
      const auto first = table.find(pair.first);
      const auto second = table.find(pair.second);
      if (first.size() != 1 || second.size() != 1) throw MeshError("a periodic face is not an outer face of the mesh");
      content.periodic.emplace_back(first[0], second[0]);
      taken.insert({first[0], second[0]});
    }
    for (const BoundaryData<Dim>& given : data().boundaries) {
      Boundary boundary{given.name, given.tag, {}};
      for (const FaceVertices<Dim>& face : given.faces) {
        const auto sides = table.find(face);
        if (sides.size() == 1 && taken.insert(sides[0]).second) boundary.faces.push_back(sides[0]);
      }
      if (!boundary.faces.empty()) content.boundaries.push_back(std::move(boundary));
    }
    Boundary untagged{"untagged", {}, {}};
    for (std::size_t cell = 0; cell < cell_count(); ++cell) {
      for (std::size_t side = 0; side < 2 * Dim; ++side) {
        const bool outer = table.find(detail::side_vertices<Dim>(data().cells[cell], side)).size() == 1;
        if (outer && !taken.contains({cell, side})) untagged.faces.push_back({cell, side});
      }
    }
    if (!untagged.faces.empty()) content.boundaries.push_back(std::move(untagged));
  }

  std::shared_ptr<const Content> content_;
};

}  // namespace gpav
