#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "gpav/space/space.hpp"

namespace gpav {

struct ErrorNorms {
  /// The largest difference in any component at any node.
  double max = 0;
  double l2 = 0;
};

/// Collective. Compares a field with a function that has as many components.
template <std::size_t Dim, PointFunction<Dim> Function>
ErrorNorms error_norms(const Space<Dim>& space, ConstColumns field, const Function& exact) {
  const Field expected = space.interpolate(exact);
  if (expected.columns() != field.count) {
    throw InputError(detail::text("the field has ", field.count, " components, but the function ", expected.columns()));
  }
  std::array<double, 2> totals{};
  for (std::size_t c = 0; c < field.count; ++c) {
    for (std::size_t i = 0; i < space.owned_size(); ++i) {
      const double error = field[c][i] - expected[c][i];
      totals[0] += space.mass()[0][i] * error * error;
      totals[1] = std::max(totals[1], std::isnan(error) ? HUGE_VAL : std::abs(error));
    }
  }
  space.communicator().reduce(totals, 1);
  return {totals[1], std::sqrt(totals[0])};
}

/// Collective. The integral of one column over the domain.
template <std::size_t Dim>
double integral(const Space<Dim>& space, ConstColumns field, std::size_t column = 0) {
  return space.communicator().sum(space.grid()->local_dot(space.mass(), field.slice(column, 1)));
}

}  // namespace gpav
