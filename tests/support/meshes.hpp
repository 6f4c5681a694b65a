#pragma once

#include <array>
#include <cstddef>
#include <numeric>
#include <random>
#include <span>
#include <utility>
#include <vector>

#include "gpav/mesh/mesh.hpp"

namespace gpav::test {

/// Unlike std::shuffle, gives the same order with every standard library.
inline std::vector<std::size_t> permutation(std::size_t size, std::mt19937& random) {
  std::vector<std::size_t> order(size);
  std::iota(order.begin(), order.end(), std::size_t{0});
  for (std::size_t i = size; i > 1; --i) std::swap(order[i - 1], order[random() % i]);
  return order;
}

/// A random rotation of the reference cell onto itself.
template <std::size_t Dim>
class Turn {
 public:
  explicit Turn(std::mt19937& random) : axes_(permutation(Dim, random)) {
    bool mirrored = false;
    for (std::size_t d = 0; d < Dim; ++d) {
      reversed_[d] = random() % 2 == 1;
      mirrored = mirrored != reversed_[d];
      for (std::size_t e = 0; e < d; ++e) mirrored = mirrored != (axes_[e] > axes_[d]);
    }
    reversed_[0] = reversed_[0] != mirrored;
  }

  /// Where entry `index` of the turned grid of n^Dim points was before the turn.
  [[nodiscard]] std::size_t source(std::size_t index, std::size_t n) const {
    const auto position = detail::grid_position<Dim>(index, n);
    std::size_t result = 0;
    for (std::size_t d = 0; d < Dim; ++d) {
      result += (reversed_[d] ? n - 1 - position[d] : position[d]) * detail::power(n, axes_[d]);
    }
    return result;
  }

 private:
  std::vector<std::size_t> axes_;
  std::array<bool, Dim> reversed_{};
};

/// The same domain, with the cells shuffled and each cell's reference frame rotated at random.
template <std::size_t Dim>
Mesh<Dim> turned(const Mesh<Dim>& mesh, unsigned seed) {
  std::mt19937 random(seed);
  MeshData<Dim> data = mesh.data();
  data.cells.clear();
  data.points.clear();
  for (const std::size_t cell : permutation(mesh.cell_count(), random)) {
    const Turn<Dim> turn(random);
    CellVertices<Dim>& vertices = data.cells.emplace_back();
    for (std::size_t v = 0; v < vertices.size(); ++v) vertices[v] = mesh.data().cells[cell][turn.source(v, 2)];
    const std::span<const Vec<Dim>> points = mesh.cell_points(cell);
    for (std::size_t k = 0; k < points.size(); ++k)
      data.points.push_back(points[turn.source(k, data.geometry_order + 1)]);
  }
  return Mesh<Dim>(std::move(data));
}

}  // namespace gpav::test
