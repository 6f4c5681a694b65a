#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "gpav/io/gmsh/cells.hpp"
#include "gpav/io/gmsh/content.hpp"
#include "gpav/mesh/face_set.hpp"
#include "gpav/mesh/topology.hpp"

namespace gpav::detail::gmsh {

/// Turns the links of $Periodic into pairs of faces. Gmsh also uses links merely to copy a mesh, as onto an inner
/// surface or a second inlet; those join nothing.
template <std::size_t Dim>
class PeriodicJoiner {
 public:
  PeriodicJoiner(const Content& content, MeshData<Dim>& data)
      : content_(&content), data_(&data), outer_(data, SideTable<Dim>(data.cells).outer_sides()) {
    for (std::size_t i = 0; i < outer_.faces().size(); ++i) by_vertices_[sorted(outer_.faces()[i].vertices)] = i;
    for (const ElementBlock& block : content.blocks) {
      if (block.type.shape != tensor_shape<Dim - 1>) continue;
      for (std::size_t i = 0; i < block.size(); ++i) {
        const auto face = by_vertices_.find(sorted(corners<Dim - 1>(content, block.element(i))));
        if (face != by_vertices_.end()) on_entity_[block.entity].insert(face->second);
      }
    }
  }

  void join(const PeriodicLink& link) {
    if (link.entity.first != Dim - 1) return;
    const Originals originals = find_originals(link);
    const std::optional<Vec<Dim>> shift = translation(link, originals);
    for (const std::size_t i : copied_faces(link, originals)) {
      const SideCorners<Dim>& face = outer_.faces()[i];
      if (const auto pairs = shift ? outer_.image(face, *shift) : std::nullopt) {
        add(*pairs);
      } else if (is_turned(link) || is_mismatched(face, originals, shift)) {
        data_->not_runnable =
            text("$Periodic joins the face at ", face.centre(),
                 " to one that is not a translation of it, and rotational "
                 "periodicity is not supported; mesh the whole circumference, or give these faces ordinary conditions "
                 "(without_periodicity)");
      }
    }
  }

 private:
  /// From each vertex of a copy to its original.
  using Originals = std::map<std::size_t, std::size_t>;

  /// Gmsh lists pairs even for nodes that it does not save.
  [[nodiscard]] Originals find_originals(const PeriodicLink& link) const {
    Originals originals;
    for (const auto& [copy_tag, original_tag] : link.nodes) {
      const auto copy = content_->find_node(copy_tag);
      const auto original = content_->find_node(original_tag);
      if (copy && original) originals[*copy] = *original;
    }
    return originals;
  }

  /// From copy to original. The nodes are the better witness, since Mesh.ScalingFactor does not scale the matrix.
  [[nodiscard]] std::optional<Vec<Dim>> translation(const PeriodicLink& link, const Originals& originals) const {
    if (is_turned(link)) return std::nullopt;
    if (!originals.empty()) {
      return content_->point<Dim>(originals.begin()->second) - content_->point<Dim>(originals.begin()->first);
    }
    if (link.affine.empty()) return std::nullopt;
    Vec<Dim> shift;
    for (std::size_t d = 0; d < Dim; ++d) shift[d] = -link.affine[4 * d + 3];
    return shift;
  }

  static bool is_turned(const PeriodicLink& link) {
    for (std::size_t i = 0; i < Dim && !link.affine.empty(); ++i) {
      for (std::size_t j = 0; j < Dim; ++j) {
        if (std::abs(link.affine[4 * i + j] - (i == j ? 1 : 0)) > 1e-6) return true;
      }
    }
    return false;
  }

  /// Whether a face's original is an outer face too, but `shift` does not carry it there.
  [[nodiscard]] bool is_mismatched(const SideCorners<Dim>& face, const Originals& originals,
                                   const std::optional<Vec<Dim>>& shift) const {
    FaceVertices<Dim> vertices = face.vertices;
    for (std::size_t& vertex : vertices) {
      const auto original = originals.find(vertex);
      if (original == originals.end()) return false;
      vertex = original->second;
    }
    const auto partner = by_vertices_.find(sorted(vertices));
    return shift && partner != by_vertices_.end() && !match_corners(face, outer_.faces()[partner->second], *shift);
  }

  /// The outer faces with all their vertices in the link. Some writers leave out the rim of an entity, so a face
  /// element of the entity also counts, provided that the link bears out the entity's number.
  [[nodiscard]] std::set<std::size_t> copied_faces(const PeriodicLink& link, const Originals& originals) const {
    const auto is_copy = [&](std::size_t vertex) { return originals.contains(vertex); };
    std::set<std::size_t> faces;
    for (const auto& entry : originals) {
      // Sorted by vertices, the faces whose lowest vertex is this one are adjacent.
      auto face = by_vertices_.lower_bound({entry.first});
      for (; face != by_vertices_.end() && face->first[0] == entry.first; ++face) {
        if (std::all_of(face->first.begin(), face->first.end(), is_copy)) faces.insert(face->second);
      }
    }
    const auto entity = on_entity_.find(link.entity.second);
    if (entity == on_entity_.end()) return faces;
    const auto touches_link = [&](std::size_t i) {
      const FaceVertices<Dim>& vertices = outer_.faces()[i].vertices;
      return originals.empty() || std::any_of(vertices.begin(), vertices.end(), is_copy);
    };
    if (std::all_of(entity->second.begin(), entity->second.end(), touches_link)) {
      faces.insert(entity->second.begin(), entity->second.end());
    }
    return faces;
  }

  void add(const PeriodicFaces<Dim>& pairs) {
    if (joined_.contains(sorted(pairs.first)) || joined_.contains(sorted(pairs.second))) return;
    joined_.insert({sorted(pairs.first), sorted(pairs.second)});
    data_->periodic.push_back(pairs);
  }

  const Content* content_;
  MeshData<Dim>* data_;
  FaceSet<Dim> outer_;
  std::map<FaceVertices<Dim>, std::size_t> by_vertices_;
  std::map<int, std::set<std::size_t>> on_entity_;
  std::set<FaceVertices<Dim>> joined_;
};

template <std::size_t Dim>
void add_periodicity(const Content& content, MeshData<Dim>& data) {
  if (content.links.empty()) return;
  PeriodicJoiner<Dim> joiner(content, data);
  for (const PeriodicLink& link : content.links) joiner.join(link);
}

}  // namespace gpav::detail::gmsh
