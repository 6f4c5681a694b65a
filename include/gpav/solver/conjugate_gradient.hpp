#pragma once

#include <cstddef>
#include <memory>
#include <utility>

#include "gpav/solver/cg_solver.hpp"
#include "gpav/solver/multigrid.hpp"

namespace gpav {

/// The solver policy that stores no matrix. It is the one that runs under MPI.
template <class PressurePreconditioner = Multigrid, class VelocityPreconditioner = Jacobi>
  requires(PreconditionerPolicy<PressurePreconditioner, 2> || PreconditionerPolicy<PressurePreconditioner, 3>)
struct ConjugateGradient {
  CgOptions pressure{.tolerance = 1e-8, .history = 12};
  CgOptions velocity{.tolerance = 1e-8, .history = 4};
  PressurePreconditioner pressure_preconditioner{};
  VelocityPreconditioner velocity_preconditioner{};

  template <std::size_t Dim>
  [[nodiscard]] std::unique_ptr<LinearSolver<Dim>> pressure_solver(Helmholtz<Dim> matrix, RightHandSides shape) const {
    return std::make_unique<CgSolver<Dim, PressurePreconditioner>>(std::move(matrix), shape, pressure,
                                                                   pressure_preconditioner);
  }

  template <std::size_t Dim>
  [[nodiscard]] std::unique_ptr<LinearSolver<Dim>> velocity_solver(Helmholtz<Dim> matrix, RightHandSides shape) const {
    return std::make_unique<CgSolver<Dim, VelocityPreconditioner>>(std::move(matrix), shape, velocity,
                                                                   velocity_preconditioner);
  }
};

}  // namespace gpav
