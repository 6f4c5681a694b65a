#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <gpav/gpav.hpp>
#include <string>
#include <vector>

namespace flows {

/// The eight rectangles around a central square. `x` and `y` hold the lines before, along and after it, and `sides`
/// names the outer boundaries at low x, high x, low y and high y.
inline void add_frame(std::vector<gpav::Block<2>>& blocks, const std::array<gpav::Lines, 3>& x,
                      const std::array<gpav::Lines, 3>& y, const std::array<std::string, 4>& sides) {
  for (const std::size_t k : {0U, 1U, 2U, 3U, 5U, 6U, 7U, 8U}) {
    const gpav::Lines& along = x[k % 3];
    const gpav::Lines& across = y[k / 3];
    blocks.push_back({.map = gpav::rectangle({along.front(), across.front()}, {along.back(), across.back()}),
                      .lines = {along, across},
                      .sides = sides});
  }
}

/// A cylinder of diameter 1 at the origin of [-5, 10] x [-10, 10], which is periodic in y. The fine mesh has thinner
/// cells on the cylinder and smaller ones in the wake, for Reynolds numbers in the thousands.
inline gpav::Mesh<2> cylinder_mesh(bool fine) {
  const std::size_t around = fine ? 6 : 4;
  auto blocks = gpav::o_grid({.radius = 0.5,
                              .half_width = 1.25,
                              .cells_per_side = around,
                              .radial = fine ? gpav::graded(0, 1, 6, 7) : gpav::graded(0, 1, 3, 3)});
  const gpav::Lines middle = gpav::graded(-1.25, 1.25, around);
  const gpav::Lines above = fine ? gpav::Lines{1.25, 1.8, 2.5, 3.6, 5.8, 10} : gpav::Lines{1.25, 2.2, 4.4, 10};
  gpav::Lines below(above.rbegin(), above.rend());
  for (double& line : below) line = -line;
  add_frame(blocks, {gpav::graded(-5, -1.25, 2, 0.4), middle, gpav::graded(1.25, 10, fine ? 15 : 9, 1.7)},
            {below, middle, above}, {"inlet", "outlet", "bottom", "top"});
  return gpav::make_periodic(gpav::block_mesh(blocks, 6), "bottom", "top");
}

/// A sideways gust behind the cylinder starts the shedding early.
inline gpav::Problem<2> cylinder_problem(double reynolds) {
  gpav::Problem<2> problem({.viscosity = 1 / reynolds});
  problem.set_velocity("inlet", {1, 0});
  problem.set_wall("cylinder");
  problem.set_open("outlet");
  problem.set_initial_velocity([](const gpav::Vec<2>& x) {
    const gpav::Vec<2> offset = x - gpav::Vec<2>{1.5, 0};
    return gpav::Vec<2>{1, 0.8 * std::exp(-gpav::dot(offset, offset))};
  });
  return problem;
}

}  // namespace flows
