// Plane Poiseuille flow with an open-boundary policy of its own: the shortest whole program.
//   build/release/bin/channel

#include <algorithm>
#include <cmath>
#include <gpav/gpav.hpp>

// Any type with this call is an open-boundary policy. It may carry state.
struct DirectionalDoNothing {
  template <std::size_t Dim>
  gpav::Vec<Dim> operator()(const gpav::Vec<Dim>& normal, const gpav::Vec<Dim>& velocity) const {
    return 0.5 * std::min(gpav::dot(normal, velocity), 0.0) * velocity;
  }
};

int main() {
  // A box's boundaries are x_min, x_max, y_min, y_max, z_min, z_max.
  const auto mesh = gpav::box_mesh<2>({.lower = {0, 0}, .upper = {4, 1}, .cells = {8, 2}});

  gpav::Problem<2> problem({.viscosity = 0.01});
  problem.set_velocity("x_min",
                       [](const gpav::Vec<2>& x, double /*t*/) { return gpav::Vec<2>{4 * x[1] * (1 - x[1]), 0}; });
  problem.set_wall("y_min");
  problem.set_wall("y_max");
  problem.set_open("x_max", /*pressure=*/0.0);

  // Also gpav::BasicH (the default) and gpav::GeneralizedH{.theta = 0, .alpha1 = 1, .alpha2 = 1}.
  gpav::Stepper<2, 6, DirectionalDoNothing> stepper(mesh, problem, {.time_step = 0.005}, DirectionalDoNothing{});
  while (stepper.time() < 20) {
    const gpav::StepReport report = stepper.step();
    if (report.xi < 0.9) return 1;
  }
  const gpav::Vec<2> force = stepper.force("y_min");
  const gpav::Vec<2> centre = stepper.velocity_at({2, 0.5});
  return std::abs(force[0] - 0.16) < 1e-3 && std::abs(centre[0] - 1) < 1e-3 ? 0 : 1;
}
