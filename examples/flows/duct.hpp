#pragma once

#include <cstddef>
#include <gpav/gpav.hpp>

namespace flows {

/// The duct [0, 4] x [0, 1]^2 with `cells` cells along each axis.
inline gpav::Mesh<3> duct_mesh(std::size_t cells = 8) {
  return gpav::box_mesh<3>({.lower = {0, 0, 0}, .upper = {4, 1, 1}, .cells = {cells, cells, cells}});
}

inline gpav::Problem<3> duct_problem(double viscosity = 0.01) {
  gpav::Problem<3> problem({.viscosity = viscosity});
  problem.set_velocity(
      "x_min", [](const gpav::Vec<3>& x) { return gpav::Vec<3>{16 * x[1] * (1 - x[1]) * x[2] * (1 - x[2]), 0, 0}; });
  for (const char* side : {"y_min", "y_max", "z_min", "z_max"}) problem.set_wall(side);
  problem.set_open("x_max");
  return problem;
}

}  // namespace flows
