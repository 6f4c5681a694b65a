#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>

#include "gpav/core/archive.hpp"
#include "gpav/flow/step_report.hpp"
#include "gpav/flow/verdict.hpp"
#include "gpav/mesh/mesh.hpp"
#include "gpav/space/resolution.hpp"

namespace gpav::detail {

/// Watches the steps of a run and forms its verdict.
class Monitor {
 public:
  static constexpr std::size_t steps_between_tails = 64;

  void observe(const StepReport& report) {
    xi_min_ = std::min(xi_min_, report.xi);
    if (cause_ == Cause::none && report.xi < 0.95) {
      cause_ = Cause::step_too_large;
      since_ = report.time;
    }
  }
  void observe(const Tails& tails, const StepReport&) { tails_ = tails; }

  [[nodiscard]] bool trusted() const { return cause_ == Cause::none; }

  template <std::size_t Dim>
  [[nodiscard]] Verdict<Dim> verdict(const Mesh<Dim>&) const {
    if (cause_ == Cause::none) return {.xi_min = xi_min_, .message = "Trusted."};
    return {.trusted = false, .cause = cause_, .since = since_, .xi_min = xi_min_, .message = "Not trusted: xi fell."};
  }

  void visit(Archive& archive, const std::string& prefix) {
    archive.number(prefix + "xi_min", xi_min_);
    archive.number(prefix + "cause", cause_);
    archive.number(prefix + "since", since_);
  }

  Tails tails_;

 private:
  double xi_min_ = 1;
  Cause cause_ = Cause::none;
  double since_ = 0;
};

}  // namespace gpav::detail
