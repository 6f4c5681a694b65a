#pragma once

#include <cmath>
#include <gpav/gpav.hpp>
#include <optional>
#include <string>

namespace flows {

/// [0, 5] x [-0.5, 0.5] without the step [0, 0.5] x [-0.5, 0] and the splitter [1.5, 5] x [-0.1, 0.2].
inline gpav::Mesh<2> bifurcation_mesh() {
  using gpav::graded;
  return gpav::box_mesh<2>(
      {.lines = {gpav::joined({graded(0, 0.5, 4, 0.6), graded(0.5, 1.5, 10), graded(1.5, 5, 17, 3.5)}),
                 gpav::joined({graded(-0.5, -0.1, 4), graded(-0.1, 0.5, 6)})},
       .keep =
           [](const gpav::Vec<2>& x) {
             const bool in_step = x[0] < 0.5 && x[1] < 0;
             const bool in_splitter = x[0] > 1.5 && x[1] > -0.1 && x[1] < 0.2;
             return !in_step && !in_splitter;
           },
       .name = [](const gpav::Vec<2>& x, const std::string& side) -> std::string {
         if (side == "x_max") return x[1] > 0 ? "upper" : "lower";
         return side == "x_min" ? "inlet" : "walls";
       }});
}

inline gpav::Problem<2> bifurcation_problem(double reynolds = 800, double upper_head = 0, double lower_head = 0) {
  gpav::Problem<2> problem({.viscosity = 1 / reynolds});
  problem.set_velocity("inlet", [](const gpav::Vec<2>& x) { return gpav::Vec<2>{16 * x[1] * (0.5 - x[1]), 0}; });
  problem.set_wall("walls");
  problem.set_open("upper", upper_head);
  problem.set_open("lower", lower_head);
  return problem;
}

/// The lengths of the two recirculation zones, each from its corner to the last reattachment on its wall.
struct Bubbles {
  std::optional<double> behind_step;     ///< L1
  std::optional<double> under_splitter;  ///< L2
};

inline Bubbles bifurcation_bubbles(const gpav::AnyStepper<2>& stepper) {
  Bubbles bubbles;
  for (const auto& [position, reattachment] : gpav::shear_zeros(stepper, "walls")) {
    if (!reattachment) continue;
    if (std::abs(position[1] + 0.5) < 1e-9) bubbles.behind_step = position[0] - 0.5;
    if (std::abs(position[1] + 0.1) < 1e-9) bubbles.under_splitter = position[0] - 1.5;
  }
  return bubbles;
}

}  // namespace flows
