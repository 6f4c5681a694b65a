#include "channel.hpp"

#include <cmath>

bool channel_is_right(const gpav::Mesh<2>& mesh) {
#ifdef WITH_STEPPER
  // A head of 4 over a length of 4 accelerates the core at 1, until the walls are felt. The solver needs LAPACK.
  gpav::Problem<2> problem({.viscosity = 0.01});
  problem.set_open("x_min", 4.0);
  problem.set_open("x_max", 0.0);
  problem.set_wall("y_min");
  problem.set_wall("y_max");
  gpav::Stepper<2, 4> stepper(mesh, problem, {.time_step = 0.001});
  stepper.step();
  stepper.step();
  if (!(std::abs(stepper.velocity_at({2, 0.5})[0] / 0.002 - 1) < 0.2)) return false;
#endif
  return std::abs(gpav::measure(mesh) - 4) < 1e-12;
}
