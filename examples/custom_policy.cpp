// An open-boundary policy with a parameter and a memory. A vortex straddles the opening of a box, so half of the
// opening has backflow, and the policy's strength decides how much energy that carries in.
//   build/release/bin/custom_policy

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <gpav/gpav.hpp>

/// A strength of 1 cancels the energy that backflow brings, and more than 1 removes energy.
struct BackflowBrake {
  double strength = 1;
  double fastest_backflow = 0;

  gpav::Vec<2> operator()(const gpav::Vec<2>& normal, const gpav::Vec<2>& velocity) {
    const double backflow = std::max(-gpav::dot(normal, velocity), 0.0);
    fastest_backflow = std::max(fastest_backflow, backflow);
    return -strength * backflow / 2 * velocity;
  }
};

int main() {
  gpav::Problem<2> problem({.viscosity = 1e-3});
  for (const char* wall : {"x_min", "y_min", "y_max"}) problem.set_wall(wall);
  problem.set_open("x_max");
  problem.set_initial_velocity([](const gpav::Vec<2>& x) {
    const gpav::Vec<2> r = x - gpav::Vec<2>{0.9, 0.5};
    return 10 * std::exp(-20 * gpav::dot(r, r)) * gpav::Vec<2>{-r[1], r[0]};
  });
  const auto mesh = gpav::box_mesh<2>({.lower = {0, 0}, .upper = {1, 1}, .cells = {10, 10}});

  for (const double strength : {1.0, 2.0, 4.0}) {
    gpav::Stepper<2, 6, BackflowBrake> stepper(mesh, problem, {.time_step = 0.001}, {.strength = strength});
    const double start = stepper.energy();
    gpav::Driver<2>(stepper).advance_to(1);
    std::printf("strength %g: %.1f%% of the energy is left, and backflow reached %.2f. %s\n", strength,
                100 * stepper.energy() / start, stepper.open_boundary().fastest_backflow,
                stepper.verdict().message.c_str());
  }
}
