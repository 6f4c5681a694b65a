// The Helmholtz solvers without a stepper: -laplace(u) + 4 u = f on a disc, with u given on its rim.
//   build/release/bin/helmholtz

#include <cmath>
#include <cstdio>
#include <gpav/gpav.hpp>

int main() {
  const auto mesh =
      gpav::block_mesh(gpav::disc({.radius = 1, .cells_per_side = 4, .radial = gpav::graded(0, 1, 3)}), 8);
  const gpav::Space<2> space = gpav::make_space<8>(mesh);
  const gpav::Helmholtz<2> matrix(space, {.coefficients = {.shift = 4}, .dirichlet = {"wall"}});
  const auto exact = [](const gpav::Vec<2>& x) { return std::sin(3 * x[0]) * std::cos(2 * x[1]); };

  const auto solve = [&](const char* name, gpav::LinearSolver<2>&& solver) {
    // The right-hand side is in weak form, and x brings the Dirichlet values.
    gpav::Field rhs = space.interpolate([&](const gpav::Vec<2>& x) { return 17 * exact(x); });
    gpav::view(rhs, 0) *= gpav::view(space.mass(), 0);
    gpav::Field x = space.interpolate(exact);
    const std::size_t iterations = solver.solve(rhs, x);
    const double error = gpav::error_norms(space, x, exact).max;
    std::printf("%-14s %4zu iterations, error %.1e\n", name, iterations, error);
    return error < 1e-7;
  };
  const bool jacobi = solve("CG, Jacobi", gpav::CgSolver<2, gpav::Jacobi>(matrix));
  const bool multigrid = solve("CG, multigrid", gpav::CgSolver<2, gpav::Multigrid>(matrix));
  const bool direct = solve("direct", gpav::DirectSolver<2>(matrix));
  return jacobi && multigrid && direct ? 0 : 1;
}
