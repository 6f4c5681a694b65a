#include <cmath>
#include <gpav/gpav.hpp>
#include <vector>

#include "support/catch.hpp"
#include "support/fields.hpp"
#include "support/meshes.hpp"
#include "support/orders.hpp"

namespace invariance_test {

using namespace gpav;

enum class Source : std::uint8_t { inflow, ramp, heads, force };

struct Frame {
  double length = 1;
  double speed = 1;
  double datum = 0;
  bool rotate = false;

  [[nodiscard]] Vec<2> direction(const Vec<2>& v) const { return rotate ? test::rotated(v) : v; }
  [[nodiscard]] Vec<2> place(const Vec<2>& x) const { return length * direction(x); }
};

/// Xi, and the velocity and pressure at some points, in the units and axes of the plain frame. All the scheme's
/// constants are left to their defaults.
template <SolverPolicy<2> Solver>
std::vector<double> outcome(Source source, const Frame& frame, double time_step) {
  const double time = frame.length / frame.speed;
  const double pressure = frame.speed * frame.speed;
  const Mesh<2> box = box_mesh<2>(
      {.upper = {2, 1}, .cells = {4, 3}, .keep = [](const Vec<2>& x) { return x[0] > 0.5 || x[1] > 0.34; }});
  const Mesh<2> mesh = transformed(box, [&](const Vec<2>& x) { return frame.place(x); });

  Problem<2> problem({.viscosity = 0.02 * frame.length * frame.speed});
  problem.set_wall("obstacle");
  problem.set_wall("y_min");
  problem.set_slip("y_max");
  problem.set_open("x_max", frame.datum);
  problem.set_open("x_min", frame.datum + (source == Source::heads ? pressure / 2 : 0));
  if (source == Source::force) problem.set_body_force(frame.speed / time * frame.direction({0.5, 0.1}));
  if (source == Source::inflow || source == Source::ramp) {
    problem.set_velocity("x_min", [=](const Vec<2>&, double t) {
      return frame.speed * (source == Source::ramp ? std::tanh(t / time) : 1) * frame.direction({1, 0});
    });
  }
  AnyStepper<2> stepper(frame.rotate ? test::turned(mesh, 1) : mesh, test::order<2>(4), problem,
                        {.time_step = time_step * time}, BasicH{}, Solver{});

  std::vector<double> values{test::take_steps(stepper, 12).xi};
  for (const Vec<2>& x : {Vec<2>{0.7, 0.2}, Vec<2>{1.9, 0.8}}) {
    const Vec<2> u = stepper.velocity_at(frame.place(x)) / frame.speed;
    values.insert(values.end(), {dot(u, frame.direction({1, 0})), dot(u, frame.direction({0, 1})),
                                 (stepper.pressure_at(frame.place(x)) - frame.datum) / pressure});
  }
  return values;
}

template <SolverPolicy<2> Solver>
void check_frames(const std::vector<Frame>& frames, double tolerance) {
  for (const Source source : {Source::inflow, Source::ramp, Source::heads, Source::force}) {
    for (const double time_step : {0.005, 50.0}) {
      const std::vector<double> expected = outcome<Solver>(source, {}, time_step);
      REQUIRE(std::abs(expected[4]) > 1e-3);
      for (const Frame& frame : frames) {
        INFO("source " << static_cast<int>(source) << ", step " << time_step << ", length " << frame.length
                       << ", speed " << frame.speed);
        const std::vector<double> found = outcome<Solver>(source, frame, time_step);
        for (std::size_t k = 0; k < found.size(); ++k)
          CHECK(found[k] == Approx(expected[k]).epsilon(tolerance).margin(k == 0 ? 0 : tolerance));
      }
    }
  }
}

TEST_CASE("Units change neither the solution nor xi") {
  std::vector<Frame> frames{{1e-4, 1e-4}, {1e4, 1e4}, {1e-4, 1e4}, {1e4, 1e-4}};
  std::mt19937 random(1);
  const auto factor = [&] { return std::pow(10.0, std::uniform_real_distribution(-4.0, 4.0)(random)); };
  frames.push_back({factor(), factor()});
  check_frames<Direct>(frames, 1e-8);
  check_frames<ConjugateGradient<>>({{1e-4, 1e4}, {1e4, 1e-4}}, 1e-5);
}

TEST_CASE("The datum of the pressure changes neither the solution nor xi") {
  check_frames<Direct>({{.datum = 1e5}}, 1e-8);
  check_frames<ConjugateGradient<>>({{.datum = 1e5}}, 1e-8);
}

TEST_CASE("Rotating the mesh rotates the solution") {
  check_frames<Direct>({{.rotate = true}}, 1e-8);
  check_frames<ConjugateGradient<>>({{.rotate = true}}, 1e-4);
}

/// A duct with a hump of inflow, whole or as the quarter between two planes of symmetry.
template <SolverPolicy<3> Solver>
Vec<3> duct_velocity(bool quarter) {
  const double low = quarter ? 0 : -1;
  const std::size_t across = quarter ? 1 : 2;
  const Mesh<3> mesh =
      box_mesh<3>({.lower = {0, low, low}, .upper = {2, 1, 1}, .cells = {2, across, across}, .map = test::rotated<3>});
  Problem<3> problem({.viscosity = 0.1});
  problem.set_velocity("x_min", [](const Vec<3>& x) {
    const double y = dot(x, test::rotated<3>({0, 1, 0}));
    const double z = dot(x, test::rotated<3>({0, 0, 1}));
    return test::rotated<3>({(1 - y * y) * (1 - z * z * z * z), 0, 0});
  });
  problem.set_open("x_max");
  for (const char* side : {"y_max", "z_max"}) problem.set_wall(side);
  for (const char* side : {"y_min", "z_min"}) quarter ? problem.set_slip(side) : problem.set_wall(side);
  AnyStepper<3> stepper(test::turned(mesh, 2), test::order<3>(4), problem,
                        {.time_step = 0.02, .d0 = 1, .auxiliary_variable = false}, BasicH{}, Solver{});
  test::take_steps(stepper, 10);
  if (quarter) CHECK(std::abs(stepper.flux("y_min")) < 1e-13);
  return stepper.velocity_at(test::rotated<3>({0.6, 0.3, 0.1}));
}

TEST_CASE("Two inclined slip planes that meet act as mirrors") {
  const Vec<3> whole = duct_velocity<Direct>(false);
  CHECK(norm(duct_velocity<Direct>(true) - whole) < 1e-10);
  CHECK(norm(duct_velocity<ConjugateGradient<>>(true) - whole) < 1e-6);
  CHECK(norm(duct_velocity<ConjugateGradient<Jacobi, Multigrid>>(true) - whole) < 1e-6);
}

}  // namespace invariance_test
