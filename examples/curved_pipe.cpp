// A pulse through a bent pipe, in three dimensions. For a third of each period, fluid enters through the outlet.
//
//   curved_pipe                               one period at Re 300
//   curved_pipe --order 6 --period 4 --end 12
//
// It also takes --re, --head and the flags in common/run.hpp. The orders are 4 and 6.

#include "flows/curved_pipe.hpp"

#include "common/run.hpp"

int main(int argc, char** argv) {
  return examples::guarded(argc, argv, [](examples::Flags& flags) {
    const double reynolds = flags.number("--re").value_or(300);
    const double period = flags.number("--period").value_or(8);
    const double head = flags.number("--head").value_or(0);
    if (period <= 0) throw gpav::InputError("--period must be positive");
    const auto order = flags.order<3, 4, 6>();
    const examples::Run<3> run(flows::curved_pipe_mesh(), order, flows::curved_pipe_problem(reynolds, period, head),
                               {flags, period}, "flux:outlet");

    const gpav::Statistics outflow = gpav::statistics(run.history().times(), run.history().flux("outlet"));
    examples::print("largest outflow", outflow.max());
    examples::print("smallest outflow", outflow.min());
    examples::print("largest f_x", gpav::statistics(run.history().times(), run.history().force("wall", 0)).max());
  });
}
