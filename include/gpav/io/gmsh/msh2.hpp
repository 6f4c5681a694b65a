#pragma once

#include <cstddef>
#include <cstdint>

#include "gpav/io/gmsh/common_sections.hpp"

namespace gpav::detail::gmsh {

/// MSH 2 gives a section's count as text, even in a binary file.
inline std::uint64_t read_count_2(Scanner& in) {
  const std::uint64_t count = in.size();
  in.start_data();
  if (in.in_binary()) in.line();
  return count;
}

inline void read_nodes_2(Scanner& in, Content& content) {
  const bool parametric = in.section() == "ParametricNodes";
  for (std::uint64_t count = read_count_2(in); count > 0; --count) {
    const NodeTag tag = in.narrow_size();
    content.nodes.push_back({tag, read_position(in)});
    if (!parametric) continue;
    const std::size_t dimension = read_dimension(in);
    in.integer();  // The entity.
    in.skip_reals(dimension == 3 ? 0 : dimension);
  }
}

/// Reads one element from its tags on. Those after the physical group and the entity describe partitions.
inline void read_element_2(Scanner& in, const ElementType& type, std::uint64_t tag_count, Content& content) {
  const int group = tag_count > 0 ? group_tag(in.integer()) : 0;
  const int entity = tag_count > 1 ? in.integer() : 0;
  for (std::uint64_t i = 2; i < tag_count; ++i) in.integer();
  auto& blocks = content.blocks;
  if (blocks.empty() || blocks.back().type != type || blocks.back().entity != entity || blocks.back().group != group) {
    blocks.push_back({.type = type, .entity = entity, .group = group});
  }
  for (std::size_t i = type.node_count(); i > 0; --i) blocks.back().nodes.push_back(in.narrow_size());
}

inline void read_elements_2(Scanner& in, Content& content) {
  for (std::uint64_t remaining = read_count_2(in); remaining > 0;) {
    // Text gives each element its number and then a header. Binary gives a header to each run of numbered elements.
    if (!in.in_binary()) in.size();
    const ElementType type = read_element_type(in);
    const std::uint64_t run = in.in_binary() ? in.narrow_size() : 1;
    const std::uint64_t tag_count = in.narrow_size();
    if (run > remaining) in.fail("the section holds more elements than its count says");
    for (std::uint64_t i = 0; i < run; ++i) {
      if (in.in_binary()) in.integer();
      read_element_2(in, type, tag_count, content);
    }
    remaining -= run;
  }
}

}  // namespace gpav::detail::gmsh
