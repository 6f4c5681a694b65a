#include "gpav/flow/samples.hpp"

#include <cmath>
#include <concepts>
#include <numbers>
#include <vector>

#include "gpav/flow/stepper.hpp"
#include "gpav/mesh/box.hpp"
#include "support/catch.hpp"
#include "support/meshes.hpp"
#include "support/refusal.hpp"

namespace samples_test {
namespace {

using namespace gpav;
using namespace gpav::test;

/// A stepper that holds exactly this velocity at its nodes.
template <std::size_t Order, std::size_t Dim, std::invocable<const Vec<Dim>&> Velocity>
Stepper<Dim, Order> holding(const Mesh<Dim>& mesh, const Velocity& velocity) {
  Problem<Dim> problem({.viscosity = 0.5});
  for (const Boundary& boundary : mesh.boundaries()) problem.set_open(boundary.name, 3.0);
  problem.set_initial_velocity([=](const Vec<Dim>& x, double /*t*/) { return velocity(x); });
  return {turned(mesh, 5), problem, {.time_step = 0.01, .project_initial_velocity = false}};
}

TEST_CASE("Vorticity is exact for polynomials", "[samples]") {
  const auto plane = holding<4>(box_mesh<2>({.upper = {2, 1}, .cells = {2, 2}}),
                                [](const Vec<2>& x) { return Vec<2>{x[1] * x[1], 3 * x[0] * x[1]}; });
  CHECK(std::abs(Probes<2>(plane.space(), std::vector<Vec<2>>{{0.3, 0.7}})(vorticity(plane))[0] - 0.7) < 1e-12);
  const auto solid = holding<3>(box_mesh<3>({.upper = {2, 1, 1}, .cells = {2, 1, 1}}),
                                [](const Vec<3>& x) { return Vec<3>{x[1] + 2 * x[2], 4 * x[2], 8 * x[0] * x[1]}; });
  const std::vector<double> curl = Probes<3>(solid.space(), std::vector<Vec<3>>{{0.25, 0.75, 0.1}})(vorticity(solid));
  CHECK(norm(Vec<3>{curl[0], curl[1], curl[2]} - Vec<3>{-2, -4, -1}) < 1e-12);
}

TEST_CASE("A line of samples passes over an obstacle", "[samples]") {
  const auto velocity = [](const Vec<2>& x) { return Vec<2>{x[0] * x[0] * x[1], -x[0] * x[1] * x[1]}; };
  const auto mesh = box_mesh<2>(
      {.upper = {3, 3}, .cells = {3, 3}, .keep = [](const Vec<2>& x) { return norm(x - Vec<2>{1.5, 1.5}) > 0.5; }});
  const auto stepper = holding<4>(mesh, velocity);
  const auto samples = sample_line(stepper, {0, 0}, {3, 3}, 6);
  REQUIRE(samples.size() == 4);
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const double x = std::vector{0.0, 0.6, 2.4, 3.0}[i];
    CHECK(std::abs(samples[i].distance - std::numbers::sqrt2 * x) < 1e-14);
    CHECK(norm(samples[i].position - Vec<2>{x, x}) < 1e-14);
    CHECK(norm(samples[i].velocity - velocity({x, x})) < 1e-11);
    CHECK(std::abs(samples[i].pressure - 3) < 1e-12);
  }
  CHECK_THAT(refusal<InputError>([&] { return sample_line(stepper, {4, 0}, {5, 1}, 9); }), mentions("no sample"));
  CHECK_THAT(refusal<InputError>([&] { return sample_line(stepper, {0, 0}, {1, 1}, 1); }), mentions("at least 2"));
}

TEST_CASE("Separation and reattachment are found inside faces, on nodes and between faces", "[samples]") {
  const auto mesh = box_mesh<2>({.upper = {4, 1}, .cells = {4, 2}});
  const double separation = GENERATE(0.37, 0.5, 1.0);
  const double reattachment = GENERATE(2.0, 2.001, 3.99);
  const auto stepper = holding<4>(mesh, [=](const Vec<2>& x) {
    return Vec<2>{x[1] * (1 - x[1]) * (x[0] - separation) * (x[0] - reattachment), 0};
  });
  for (const double y : {0.0, 1.0}) {
    const std::vector<ShearZero> zeros = shear_zeros(stepper, y == 0 ? "y_min" : "y_max");
    REQUIRE(zeros.size() == 2);
    CHECK(norm(zeros[0].position - Vec<2>{separation, y}) < 1e-11);
    CHECK(norm(zeros[1].position - Vec<2>{reattachment, y}) < 1e-11);
    CHECK_FALSE(zeros[0].reattachment);
    CHECK(zeros[1].reattachment);
  }
}

TEST_CASE("Shear that only touches zero, or turns a corner, has no zero", "[samples]") {
  const auto one_wall = [](const Vec<2>& /*centre*/, const std::string& /*name*/) { return std::string("wall"); };
  const auto mesh = box_mesh<2>({.upper = {4, 1}, .cells = {4, 2}, .name = one_wall});
  CHECK(shear_zeros(holding<4>(mesh, [](const Vec<2>& x) { return Vec<2>{x[1] * (x[0] - 2) * (x[0] - 2), 0}; }), "wall")
            .empty());
  CHECK(shear_zeros(holding<4>(mesh, [](const Vec<2>& /*x*/) { return Vec<2>{}; }), "wall").empty());
}

TEST_CASE("Zeros of the shear are found on a curved wall", "[samples]") {
  const auto ring = [](const Vec<2>& x) { return x[0] * Vec<2>{std::cos(x[1]), std::sin(x[1])}; };
  const auto mesh = box_mesh<2>({.lower = {1, 0}, .upper = {2, 6}, .cells = {1, 12}, .map = ring, .geometry_order = 6});
  // The speed along the wall is (r - 1) sin(angle - 1).
  const auto stepper = holding<6>(mesh, [](const Vec<2>& x) {
    return (norm(x) - 1) * std::sin(std::atan2(x[1], x[0]) - 1) / norm(x) * Vec<2>{-x[1], x[0]};
  });
  const std::vector<ShearZero> zeros = shear_zeros(stepper, "x_min");
  REQUIRE(zeros.size() == 2);
  CHECK(norm(zeros[0].position + ring({1, 1})) < 1e-6);
  CHECK(norm(zeros[1].position - ring({1, 1})) < 1e-6);
  CHECK_FALSE(zeros[0].reattachment);
  CHECK(zeros[1].reattachment);
}

}  // namespace
}  // namespace samples_test
