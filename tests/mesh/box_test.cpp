#include "gpav/mesh/box.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <set>
#include <string>

#include "gpav/mesh/measure.hpp"
#include "gpav/mesh/transform.hpp"
#include "support/catch.hpp"
#include "support/meshes.hpp"
#include "support/refusal.hpp"

namespace box_test {

using gpav::box_mesh;
using gpav::InputError;
using gpav::Vec;
using gpav::test::mentions;
using gpav::test::refusal;

TEST_CASE("a box puts each name on its side", "[mesh]") {
  const auto mesh = box_mesh<3>({.lower = {1, 2, 3}, .upper = {3, 5, 8}, .cells = {2, 3, 4}});
  CHECK(mesh.cell_count() == 24);
  CHECK(mesh.describe_boundaries() == "the mesh has 'x_min', 'x_max', 'y_min', 'y_max', 'z_min', 'z_max'");
  const std::array planes{1.0, 3.0, 2.0, 5.0, 3.0, 8.0};
  const std::array areas{15.0, 10.0, 6.0};
  for (std::size_t side = 0; side < 6; ++side) {
    const gpav::Boundary& boundary = mesh.boundaries()[side];
    CHECK(std::abs(measure(mesh, boundary.name) - areas.at(side / 2)) < 1e-12);
    for (const gpav::CellSide& face : boundary.faces) {
      for (const Vec<3>& point : gpav::detail::side_points(mesh.data(), face))
        CHECK(point[side / 2] == planes.at(side));
    }
  }
}

TEST_CASE("graded lines form a geometric series and join", "[mesh]") {
  const gpav::Lines lines = gpav::joined({gpav::graded(0, 7, 3, 4), gpav::graded(7, 10, 2, 0.5), {10, 11}});
  const gpav::Lines expected{0, 1, 3, 7, 9, 10, 11};
  REQUIRE(lines.size() == expected.size());
  for (std::size_t i = 0; i < lines.size(); ++i) CHECK(std::abs(lines[i] - expected[i]) < 1e-14);
  CHECK(gpav::graded(1, 2, 1, 5) == gpav::Lines{1, 2});
  CHECK(std::abs(gpav::graded(0, 1, 2, 1 + 1e-14)[1] - 0.5) < 1e-14);
}

TEST_CASE("a box leaves cells out and names part of a side", "[mesh]") {
  const auto mesh = box_mesh<2>(
      {.upper = {0, 2},
       .cells = {0, 2},
       .lines = {gpav::Lines{0, 1, 3, 7}, gpav::Lines{}},
       .keep = [](const Vec<2>& x) { return x[0] > 1 || x[1] > 1; },
       .name = [](const Vec<2>& x, const std::string& name) { return name == "y_max" && x[0] == 2 ? "inlet" : name; }});
  CHECK(std::abs(measure(mesh) - 13) < 1e-13);
  CHECK(std::abs(measure(mesh, "obstacle") - 2) < 1e-13);
  CHECK(std::abs(measure(mesh, "inlet") - 2) < 1e-13);
  CHECK(std::abs(measure(mesh, "y_max") - 5) < 1e-13);
}

TEST_CASE("a periodic box shows an obstacle across its seam", "[mesh]") {
  const auto mesh =
      box_mesh<2>({.upper = {3, 3}, .cells = {3, 3}, .periodic = {true, true}, .keep = [](const Vec<2>& x) {
                     return x[0] > 1 || x[1] > 1;
                   }});
  CHECK(mesh.describe_boundaries() == "the mesh has 'obstacle'");
  CHECK(mesh.boundaries()[0].faces.size() == 4);
  CHECK(mesh.periodic_sides().size() == 4);
}

TEST_CASE("a map may bend or mirror a mesh but not fold it", "[mesh]") {
  const auto clockwise = [](const Vec<2>& x) { return x[0] * Vec<2>{std::cos(x[1]), -std::sin(x[1])}; };
  gpav::BoxOptions<2> box{.lower = {1, 0}, .upper = {2, std::numbers::pi}, .cells = {2, 6}};
  const auto straight = box_mesh(box);
  box.map = clockwise;
  box.geometry_order = 8;
  for (const auto& mesh : {box_mesh(box), transformed(straight, clockwise, 8)}) {
    CHECK(std::abs(measure(mesh) - 1.5 * std::numbers::pi) < 1e-11);
    CHECK(std::abs(measure(mesh, "x_max") - 2 * std::numbers::pi) < 1e-11);
  }
  const auto fold = [](const Vec<2>& x) { return Vec<2>{x[0], std::sin(x[1] + 0.5)}; };
  CHECK_THAT(refusal([&] { transformed(straight, fold); }), mentions("inverted"));
}

TEST_CASE("bad box options are named", "[mesh]") {
  const auto why = [](const gpav::BoxOptions<2>& box) { return refusal<InputError>([&] { box_mesh(box); }); };
  const double nan = std::numeric_limits<double>::quiet_NaN();
  CHECK_THAT(why({.upper = {1, 1}, .cells = {1, 0}}), mentions("y axis has no cells"));
  CHECK_THAT(why({.upper = {-1, 1}, .cells = {1, 1}}), mentions("x axis needs .lower below .upper"));
  CHECK_THAT(why({.lines = {gpav::Lines{0, 1}, gpav::Lines{0, 2, 1}}}), mentions("1 follows 2"));
  CHECK_THAT(why({.lines = {gpav::Lines{0, nan}, gpav::Lines{0, 1}}}), mentions("finite"));
  CHECK_THAT(why({.upper = {1, 1}, .cells = {1, 1}, .geometry_order = 0}), mentions("geometry order"));
  CHECK_THAT(why({.upper = {1, 1}, .cells = {1, 1}, .keep = [](const Vec<2>&) { return false; }}), mentions(".keep"));
  CHECK_THAT(refusal<InputError>([] { gpav::joined({{0, 1}, {2, 3}}); }), mentions("must meet"));
  CHECK_THAT(refusal<InputError>([] { gpav::graded(0, 1, 2, -1); }), mentions("ratio"));
}

template <std::size_t Dim>
std::size_t count_turns(const gpav::Mesh<Dim>& cell) {
  std::set<gpav::CellVertices<Dim>> frames;
  for (unsigned seed = 0; seed < 200; ++seed) frames.insert(gpav::test::turned(cell, seed).data().cells[0]);
  return frames.size();
}

TEST_CASE("turning reaches every orientation of a cell", "[mesh]") {
  CHECK(count_turns(box_mesh<2>({.upper = {1, 1}, .cells = {1, 1}})) == 4);
  CHECK(count_turns(box_mesh<3>({.upper = {1, 1, 1}, .cells = {1, 1, 1}})) == 24);
}

}  // namespace box_test
