// Writes results of a flow through a bent duct: fields for ParaView, a history, a velocity profile and a checkpoint.
// Run it again on the same folder, and it goes on from the checkpoint.
//
//   write_fields FOLDER

#include <cmath>
#include <exception>
#include <filesystem>
#include <gpav/gpav.hpp>
#include <iostream>

namespace {

using Point = gpav::Vec<3>;

/// A quarter turn about the z axis, between the radii 1 and 2.
Point bend(const Point& x) {
  const double radius = 2 - x[1];
  return {radius * std::sin(x[0]), -radius * std::cos(x[0]), x[2]};
}

/// Any fields of any space can be written, with no stepper. Here they are on the floor of the duct.
void write_floor(const std::filesystem::path& path) {
  const auto flat_bend = [](const gpav::Vec<2>& x) {
    const Point point = bend({x[0], x[1], 0});
    return gpav::Vec<2>{point[0], point[1]};
  };
  const auto space = gpav::make_space<4>(
      gpav::box_mesh<2>({.upper = {std::acos(0.0), 1}, .cells = {3, 2}, .map = flat_bend, .geometry_order = 2}));
  const gpav::Field flow = space.interpolate([](const gpav::Vec<2>& x) { return gpav::Vec<2>{x[0] * x[1], -x[0]}; });
  gpav::write_vtu(path, space, {{"flow", flow}, {"curl <flow>", gpav::curl(space, flow)}});
}

void run(const std::filesystem::path& folder) {
  const auto mesh = gpav::box_mesh<3>(
      {.lower = {0, 0, 0}, .upper = {std::acos(0.0), 1, 1}, .cells = {3, 2, 2}, .map = bend, .geometry_order = 3});
  gpav::Problem<3> problem({.viscosity = 0.1});
  problem.set_open("x_min", 1.0);
  problem.set_open("x_max", 0.0);
  for (const char* wall : {"y_min", "y_max", "z_min", "z_max"}) problem.set_wall(wall);
  gpav::Stepper<3, 4> stepper(mesh, problem, {.time_step = 0.025});
  gpav::Driver<3> driver(stepper);

  std::filesystem::create_directories(folder);
  const bool resume = std::filesystem::exists(folder / "checkpoint");
  if (resume) gpav::load_checkpoint(folder / "checkpoint", driver);
  gpav::History<3> history(stepper, {.path = folder / "history.csv", .probes = {{1, -1, 0.5}}, .resume = resume});
  gpav::FieldSeries<3> series(stepper, {.path = folder / "fields.pvd", .resume = resume});

  for (int output = 0; output < 2; ++output) {
    driver.advance_to(stepper.time() + 0.25, [&](const gpav::StepReport& report) {
      history.record(report);
      series.drop_after(report.time);
    });
    series.write();
    history.sync();
    gpav::save_checkpoint(folder / "checkpoint", driver);
  }
  gpav::write_csv(folder / "profile.csv", gpav::sample_line(stepper, {0.6, -0.9, 0.1}, {1.7, -0.8, 0.8}, 40));
  write_floor(folder / "floor.vtu");
  std::cout << "t = " << stepper.time() << ", flux " << history.flux("x_max").back() << "; open "
            << folder / "fields.pvd" << " in ParaView\n";
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "usage: write_fields FOLDER\n";
    return 2;
  }
  try {
    run(argv[1]);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
