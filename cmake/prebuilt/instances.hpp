#pragma once

// The parts of gpav that most of this project's programs need. They include this header first and link the units beside
// it, so that each compiles only the kernels of its rarer orders.

#include "gpav/gpav.hpp"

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

#define GPAV_TOOLS(KEYWORD, DIM)                                                                              \
  KEYWORD class gpav::Driver<DIM>;                                                                            \
  KEYWORD class gpav::History<DIM>;                                                                           \
  KEYWORD class gpav::FieldSeries<DIM>;                                                                       \
  KEYWORD class gpav::Probes<DIM>;                                                                            \
  KEYWORD gpav::Mesh<DIM> gpav::box_mesh(const BoxOptions<DIM>&);                                             \
  KEYWORD gpav::Mesh<DIM> gpav::block_mesh(const std::vector<Block<DIM>>&, std::size_t);                      \
  KEYWORD gpav::Mesh<DIM> gpav::make_periodic(const Mesh<DIM>&, std::string_view, std::string_view);          \
  KEYWORD gpav::Mesh<DIM> gpav::parse_gmsh<DIM>(std::string_view, std::string_view);                          \
  KEYWORD std::string gpav::write_vtu(const std::string&, const Space<DIM>&, const std::vector<NamedField>&); \
  KEYWORD void gpav::save_checkpoint(const std::string&, Driver<DIM>&, const CheckpointExtras&);              \
  KEYWORD void gpav::save_checkpoint(const std::string&, AnyStepper<DIM>&, const CheckpointExtras&);          \
  KEYWORD gpav::CheckpointInfo gpav::load_checkpoint(const std::string&, Driver<DIM>&);                       \
  KEYWORD gpav::CheckpointInfo gpav::load_checkpoint(const std::string&, AnyStepper<DIM>&);

#define GPAV_ORDER(KEYWORD, DIM, ORDER)                                                    \
  KEYWORD const gpav::detail::ScalarKernels<DIM> gpav::detail::scalar_kernels<DIM, ORDER>; \
  KEYWORD const gpav::detail::Kernels<DIM> gpav::detail::kernels<DIM, ORDER>;

#define GPAV_LOW_ORDERS(KEYWORD, DIM) \
  GPAV_ORDER(KEYWORD, DIM, 2)         \
  GPAV_ORDER(KEYWORD, DIM, 3)         \
  GPAV_ORDER(KEYWORD, DIM, 4)         \
  GPAV_ORDER(KEYWORD, DIM, 6)
// NOLINTEND(bugprone-macro-parentheses)

GPAV_INSTANCES(extern template, 2)
GPAV_INSTANCES(extern template, 3)
GPAV_TOOLS(extern template, 2)
GPAV_TOOLS(extern template, 3)
extern template gpav::AnyMesh gpav::parse_gmsh<gpav::AnyMesh>(std::string_view, std::string_view);
GPAV_LOW_ORDERS(extern template, 2)
GPAV_LOW_ORDERS(extern template, 3)
GPAV_ORDER(extern template, 2, 8)
