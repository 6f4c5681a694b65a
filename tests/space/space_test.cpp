#include <chrono>
#include <gpav/gpav.hpp>
#include <set>
#include <thread>

#include "support/catch.hpp"
#include "support/fields.hpp"
#include "support/meshes.hpp"
#include "support/orders.hpp"

namespace space_test {

using namespace gpav;

TEST_CASE("Neighbours share their nodes in every relative orientation") {
  for (unsigned seed = 0; seed < 12; ++seed) {
    const Mesh<3> mesh = test::turned(test::wavy_box<3>(3), seed);
    const Space<3> space(mesh, test::order<3>(4));
    REQUIRE(space.size() == 13 * 13 * 13);
    const detail::CellMap<3> map(mesh.geometry_order(), space.reference_nodes());
    double gap = 0;
    for (std::size_t cell = 0; cell < mesh.cell_count(); ++cell) {
      const auto points = map.positions(mesh.cell_points(space.cells()[cell]));
      for (std::size_t q = 0; q < points.size(); ++q)
        gap = std::max(gap, norm(points[q] - space.position(space.node(cell, q))));
    }
    CHECK(gap < 1e-13);
  }
}

TEST_CASE("Periodic nodes are joined, also with one or two cells across") {
  for (unsigned seed = 0; seed < 6; ++seed) {
    const Mesh<3> mesh =
        box_mesh<3>({.lower = {0, 0, 0}, .upper = {1, 1, 1}, .cells = {1, 2, 3}, .periodic = {true, true, true}});
    const Space<3> space(test::turned(mesh, seed), test::order<3>(8));
    CHECK(space.size() == 8 * 16 * 24);
    const auto wave = [](const Vec<3>& x) { return std::sin(2 * std::numbers::pi * (x[0] + x[1] - x[2]) + 1); };
    const Vec<3> corner{0.98, 0.03, 0.99};
    CHECK(Probes<3>(space, {&corner, 1})(space.interpolate(wave))[0] == Approx(wave(corner)).margin(1e-3));
  }
}

TEST_CASE("Integrals and point values are right on curved cells") {
  const Mesh<2> mesh = test::turned(test::wavy_box<2>(3), 1);
  const Space<2> space(mesh, test::order<2>(12));
  const auto function = [](const Vec<2>& x) { return std::exp(x[0]) * std::sin(3 * x[1]); };
  const Vec<2> point{0.41, 0.77};
  CHECK(Probes<2>(space, {&point, 1})(space.interpolate(function))[0] == Approx(function(point)).epsilon(1e-10));
  CHECK(integral(space, space.interpolate([](const Vec<2>&) { return 1.0; })) == Approx(measure(mesh)).epsilon(1e-13));
  const ErrorNorms error = error_norms(space, space.field(), [](const Vec<2>&) { return 2.0; });
  CHECK(error.max == 2);
  CHECK(error.l2 == Approx(2 * std::sqrt(measure(mesh))));
  const Vec<2> outside{2, 0.5};
  CHECK_THROWS_WITH(Probes<2>(space, {&outside, 1}), test::contains("(2, 0.5) is outside"));
}

TEST_CASE("Threads of one phase share no node, and every batch runs once") {
  for (const std::size_t threads : {2U, 3U, 7U}) {
    const Space<3> space(test::turned(test::wavy_box<3>(5), 2), test::order<3>(2), {.threads = threads});
    std::multiset<std::size_t> done;
    bool clash = false;
    for (const auto& phase : space.grid()->layout()->phases()) {
      std::vector<std::size_t> holder(space.size(), threads);
      for (std::size_t thread = 0; thread < threads; ++thread) {
        for (const std::size_t batch : phase[thread]) {
          done.insert(batch);
          for (const std::size_t node : std::span(space.grid()->batch(batch).nodes, 27 * detail::lanes)) {
            clash = clash || (holder[node] != threads && holder[node] != thread);
            holder[node] = thread;
          }
        }
      }
    }
    CHECK_FALSE(clash);
    CHECK(done.size() == space.grid()->layout()->batch_count());
    CHECK(std::set(done.begin(), done.end()).size() == done.size());
  }
}

TEST_CASE("Batches reach each node in one order, whichever thread is slow") {
  for (const std::size_t threads : {2U, 3U}) {
    const Space<2> space(test::turned(test::wavy_box<2>(24), 2), test::order<2>(2), {.threads = threads});
    const auto& grid = *space.grid();
    const auto visit = [&](std::size_t batch, std::vector<std::vector<std::size_t>>& visits) {
      for (const std::size_t node : std::span(grid.batch(batch).nodes, 9 * detail::lanes))
        visits[node].push_back(batch);
    };
    std::vector<std::vector<std::size_t>> planned(space.size());
    for (const auto& phase : grid.layout()->phases()) {
      for (const std::vector<std::size_t>& batches : phase) {
        for (const std::size_t batch : batches) visit(batch, planned);
      }
    }
    for (std::size_t slow = 0; slow < grid.layout()->batch_count(); slow += 11) {
      INFO(threads << " threads, batch " << slow);
      std::vector<std::vector<std::size_t>> visits(space.size());
      Field unused = space.field();
      grid.assemble(unused, [&](std::size_t batch, detail::Batch*) {
        if (batch == slow) std::this_thread::sleep_for(std::chrono::milliseconds(2));
        visit(batch, visits);
      });
      CHECK((visits == planned));
    }
  }
}

TEST_CASE("Threads get equal shares of the curved cells, wherever those lie") {
  const auto bend_left_end = [](const Vec<2>& x) {
    return Vec<2>{x[0], x[1] * (1 + std::pow(std::min(x[0] - 8, 0.0), 2) / 100)};
  };
  const Mesh<2> mesh = transformed(box_mesh<2>({.upper = {32, 8}, .cells = {32, 8}}), bend_left_end, 2);
  const Space<2> space(mesh, test::order<2>(2), {.threads = 2});
  std::array<std::size_t, 2> curved{};
  for (const auto& phase : space.grid()->layout()->phases()) {
    for (std::size_t thread = 0; thread < 2; ++thread) {
      for (const std::size_t batch : phase[thread]) curved[thread] += space.grid()->batch(batch).varying;
    }
    CHECK(std::max(curved[0], curved[1]) <= std::min(curved[0], curved[1]) + 1);
  }
  CHECK(curved == std::array{32 / detail::lanes, 32 / detail::lanes});

  std::vector<int> visits(space.grid()->layout()->batch_count());
  space.grid()->for_batches([&](std::size_t batch, detail::Batch*) { ++visits[batch]; });
  CHECK(visits == std::vector(visits.size(), 1));
}

TEST_CASE("Scattered curved cells fill as few batches as they can, and each thread takes its batches in a row") {
  const auto bend_every_fourth_column = [](const Vec<2>& x) {
    const double within = std::fmod(x[0], 4);
    return Vec<2>{x[0], x[1] + (within < 1 ? within * (1 - within) / 2 : 0)};
  };
  const Mesh<2> mesh = transformed(box_mesh<2>({.upper = {32, 8}, .cells = {32, 8}}), bend_every_fourth_column, 2);
  for (const std::size_t threads : {1U, 2U, 5U}) {
    INFO(threads << " threads");
    const Space<2> space(mesh, test::order<2>(2), {.threads = threads});
    std::vector<std::size_t> taken;
    std::size_t curved = 0;
    for (std::size_t thread = 0; thread < threads; ++thread) {
      for (const auto& phase : space.grid()->layout()->phases()) {
        taken.insert(taken.end(), phase[thread].begin(), phase[thread].end());
      }
    }
    for (const std::size_t batch : taken) curved += space.grid()->batch(batch).varying;
    CHECK(curved == 64 / detail::lanes);
    CHECK(taken.size() == 256 / detail::lanes);
    CHECK(std::ranges::is_sorted(taken));
    CHECK(integral(space, space.interpolate([](const Vec<2>& x) { return x[0]; })) == Approx(32 * 8 * 16));
  }
}

TEST_CASE("The threads' shares of the nodes cover each node once") {
  for (const std::size_t threads : {1U, 2U, 7U, 40U}) {
    for (const std::size_t order : {2U, 3U, 4U}) {
      INFO(threads << " threads, order " << order);
      const Space<2> space(test::turned(test::wavy_box<2>(7), 3), test::order<2>(order), {.threads = threads});
      Field visits = space.field();
      space.grid()->for_nodes([&](std::size_t i) { detail::store(visits[0] + i, detail::load(visits[0] + i) + 1); });
      CHECK(std::vector(visits[0], visits[0] + visits.stride()) == std::vector(visits.stride(), 1.0));
    }
  }
}

}  // namespace space_test
