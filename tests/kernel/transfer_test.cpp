#include <cmath>
#include <gpav/gpav.hpp>
#include <random>

#include "support/catch.hpp"
#include "support/meshes.hpp"

namespace transfer_test {

using namespace gpav;
using detail::Batch;
using detail::lanes;

/// Compares each batch with the table of nodes, value by value, and returns the share that moved by whole parts.
template <std::size_t Dim, std::size_t Order>
double check_transfer(const Mesh<Dim>& mesh) {
  INFO("dimension " << Dim << ", order " << Order);
  using Nodes = detail::Transfer<Dim, Order + 1, detail::Weighting::roots>;
  const detail::ScalarKernels<Dim> no_kernels{.order = Order};
  const detail::Grid<Dim> grid(std::make_shared<const detail::Layout<Dim>>(mesh, Parallel{}), no_kernels, 0);
  std::mt19937 random(1);
  Field x = grid.field();
  for (std::size_t i = 0; i < grid.size(); ++i) x[0][i] = std::uniform_real_distribution(1.0, 2.0)(random);

  Field sum = x;
  Field expected = x;
  std::vector<Batch> values(grid.points());
  double error = 0;
  double by_parts = 0;
  for (std::size_t batch = 0; batch < grid.layout()->batch_count(); ++batch) {
    const detail::CellBatch cells = grid.batch(batch);
    by_parts += cells.starts == nullptr ? 0 : 1;
    Nodes::gather(cells, x[0], values.data());
    const std::size_t present = std::min(lanes, grid.cell_count() - batch * lanes);
    for (std::size_t q = 0; q < grid.points(); ++q) {
      for (std::size_t lane = 0; lane < present; ++lane) {
        const std::size_t node = grid.node(batch * lanes + lane, q);
        error = std::max(error, std::abs(detail::lanes_of(values[q])[lane] - std::sqrt(grid.weight(q)) * x[0][node]));
        expected[0][node] += grid.weight(q) * x[0][node];
      }
      values[q] = detail::first_lanes(present, values[q], Batch(0.0));
    }
    Nodes::scatter_add(cells, values.data(), sum[0]);
  }
  for (std::size_t i = 0; i < sum.stride(); ++i) error = std::max(error, std::abs(sum[0][i] - expected[0][i]));
  CHECK(error < 1e-13);
  return by_parts / static_cast<double>(grid.layout()->batch_count());
}

/// Along a periodic axis of one cell, a cell meets its own edges again.
template <std::size_t Dim, std::size_t Order>
void check_meshes() {
  BoxOptions<Dim> box;
  box.upper.components.fill(1);
  box.cells.fill(3);
  CHECK(check_transfer<Dim, Order>(box_mesh(box)) == 1);
  CHECK(check_transfer<Dim, Order>(test::turned(box_mesh(box), 1)) < 1);
  box.cells[0] = 1;
  box.periodic.fill(true);
  CHECK(check_transfer<Dim, Order>(box_mesh(box)) == 1);
}

TEST_CASE("Values reach their nodes by whole edges and faces, of any length, as they do one by one") {
  check_meshes<2, 3>();
  check_meshes<2, 6>();
  check_meshes<2, 8>();
  check_meshes<3, 7>();
}

}  // namespace transfer_test
