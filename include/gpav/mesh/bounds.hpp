#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <span>

#include "gpav/core/vec.hpp"

namespace gpav {

/// A box along the axes. It starts empty.
template <std::size_t Dim>
struct Bounds {
  Vec<Dim> lower = filled(std::numeric_limits<double>::infinity());
  Vec<Dim> upper = filled(-std::numeric_limits<double>::infinity());

  static Bounds around(std::span<const Vec<Dim>> points) {
    Bounds result;
    for (const Vec<Dim>& point : points) result.include(point);
    return result;
  }

  void include(const Vec<Dim>& point) { include(Bounds{point, point}); }

  void include(const Bounds& other) {
    for (std::size_t d = 0; d < Dim; ++d) {
      lower[d] = std::min(lower[d], other.lower[d]);
      upper[d] = std::max(upper[d], other.upper[d]);
    }
  }

  [[nodiscard]] Bounds widened(double margin) const { return {lower - filled(margin), upper + filled(margin)}; }
  [[nodiscard]] Vec<Dim> centre() const { return 0.5 * lower + 0.5 * upper; }
  [[nodiscard]] double diagonal() const { return norm(upper - lower); }

  [[nodiscard]] bool overlaps(const Bounds& other) const {
    for (std::size_t d = 0; d < Dim; ++d) {
      if (!(lower[d] <= other.upper[d] && other.lower[d] <= upper[d])) return false;
    }
    return true;
  }

 private:
  static constexpr Vec<Dim> filled(double value) {
    Vec<Dim> result;
    result.components.fill(value);
    return result;
  }
};

namespace detail {

/// The distance within which points near this one differ only by rounding.
template <std::size_t Dim>
double round_off(const Vec<Dim>& point) {
  double largest = 0;
  for (const double value : point) largest = std::max(largest, std::abs(value));
  return 16 * std::numeric_limits<double>::epsilon() * largest;
}

}  // namespace detail
}  // namespace gpav
