#pragma once

#include <concepts>
#include <cstddef>

#include "gpav/operator/helmholtz.hpp"

namespace gpav {

/// `policy.make(matrix, columns)` gives an object that may keep a reference to the matrix. Its `refresh()` follows
/// a change of the coefficients, and its `apply(r, z)` sets z to a symmetric, positive approximation of inv(A) r for
/// up to `columns` columns.
template <class Policy, std::size_t Dim>
concept PreconditionerPolicy = requires(const Policy& policy, const Helmholtz<Dim>& matrix, ConstColumns r, Columns z) {
  policy.make(matrix, std::size_t{1}).refresh();
  policy.make(matrix, std::size_t{1}).apply(r, z);
};

namespace detail {

template <std::size_t Dim>
struct InverseDiagonal {
  const Helmholtz<Dim>* matrix;

  void refresh() const {}
  void apply(ConstColumns r, Columns z) const {
    matrix->grid().assign(z, [r, scale = matrix->inverse_diagonal()](std::size_t c, std::size_t i) {
      return load(scale + i) * load(r[c] + i);
    });
  }
};

}  // namespace detail

/// Divides by the diagonal. Best where the mass term dominates, as it does for the velocity at an accurate step.
struct Jacobi {
  template <std::size_t Dim>
  [[nodiscard]] detail::InverseDiagonal<Dim> make(const Helmholtz<Dim>& matrix, std::size_t /*columns*/) const {
    return {&matrix};
  }
};

}  // namespace gpav
