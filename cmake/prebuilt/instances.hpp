#pragma once

// The parts of gpav that depend on the dimension alone. This project's programs include this header first and link
// instances_2d.cpp and instances_3d.cpp, so that each compiles only the kernels of its own orders.

#include "gpav/flow/any_stepper.hpp"

// NOLINTBEGIN(bugprone-macro-parentheses)
#define GPAV_INSTANCES(KEYWORD, DIM)                  \
  KEYWORD class gpav::Mesh<DIM>;                      \
  KEYWORD class gpav::Space<DIM>;                     \
  KEYWORD class gpav::Helmholtz<DIM>;                 \
  KEYWORD class gpav::LinearSolver<DIM>;              \
  KEYWORD class gpav::DirectSolver<DIM>;              \
  KEYWORD class gpav::CgSolver<DIM, gpav::Jacobi>;    \
  KEYWORD class gpav::CgSolver<DIM, gpav::Multigrid>; \
  KEYWORD struct gpav::detail::Scheme<DIM>;
// NOLINTEND(bugprone-macro-parentheses)

GPAV_INSTANCES(extern template, 2)
GPAV_INSTANCES(extern template, 3)
