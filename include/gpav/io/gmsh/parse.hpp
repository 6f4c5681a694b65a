#pragma once

#include <optional>
#include <string_view>

#include "gpav/io/gmsh/msh2.hpp"
#include "gpav/io/gmsh/msh4.hpp"

namespace gpav::detail::gmsh {

[[noreturn]] inline void refuse_other_format(std::string_view file) {
  if (file.find_first_not_of(" \t\r\n") == std::string_view::npos) throw MeshError("the file is empty");
  if (file.starts_with("\x1f\x8b") || file.starts_with("PK\x03\x04"))
    throw MeshError("the file is compressed; unpack it first");
  if (file.starts_with("\xff\xfe") || file.starts_with("\xfe\xff") ||
      file.substr(0, 2).find('\0') != std::string_view::npos) {
    throw MeshError("the file is not a Gmsh mesh in ASCII or UTF-8; if it is UTF-16, save it again as UTF-8");
  }
  if (file.starts_with("$NOD")) {
    throw MeshError("MSH version 1 is not supported; save as 2.2 or 4.1 (gmsh FILE -save -format msh41)");
  }
  throw MeshError(text("the file is not a Gmsh mesh: it starts with '", excerpt(file),
                       "' and not with $MeshFormat; "
                       "to mesh a .geo file, run gmsh -2 or gmsh -3 on it"));
}

/// Reads the open section, unless it says nothing about the mesh.
inline bool read_section(Scanner& in, Version version, Content& content) {
  const std::string_view name = in.section();
  const bool old = version == Version::msh2;
  if (name == "PhysicalNames") {
    read_physical_names(in, content);
  } else if (name == "Periodic") {
    read_periodic(in, version, content);
  } else if (old && (name == "Nodes" || name == "ParametricNodes")) {
    read_nodes_2(in, content);
  } else if (old && name == "Elements") {
    read_elements_2(in, content);
  } else if (!old && (name == "Entities" || name == "PartitionedEntities")) {
    read_entities(in, version, content);
  } else if (name == "Nodes") {
    read_nodes_4(in, version, content);
  } else if (name == "Elements") {
    read_elements_4(in, version, content);
  } else {
    return false;
  }
  return true;
}

inline Content parse(std::string_view file) {
  constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";
  if (file.starts_with(byte_order_mark)) file.remove_prefix(byte_order_mark.size());
  if (file.find("$MeshFormat") == std::string_view::npos) refuse_other_format(file);
  Scanner in(file);
  Content content;
  std::optional<Version> version;
  bool has_elements = false;
  while (in.open_section()) {
    if (in.section() == "MeshFormat") {
      version = read_format(in);
      in.close_section();
    } else if (version && read_section(in, *version, content)) {
      has_elements = has_elements || in.section() == "Elements";
      in.close_section();
    } else {
      in.skip_section();
    }
  }
  if (!version) refuse_other_format(file);
  if (!has_elements) throw MeshError("the file has no $Elements: it is truncated, or was saved before meshing");
  content.sort_nodes();
  return content;
}

}  // namespace gpav::detail::gmsh
