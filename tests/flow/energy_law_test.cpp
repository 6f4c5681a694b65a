#include <cmath>
#include <gpav/gpav.hpp>
#include <vector>

#include "support/catch.hpp"
#include "support/fields.hpp"
#include "support/orders.hpp"

namespace energy_law_test {

using namespace gpav;
using Line = GaussLobatto<6>;

constexpr double viscosity = 1e-3;
constexpr double side = 0.25;
constexpr double d0 = 0.7;
constexpr double c0 = 0.01;

/// A vortex astride the opening of a box with three walls, so that half of the opening has backflow.
template <OpenBoundaryPolicy<2> Policy>
AnyStepper<2> vortex(double time_step, Policy policy, bool auxiliary_variable = true) {
  Problem<2> problem({.viscosity = viscosity});
  for (const char* wall : {"x_min", "y_min", "y_max"}) problem.set_wall(wall);
  problem.set_open("x_max");
  problem.set_initial_velocity([](const Vec<2>& x) {
    const Vec<2> r = x - Vec<2>{0.9, 0.45};
    return 10 * std::exp(-20 * dot(r, r)) * Vec<2>{-r[1], r[0]};
  });
  return {box_mesh<2>({.upper = {1, 1}, .cells = {4, 4}}),
          test::order<2>(6),
          problem,
          {.time_step = time_step, .velocity_scale = 1, .d0 = d0, .c0 = c0, .auxiliary_variable = auxiliary_variable},
          policy};
}

struct Sums {
  double energy = 0;
  double dissipation = 0;
  double outflow = 0;
  double backflow = 0;
};

/// Plain quadrature on the square cells, which shares nothing with the stepper but the one-dimensional rule.
template <OpenBoundaryPolicy<2> Policy>
Sums integrate(const Space<2>& space, const Field& field, Policy policy) {
  Sums sums;
  for (std::size_t cell = 0; cell < 16; ++cell) {
    const auto u = [&](std::size_t i, std::size_t j) {
      return Vec<2>{field[0][space.node(cell, 7 * j + i)], field[1][space.node(cell, 7 * j + i)]};
    };
    for (std::size_t q = 0; q < 49; ++q) {
      const std::size_t i = q % 7;
      const std::size_t j = q / 7;
      Vec<2> along_x;
      Vec<2> along_y;
      for (std::size_t k = 0; k < 7; ++k) {
        along_x += 2 / side * Line::derivative[i][k] * u(k, j);
        along_y += 2 / side * Line::derivative[j][k] * u(i, k);
      }
      const double area = Line::weights[i] * Line::weights[j] * side * side / 4;
      const double square = dot(u(i, j), u(i, j));
      sums.energy += area * square / 2;
      sums.dissipation += area * viscosity * (dot(along_x, along_x) + dot(along_y, along_y));
      if (space.position(space.node(cell, q))[0] < 1 - 1e-9) continue;
      const double length = Line::weights[j] * side / 2;
      sums.energy += length * viscosity * d0 * square / 2;
      sums.outflow += length * (u(i, j)[0] * square / 2 - dot(policy(Vec<2>{1, 0}, u(i, j)), u(i, j)));
      sums.backflow += length * std::max(-u(i, j)[0], 0.0);
    }
  }
  return sums;
}

/// Returns the lowest B0.
template <OpenBoundaryPolicy<2> Policy>
double check_law(double time_step, Policy policy, int steps = 60) {
  INFO("time step " << time_step);
  AnyStepper<2> stepper = vortex(time_step, policy);
  const Sums start = integrate(stepper.space(), stepper.velocity_field(), policy);
  REQUIRE(start.backflow > 0.1);
  CHECK(stepper.r_squared() == Approx(start.energy + c0).epsilon(1e-13));
  double lowest_outflow = 0;
  for (int n = 0; n < steps; ++n) {
    const double before = stepper.r_squared();
    Field ahead = stepper.velocity_field();
    const StepReport report = stepper.step();
    const Field& bar = stepper.undamped_velocity_field();
    const double reach = n == 0 ? 0 : 0.5;
    for (std::size_t k = 0; k < 2 * ahead.stride(); ++k) ahead[0][k] = bar[0][k] + reach * (bar[0][k] - ahead[0][k]);

    const Sums now = integrate(stepper.space(), bar, policy);
    const double loss = report.xi * time_step * (now.dissipation + std::max(now.outflow, 0.0));
    const double gain = time_step * std::max(-now.outflow, 0.0);
    REQUIRE(std::isfinite(report.r_squared));
    REQUIRE(report.r_squared >= 0);
    REQUIRE(std::abs(report.r_squared - before + loss - gain) <= 1e-12 * (before + gain));
    REQUIRE(report.r_squared ==
            Approx(report.xi * (integrate(stepper.space(), ahead, policy).energy + c0)).epsilon(1e-12));
    lowest_outflow = std::min(lowest_outflow, now.outflow);
  }
  return lowest_outflow;
}

TEST_CASE("The discrete energy law holds to round-off under backflow, at any step") {
  for (const double time_step : {1e-3, 1e-2, 1e-1, 1.0, 1e1, 1e2, 1e3}) {
    CHECK(check_law(time_step, BasicH{}) == 0);
    check_law(time_step, GeneralizedH{.theta = 0, .alpha1 = 1, .alpha2 = 1});
  }
}

TEST_CASE("Xi stays positive with a policy that lets energy in") {
  CHECK(check_law(0.01, [](const Vec<2>&, const Vec<2>&) { return Vec<2>{}; }, 20) < 0);
}

TEST_CASE("The energy law holds for any sequence of steps") {
  AnyStepper<2> stepper = vortex(0.01, BasicH{});
  std::mt19937 random(4);
  for (int n = 0; n < 60; ++n) {
    const double before = stepper.r_squared();
    stepper.set_time_step(std::pow(10.0, std::uniform_real_distribution(-3.5, -1.5)(random)));
    const StepReport report = stepper.step();
    const Sums now = integrate(stepper.space(), stepper.undamped_velocity_field(), BasicH{});
    REQUIRE(report.r_interval >= report.time_step / 2 * (1 - 1e-9));
    REQUIRE(report.r_squared - before ==
            Approx(-report.xi * report.r_interval * (now.dissipation + now.outflow)).epsilon(1e-9));
    REQUIRE(report.energy ==
            Approx(integrate(stepper.space(), stepper.velocity_field(), BasicH{}).energy).epsilon(1e-9));
  }
}

TEST_CASE("Without the auxiliary variable the same flow blows up") {
  AnyStepper<2> stable = vortex(0.1, BasicH{});
  const double start = stable.energy();
  CHECK(test::take_steps(stable, 200).energy < 2 * start);
  CHECK_FALSE(stable.trusted());

  AnyStepper<2> plain = vortex(0.1, BasicH{}, false);
  CHECK_THROWS_WITH(test::take_steps(plain, 200), test::contains("no longer finite"));
  CHECK(plain.energy() > 1e20 * start);
}

TEST_CASE("At a small step the auxiliary variable changes next to nothing") {
  AnyStepper<2> with = vortex(2e-4, BasicH{});
  AnyStepper<2> without = vortex(2e-4, BasicH{}, false);
  test::take_steps(with, 50);
  test::take_steps(without, 50);
  CHECK(test::largest_difference(with.velocity_field(), without.velocity_field()) < 1e-3);
}

}  // namespace energy_law_test
