#pragma once

#include <gpav/gpav.hpp>

#include "cylinder.hpp"

namespace flows {

/// The channel [0, 2.2] x [0, 0.41] with a cylinder of diameter 0.1 at (0.2, 0.2).
inline gpav::Mesh<2> schafer_turek_mesh() {
  using gpav::graded;
  auto blocks = gpav::o_grid(
      {.centre = {0.2, 0.2}, .radius = 0.05, .half_width = 0.1, .cells_per_side = 4, .radial = graded(0, 1, 2, 2)});
  const gpav::Lines middle = graded(0.1, 0.3, 4);
  add_frame(blocks, {graded(0, 0.1, 1), middle, graded(0.3, 2.2, 16, 4)},
            {graded(0, 0.1, 2), middle, graded(0.3, 0.41, 2)}, {"inlet", "outlet", "walls", "walls"});
  return gpav::block_mesh(blocks, 6);
}

/// The mean inflow is 1, so the Reynolds number is 0.1 over the viscosity. Case 2D-2 has Re 100.
inline gpav::Problem<2> schafer_turek_problem(double reynolds = 100) {
  const auto parabola = [](const gpav::Vec<2>& x) { return gpav::Vec<2>{6 * x[1] * (0.41 - x[1]) / (0.41 * 0.41), 0}; };
  gpav::Problem<2> problem({.viscosity = 0.1 / reynolds});
  problem.set_velocity("inlet", parabola);
  problem.set_initial_velocity(parabola);
  problem.set_wall("walls");
  problem.set_wall("cylinder");
  problem.set_open("outlet");
  return problem;
}

}  // namespace flows
