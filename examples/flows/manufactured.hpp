#pragma once

#include <cmath>
#include <cstddef>
#include <functional>
#include <gpav/gpav.hpp>
#include <numbers>

namespace flows {

/// A velocity and pressure with their derivatives, at one point and time.
template <std::size_t Dim>
struct Exact {
  gpav::Vec<Dim> velocity;
  gpav::Vec<Dim> rate;
  gpav::Mat<Dim> gradient{};
  gpav::Vec<Dim> laplacian;
  double pressure = 0;
  gpav::Vec<Dim> pressure_gradient;
};

/// The data that make a chosen flow solve the equations, with D0 = U0 = 1 and the basic H.
template <std::size_t Dim>
struct Manufactured {
  using Vec = gpav::Vec<Dim>;

  std::function<Exact<Dim>(const Vec&, double)> exact;
  double viscosity = 0.01;
  double d0 = 1;

  [[nodiscard]] gpav::VectorData<Dim> velocity() const {
    return [*this](const Vec& x, double t) { return exact(x, t).velocity; };
  }

  /// A problem with its body force and initial velocity, but no boundary conditions.
  [[nodiscard]] gpav::Problem<Dim> problem() const {
    gpav::Problem<Dim> result({.viscosity = viscosity});
    result.set_initial_velocity(velocity());
    result.set_body_force([*this](const Vec& x, double t) {
      const Exact<Dim> e = exact(x, t);
      Vec force = e.rate + e.pressure_gradient - viscosity * e.laplacian;
      for (std::size_t i = 0; i < Dim; ++i) force[i] += gpav::dot(e.gradient[i], e.velocity);
      return force;
    });
    return result;
  }

  /// The source f_b on a flat opening.
  [[nodiscard]] gpav::VectorData<Dim> traction(const Vec& normal, double head) const {
    return [*this, normal, head](const Vec& x, double t) {
      const Exact<Dim> e = exact(x, t);
      Vec source = viscosity * d0 * e.rate - (e.pressure - head) * normal - gpav::BasicH{}(normal, e.velocity);
      for (std::size_t i = 0; i < Dim; ++i) source[i] += viscosity * gpav::dot(e.gradient[i], normal);
      return source;
    };
  }

  [[nodiscard]] gpav::StepperOptions options(double time_step) const {
    return {.time_step = time_step, .velocity_scale = 1, .d0 = d0, .c0 = 1};
  }

  [[nodiscard]] gpav::ErrorNorms velocity_error(const gpav::AnyStepper<Dim>& stepper) const {
    return gpav::error_norms(stepper.space(), stepper.velocity_field(),
                             [&](const Vec& x) { return exact(x, stepper.time()).velocity; });
  }

  [[nodiscard]] gpav::ErrorNorms pressure_error(const gpav::AnyStepper<Dim>& stepper) const {
    return gpav::error_norms(stepper.space(), stepper.pressure_field(),
                             [&](const Vec& x) { return exact(x, stepper.time()).pressure; });
  }
};

/// The solution of Lin, Liu and Dong's convergence test.
inline Exact<2> paper_solution(const gpav::Vec<2>& x, double t) {
  using std::numbers::pi;
  const double sx = std::sin(pi * x[0]);
  const double cx = std::cos(pi * x[0]);
  const double sy = std::sin(pi * x[1]);
  const double cy = std::cos(pi * x[1]);
  const gpav::Vec<2> shape{2 * sx * cy, -2 * cx * sy};
  const double slope = 2 * pi * std::sin(t);
  return {.velocity = std::sin(t) * shape,
          .rate = std::cos(t) * shape,
          .gradient = {slope * gpav::Vec<2>{cx * cy, -sx * sy}, slope * gpav::Vec<2>{sx * sy, -cx * cy}},
          .laplacian = -2 * pi * pi * std::sin(t) * shape,
          .pressure = 2 * sx * sy * std::cos(t),
          .pressure_gradient = 2 * pi * std::cos(t) * gpav::Vec<2>{cx * sy, sx * cy}};
}

/// Two cells. The right side and the top of the right cell are open.
inline gpav::Mesh<2> paper_mesh() {
  return gpav::box_mesh<2>({.lower = {0, -1},
                            .upper = {2, 1},
                            .cells = {2, 1},
                            .name = [](const gpav::Vec<2>& x, const std::string& side) -> std::string {
                              return side == "x_max" ? "right" : side == "y_max" && x[0] > 1 ? "top" : "given";
                            }});
}

inline gpav::Problem<2> paper_problem(const Manufactured<2>& flow) {
  gpav::Problem<2> problem = flow.problem();
  problem.set_velocity("given", flow.velocity());
  problem.set_open("right", 1.0, flow.traction({1, 0}, 1));
  problem.set_open("top", 10.0, flow.traction({0, 1}, 10));
  return problem;
}

}  // namespace flows
