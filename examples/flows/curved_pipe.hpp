#pragma once

#include <algorithm>
#include <cmath>
#include <gpav/gpav.hpp>
#include <numbers>

namespace flows {

/// A pipe of diameter 1. It runs along x from -1 to the origin, turns towards y through a right angle of radius 1.5,
/// and goes on for 1.5.
inline gpav::Mesh<3> curved_pipe_mesh() {
  constexpr double radius = 1.5;
  constexpr double bend = radius * std::numbers::pi / 2;
  const auto path = [=](const gpav::Vec<2>& point, double distance) {
    const double in_bend = std::clamp(distance, 0.0, bend);
    const gpav::Vec<3> along{std::cos(in_bend / radius), std::sin(in_bend / radius), 0};
    const gpav::Vec<3> inward{-along[1], along[0], 0};
    return gpav::Vec<3>{0, radius, point[1]} + (point[0] - radius) * inward + (distance - in_bend) * along;
  };
  const auto section = gpav::disc({.radius = 0.5, .cells_per_side = 2, .radial = {0, 0.65, 1}});
  const gpav::Lines lines =
      gpav::joined({gpav::graded(-1, 0, 1), gpav::graded(0, bend, 4), gpav::graded(bend, bend + 1.5, 2)});
  return gpav::block_mesh(gpav::swept(section, {.lines = lines, .path = path, .start = "inlet", .end = "outlet"}), 4);
}

/// A pulse like an artery's. The mean speed over the inlet starts at 0, peaks at 1 and then reverses to -1/3, so
/// fluid enters through the outlet for the last third of each period.
inline gpav::Problem<3> curved_pipe_problem(double reynolds, double period, double head = 0) {
  gpav::Problem<3> problem({.viscosity = 1 / reynolds});
  problem.set_velocity("inlet", [=](const gpav::Vec<3>& x, double t) {
    const double mean = (1 + 2 * std::sin(std::numbers::pi * (2 * t / period - 1.0 / 6))) / 3;
    return gpav::Vec<3>{2 * mean * (1 - 4 * (x[1] * x[1] + x[2] * x[2])), 0, 0};
  });
  problem.set_wall("wall");
  problem.set_open("outlet", head);
  return problem;
}

}  // namespace flows
