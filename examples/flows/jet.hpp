#pragma once

#include <cmath>
#include <cstddef>
#include <gpav/gpav.hpp>
#include <numbers>
#include <string>

namespace flows {

/// A plane jet of width 1 enters the top of [-5, 5] x [0, 4] and meets the bottom. Both sides are open.
/// `refinement` multiplies the 40 by 16 cells along each axis.
inline gpav::Mesh<2> jet_mesh(std::size_t refinement = 1) {
  return gpav::box_mesh<2>({.lower = {-5, 0},
                            .upper = {5, 4},
                            .cells = {40 * refinement, 16 * refinement},
                            .name = [](const gpav::Vec<2>& x, const std::string& side) -> std::string {
                              if (side == "x_min") return "left";
                              if (side == "x_max") return "right";
                              return side == "y_max" && std::abs(x[0]) < 0.5 ? "inlet" : "walls";
                            }});
}

inline gpav::Problem<2> jet_problem(double reynolds, double left_head = 0, double right_head = 0) {
  gpav::Problem<2> problem({.viscosity = 1 / reynolds});
  problem.set_velocity("inlet", [](const gpav::Vec<2>& x) {
    return gpav::Vec<2>{0, -std::tanh((1 - 2 * std::abs(x[0])) * 40 / std::numbers::sqrt2)};
  });
  problem.set_wall("walls");
  problem.set_open("left", left_head);
  problem.set_open("right", right_head);
  return problem;
}

}  // namespace flows
