#pragma once

#include <exception>
#include <limits>
#include <memory>
#include <utility>

#include "gpav/boundary/open_boundary.hpp"

namespace gpav::detail {

/// A policy behind one signature. Only open faces call it, so the indirection costs nothing that shows.
template <std::size_t Dim>
class AnyOpenBoundary {
 public:
  template <OpenBoundaryPolicy<Dim> Policy>
  AnyOpenBoundary(std::in_place_t /*tag*/, Policy policy) : call_(call<Policy>) {
    if constexpr (requires { policy.check(); }) policy.check();
    policy_ = std::make_shared<Policy>(std::move(policy));
  }

  template <OpenBoundaryPolicy<Dim> Policy>
  [[nodiscard]] Policy& as() const {
    return *static_cast<Policy*>(policy_.get());
  }

  /// A failure is kept and turned into NaN. That stops every rank at its next global sum, whereas a throw would
  /// leave the others waiting.
  Vec<Dim> operator()(const Vec<Dim>& position, const Vec<Dim>& normal, const Vec<Dim>& velocity, double scale) {
    try {
      const Vec<Dim> value = call_(policy_.get(), normal, velocity, scale);
      if (is_finite(value) || !(norm(velocity) < 1e100)) return value;
      throw InputError(text("the open-boundary policy is not finite at ", position, " for the velocity ", velocity));
    } catch (...) {
      if (!failure_) failure_ = std::current_exception();
      return std::numeric_limits<double>::quiet_NaN() * normal;
    }
  }

  std::exception_ptr take_failure() { return std::exchange(failure_, nullptr); }

 private:
  template <OpenBoundaryPolicy<Dim> Policy>
  static Vec<Dim> call(void* object, const Vec<Dim>& normal, const Vec<Dim>& velocity, [[maybe_unused]] double scale) {
    Policy& policy = *static_cast<Policy*>(object);
    if constexpr (requires { policy(normal, velocity, scale); }) {
      return policy(normal, velocity, scale);
    } else {
      return policy(normal, velocity);
    }
  }

  std::shared_ptr<void> policy_;
  Vec<Dim> (*call_)(void*, const Vec<Dim>&, const Vec<Dim>&, double);
  std::exception_ptr failure_;
};

}  // namespace gpav::detail
