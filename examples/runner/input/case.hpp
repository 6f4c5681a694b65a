#pragma once

// A case file's content, checked as far as it can be without the mesh. docs/case-file.md describes each key.

#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <gpav/boundary/condition.hpp>
#include <gpav/boundary/open_boundary.hpp>
#include <optional>
#include <string>
#include <vector>

#include "input/formula.hpp"

namespace runner {

using Point = std::vector<double>;
/// No formulas stand for a vector that was not given.
using VectorFormula = Placed<std::vector<Formula>>;

struct Box {
  Point lower{};
  Point upper{};
  std::vector<std::size_t> cells{};
};

struct MeshSettings {
  /// That of `file` or `box`.
  Place place{};
  std::filesystem::path file{};
  std::optional<Box> box{};
  Placed<std::size_t> order{};
  std::vector<Placed<std::array<std::string, 2>>> periodic{};
  bool file_periodicity = true;
};

struct BoundarySettings {
  std::string name{};
  Place place{};
  gpav::BoundaryKind kind = gpav::BoundaryKind::wall;
  VectorFormula velocity{};
  Formula pressure{};
};

struct TimeSettings {
  double end = 0;
  /// Empty for the automatic step.
  std::optional<double> step{};
  std::optional<double> tolerance{};
  std::optional<double> max_step{};
  bool steady = false;
  std::optional<double> steady_tolerance{};
};

enum class Solver : std::uint8_t { automatic, cg, direct };
enum class CoarseSolver : std::uint8_t { automatic, direct, amg };

struct SchemeSettings {
  bool generalized = false;
  /// With its defaults, this is the basic H.
  gpav::GeneralizedH h{};
  Placed<Solver> solver{};
  Placed<CoarseSolver> coarse_solver{};
  std::optional<double> tolerance{};
  bool dealias = true;
  std::optional<double> velocity_scale{};
  std::optional<double> d0{};
  std::optional<double> c0{};
};

/// The plane of the report's pictures in 3-D.
struct Slice {
  std::size_t axis = 2;
  double at = 0;
};

struct OutputSettings {
  std::vector<Placed<Point>> probes{};
  std::optional<double> fields_every{};
  std::optional<double> checkpoint_every{};
  std::optional<double> average_from{};
  std::optional<Placed<Slice>> slice{};
  std::optional<Placed<Box>> view{};
};

struct Case {
  std::filesystem::path file{};
  std::string text{};
  std::vector<std::string> overrides{};

  std::string title{};
  Constants constants{};
  MeshSettings mesh{};
  double viscosity = 0;
  VectorFormula body_force{};
  VectorFormula initial_velocity{};
  std::optional<Placed<std::filesystem::path>> initial_checkpoint{};
  TimeSettings time{};
  std::vector<BoundarySettings> boundaries{};
  SchemeSettings scheme{};
  OutputSettings output{};
};

/// The word for a kind in a case file.
std::string kind_name(gpav::BoundaryKind kind);

/// `overrides` are of the form KEY=VALUE. Throws `gpav::InputError`.
Case read_case(const std::filesystem::path& file, const std::vector<std::string>& overrides);

}  // namespace runner
