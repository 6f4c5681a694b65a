// The flow past a circular cylinder, from Lin, Liu and Dong. Drag and lift are forces, not coefficients.
//
//   cylinder                                  Re 100
//   cylinder --re 30 --dt 0.01                steady, with a fixed step
//   cylinder --re 2000 --mesh fine            vortices cross the outlet
//
// It also takes --order (3, 4, 6 or 8) and the flags in common/run.hpp.

#include "flows/cylinder.hpp"

#include "common/run.hpp"

int main(int argc, char** argv) {
  return examples::guarded(argc, argv, [](examples::Flags& flags) {
    const double reynolds = flags.number("--re").value_or(100);
    const bool fine = flags.choice("--mesh", {"coarse", "fine"}) == "fine";
    const auto order = flags.order<2, 6, 3, 4, 8>();
    const examples::Run<2> run(flows::cylinder_mesh(fine), order, flows::cylinder_problem(reynolds), {flags, 160},
                               "force_x:cylinder");

    const gpav::Statistics drag = run.statistics(run.history().force("cylinder", 0));
    examples::print("drag", drag.mean());
    examples::print("rms drag", drag.rms());
    examples::print("rms lift", run.statistics(run.history().force("cylinder", 1)).rms());
  });
}
