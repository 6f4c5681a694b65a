#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "gpav/flow/samples.hpp"
#include "gpav/io/file.hpp"
#include "gpav/io/first_rank.hpp"
#include "gpav/io/text.hpp"
#include "gpav/io/vtk_cell.hpp"

namespace gpav {

struct NamedField {
  std::string name;
  ConstColumns values;
};

namespace detail {

inline std::string vtk_opening(std::string_view type) {
  return text("<?xml version=\"1.0\"?>\n<VTKFile type=\"", type, R"(" version="2.2" byte_order=")",
              std::endian::native == std::endian::little ? "Little" : "Big", "Endian\" header_type=\"UInt64\">\n");
}

/// VTK's vectors have three components, also in a plane.
inline std::size_t vtk_components(std::size_t columns) { return columns == 2 ? 3 : columns; }

inline std::string vtk_attributes(std::string_view type, std::string_view name, std::size_t components) {
  return text("type=\"", type, "\" Name=\"", xml_text(name), "\" NumberOfComponents=\"", components, '"');
}

inline std::string vtk_piece_path(const std::string& stem, std::size_t rank) { return text(stem, '_', rank, ".vtu"); }

/// Writes the cells of this rank. Each has its own points, so periodic copies and pieces need no special care.
template <std::size_t Dim>
class VtuPiece {
 public:
  VtuPiece(const std::string& path, const Space<Dim>& space) : space_(&space), file_(path) {}

  void write(std::span<const NamedField> fields) {
    write_header(fields);
    write_points();
    write_cells();
    for (const NamedField& field : fields) write_field(field.values);
    file_.append("\n</AppendedData>\n</VTKFile>\n");
    file_.commit();
  }

 private:
  void write_header(std::span<const NamedField> fields) {
    std::size_t offset = 0;
    const auto array = [&](std::string_view type, std::string_view name, std::size_t components, std::size_t bytes) {
      file_.append(text("<DataArray ", vtk_attributes(type, name, components), R"( format="appended" offset=")", offset,
                        "\"/>\n"));
      offset += sizeof(std::uint64_t) + components * bytes;
    };
    file_.append(text(vtk_opening("UnstructuredGrid"), "<UnstructuredGrid>\n<Piece NumberOfPoints=\"", points_,
                      "\" NumberOfCells=\"", cells_, "\">\n<Points>\n"));
    array("Float64", "points", 3, 8 * points_);
    file_.append("</Points>\n<Cells>\n");
    array("Int64", "connectivity", 1, 8 * points_);
    array("Int64", "offsets", 1, 8 * cells_);
    array("UInt8", "types", 1, cells_);
    file_.append("</Cells>\n<PointData>\n");
    for (const NamedField& field : fields)
      array("Float64", field.name, vtk_components(field.values.count), 8 * points_);
    file_.append("</PointData>\n</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_");
  }

  void write_points() {
    const CellMap<Dim> map(space_->mesh().geometry_order(), equispaced(order_));
    put<std::uint64_t>(points_ * 3 * 8);
    for (const std::size_t cell : space_->cells()) {
      for (const Vec<Dim>& point : map.positions(space_->mesh().cell_points(cell))) {
        for (std::size_t d = 0; d < 3; ++d) put<double>(d < Dim ? point[d] : 0);
      }
    }
  }

  void write_cells() {
    const std::vector<std::size_t> nodes = vtk_node_order<Dim>(order_);
    put<std::uint64_t>(8 * points_);
    for (std::size_t cell = 0; cell < cells_; ++cell) {
      for (const std::size_t node : nodes) put<std::uint64_t>(cell * cell_points_ + node);
    }
    put<std::uint64_t>(8 * cells_);
    for (std::size_t cell = 0; cell < cells_; ++cell) put<std::uint64_t>((cell + 1) * cell_points_);
    put<std::uint64_t>(cells_);
    for (std::size_t cell = 0; cell < cells_; ++cell) put<std::uint8_t>(vtk_cell_type<Dim>);
  }

  void write_field(ConstColumns field) {
    const Sampler<Dim> sampler(space_->reference_nodes(), equispaced(order_));
    std::vector<std::vector<double>> values(vtk_components(field.count), std::vector<double>(cell_points_));
    put<std::uint64_t>(8 * points_ * values.size());
    for (std::size_t cell = 0; cell < cells_; ++cell) {
      for (std::size_t c = 0; c < field.count; ++c) {
        values[c] = sampler.template values<double>(space_->cell_values(field[c], cell));
      }
      for (std::size_t q = 0; q < cell_points_; ++q) {
        for (const std::vector<double>& component : values) put<double>(component[q]);
      }
    }
  }

  template <class Number>
    requires std::is_arithmetic_v<Number>
  void put(Number value) {
    file_.append({reinterpret_cast<const char*>(&value), sizeof(value)});
  }

  const Space<Dim>* space_;
  AtomicFile file_;
  /// High enough to hold both the fields and the geometry exactly.
  std::size_t order_ = std::max(space_->order(), space_->mesh().geometry_order());
  std::size_t cell_points_ = power(order_ + 1, Dim);
  std::size_t cells_ = space_->cells().size();
  std::size_t points_ = cells_ * cell_points_;
};

inline std::string pvtu_text(const std::string& stem, std::span<const NamedField> fields, std::size_t ranks) {
  std::string xml =
      text(vtk_opening("PUnstructuredGrid"), "<PUnstructuredGrid GhostLevel=\"0\">\n<PPoints>\n<PDataArray ",
           vtk_attributes("Float64", "points", 3), "/>\n</PPoints>\n<PPointData>\n");
  for (const NamedField& field : fields) {
    xml += text("<PDataArray ", vtk_attributes("Float64", field.name, vtk_components(field.values.count)), "/>\n");
  }
  xml += "</PPointData>\n";
  const std::string name = xml_text(stem.substr(folder_of(stem).size()));
  for (std::size_t rank = 0; rank < ranks; ++rank)
    xml += text("<Piece Source=\"", vtk_piece_path(name, rank), "\"/>\n");
  return xml + "</PUnstructuredGrid>\n</VTKFile>\n";
}

}  // namespace detail

/// Collective. Writes fields as VTK's Lagrange cells, and returns the file to open. That is `path`, which gets ".vtu"
/// if it lacks it. With several ranks it ends in ".pvtu" instead, and lists one piece for each.
template <std::size_t Dim>
std::string write_vtu(const std::string& path, const Space<Dim>& space, const std::vector<NamedField>& fields) {
  const Communicator& communicator = space.communicator();
  const std::string stem = path.ends_with(".vtu") ? path.substr(0, path.size() - 4) : path;
  const bool in_pieces = communicator.size() > 1;
  collectively(communicator, [&] {
    for (const auto& [name, values] : fields) {
      if (name.empty()) throw InputError("a field needs a name to be written");
      if (values.count == 0 || values.stride != space.mass().stride()) {
        throw InputError(detail::text("the field '", name, "' is not one of this space"));
      }
    }
    detail::VtuPiece<Dim>(in_pieces ? detail::vtk_piece_path(stem, communicator.rank()) : stem + ".vtu", space)
        .write(fields);
  });
  if (!in_pieces) return stem + ".vtu";
  detail::on_first_rank(communicator, [&] {
    detail::write_atomically(stem + ".pvtu", detail::pvtu_text(stem, fields, communicator.size()));
  });
  return stem + ".pvtu";
}

/// As above, for the velocity, the pressure and the vorticity.
template <std::size_t Dim>
std::string write_vtu(const std::string& path, const AnyStepper<Dim>& stepper) {
  const Field rotation = vorticity(stepper);
  return write_vtu(
      path, stepper.space(),
      {{"velocity", stepper.velocity_field()}, {"pressure", stepper.pressure_field()}, {"vorticity", rotation}});
}

}  // namespace gpav
