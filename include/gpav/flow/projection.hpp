#pragma once

#include <cmath>
#include <cstddef>

#include "gpav/flow/pressure_equation.hpp"
#include "gpav/flow/velocity_equation.hpp"
#include "gpav/operator/derivatives.hpp"
#include "gpav/solver/linear_solver.hpp"

namespace gpav::detail {

/// Replaces a velocity by the nearest, in energy, that is free of divergence and matches the boundaries. The first
/// step would else do that work, and R would lose track of the energy that it takes.
template <std::size_t Dim>
void project(const StepContext<Dim>& step, LinearSolver<Dim>& pressure, const Helmholtz<Dim>& velocity_matrix,
             Field& velocity) {
  Splitting<Dim>& parts = step.parts;
  parts.pressure_rhs.set_zero();
  parts.pressure.set_zero();
  subtract_fluxes(step, 1.0, [&](Index node) { return vec_at<Dim>(velocity, node); });
  step.grid.assemble(parts.pressure_rhs, [&](std::size_t batch, Batch* work) {
    step.space.kernels().weak_divergence(step.grid.batch(batch), velocity, parts.pressure_rhs[0], work);
  });
  pressure.attempt(parts.pressure_rhs, parts.pressure, 1e-3 * step.scales.velocity * std::sqrt(step.grid.measure()));

  const Field correction = gradient(step.space, parts.pressure);
  step.grid.assign(velocity,
                   [&](std::size_t c, std::size_t i) { return load(velocity[c] + i) - load(correction[c] + i); });
  velocity_matrix.constraints().project(velocity);
  impose_boundary_velocity(step.forcing, velocity_matrix, velocity);
}

}  // namespace gpav::detail
