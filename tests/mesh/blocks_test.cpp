#include "gpav/mesh/blocks.hpp"

#include <cmath>
#include <numbers>
#include <string>
#include <vector>

#include "gpav/mesh/measure.hpp"
#include "support/catch.hpp"
#include "support/refusal.hpp"

namespace blocks_test {

using gpav::Block;
using gpav::block_mesh;
using gpav::rectangle;
using gpav::Vec;
using gpav::test::mentions;
using gpav::test::refusal;
using std::numbers::pi;

TEST_CASE("a cylinder's O-grid joins its wake in any unit and at any place", "[mesh]") {
  for (const double unit : {1e-12, 1.0, 1e12}) {
    for (const double offset : {0.0, 1e5}) {
      CAPTURE(unit, offset);
      const Vec<2> centre = unit * Vec<2>{offset, -offset};
      auto blocks = gpav::o_grid({.centre = centre,
                                  .radius = unit,
                                  .half_width = 2 * unit,
                                  .cells_per_side = 3,
                                  .radial = gpav::graded(0, 1, 6, 1e3),
                                  .sides = {"inlet", "gone", "wall", "wall"}});
      blocks.push_back({.map = rectangle(centre + unit * Vec<2>{2, -2}, centre + unit * Vec<2>{7, 2}),
                        .cells = {2, 3},
                        .sides = {"", "outlet", "wall", "wall"}});
      const auto mesh = block_mesh(blocks, 8);
      CHECK(mesh.describe_boundaries() == "the mesh has 'cylinder', 'wall', 'inlet', 'outlet'");
      CHECK(std::abs(measure(mesh) / (unit * unit) - (36 - pi)) < 1e-8);
      CHECK(std::abs(measure(mesh, "cylinder") / unit - 2 * pi) < 1e-8);
      CHECK(std::abs(measure(mesh, "wall") / unit - 18) < 1e-8);
    }
  }
}

TEST_CASE("a swept disc has the volume and area that Pappus gives", "[mesh]") {
  const auto bend = [](const Vec<2>& x, double angle) {
    return Vec<3>{(3 + x[0]) * std::cos(angle), (3 + x[0]) * std::sin(angle), x[1]};
  };
  const auto section = gpav::disc({.radius = 1, .cells_per_side = 2});
  const auto mesh =
      block_mesh(swept(section, {.lines = gpav::graded(0, pi / 2, 2), .path = bend, .start = "in", .end = "out"}), 6);
  CHECK(mesh.cell_count() == 24);
  CHECK(mesh.describe_boundaries() == "the mesh has 'wall', 'in', 'out'");
  CHECK(std::abs(measure(mesh) - pi * 1.5 * pi) < 1e-6);
  CHECK(std::abs(measure(mesh, "wall") - 2 * pi * 1.5 * pi) < 1e-6);
  CHECK(std::abs(measure(mesh, "out") - pi) < 1e-7);
}

TEST_CASE("a block closes on itself, and keeps a layer a billion times thinner than the rest", "[mesh]") {
  const Block<2> ring{.map = gpav::between(gpav::arc({}, 1, 0, 2 * pi), gpav::arc({}, 2, 0, 2 * pi)),
                      .cells = {8, 0},
                      .lines = {gpav::Lines{}, gpav::Lines{5, 5 + 1e-9, 6}},
                      .sides = {"", "", "inner", "outer"}};
  const auto mesh = block_mesh<2>({ring}, 8);
  CHECK(mesh.describe_boundaries() == "the mesh has 'inner', 'outer'");
  CHECK(std::abs(measure(mesh) - 3 * pi) < 1e-9);
  CHECK(std::abs(quality(mesh).smallest_edge.value - 1e-9) < 1e-13);
}

TEST_CASE("blocks that do not fit are refused", "[mesh]") {
  const Block<2> left{.map = rectangle({0, 0}, {1, 1}), .cells = {1, 2}};
  const auto why = [&](const Block<2>& right) {
    return refusal<gpav::InputError>([&] { block_mesh<2>({left, right}, 2); });
  };
  CHECK_THAT(why({.map = rectangle({1, 0}, {2, 1}), .cells = {1, 3}}), mentions("hanging node"));
  CHECK_THAT(why({.map = rectangle({0.6, 0.1}, {2, 0.8}), .cells = {1, 1}}), mentions("overlap"));
  const auto bulging = [](const Vec<2>& s) { return Vec<2>{1 + s[0] + 0.05 * std::sin(2 * pi * s[1]), s[1]}; };
  CHECK_THAT(why({.map = bulging, .cells = {1, 2}}), mentions("not its shape"));
  CHECK_THAT(why({.map = [](const Vec<2>& s) { return s / 0.0; }, .cells = {1, 1}}), mentions("finite"));
  CHECK_THAT(why({.cells = {1, 1}}), mentions("block 1 has no map"));
  CHECK_THAT(why({.map = left.map}), mentions("axis 0 of block 1 has no cells"));
  const auto wedge = gpav::between(gpav::segment({3, 0}, {3, 0}), gpav::segment({3, 1}, {4, 1}));
  CHECK_THAT(why({.map = wedge, .cells = {1, 1}}), mentions("collapsed"));
  CHECK_THAT(refusal<gpav::InputError>([] { gpav::o_grid({.radius = 2, .half_width = 1}); }), mentions("half width"));
  CHECK_THAT(refusal<gpav::InputError>([] { gpav::disc({.radius = 1, .core = 0.8}); }), mentions("core"));
}

}  // namespace blocks_test
