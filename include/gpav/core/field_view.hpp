#pragma once

#include <array>
#include <cstddef>

#if __has_include(<xtensor/containers/xadapt.hpp>)
#include <xtensor/containers/xadapt.hpp>
#else
#include <xtensor/xadapt.hpp>
#endif

#include "gpav/core/field.hpp"

namespace gpav {

/// An xtensor view of shape (columns, nodes) on the field's own memory.
template <class AnyField>
  requires std::same_as<std::remove_const_t<AnyField>, Field>
auto view(AnyField& field) {
  return xt::adapt(field[0], field.columns() * field.stride(), xt::no_ownership(),
                   std::array<std::size_t, 2>{field.columns(), field.nodes()},
                   std::array<std::ptrdiff_t, 2>{static_cast<std::ptrdiff_t>(field.stride()), 1});
}

/// An xtensor view of shape (nodes) on one column.
template <class AnyField>
  requires std::same_as<std::remove_const_t<AnyField>, Field>
auto view(AnyField& field, std::size_t column) {
  return xt::adapt(field[column], field.nodes(), xt::no_ownership(), std::array<std::size_t, 1>{field.nodes()});
}

}  // namespace gpav
