#include <cmath>
#include <gpav/gpav.hpp>

#include "support/catch.hpp"
#include "support/fields.hpp"
#include "support/meshes.hpp"
#include "support/orders.hpp"

namespace solvers_test {

using namespace gpav;

template <std::size_t Dim>
Field weak(const Space<Dim>& space, Field values) {
  for (std::size_t c = 0; c < values.columns(); ++c) {
    for (std::size_t i = 0; i < space.size(); ++i) values[c][i] *= space.mass()[0][i];
  }
  return values;
}

template <std::size_t Dim>
Field solution(LinearSolver<Dim>& solver, Field rhs, Field x) {
  solver.solve(rhs, x);
  return x;
}

template <std::size_t Dim>
Field solution(LinearSolver<Dim>&& solver, Field rhs, Field x) {
  return solution(solver, std::move(rhs), std::move(x));
}

template <std::size_t Dim>
void check_exact(std::size_t order, double tolerance) {
  const Mesh<Dim> mesh = test::turned(test::wavy_box<Dim>(2), 7);
  const Space<Dim> space(mesh, test::order<Dim>(order));
  HelmholtzOptions options{.coefficients = {.shift = 3}};
  for (const Boundary& boundary : mesh.boundaries()) options.dirichlet.push_back(boundary.name);
  const auto exact = [](const Vec<Dim>& x) { return std::sin(2 * x[0] + x[Dim - 1]); };
  const Field rhs = weak(space, space.interpolate([&](const Vec<Dim>& x) { return 8 * exact(x); }));
  const Helmholtz<Dim> matrix(space, options);
  const Field given = space.interpolate(exact);
  const Field direct = solution(DirectSolver<Dim>(matrix), rhs, given);
  CHECK(error_norms(space, direct, exact).max < tolerance);
  CHECK(test::largest_difference(direct, solution(CgSolver<Dim>(matrix, {}, {.tolerance = 1e-13}), rhs, given)) <
        1e-10);
  CHECK(test::largest_difference(
            direct, solution(CgSolver<Dim, Multigrid>(matrix, {}, {.tolerance = 1e-13}), rhs, given)) < 1e-10);
}

TEST_CASE("All solvers find an exact solution on curved, turned cells") {
  check_exact<2>(12, 1e-11);
  check_exact<3>(6, 1e-5);
}

TEST_CASE("The solvers agree for any number of right-hand sides and threads") {
  for (unsigned seed = 1; seed <= 6; ++seed) {
    INFO("seed " << seed);
    // Uniform patches make fronts share their factors; the hole and the periodic side vary their shapes.
    const Mesh<2> mesh =
        box_mesh<2>({.lower = {0, 0},
                     .upper = {3, 2},
                     .cells = {3 + 2 * seed, seed},
                     .periodic = {false, seed % 2 == 1},
                     .keep = [seed](const Vec<2>& x) { return seed < 4 || norm(x - Vec<2>{1.5, 1}) > 0.4; }});
    const Space<2> space(seed % 3 == 0 ? test::turned(mesh, seed) : mesh, test::order<2>(4), {.threads = 1 + seed % 3});
    const Helmholtz<2> matrix(space, {.coefficients = {.robin = 5}, .dirichlet = {"x_min"}, .robin = {"x_max"}});
    const RightHandSides shape{.systems = seed, .components = 1 + seed % 2};
    const Field rhs = weak(space, test::random_field(space, shape.columns(), seed));
    const Field given = test::random_field(space, shape.columns(), seed + 10);
    const Field direct = solution(DirectSolver<2>(matrix, shape), rhs, given);
    CHECK(test::largest_difference(
              direct, solution(CgSolver<2, Multigrid>(matrix, shape, {.tolerance = 1e-13}), rhs, given)) < 1e-10);
  }
}

/// The direct solver's largest error in finding a random field from its product with the matrix.
template <std::size_t Dim>
double round_trip(const Mesh<Dim>& mesh, std::size_t order, double shift, std::size_t systems = 3) {
  const Space<Dim> space(mesh, test::order<Dim>(order));
  const Helmholtz<Dim> matrix(space, {.coefficients = {.shift = shift, .robin = 2}, .robin = {"x_max"}});
  const Field exact = test::random_field(space, systems, 1);
  Field rhs = space.field(systems);
  matrix.apply(exact, rhs);
  return test::largest_difference(
      solution(DirectSolver<Dim>(matrix, {.systems = systems}), rhs, test::random_field(space, systems, 2)), exact);
}

TEST_CASE("The direct solver inverts the matrix on rectangles, parallelograms, other cells and their mixtures") {
  // 35 cells leave the last batch partly empty at any SIMD width.
  const Mesh<2> box = box_mesh<2>({.lines = {graded(0, 4, 7, 3), graded(0, 1, 5, 2)}});
  const auto sheared = [&](double slope, double from) {
    return transformed(box, [=](const Vec<2>& x) { return Vec<2>{x[0], x[1] + slope * std::max(x[0] - from, 0.0)}; });
  };
  const std::vector meshes{
      box,
      test::turned(
          transformed(box, [](const Vec<2>& x) { return Vec<2>{0.6 * x[0] - 0.8 * x[1], 0.8 * x[0] + 0.6 * x[1]}; }),
          1),
      sheared(1e-7, 0), sheared(0.5, 2),
      transformed(box, [](const Vec<2>& x) { return Vec<2>{x[0], x[1] * std::max(x[0] - 1, 1.0)}; })};
  for (std::size_t k = 0; k < meshes.size(); ++k) {
    for (const std::size_t order : {2U, 3U, 4U, 6U, 8U}) {
      INFO("mesh " << k << ", order " << order);
      CHECK(round_trip(meshes[k], order, 0) < 1e-10);
      CHECK(round_trip(meshes[k], order, 1e5) < 1e-12);
    }
  }
  // More columns than share one pass over a cell's inverse.
  CHECK(round_trip(meshes.back(), 8, 1, 25) < 1e-10);
  CHECK(round_trip(box_mesh<2>({.upper = {4, 1}, .cells = {4, 2}}), 20, 1) < 1e-10);
  for (const std::size_t order : {2U, 3U, 4U}) {
    CHECK(round_trip(box_mesh<3>({.upper = {3, 2, 1}, .cells = {3, 3, 3}}), order, 1) < 1e-11);
  }
}

TEST_CASE("The direct solver inverts a matrix whose fronts fill several huge pages") {
  // Graded both ways, so that no two fronts share their factors.
  const Mesh<2> mesh = box_mesh<2>({.lines = {graded(0, 1, 45, 2), graded(0, 1, 43, 3)}});
  CHECK(round_trip(mesh, 4, 1) < 1e-9);
}

TEST_CASE("Threads that share the fronts of a large mesh invert its matrix, to the same bits each time") {
  const Mesh<2> mesh = box_mesh<2>({.lines = {graded(0, 3, 31, 2), graded(0, 2, 22, 3)},
                                    .keep = [](const Vec<2>& x) { return norm(x - Vec<2>{1, 1}) > 0.4; }});
  for (const std::size_t threads : {2U, 3U, 8U}) {
    INFO(threads << " threads");
    const Space<2> space(mesh, test::order<2>(4), {.threads = threads});
    const Helmholtz<2> matrix(space, {.coefficients = {.shift = 1}, .dirichlet = {"y_min"}});
    const Field exact = test::random_field(space, 3, 1);
    Field rhs = space.field(3);
    matrix.apply(exact, rhs);
    Field given = space.field(3);
    for (const std::size_t node : matrix.constraints().fixed()) {
      for (std::size_t c = 0; c < 3; ++c) given[c][node] = exact[c][node];
    }
    DirectSolver<2> solver(matrix, {.systems = 3});
    const Field first = solution(solver, rhs, given);
    CHECK(test::largest_difference(first, exact) < 1e-10);
    for (int again = 0; again < 5; ++again) CHECK(test::largest_difference(solution(solver, rhs, given), first) == 0);
  }
}

TEST_CASE("The direct solver drops no coupling that matters, however large the shift or the Robin term") {
  const Space<2> space(box_mesh<2>({.upper = {12, 12}, .cells = {12, 12}}), test::order<2>(8));
  const Field exact = test::random_field(space, 1, 1);
  for (const HelmholtzCoefficients coefficients : {HelmholtzCoefficients{.shift = 3e2},
                                                   {.shift = 1e4},
                                                   {.shift = 1e20},
                                                   {.robin = 1e20},
                                                   {.shift = 1e4, .robin = 1e20}}) {
    INFO("shift " << coefficients.shift << ", Robin " << coefficients.robin);
    const Helmholtz<2> matrix(space, {.coefficients = coefficients, .robin = {"x_max", "y_max"}});
    Field rhs = space.field();
    matrix.apply(exact, rhs);
    CHECK(test::largest_difference(solution(DirectSolver<2>(matrix), rhs, space.field()), exact) < 1e-12);
  }
}

TEST_CASE("The direct solver tells equal cells from nearly equal ones, also after a change of its matrix") {
  // Two long patches whose cells differ by a millionth.
  std::vector<double> lines = graded(0, 9, 9);
  for (int i = 1; i <= 10; ++i) lines.push_back(9 + 1.000001 * i);
  const Space<2> space(box_mesh<2>({.lines = {lines, graded(0, 3, 3)}}), test::order<2>(8));
  DirectSolver<2> solver(Helmholtz<2>(space, {}), {.systems = 25});
  const Field exact = test::random_field(space, 25, 1);
  for (const double shift : {1.0, 50.0}) {
    solver.set_coefficients({.shift = shift});
    Field rhs = space.field(25);
    Field x = test::random_field(space, 25, 2);
    solver.matrix().apply(exact, rhs);
    solver.solve(rhs, x);
    CHECK(test::largest_difference(x, exact) < 1e-11);
  }
}

TEST_CASE("A singular problem gets the solution of zero mean") {
  const Mesh<2> mesh = box_mesh<2>({.lower = {0, 0}, .upper = {1, 1}, .cells = {1, 2}, .periodic = {true, false}});
  const Space<2> space(mesh, test::order<2>(16));
  using std::numbers::pi;
  const auto exact = [](const Vec<2>& x) { return std::sin(2 * pi * x[0]) * std::cos(pi * x[1]); };
  const Field rhs = weak(space, space.interpolate([&](const Vec<2>& x) { return 5 * pi * pi * exact(x) + 1e-3; }));
  const Helmholtz<2> matrix(space, {});
  CHECK(error_norms(space, solution(DirectSolver<2>(matrix), rhs, space.field()), exact).max < 1e-9);
  CHECK(error_norms(space, solution(CgSolver<2, Multigrid>(matrix), rhs, space.field()), exact).max < 1e-8);
}

template <std::size_t Dim>
std::size_t iterations(const BoxOptions<Dim>& box, std::size_t order) {
  const Space<Dim> space(box_mesh(box), test::order<Dim>(order));
  CgSolver<Dim, Multigrid> solver(Helmholtz<Dim>(space, {.coefficients = {.robin = 100}, .robin = {"x_max"}}), {},
                                  {.tolerance = 1e-8});
  Field rhs = weak(space, test::random_field(space, 1, 1));
  Field x = space.field();
  return solver.solve(rhs, x);
}

TEST_CASE("Multigrid iterations stay bounded with the mesh, the order and the aspect ratio") {
  const std::size_t small = iterations<2>({.upper = {1, 1}, .cells = {4, 4}}, 4);
  CHECK(iterations<2>({.upper = {1, 1}, .cells = {40, 40}}, 4) <= small + 1);
  for (const std::size_t order : {4U, 8U, 12U}) {
    CHECK(iterations<2>({.upper = {1, 1}, .cells = {6, 6}}, order) <= 12);
    CHECK(iterations<2>({.lines = {graded(0, 6, 6), graded(0, 3, 12, 100)}}, order) <= 18);
  }
  CHECK(iterations<3>({.lines = {graded(0, 2, 2), graded(0, 3, 12, 100), graded(0, 2, 2)}}, 4) <= 20);
}

TEST_CASE("Conjugate gradients start from a combination of as many earlier solutions as the history holds") {
  const Space<2> space(test::wavy_box<2>(4), test::order<2>(6));
  const Helmholtz<2> matrix(space, {.coefficients = {.shift = 1}});
  const auto solve = [&](CgSolver<2>& solver, double a, double b) {
    Field rhs =
        weak(space, space.interpolate([&](const Vec<2>& x) { return a * std::sin(5 * x[0]) + b * x[1] * x[1]; }));
    Field x = space.field();
    return solver.solve(rhs, x);
  };
  for (const std::size_t history : {1U, 2U, 8U}) {
    INFO("history " << history);
    CgSolver<2> solver(matrix, {}, {.history = history});
    CHECK(solve(solver, 1, 0) > 50);
    CHECK(solve(solver, 0, 1) > 50);
    if (history == 1) CHECK(solve(solver, 0.3, -0.2) > 50);
    CHECK(solve(solver, 0.3, -0.2) <= 2);
  }
}

TEST_CASE("Failure to converge, and bad arguments, are errors") {
  const Space<2> space(test::wavy_box<2>(4), test::order<2>(6));
  const Helmholtz<2> matrix(space, {.dirichlet = {"x_min"}});
  Field rhs = test::random_field(space, 1, 1);
  CHECK_THROWS_AS(solution(CgSolver<2>(matrix, {}, {.max_iterations = 3}), rhs, space.field()), SolverError);
  CHECK_THROWS_WITH(solution(DirectSolver<2>(matrix), space.field(2), space.field()), test::contains("1 columns"));
  CHECK_THROWS_WITH(Helmholtz<2>(space, {.dirichlet = {"top"}}), test::contains("'y_max'"));
  std::fill_n(rhs[0], space.size(), std::nan(""));
  CHECK_THROWS_WITH(solution(CgSolver<2>(matrix), rhs, space.field()), test::contains("not finite"));
}

}  // namespace solvers_test
