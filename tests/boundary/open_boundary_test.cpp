#include <cmath>
#include <gpav/gpav.hpp>

#include "support/catch.hpp"
#include "support/fields.hpp"
#include "support/orders.hpp"

namespace open_boundary_test {

using namespace gpav;

struct Counting {
  std::size_t calls = 0;

  Vec<2> operator()(const Vec<2>& normal, const Vec<2>& velocity) {
    ++calls;
    return BasicH{}(normal, velocity);
  }
};

static_assert(OpenBoundaryPolicy<Counting, 2> && !OpenBoundaryPolicy<Counting, 3> && !OpenBoundaryPolicy<double, 2>);
static_assert(SolverPolicy<Direct, 3> && SolverPolicy<ConjugateGradient<Jacobi>, 2> && !SolverPolicy<Jacobi, 2>);

TEST_CASE("H has the published forms") {
  const Vec<3> n{0.6, 0, 0.8};
  const Vec<3> u{-0.05, 2, 0.01};
  const double step = (1 - std::tanh(dot(n, u) / (3 * 0.05))) / 2;
  CHECK(norm(BasicH{}(n, u, 3) - step / 2 * (dot(u, u) * n + dot(n, u) * u)) < 1e-14);
  CHECK(norm(GeneralizedH{.theta = 1, .alpha1 = 1, .alpha2 = 0}(n, u) - BasicH{}(n, u)) < 1e-14);
  CHECK(norm(GeneralizedH{.theta = 0.25, .alpha1 = 2, .alpha2 = 3}(n, u, 3) -
             step / 2 * (3.25 * dot(u, u) * n + 2.75 * dot(n, u) * u)) < 1e-13);
  CHECK(norm(BasicH{}(n, 1e6 * n)) == 0);
}

TEST_CASE("A stepper checks the parameters of H") {
  const auto make = [](GeneralizedH h) {
    return AnyStepper<2>(test::channel_mesh(), test::order<2>(4), test::channel_problem(1), {}, h);
  };
  CHECK_THROWS_WITH(make({.theta = 1.5}), test::contains("theta"));
  CHECK_THROWS_WITH(make({.alpha1 = -1}), test::contains("alpha1"));
  CHECK_THROWS_WITH(make({.alpha2 = std::nan("")}), test::contains("alpha2"));
  CHECK_THROWS_WITH(make({.delta = 0}), test::contains("delta"));
}

TEST_CASE("A user's policy keeps its state in the stepper") {
  Stepper<2, 4, Counting> stepper(test::channel_mesh(), test::channel_problem(0.1), {.time_step = 0.01});
  stepper.step();
  // Two faces of five points, for u* and for u-bar.
  CHECK(stepper.open_boundary().calls == 20);
}

TEST_CASE("Inflow through an opening costs the pressure that the form of H says") {
  // Plug flow between slip walls, drawn in through x_min at speed 2.
  Problem<2> problem({.viscosity = 0.1});
  problem.set_open("x_min", 7.0);
  problem.set_velocity("x_max", {2, 0});
  problem.set_slip("y_min");
  problem.set_slip("y_max");
  const auto pressure = [&](GeneralizedH h) {
    AnyStepper<2> stepper(test::channel_mesh(), test::order<2>(4), problem, {.time_step = 0.005}, h);
    test::take_steps(stepper, 600);
    return stepper.pressure_at({1, 0.5});
  };
  CHECK(pressure({}) == Approx(7 - 4).epsilon(1e-4));
  CHECK(pressure({.theta = 1, .alpha1 = 0, .alpha2 = 0}) == Approx(7 - 2).epsilon(1e-4));
}

}  // namespace open_boundary_test
