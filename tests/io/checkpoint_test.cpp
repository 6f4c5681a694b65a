#include "gpav/io/checkpoint.hpp"

#include <cmath>
#include <string>
#include <vector>

#include "gpav/mesh/transform.hpp"
#include "results_support.hpp"
#include "support/catch.hpp"
#include "support/meshes.hpp"
#include "support/refusal.hpp"

namespace checkpoint_test {
namespace {

using namespace gpav;
using namespace gpav::test;
using namespace gpav::test::results;

/// Three more steps from each of the first few must not depend on whether they come from a file.
template <std::invocable Make>
void check_restarts(const Make& make) {
  const Folder folder;
  auto whole = make();
  std::vector<std::vector<double>> states;
  for (std::size_t step = 0; step <= 15; ++step, whole.step()) {
    states.push_back(state_of(whole));
    if (step < 4 || step == 12) save_checkpoint(folder / std::to_string(step), whole);
  }
  auto unsaved = make();
  take_steps(unsaved, 15);
  CHECK((state_of(unsaved) == states[15]));
  for (const std::size_t step : {0U, 1U, 2U, 3U, 12U}) {
    auto fresh = make();
    for (auto* stepper : {&fresh, &unsaved}) {
      CAPTURE(step, stepper == &fresh);
      load_checkpoint(folder / std::to_string(step), *stepper);
      CHECK((state_of(*stepper) == states[step]));
      take_steps(*stepper, 3);
      CHECK((state_of(*stepper) == states[step + 3]));
    }
  }
}

/// CRC-32 by its definition, a bit at a time.
std::uint32_t crc32(std::string_view bytes) {
  std::uint32_t remainder = 0xFFFFFFFFU;
  for (const char byte : bytes) {
    remainder ^= static_cast<unsigned char>(byte);
    for (int bit = 0; bit < 8; ++bit) remainder = (remainder >> 1U) ^ ((remainder & 1U) * 0xEDB88320U);
  }
  return ~remainder;
}

std::string with_new_checksum(std::string bytes) {
  const std::size_t end = bytes.size() - 8;
  const std::uint64_t sum = crc32(std::string_view(bytes).substr(0, end));
  for (std::size_t k = 0; k < 8; ++k) bytes[end + k] = static_cast<char>(sum >> (8 * k));
  return bytes;
}

TEST_CASE("A restart continues bit for bit", "[checkpoint]") {
  const std::size_t threads = GENERATE(1U, 2U);
  CAPTURE(threads);
  const StepperOptions options{.time_step = 0.01, .parallel = {.threads = threads}};
  SECTION("direct solver") {
    check_restarts([&] { return Stepper<2, 4>(turned(channel(), 1), swaying(), options); });
  }
  SECTION("conjugate gradients") {
    check_restarts(
        [&] { return Stepper<2, 4, BasicH, ConjugateGradient<>>(turned(channel(), 1), swaying(), options); });
  }
}

TEST_CASE("A periodic 3-D flow restarts bit for bit, and a plane one refuses its checkpoint", "[checkpoint]") {
  const auto mesh =
      box_mesh<3>({.lower = {0, 0, 0}, .upper = {2, 1, 1}, .cells = {2, 2, 1}, .periodic = {true, false, true}});
  Problem<3> problem({.viscosity = 0.05});
  problem.set_wall("y_min");
  problem.set_slip("y_max");
  problem.set_body_force([](const Vec<3>& x, double t) { return Vec<3>{1, std::sin(3 * x[0] + t), x[1] * x[2]}; });
  const auto make = [&] { return Stepper<3, 3>(turned(mesh, 2), problem, {.time_step = 0.01}); };
  check_restarts(make);

  const Folder folder;
  auto solid = make();
  save_checkpoint(folder / "c", solid);
  Stepper<2, 4> plane(channel(), swaying());
  CHECK_THAT(refusal<InputError>([&] { load_checkpoint(folder / "c", plane); }), mentions("it is 3-D"));
}

TEST_CASE("An automatic step restarts bit for bit, and drivers and steppers share checkpoints", "[checkpoint]") {
  const Folder folder;
  const auto make = [] { return Stepper<2, 4>(channel(), swaying()); };
  auto whole = make();
  Driver<2> driver(whole);
  const int steps_before = GENERATE(0, 1, 2, 40);
  CAPTURE(steps_before);
  for (int i = 0; i < steps_before; ++i) driver.step(3);
  save_checkpoint(folder / "driver", driver);
  save_checkpoint(folder / "stepper", whole);
  const std::vector<double> saved = state_of(whole);
  driver.advance_to(3);

  auto second = make();
  Driver<2> second_driver(second);
  load_checkpoint(folder / "driver", second_driver);
  second_driver.advance_to(3);
  CHECK((state_of(second) == state_of(whole)));
  CHECK(second_driver.steps_taken() == driver.steps_taken());

  load_checkpoint(folder / "driver", second);
  CHECK((state_of(second) == saved));
  load_checkpoint(folder / "stepper", second_driver);
  CHECK((state_of(second) == saved));
  second_driver.advance_to(3);
  CHECK(norm(second.velocity_at({1, 0.4}) - whole.velocity_at({1, 0.4})) < 0.01);
}

TEST_CASE("A restart can change the time step", "[checkpoint]") {
  const Folder folder;
  Stepper<2, 4> first(channel(), swaying(), {.time_step = 0.01});
  take_steps(first, 10);
  save_checkpoint(folder / "c", first);
  Stepper<2, 4> second(channel(), swaying(), {.time_step = 0.004});
  load_checkpoint(folder / "c", second);
  first.set_time_step(0.004);
  take_steps(first, 5);
  take_steps(second, 5);
  CHECK(std::abs(second.time() - 0.12) < 1e-15);
  CHECK(norm(second.velocity_at({1, 0.4}) - first.velocity_at({1, 0.4})) < 1e-12);
}

TEST_CASE("A restart can change the order", "[checkpoint]") {
  const Folder folder;
  const auto mesh = turned(channel(), 3);
  Stepper<2, 4> low(mesh, swaying(), {.time_step = 0.01});
  take_steps(low, 30);
  save_checkpoint(folder / "low", low);

  // Without the projection, the higher order holds the same polynomials.
  Stepper<2, 6> high(mesh, swaying(), {.time_step = 0.01, .project_initial_velocity = false});
  Driver<2> driver(high);
  CHECK(load_checkpoint(folder / "low", driver).order == 4);
  CHECK(high.time() == low.time());
  CHECK(high.steps() == 30);
  const Vec<2> point{0.31, 0.27};
  CHECK(norm(high.velocity_at(point) - low.velocity_at(point)) < 1e-13);
  CHECK(std::abs(high.pressure_at(point) - low.pressure_at(point)) < 1e-13);

  driver.advance_to(0.5);
  take_steps(low, 20);
  const Vec<2> at_low_order = low.velocity_at(point);
  CHECK(norm(high.velocity_at(point) - at_low_order) < 0.01);
  save_checkpoint(folder / "high", driver);
  load_checkpoint(folder / "high", low);
  CHECK(norm(low.velocity_at(point) - at_low_order) < 0.01);
  CHECK(low.step().xi > 0.99);
}

TEST_CASE("A checkpoint has the documented frame, and is read without a stepper", "[checkpoint]") {
  const Folder folder;
  Stepper<2, 4> stepper(channel(), swaying(), {.time_step = 0.125});
  take_steps(stepper, 2);
  const CheckpointExtras extras{.numbers = {{"time", {0.1, -HUGE_VAL}}, {"none", {}}},
                                .text = {{"case", std::string("a\0\xff\n", 4)}}};
  save_checkpoint(folder / "c", stepper, extras);
  const CheckpointInfo info = read_checkpoint_info(folder / "c");
  CHECK(std::vector{info.dimension, info.order, info.cells, info.step} == std::vector<std::size_t>{2, 4, 18, 2});
  CHECK(info.time == 0.25);
  CHECK(info.extras.numbers == extras.numbers);
  CHECK(info.extras.text == extras.text);

  const std::string bytes = read(folder / "c");
  REQUIRE(crc32("123456789") == 0xCBF43926U);
  CHECK(bytes.substr(0, 16) == std::string("GPAVCKPT\1\0\0\0\0\0\0\0", 16));
  CHECK((with_new_checksum(bytes) == bytes));
  CHECK(bytes.find(std::string("\x9a\x99\x99\x99\x99\x99\xb9\x3f\0\0\0\0\0\0\xf0\xff", 16)) != std::string::npos);
}

TEST_CASE("A damaged checkpoint is refused, and the stepper goes on as it would have", "[checkpoint]") {
  const Folder folder;
  const auto make = [] {
    return Stepper<2, 4, BasicH, ConjugateGradient<>>(channel(2, 1), swaying(), {.time_step = 0.01});
  };
  auto stepper = make();
  auto untouched = make();
  take_steps(stepper, 9);
  save_checkpoint(folder / "c", stepper);
  const std::string good = read(folder / "c");
  auto target = make();
  const std::size_t steps_before = GENERATE(0U, 4U);
  take_steps(target, steps_before);
  const auto loading = [&](const std::string& bytes) {
    write(folder / "bad", bytes);
    return refusal<Error>([&] { load_checkpoint(folder / "bad", target); });
  };

  CHECK_THAT(loading(""), mentions("it is empty"));
  CHECK_THAT(loading("step,time\n"), mentions("not a gpav checkpoint"));
  CHECK_THAT(loading(std::string(good).replace(8, 1, "\2")), mentions("format version 2"));
  CHECK_THAT(loading(good + '\n'), mentions("checksum"));
  for (std::size_t at = 16; at < good.size(); at += 1 + (good.size() - at) / 4) {
    CAPTURE(at);
    std::string flipped = good;
    flipped[at] = static_cast<char>(flipped[at] ^ 4);
    CHECK_THAT(loading(flipped), mentions("checksum"));
    CHECK_THAT(loading(good.substr(0, at)), mentions("cut short"));
  }
  CHECK_THAT(refusal<FileError>([&] { load_checkpoint(folder / "none", target); }), mentions("No such file"));
  CHECK_THAT(refusal<FileError>([&] { load_checkpoint(folder / ".", target); }), mentions("directory"));

  // With a right checksum: a count that the file cannot hold, and state that is missed only late in the load.
  const std::size_t name = good.rfind("velocity_solver/");
  CHECK_THAT(loading(with_new_checksum(std::string(good).replace(name - 2, 1, "\x7f"))), mentions("table of contents"));
  CHECK_THAT(loading(with_new_checksum(std::string(good).replace(name, 1, "w"))), mentions("is missing"));

  take_steps(target, 3);
  take_steps(untouched, steps_before + 3);
  CHECK((state_of(target) == state_of(untouched)));
}

TEST_CASE("A checkpoint knows its mesh, up to round-off", "[checkpoint]") {
  const Folder folder;
  const double unit = GENERATE(1e-6, 1.0, 1e6);
  const auto make = [&](const Mesh<2>& mesh, double bulge = 0, double stretch = 1, std::size_t geometry_order = 2) {
    const auto map = [&](const Vec<2>& x) {
      return unit * stretch * (x + Vec<2>{5, bulge * std::sin(2 * M_PI * x[0])});
    };
    Problem<2> problem({.viscosity = 1});
    for (const Boundary& boundary : mesh.boundaries()) problem.set_wall(boundary.name);
    return Stepper<2, 4>(transformed(mesh, map, geometry_order), problem);
  };
  auto stepper = make(channel());
  save_checkpoint(folder / "c", stepper);
  const auto loading = [&](Stepper<2, 4> other) {
    return refusal<InputError>([&] { load_checkpoint(folder / "c", other); });
  };

  CHECK(loading(make(channel(), 0, 1 + 1e-15)) == "no error");
  CHECK_THAT(loading(make(channel(), 0, 1 + 1e-7)), mentions("another place or shape"));
  CHECK_THAT(loading(make(channel(), 1e-5)), mentions("another place or shape"));
  CHECK_THAT(loading(make(channel(), 0, 1, 3)), mentions("geometry has order 2"));
  CHECK_THAT(loading(make(channel(6, 2))), mentions("it has 18 cells, and this mesh has 12"));
  CHECK_THAT(loading(make(turned(channel(), 4))), mentions("numbered or joined"));
  CHECK_THAT(loading(make(box_mesh<2>({.upper = {3, 1}, .cells = {6, 3}, .periodic = {true, false}}))),
             mentions("periodicity"));
}

TEST_CASE("A kill or a full disk during a write leaves the previous checkpoint whole", "[checkpoint]") {
  const Folder folder;
  Stepper<2, 4> stepper(channel(), swaying(), {.time_step = 0.01});
  stepper.step();
  save_checkpoint(folder / "c", stepper);
  const std::string previous = read(folder / "c");
  stepper.step();
  const auto save = [&] { save_checkpoint(folder / "c", stepper); };
  for (const std::size_t room : {std::size_t{0}, previous.size() / 2, previous.size() - 1}) {
    CHECK(with_file_limit(room, true, save) == "killed");
    CHECK((read(folder / "c") == previous));
    CHECK(with_file_limit(room, false, save) == "full");
    CHECK((read(folder / "c") == previous));
    CHECK(folder.names() == std::vector<std::string>{"c"});
  }
  CHECK(with_file_limit(previous.size(), true, save) == "done");
  CHECK(read_checkpoint_info(folder / "c").step == 2);
  CHECK_THAT(refusal<FileError>([&] { save_checkpoint(folder / "none/c", stepper); }), mentions("No such file"));
}

}  // namespace
}  // namespace checkpoint_test
