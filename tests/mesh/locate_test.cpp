#include "gpav/mesh/locate.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <random>

#include "gpav/mesh/blocks.hpp"
#include "gpav/mesh/box.hpp"
#include "gpav/mesh/transform.hpp"
#include "support/catch.hpp"
#include "support/meshes.hpp"

namespace locate_test {

using gpav::Vec;
using gpav::detail::Locator;
using std::numbers::pi;

template <std::size_t Dim>
Vec<Dim> position(const gpav::Mesh<Dim>& mesh, const gpav::CellPoint<Dim>& at) {
  return gpav::detail::CellMap<Dim>(mesh.geometry_order(), at.reference).positions(mesh.cell_points(at.cell))[0];
}

/// Random points inside cells and on their faces, edges and corners must all be found again.
template <std::size_t Dim>
void check_round_trips(const gpav::Mesh<Dim>& original, double tolerance, int count) {
  const gpav::Mesh<Dim> mesh = gpav::test::turned(original, 7);
  const Locator<Dim> locator(mesh);
  std::mt19937 random(static_cast<unsigned>(count));
  int lost = 0;
  int wrong_cell = 0;
  for (int i = 0; i < count; ++i) {
    gpav::CellPoint<Dim> at{random() % mesh.cell_count(), {}};
    bool inside = true;
    for (double& r : at.reference.components) {
      r = std::clamp(static_cast<double>(random() % 2401) / 1000 - 1.2, -1.0, 1.0);
      inside = inside && std::abs(r) < 0.99;
    }
    const auto found = locator.find(position(mesh, at));
    if (!found || norm(position(mesh, *found) - position(mesh, at)) > tolerance) {
      ++lost;
    } else if (inside && found->cell != at.cell) {
      ++wrong_cell;
    }
  }
  CHECK(lost == 0);
  CHECK(wrong_cell == 0);
}

gpav::Mesh<2> ring(double angle, std::size_t cells, const gpav::Lines& radii, std::size_t order) {
  return gpav::box_mesh<2>({.upper = {0, angle},
                            .cells = {0, cells},
                            .lines = {radii, gpav::Lines{}},
                            .map = [](const Vec<2>& x) { return x[0] * Vec<2>{std::cos(x[1]), std::sin(x[1])}; },
                            .geometry_order = order});
}

TEST_CASE("points are found in thin curved cells at any scale", "[mesh]") {
  const gpav::Mesh<2> layers = ring(6, 6, gpav::graded(1, 2, 10, 1e6), 6);
  check_round_trips(layers, 1e-11, 1000);
  check_round_trips(transformed(layers, [](const Vec<2>& x) { return 1e-15 * x; }), 1e-26, 300);
  check_round_trips(transformed(layers, [](const Vec<2>& x) { return 1e6 * x + Vec<2>{1e10, 0}; }), 1e-4, 300);
}

TEST_CASE("points are found in a cell that bends through 300 degrees", "[mesh]") {
  check_round_trips(ring(5.2, 1, {1, 1.01, 3}, 10), 1e-10, 500);
}

TEST_CASE("points are found in a curved pipe", "[mesh]") {
  const auto bend = [](const Vec<2>& x, double a) {
    return Vec<3>{(2 + x[0]) * std::cos(a), (2 + x[0]) * std::sin(a), x[1]};
  };
  const auto section = gpav::disc({.radius = 1, .radial = gpav::graded(0, 1, 3, 1e-3)});
  check_round_trips(block_mesh(swept(section, {.lines = gpav::graded(0, pi, 2), .path = bend}), 3), 1e-11, 500);
}

TEST_CASE("points on the true wall are found, and points off the mesh are not", "[mesh]") {
  const Locator<2> locator(ring(pi, 8, {1, 2}, 4));
  for (int i = 1; i < 50; ++i) {
    const Vec<2> direction{std::cos(i * pi / 50), std::sin(i * pi / 50)};
    CHECK(locator.find(direction));
    CHECK(locator.find(2 * direction));
    CHECK_FALSE(locator.find(0.999 * direction));
    CHECK_FALSE(locator.find(2.001 * direction));
  }
  CHECK_FALSE(locator.find({std::numeric_limits<double>::quiet_NaN(), 1.5}));
  CHECK_FALSE(locator.find({1e300, 0}));
}

}  // namespace locate_test
