// Schäfer and Turek's benchmark 2D-2: a cylinder that sheds vortices in a channel.
//
//   schafer_turek                             Re 100
//   schafer_turek --order 8 --dt 0.0005
//
// It also takes --re and the flags in common/run.hpp. The orders are 4, 6 and 8.

#include "flows/schafer_turek.hpp"

#include <optional>

#include "common/run.hpp"

int main(int argc, char** argv) {
  return examples::guarded(argc, argv, [](examples::Flags& flags) {
    const double reynolds = flags.number("--re").value_or(100);
    const auto order = flags.order<2, 6, 4, 8>();
    const examples::Run<2> run(flows::schafer_turek_mesh(), order, flows::schafer_turek_problem(reynolds), {flags, 12},
                               "force_y:cylinder");

    // With a mean inflow of 1, a coefficient is twice the force over the diameter.
    const double diameter = 0.1;
    const auto published = [&](double value) { return reynolds == 100 ? std::optional(value) : std::nullopt; };
    const auto drag = run.history().force("cylinder", 0);
    const auto lift = run.history().force("cylinder", 1);
    examples::print("largest drag coefficient", 2 * run.statistics(drag).max() / diameter, published(3.2274));
    examples::print("largest lift coefficient", 2 * run.statistics(lift).max() / diameter, published(0.9866));
    if (const auto periods = gpav::whole_periods(run.history().times(), lift, run.second_half(), 1e-5)) {
      examples::print("Strouhal number", periods->frequency() * diameter, published(0.3018));
    }
  });
}
