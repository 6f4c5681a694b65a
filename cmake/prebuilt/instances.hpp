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

// `extern template` would not do for an order: its table is a constant, whose kernels each unit would still
// instantiate. An unlisted order takes the kernels of its coarser levels from here.
#define GPAV_DECLARE_ORDER(DIM, ORDER)                                                             \
  extern template const gpav::detail::ScalarKernels<DIM> gpav::detail::scalar_kernels<DIM, ORDER>; \
  template <>                                                                                      \
  template <>                                                                                      \
  gpav::ElementOrder<DIM> gpav::ElementOrder<DIM>::of<ORDER>();

#define GPAV_DEFINE_ORDER(DIM, ORDER)                                                       \
  template const gpav::detail::ScalarKernels<DIM> gpav::detail::scalar_kernels<DIM, ORDER>; \
  template <>                                                                               \
  template <>                                                                               \
  gpav::ElementOrder<DIM> gpav::ElementOrder<DIM>::of<ORDER>() {                            \
    return ElementOrder(detail::kernels<DIM, ORDER>);                                       \
  }

#define GPAV_LOW_ORDERS(EACH, DIM) EACH(DIM, 2) EACH(DIM, 3) EACH(DIM, 4) EACH(DIM, 6)
// NOLINTEND(bugprone-macro-parentheses)

GPAV_INSTANCES(extern template, 2)
GPAV_INSTANCES(extern template, 3)
GPAV_TOOLS(extern template, 2)
GPAV_TOOLS(extern template, 3)
extern template gpav::AnyMesh gpav::parse_gmsh<gpav::AnyMesh>(std::string_view, std::string_view);
GPAV_LOW_ORDERS(GPAV_DECLARE_ORDER, 2)
GPAV_LOW_ORDERS(GPAV_DECLARE_ORDER, 3)
GPAV_DECLARE_ORDER(2, 8)
