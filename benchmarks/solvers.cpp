// The pressure problem from a zero guess: the multigrid's iterations, and the direct solver's factoring and solving.

#include "flows/jet.hpp"
#include "support.hpp"

namespace benchmarks {
namespace {

/// Arguments: the order, the cells along x and z, and the aspect ratio of the thinnest cells.
template <std::size_t Dim>
void multigrid(benchmark::State& state) {
  const std::size_t cells = argument(state, 1);
  gpav::BoxOptions<Dim> box;
  box.lines.fill(gpav::graded(0, static_cast<double>(cells), cells));
  if (state.range(2) > 1) box.lines[1] = gpav::graded(0, 2.9, 12, static_cast<double>(state.range(2)));
  const gpav::Space<Dim> space(gpav::box_mesh(box), order<Dim>(state.range(0)));
  gpav::CgSolver<Dim, gpav::Multigrid> solver(
      gpav::Helmholtz<Dim>(space, {.coefficients = {.robin = 100}, .robin = {"x_max"}}), {},
      {.tolerance = 1e-8, .history = 1});
  solver.set_coefficients(solver.matrix().coefficients());
  const gpav::Field load = random_load(space, 1);
  gpav::Field x = space.field();
  while (state.KeepRunning()) {
    gpav::Field rhs = load;
    state.counters["iterations"] = static_cast<double>(solver.attempt(rhs, x, 0));
  }
  state.counters["unknowns"] = rate(static_cast<double>(space.size()));
}

/// Arguments: the order, and whether to factor or to solve for four right-hand sides.
void direct(benchmark::State& state) {
  const gpav::Space<2> space(shaken(flows::jet_mesh(), 0.25), order<2>(state.range(0)));
  gpav::DirectSolver<2> solver(gpav::Helmholtz<2>(space, {.dirichlet = {"walls"}}), {.systems = 4});
  gpav::Field rhs = random_load(space, 4);
  gpav::Field x = space.field(4);
  solver.solve(rhs, x);
  double shift = 0;
  while (state.KeepRunning()) {
    if (state.range(1) == 1) {
      solver.set_coefficients({.shift = ++shift});
    } else {
      solver.solve(rhs, x);
    }
  }
}

BENCHMARK(multigrid<2>)
    ->ArgNames({"order", "cells", "aspect"})
    ->ArgsProduct({{4, 8, 12}, {8, 32}, {1, 100}})
    ->Unit(benchmark::kMillisecond)
    ->Iterations(2);
BENCHMARK(multigrid<3>)
    ->ArgNames({"order", "cells", "aspect"})
    ->ArgsProduct({{4, 7, 12}, {4}, {1, 100}})
    ->Unit(benchmark::kMillisecond)
    ->Iterations(1);
BENCHMARK(direct)->ArgNames({"order", "factor"})->ArgsProduct({{6, 8}, {0, 1}})->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace benchmarks
