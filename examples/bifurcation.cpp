// A channel with a step that splits into two branches, from Lin, Liu and Dong.
//
//   bifurcation                               Re 800 to its steady state
//   bifurcation --upper-head 1.5 --end 20     the upper branch flows backwards
//
// It also takes --re, --order (3, 4, 6 or 8), --lower-head, and the flags in common/run.hpp.

#include "flows/bifurcation.hpp"

#include "common/run.hpp"

int main(int argc, char** argv) {
  return examples::guarded(argc, argv, [](examples::Flags& flags) {
    const double reynolds = flags.number("--re").value_or(800);
    const double upper_head = flags.number("--upper-head").value_or(0);
    const double lower_head = flags.number("--lower-head").value_or(0);
    const auto order = flags.order<2, 6, 3, 4, 8>();
    const examples::Run<2> run(flows::bifurcation_mesh(), order,
                               flows::bifurcation_problem(reynolds, upper_head, lower_head), {flags, 100},
                               "force_x:walls");

    const flows::Bubbles bubbles = flows::bifurcation_bubbles(run.stepper());
    examples::print("f_x", run.statistics(run.history().force("walls", 0)).mean());
    if (bubbles.behind_step) examples::print("L1", *bubbles.behind_step);
    if (bubbles.under_splitter) examples::print("L2", *bubbles.under_splitter);
    examples::print("upper outflow", run.statistics(run.history().flux("upper")).mean());
    examples::print("lower outflow", run.statistics(run.history().flux("lower")).mean());
  });
}
