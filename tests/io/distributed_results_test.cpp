#include <cmath>
#include <string>
#include <vector>

#include "gpav/io/checkpoint.hpp"
#include "gpav/io/field_series.hpp"
#include "gpav/io/history.hpp"
#include "results_support.hpp"
#include "support/catch.hpp"
#include "support/refusal.hpp"
#include "thread_ranks.hpp"

namespace distributed_results_test {
namespace {

using namespace gpav;
using namespace gpav::test;
using namespace gpav::test::results;

Stepper<2, 4, BasicH, ConjugateGradient<>> make(const Parallel& parallel = {}) {
  return {channel(4, 2), swaying(), {.time_step = 0.01, .parallel = parallel}};
}

/// Rank 0, which writes, has no cells.
std::vector<std::size_t> scattered() { return {1, 2, 2, 1, 2, 1, 1, 1}; }

TEST_CASE("A checkpoint does not depend on the partition", "[checkpoint][ranks]") {
  const Folder folder;
  auto serial = make();
  take_steps(serial, 3);
  save_checkpoint(folder / "serial", serial);
  const auto errors = on_ranks(3, scattered(), [&](const Parallel& parallel) {
    auto stepper = make(parallel);
    load_checkpoint(folder / "serial", stepper);
    save_checkpoint(folder / "copy", stepper);
    take_steps(stepper, 1);
    save_checkpoint(folder / "later", stepper);
    take_steps(stepper, 2);
    auto restarted = make(parallel);
    load_checkpoint(folder / "later", restarted);
    take_steps(restarted, 2);
    if (state_of(restarted) != state_of(stepper)) throw Error("the restart differs");
  });
  REQUIRE(errors == std::vector<std::string>(3));
  CHECK((read(folder / "copy") == read(folder / "serial")));
  serial.step();
  const Vec<2> expected = serial.velocity_at({1, 0.4});
  load_checkpoint(folder / "later", serial);
  CHECK(norm(serial.velocity_at({1, 0.4}) - expected) < 1e-6);
}

TEST_CASE("Histories and field series resume on another number of ranks", "[history][vtu][ranks]") {
  const Folder folder;
  const auto run = [&](const Parallel& parallel, bool resume) {
    auto stepper = make(parallel);
    if (resume) load_checkpoint(folder / "c", stepper);
    History<2> history(stepper, {.path = folder / "h.csv", .probes = {{1, 0.4}}, .resume = resume});
    FieldSeries<2> series(stepper, {.path = folder / "f.pvd", .resume = resume});
    while (stepper.steps() < 2) {
      history.record(stepper.step());
      series.write();
      if (stepper.steps() == 1) save_checkpoint(folder / "c", stepper);
    }
    if (history.size() != 2 || series.times().size() != 2) throw Error("a rank lacks entries");
  };
  REQUIRE(on_ranks(3, scattered(), [&](const Parallel& parallel) { run(parallel, false); }) ==
          std::vector<std::string>(3));
  REQUIRE(on_ranks(2, {}, [&](const Parallel& parallel) { run(parallel, true); }) == std::vector<std::string>(2));
  CHECK(folder.names() == std::vector<std::string>{"c", "f.pvd", "f_000000.pvtu", "f_000000_0.vtu", "f_000000_1.vtu",
                                                   "f_000000_2.vtu", "f_000001.pvtu", "f_000001_0.vtu",
                                                   "f_000001_1.vtu", "h.csv"});
  CHECK_THAT(read(folder / "f_000000.pvtu"), mentions(R"(<Piece Source="f_000000_2.vtu"/>)"));
  CHECK_THAT(read(folder / "f_000000_2.vtu"), mentions(R"(NumberOfPoints="75" NumberOfCells="3")"));
}

TEST_CASE("A fault of a file on one rank is an error on all", "[ranks]") {
  const Folder folder;
  std::filesystem::create_directory(folder / "f_2.vtu");
  auto serial = make();
  save_checkpoint(folder / "c", serial);
  write(folder / "c", read(folder / "c").replace(100, 1, "x"));
  const std::size_t fault = GENERATE(0U, 1U, 2U, 3U);
  const auto errors = on_ranks(3, scattered(), [&](const Parallel& parallel) {
    auto stepper = make(parallel);
    if (fault == 0) write_vtu(folder / "f.vtu", stepper);
    if (fault == 1) load_checkpoint(folder / "c", stepper);
    if (fault == 2) save_checkpoint(folder / "none/c", stepper);
    if (fault == 3) History<2>(stepper, {.path = folder / "none/h.csv"}).sync();
  });
  const std::string cause = std::array{"f_2.vtu", "checksum", "none/c", "none/h.csv"}.at(fault);
  for (const std::string& error : errors) CHECK_THAT(error, mentions(cause));
}

}  // namespace
}  // namespace distributed_results_test
