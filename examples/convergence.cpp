// The convergence test of Lin, Liu and Dong: errors against the order, then against the time step.
//   build/release/bin/convergence

#include <cstdio>
#include <gpav/gpav.hpp>

#include "flows/manufactured.hpp"

namespace convergence {

void print_row(gpav::ElementOrder<2> order, double time_step, double end) {
  const flows::Manufactured<2> flow{.exact = flows::paper_solution};
  std::printf("%5zu %11g", order.value(), time_step);
  for (const bool dealias : {false, true}) {
    gpav::StepperOptions options = flow.options(time_step);
    options.dealias = dealias;
    gpav::AnyStepper<2> stepper(flows::paper_mesh(), order, flows::paper_problem(flow), options);
    gpav::Driver<2>(stepper).advance_to(end);
    std::printf(" %11.2e %11.2e", flow.velocity_error(stepper).max, flow.pressure_error(stepper).max);
  }
  std::printf("\n");
}

}  // namespace convergence

int main() {
  using Order = gpav::ElementOrder<2>;
  std::printf("%17s %23s %23s\n", "largest errors", "collocation", "over-integration");
  std::printf("%5s %11s %11s %11s %11s %11s\n", "order", "time step", "velocity", "pressure", "velocity", "pressure");
  for (const Order order : {Order::of<4>(), Order::of<8>(), Order::of<12>(), Order::of<16>()}) {
    convergence::print_row(order, 0.001, 0.1);
  }
  for (const double steps : {16, 32, 64, 128, 256}) convergence::print_row(Order::of<16>(), 0.2 / steps, 0.2);
}
