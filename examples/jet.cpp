// A plane jet that meets a wall, from Lin, Liu and Dong.
//
//   jet                                       Re 300 to its steady state, in about a minute
//   jet --re 2000 --end 200 --output out      vortices leave through both sides
//   jet --left-head 0.4 --end 60              a head on one side bends the jet
//
// It also takes --order (3, 4, 6 or 8), --right-head, and the flags in common/run.hpp.

#include "flows/jet.hpp"

#include <optional>

#include "common/run.hpp"

int main(int argc, char** argv) {
  return examples::guarded(argc, argv, [](examples::Flags& flags) {
    const double reynolds = flags.number("--re").value_or(300);
    const double left_head = flags.number("--left-head").value_or(0);
    const double right_head = flags.number("--right-head").value_or(0);
    const auto order = flags.order<2, 6, 3, 4, 8>();
    const examples::Run<2> run(flows::jet_mesh(), order, flows::jet_problem(reynolds, left_head, right_head),
                               {flags, 1000}, "force_y:walls");

    const bool as_published = reynolds == 300 && left_head == 0 && right_head == 0;
    const gpav::Statistics force = run.statistics(run.history().force("walls", 1));
    examples::print("f_x", run.statistics(run.history().force("walls", 0)).mean());
    examples::print("rms f_y", force.rms());
    examples::print("f_y", force.mean(), as_published ? std::optional(-0.986) : std::nullopt);
  });
}
