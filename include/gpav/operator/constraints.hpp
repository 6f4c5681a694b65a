#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "gpav/space/grid.hpp"

namespace gpav::detail {

/// What a boundary does to the unknowns of a Helmholtz problem.
enum class Role : std::uint8_t { natural, robin, fixed, slip };

/// At each node, the area it stands for on the boundaries that `select(boundary)` picks.
template <std::size_t Dim, std::predicate<std::size_t> Select>
Field surface_mass(const Grid<Dim>& grid, const Select& select) {
  Field mass = grid.field();
  for (std::size_t boundary = 0; boundary < grid.mesh().boundaries().size(); ++boundary) {
    if (!select(boundary)) continue;
    for (const FacePoint<Dim>& point : grid.faces().points(boundary)) mass[0][point.node] += point.area;
  }
  grid.sum_over_ranks(mass);
  return mass;
}

/// A node whose vector must lie in the span of the first `count` rows of `tangents`, which are orthonormal.
template <std::size_t Dim>
struct SlipNode {
  Index node = 0;
  std::size_t count = 0;
  Mat<Dim> tangents{};
};

/// The nodes that are not free: fixed ones, and those that slide along one or more planes.
template <std::size_t Dim>
class Constraints {
 public:
  /// The grid must outlive this.
  Constraints(const Grid<Dim>& grid, const std::vector<Role>& roles) : grid_(&grid) {
    const Field area = surface_mass(grid, [&](std::size_t boundary) { return roles[boundary] == Role::fixed; });
    for (Index node = 0; node < grid.size(); ++node) {
      if (area[0][node] > 0) fixed_.push_back(node);
    }
    if (std::find(roles.begin(), roles.end(), Role::slip) == roles.end()) return;

    // The sum of n n' over a node's faces spans the directions that it cannot move in.
    Field blocked = grid.field(Dim * Dim);
    collectively(grid.communicator(), [&] {
      for (std::size_t boundary = 0; boundary < roles.size(); ++boundary) {
        if (roles[boundary] == Role::slip) add_normals(grid, boundary, blocked);
      }
    });
    grid.sum_over_ranks(blocked);
    for (Index node = 0; node < grid.size(); ++node) {
      Mat<Dim> rows{};
      for (std::size_t r = 0; r < Dim; ++r) rows[r] = vec_at<Dim>(blocked.slice(r * Dim, Dim), node);
      if (area[0][node] == 0 && rows != Mat<Dim>{}) slip_.push_back(complement(node, rows));
    }
  }

  [[nodiscard]] const std::vector<Index>& fixed() const { return fixed_; }
  [[nodiscard]] const std::vector<SlipNode<Dim>>& slip() const { return slip_; }

  /// Calls `work(column, k, node)` for each fixed node, the k-th, in each of `columns`, on any thread.
  template <std::invocable<std::size_t, std::size_t, Index> Work>
  void for_fixed(std::size_t columns, const Work& work) const {
    grid_->for_list(fixed_.size(), [&](Range part) {
      for (std::size_t c = 0; c < columns; ++c) {
        for (std::size_t k = part.begin; k < part.end; ++k) work(c, k, fixed_[k]);
      }
    });
  }

  /// Removes what the constraints forbid. With slip nodes, every Dim columns are one vector.
  void project(Columns field) const {
    for_fixed(field.count, [field](std::size_t c, std::size_t, Index node) { field[c][node] = 0; });
    for (std::size_t c = 0; c + Dim <= field.count; c += Dim) {
      for (const SlipNode<Dim>& slip : slip_) {
        const Vec<Dim> value = vec_at<Dim>(field.slice(c, Dim), slip.node);
        Vec<Dim> allowed;
        for (std::size_t k = 0; k < slip.count; ++k) allowed += dot(value, slip.tangents[k]) * slip.tangents[k];
        set_at(field.slice(c, Dim), slip.node, allowed);
      }
    }
  }

 private:
  /// Normals closer than this angle belong to one plane.
  static constexpr double flatness = 1e-3;

  static void add_normals(const Grid<Dim>& grid, std::size_t boundary, Field& blocked) {
    const auto points = grid.faces().points(boundary);
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Vec<Dim>& normal = points[i].normal;
      if (norm(normal - points[i - i % grid.faces().points_per_face()].normal) > flatness) {
        throw InputError(text("the slip boundary '", grid.mesh().boundaries()[boundary].name, "' is curved near ",
                              points[i].position, "; slip needs planes"));
      }
      for (std::size_t r = 0; r < Dim; ++r) add_at(blocked.slice(r * Dim, Dim), points[i].node, normal[r] * normal);
    }
  }

  /// Gram-Schmidt with pivoting, first on the rows and then on the axes that are left.
  static SlipNode<Dim> complement(Index node, Mat<Dim> rows) {
    Mat<Dim> axes{};
    for (std::size_t r = 0; r < Dim; ++r) axes[r][r] = 1;
    const auto longest = [](const Mat<Dim>& vectors) {
      return *std::max_element(vectors.begin(), vectors.end(),
                               [](const Vec<Dim>& a, const Vec<Dim>& b) { return dot(a, a) < dot(b, b); });
    };
    const double threshold = 4 * flatness * flatness * norm(longest(rows));
    SlipNode<Dim> slip{.node = node};
    for (std::size_t k = 0; k < Dim; ++k) {
      const bool is_normal = norm(longest(rows)) > threshold;
      Vec<Dim> direction = longest(is_normal ? rows : axes);
      direction /= norm(direction);
      for (Vec<Dim>& row : rows) row -= dot(row, direction) * direction;
      for (Vec<Dim>& axis : axes) axis -= dot(axis, direction) * direction;
      if (!is_normal) slip.tangents[slip.count++] = direction;
    }
    return slip;
  }

  const Grid<Dim>* grid_;
  std::vector<Index> fixed_;
  std::vector<SlipNode<Dim>> slip_;
};

}  // namespace gpav::detail
