#include "gpav/mesh/periodic.hpp"

#include <array>
#include <cmath>
#include <string>

#include "gpav/mesh/box.hpp"
#include "gpav/mesh/transform.hpp"
#include "support/catch.hpp"
#include "support/meshes.hpp"
#include "support/refusal.hpp"

namespace periodic_test {

using gpav::box_mesh;
using gpav::Vec;
using gpav::test::mentions;
using gpav::test::refusal;

/// Sheared and wavy, with period 1 along each axis of the box.
Vec<3> warp(const Vec<3>& x) {
  const double turn = 2 * std::acos(-1.0);
  return {x[0] + 0.3 * x[1] + 0.02 * std::sin(turn * x[2]), x[1] + 0.02 * std::sin(turn * x[0]), x[2] - 0.2 * x[0]};
}

TEST_CASE("three directions join, with one, two and three cells across", "[mesh]") {
  const auto box = box_mesh<3>({.upper = {1, 1, 1}, .cells = {1, 2, 3}, .map = warp, .geometry_order = 3});
  for (unsigned seed = 0; seed < 6; ++seed) {
    const double unit = std::pow(1e4, static_cast<double>(seed) - 3);
    auto mesh = transformed(gpav::test::turned(box, seed), [=](const Vec<3>& x) { return unit * x; });
    mesh = make_periodic(make_periodic(make_periodic(mesh, "x_min", "x_max"), "y_min", "y_max"), "z_min", "z_max");
    CHECK(mesh.boundaries().empty());
    REQUIRE(mesh.periodic_sides().size() == 6 + 3 + 2);
    // Vertices are numbered along x, then y, then z, so a period is a fixed step in number.
    for (std::size_t i = 0; i < 11; ++i) {
      const auto& [first, second] = mesh.data().periodic[i];
      const std::size_t step = std::array<std::size_t, 3>{1, 4, 18}.at(i / 6 + i / 9);
      for (std::size_t k = 0; k < 4; ++k) CHECK(second[k] == first[k] + step);
    }
  }
}

TEST_CASE("joining twice is harmless, and joining can be undone", "[mesh]") {
  const auto mesh = box_mesh<2>({.upper = {1, 1}, .cells = {2, 3}, .periodic = {true, false}});
  CHECK(are_joined(mesh, "x_max", "x_min"));
  CHECK_FALSE(are_joined(mesh, "y_min", "y_max"));
  CHECK(make_periodic(mesh, "x_max", "x_min").periodic_sides() == mesh.periodic_sides());
  CHECK_THAT(refusal<gpav::InputError>([&] { make_periodic(mesh, "x_min", "y_max"); }),
             mentions("'x_min' is periodic"));
  const auto plain = without_periodicity(mesh);
  CHECK(plain.describe_boundaries() == "the mesh has 'x_min', 'x_max', 'y_min', 'y_max'");
  CHECK(plain.periodic_names().empty());
}

TEST_CASE("ends that are not translations are refused", "[mesh]") {
  const auto why = [](const auto& map, std::size_t order, const char* second = "x_max") {
    const auto mesh =
        box_mesh<2>({.lower = {0, 1}, .upper = {1, 2}, .cells = {2, 2}, .map = map, .geometry_order = order});
    return refusal<gpav::InputError>([&] { make_periodic(mesh, "x_min", second); });
  };
  const auto same = [](const Vec<2>& x) { return x; };
  const auto sector = [](const Vec<2>& x) { return x[1] * Vec<2>{std::cos(0.01 * x[0]), std::sin(0.01 * x[0])}; };
  const auto slid = [](const Vec<2>& x) { return Vec<2>{x[0], x[1] + 0.1 * x[0] * (x[1] - 1) * (x[1] - 2)}; };
  const auto bulging = [](const Vec<2>& x) {
    return Vec<2>{x[0] * (1 + 0.1 * (x[1] - 1) * (x[1] - 1.5) * (x[1] - 2)), x[1]};
  };
  CHECK_THAT(why(sector, 1), mentions("rotation is not supported"));
  CHECK_THAT(why(slid, 1), mentions("has no match"));
  CHECK_THAT(why(bulging, 3), mentions("same shape"));
  CHECK_THAT(why(same, 1, "x_min"), mentions("one boundary"));
  CHECK_THAT(why(same, 1, "right"), mentions("unknown boundary 'right'; the mesh has 'x_min'"));
  const auto step =
      box_mesh<2>({.upper = {2, 2}, .cells = {2, 2}, .keep = [](const Vec<2>& x) { return x[0] > 1 || x[1] > 1; }});
  CHECK_THAT(refusal([&] { make_periodic(step, "x_min", "x_max"); }), mentions("1 and 2 faces"));
  CHECK_THAT(
      refusal([&] {
        box_mesh<2>({.lower = {0, 1}, .upper = {1, 2}, .cells = {2, 2}, .periodic = {true, false}, .map = sector});
      }),
      mentions("not translations"));
}

}  // namespace periodic_test
