#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "gpav/core/vec.hpp"

namespace gpav {

enum class Cause : std::uint8_t { none, step_too_large, mesh_too_coarse };

/// Whether a run can be believed. Once untrusted, it stays so, unless it outlives a damaged start.
template <std::size_t Dim>
struct Verdict {
  bool trusted = true;
  Cause cause = Cause::none;
  /// The time from which the results are not to be trusted.
  std::optional<double> since{};
  /// The last time at which something looked wrong.
  std::optional<double> last_sign{};
  /// Set, also in a trusted run, if the step was too large for a start that the flow has since outlived.
  std::optional<double> discard_before{};
  /// With `step_too_large`, a step to try.
  std::optional<double> suggested_step{};
  /// With `mesh_too_coarse`, the centre of the worst cell.
  std::optional<Vec<Dim>> where{};
  double xi_min = 1;
  /// The share of the velocity gradient that is in the highest modes of the cells.
  double unresolved = 0;
  /// All of this in a sentence or two.
  std::string message{};
};

}  // namespace gpav
