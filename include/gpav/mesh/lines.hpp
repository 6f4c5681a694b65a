#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <span>
#include <string_view>
#include <vector>

#include "gpav/core/error.hpp"

namespace gpav {

/// The coordinates of a grid along one axis, increasing.
using Lines = std::vector<double>;

/// The lines of `cells` cells whose sizes form a geometric series, the last `last_over_first` times the first.
inline Lines graded(double from, double to, std::size_t cells, double last_over_first = 1) {
  if (cells == 0) throw InputError("a grid needs at least one cell along each axis");
  if (!(from < to) || !std::isfinite(to - from)) {
    throw InputError(
        detail::text("a grid must run from a lower to a higher finite value, but runs from ", from, " to ", to));
  }
  detail::require_positive("the ratio of the last cell to the first", last_over_first);
  const auto count = static_cast<double>(cells);
  const double growth = cells > 1 ? std::log(last_over_first) / (count - 1) : 0.0;
  Lines lines(cells + 1, to);
  for (std::size_t i = 0; i < cells; ++i) {
    const auto k = static_cast<double>(i);
    lines[i] = from + (growth == 0 ? (to - from) * k / count
                                   : (to - from) * std::expm1(growth * k) / std::expm1(growth * count));
  }
  return lines;
}

namespace detail {

inline void check_lines(std::span<const double> lines, std::string_view owner) {
  if (lines.size() < 2) throw InputError(text(owner, " needs at least two grid lines, but has ", lines.size()));
  for (std::size_t i = 1; i < lines.size(); ++i) {
    if (lines[i - 1] < lines[i] && std::isfinite(lines[i] - lines[i - 1])) continue;
    throw InputError(
        text("the grid lines of ", owner, " must be finite and increase, but ", lines[i], " follows ", lines[i - 1]));
  }
}

}  // namespace detail

/// Joins segments, each of which starts where the one before it ends.
inline Lines joined(std::initializer_list<Lines> segments) {
  Lines lines;
  for (const Lines& segment : segments) {
    detail::check_lines(segment, "a segment");
    if (lines.empty()) {
      lines.push_back(segment.front());
    } else if (std::abs(segment.front() - lines.back()) > 1e-9 * (segment[1] - segment[0])) {
      throw InputError(detail::text("segments of a grid must meet, but one ends at ", lines.back(),
                                    " and the next starts at ", segment.front()));
    }
    lines.insert(lines.end(), segment.begin() + 1, segment.end());
  }
  return lines;
}

}  // namespace gpav
