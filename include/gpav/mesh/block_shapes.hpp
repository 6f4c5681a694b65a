#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numbers>
#include <string>
#include <utility>
#include <vector>

#include "gpav/core/error.hpp"
#include "gpav/core/vec.hpp"
#include "gpav/mesh/lines.hpp"

namespace gpav {

/// A map from the unit square or cube.
template <std::size_t Dim>
using BlockMap = std::function<Vec<Dim>(const Vec<Dim>&)>;

/// A grid of cells for `block_mesh`.
template <std::size_t Dim>
struct Block {
  /// It may be right-handed or left-handed.
  BlockMap<Dim> map{};
  std::array<std::size_t, Dim> cells{};
  /// Where an axis has lines, they replace its `cells`. They are scaled to run from 0 to 1.
  std::array<Lines, Dim> lines{};
  /// The boundaries at the low and high end of axis 0, then of axis 1, and so on. Between blocks they are ignored.
  std::array<std::string, 2 * Dim> sides{};
};

/// A plane curve, traced as its parameter goes from 0 to 1.
using Curve = std::function<Vec<2>(double)>;

inline Curve segment(const Vec<2>& from, const Vec<2>& to) {
  return [=](double s) { return (1 - s) * from + s * to; };
}

/// Angles are in radians from the x axis.
inline Curve arc(const Vec<2>& centre, double radius, double from_angle, double to_angle) {
  return [=](double s) {
    const double angle = std::lerp(from_angle, to_angle, s);
    return centre + radius * Vec<2>{std::cos(angle), std::sin(angle)};
  };
}

/// Axis 0 runs along the curves, and axis 1 in straight lines from the first to the second.
inline BlockMap<2> between(Curve first, Curve second) {
  return [first = std::move(first), second = std::move(second)](const Vec<2>& s) {
    return (1 - s[1]) * first(s[0]) + s[1] * second(s[0]);
  };
}

inline BlockMap<2> rectangle(const Vec<2>& lower, const Vec<2>& upper) {
  return between(segment(lower, {upper[0], lower[1]}), segment({lower[0], upper[1]}, upper));
}

namespace detail {

/// The east, north, west or south quarter of a circle, anticlockwise.
inline Curve quarter_arc(const Vec<2>& centre, double radius, std::size_t quarter) {
  const double middle = static_cast<double>(quarter) * std::numbers::pi / 2;
  return arc(centre, radius, middle - std::numbers::pi / 4, middle + std::numbers::pi / 4);
}

/// The side of a square that faces `quarter_arc`.
inline Curve square_side(const Vec<2>& centre, double half_width, std::size_t quarter) {
  const std::array<Vec<2>, 4> corners{Vec<2>{1, -1}, Vec<2>{1, 1}, Vec<2>{-1, 1}, Vec<2>{-1, -1}};
  return segment(centre + half_width * corners.at(quarter), centre + half_width * corners.at((quarter + 1) % 4));
}

}  // namespace detail

struct OGridOptions {
  Vec<2> centre{};
  double radius = 0;
  double half_width = 0;  ///< Of the square.
  std::size_t cells_per_side = 1;
  Lines radial{0, 1};  ///< From the circle to the square.
  std::string name = "cylinder";
  /// The boundaries on the square at low x, high x, low y and high y, where no other block adjoins it.
  std::array<std::string, 4> sides{};
};

/// Four blocks that fill a square around a circular hole. Cells are evenly spaced along the square.
inline std::vector<Block<2>> o_grid(const OGridOptions& grid) {
  detail::require_positive("an O-grid's radius", grid.radius);
  detail::require_positive("an O-grid's half width less its radius", grid.half_width - grid.radius);
  const std::array<std::string, 4> outer{grid.sides[1], grid.sides[3], grid.sides[0], grid.sides[2]};
  std::vector<Block<2>> blocks(4);
  for (std::size_t quarter = 0; quarter < 4; ++quarter) {
    blocks[quarter] = {.map = between(detail::quarter_arc(grid.centre, grid.radius, quarter),
                                      detail::square_side(grid.centre, grid.half_width, quarter)),
                       .cells = {grid.cells_per_side, 0},
                       .lines = {Lines{}, grid.radial},
                       .sides = {"", "", grid.name, outer.at(quarter)}};
  }
  return blocks;
}

struct DiscOptions {
  Vec<2> centre{};
  double radius = 0;
  std::size_t cells_per_side = 1;
  Lines radial{0, 1};  ///< From the central square to the circle.
  std::string name = "wall";
  double core = 0.4;  ///< The central square's half width over the radius.
};

/// Five blocks that fill a circle: a square and four around it (a butterfly grid).
inline std::vector<Block<2>> disc(const DiscOptions& disc) {
  detail::require_positive("a disc's radius", disc.radius);
  if (!(disc.core > 0) || disc.core >= std::numbers::sqrt2 / 2) {
    throw InputError(detail::text("a disc's core must lie between 0 and 0.707, but is ", disc.core));
  }
  const double half_width = disc.core * disc.radius;
  const Vec<2> corner{half_width, half_width};
  std::vector<Block<2>> blocks(5);
  for (std::size_t quarter = 0; quarter < 4; ++quarter) {
    blocks[quarter] = {.map = between(detail::square_side(disc.centre, half_width, quarter),
                                      detail::quarter_arc(disc.centre, disc.radius, quarter)),
                       .cells = {disc.cells_per_side, 0},
                       .lines = {Lines{}, disc.radial},
                       .sides = {"", "", "", disc.name}};
  }
  blocks[4] = {.map = rectangle(disc.centre - corner, disc.centre + corner),
               .cells = {disc.cells_per_side, disc.cells_per_side}};
  return blocks;
}

struct SweepOptions {
  /// The values of the sweep's parameter at which cells meet.
  Lines lines{};
  /// Places a point of the section at a value of the parameter. By default the parameter is z.
  std::function<Vec<3>(const Vec<2>& point, double parameter)> path = [](const Vec<2>& point, double z) {
    return Vec<3>{point[0], point[1], z};
  };
  std::string start{};  ///< The boundary at the first line.
  std::string end{};
};

/// The blocks that a plane section sweeps out. Its sides keep their names.
inline std::vector<Block<3>> swept(const std::vector<Block<2>>& section, const SweepOptions& sweep) {
  detail::check_lines(sweep.lines, "a sweep");
  if (!sweep.path) throw InputError("a sweep has no path");
  std::vector<Block<3>> blocks;
  blocks.reserve(section.size());
  for (const Block<2>& block : section) {
    if (!block.map) throw InputError(detail::text("block ", blocks.size(), " of a section has no map"));
    const auto map = [plane = block.map, path = sweep.path, from = sweep.lines.front(), to = sweep.lines.back()](
                         const Vec<3>& s) { return path(plane({s[0], s[1]}), std::lerp(from, to, s[2])); };
    blocks.push_back(
        {.map = map,
         .cells = {block.cells[0], block.cells[1], 0},
         .lines = {block.lines[0], block.lines[1], sweep.lines},
         .sides = {block.sides[0], block.sides[1], block.sides[2], block.sides[3], sweep.start, sweep.end}});
  }
  return blocks;
}

}  // namespace gpav
