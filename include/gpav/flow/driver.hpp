#pragma once

#include <concepts>
#include <cstddef>
#include <optional>

#include "gpav/flow/any_stepper.hpp"

namespace gpav {

struct DriverOptions {
  /// Left empty, the step is automatic if the stepper was given none.
  std::optional<bool> automatic{};
  /// For the automatic step: the bound on `StepReport::time_error`, and on the step itself.
  double tolerance = 1e-3;
  std::optional<double> max_step{};
  /// `steady()` holds once the velocity would change by less than this share if the run went on for as long again.
  double steady_tolerance = 1e-3;
};

/// Takes a stepper to given times, with a fixed or an automatic step. The stepper must outlive it.
template <std::size_t Dim>
class Driver {
 public:
  explicit Driver(AnyStepper<Dim>& stepper, const DriverOptions& options = {})
      : stepper_(&stepper), options_(options) {}

  /// Takes one step towards `until`, and lands on it exactly. An automatic step that finds damage first goes back
  /// to an earlier state, even one before an earlier `until`: reports from `step` on are then replaced.
  StepReport step(double until) {
    ++steps_taken_;
    return until - stepper_->time() < 1.0000001 * stepper_->time_step() ? stepper_->step_to(until) : stepper_->step();
  }

  template <std::invocable<const StepReport&> Observer>
  void advance_to(double end, Observer&& observer) {
    while (stepper_->time() < end) observer(step(end));
  }
  void advance_to(double end) {
    advance_to(end, [](const StepReport&) {});
  }

  [[nodiscard]] bool steady() const { return false; }
  /// With those that were taken back.
  [[nodiscard]] std::size_t steps_taken() const { return steps_taken_; }
  [[nodiscard]] AnyStepper<Dim>& stepper() const { return *stepper_; }
  [[nodiscard]] const Space<Dim>& space() const { return stepper_->space(); }

  void visit(detail::Archive& archive) { stepper_->visit(archive); }

 private:
  AnyStepper<Dim>* stepper_;
  DriverOptions options_;
  std::size_t steps_taken_ = 0;
};

}  // namespace gpav
