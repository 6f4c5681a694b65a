#pragma once

#include <cstddef>
#include <gpav/kernel/kernels.hpp>

namespace gpav::test {

/// Orders 2, 3, 4, 6, 8, 10, 12, 16 and 20 in two dimensions, and 2, 3, 4, 6, 8 and 12 in three. They are compiled
/// once, with the tests of the kernels.
template <std::size_t Dim>
ElementOrder<Dim> order(std::size_t value);

template <>
ElementOrder<2> order<2>(std::size_t value);
template <>
ElementOrder<3> order<3>(std::size_t value);

}  // namespace gpav::test
