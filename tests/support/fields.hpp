#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <gpav/gpav.hpp>
#include <numbers>
#include <random>

namespace gpav::test {

inline double largest_difference(const Field& a, const Field& b) {
  double largest = 0;
  for (std::size_t c = 0; c < a.columns(); ++c) {
    for (std::size_t i = 0; i < a.nodes(); ++i) {
      const double difference = std::abs(a[c][i] - b[c][i]);
      largest = std::isnan(difference) ? HUGE_VAL : std::max(largest, difference);
    }
  }
  return largest;
}

template <std::size_t Dim>
Field random_field(const Space<Dim>& space, std::size_t columns, unsigned seed) {
  std::mt19937 random(seed);
  Field field = space.field(columns);
  for (std::size_t c = 0; c < columns; ++c) {
    std::generate_n(field[c], space.size(), [&] { return std::uniform_real_distribution(-1.0, 1.0)(random); });
  }
  return field;
}

/// The unit box with curved cells. Only the sides x_min and x_max stay flat.
template <std::size_t Dim>
Mesh<Dim> wavy_box(std::size_t cells) {
  BoxOptions<Dim> box{.geometry_order = 3};
  box.upper.components.fill(1);
  box.cells.fill(cells);
  box.map = [](const Vec<Dim>& x) {
    Vec<Dim> moved = x;
    moved[0] += 0.08 * std::sin(std::numbers::pi * x[0]) * std::cos(2 * x[1] + x[Dim - 1]);
    for (std::size_t d = 1; d < Dim; ++d) moved[d] += 0.1 * std::sin(2 * x[0] + x[Dim - d]);
    return moved;
  };
  return box_mesh(box);
}

/// A rotation about no axis of the coordinates.
template <std::size_t Dim>
Vec<Dim> rotated(Vec<Dim> x) {
  for (std::size_t d = 0; d + 1 < Dim; ++d) {
    const double first = x[d];
    x[d] = std::cos(0.7) * first - std::sin(0.7) * x[d + 1];
    x[d + 1] = std::sin(0.7) * first + std::cos(0.7) * x[d + 1];
  }
  return x;
}

template <std::size_t Dim>
StepReport take_steps(AnyStepper<Dim>& stepper, std::size_t count) {
  StepReport report;
  for (std::size_t i = 0; i < count; ++i) report = stepper.step();
  return report;
}

/// [0, 4] x [0, 1], with walls along it.
inline Mesh<2> channel_mesh() { return box_mesh<2>({.lower = {0, 0}, .upper = {4, 1}, .cells = {6, 2}}); }

inline Vec<2> parabola(const Vec<2>& x) { return {4 * x[1] * (1 - x[1]), 0}; }

inline Problem<2> channel_problem(double viscosity) {
  Problem<2> problem({.viscosity = viscosity});
  problem.set_velocity("x_min", parabola);
  problem.set_wall("y_min");
  problem.set_wall("y_max");
  problem.set_open("x_max");
  return problem;
}

}  // namespace gpav::test
