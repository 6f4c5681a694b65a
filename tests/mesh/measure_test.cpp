#include "gpav/mesh/measure.hpp"

#include <algorithm>
#include <cmath>

#include "gpav/mesh/box.hpp"
#include "support/catch.hpp"
#include "support/meshes.hpp"

namespace measure_test {

using gpav::box_mesh;
using gpav::Vec;

TEST_CASE("volume is exact for a cell of full degree", "[mesh]") {
  // With s = (x y z)^2, the Jacobian of x (1 + s) is (1 + s)^2 (1 + 7 s).
  const auto swell = [](const Vec<3>& x) { return (1 + std::pow(x[0] * x[1] * x[2], 2)) * x; };
  const auto mesh = box_mesh<3>({.upper = {1, 1, 1}, .cells = {1, 1, 1}, .map = swell, .geometry_order = 3});
  CHECK(std::abs(measure(mesh) - (1 + 9.0 / 27 + 15.0 / 125 + 7.0 / 343)) < 1e-14);
}

TEST_CASE("a parabolic side has its arc length, and bounds reach its apex between the points", "[mesh]") {
  const auto arch = [](const Vec<2>& x) { return Vec<2>{x[0], x[1] - x[0] * x[0]}; };
  const auto mesh =
      box_mesh<2>({.lower = {-0.25, 0}, .upper = {0.75, 1}, .cells = {1, 1}, .map = arch, .geometry_order = 2});
  const auto arc = [](double x) { return x * std::hypot(1, 2 * x) / 2 + std::asinh(2 * x) / 4; };
  CHECK(std::abs(measure(mesh, "y_max") - (arc(0.75) + arc(0.25))) < 1e-9);
  CHECK(norm(bounds(mesh).lower - Vec<2>{-0.25, -0.5625}) < 1e-14);
  CHECK(norm(bounds(mesh).upper - Vec<2>{0.75, 1}) < 1e-14);
}

TEST_CASE("quality finds the worst cell", "[mesh]") {
  // Only cells beyond x = 2 are sheared, by 45 degrees.
  const auto shear = [](const Vec<3>& x) { return Vec<3>{x[0], x[1] + std::max(x[0] - 2, 0.0), x[2]}; };
  const auto box =
      box_mesh<3>({.lines = {gpav::Lines{0, 1, 1.1, 2, 3}, gpav::Lines{0, 1}, gpav::Lines{0, 1, 3}}, .map = shear});
  const auto mesh = gpav::test::turned(box, 1);
  const gpav::MeshQuality<3> worst = quality(mesh);
  CHECK(std::abs(worst.scaled_jacobian.value - std::sqrt(0.5)) < 1e-14);
  CHECK(mesh.cell_centre(worst.scaled_jacobian.cell)[0] == 2.5);
  CHECK(std::abs(worst.aspect_ratio.value - 20) < 1e-12);
  CHECK(norm(worst.aspect_ratio.position - Vec<3>{1.05, 0.5, 2}) < 1e-14);
  CHECK(std::abs(worst.smallest_edge.value - 0.1) < 1e-14);
  CHECK(std::abs(worst.smallest_edge.position[0] - 1.05) < 1e-14);
}

}  // namespace measure_test
