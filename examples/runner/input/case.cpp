#include "input/case.hpp"

#include <algorithm>
#include <system_error>

#include "input/document.hpp"
#include "input/entry.hpp"
#include "input/text_file.hpp"

namespace runner {
namespace {

/// In the order of `gpav::BoundaryKind`.
std::vector<std::string> kind_names() { return {"wall", "velocity", "slip", "open"}; }

/// Constants may use each other in any order. `waiting` are those whose formulas led here.
void define(const Entry& table, const std::string& name, Constants& constants, std::vector<std::string> waiting) {
  if (constants.contains(name)) return;
  const Entry entry = table[name];
  Formula::check_constant_name(name, entry.place());
  if (std::find(waiting.begin(), waiting.end(), name) != waiting.end()) {
    entry.place().refuse("the constant depends on itself, through ", quoted_list(waiting));
  }
  waiting.push_back(name);
  if (entry.is_text()) {
    for (const std::string& used : Formula::names_in(entry.text(), entry.place())) {
      if (table[used]) define(table, used, constants, waiting);
    }
  }
  constants.emplace(name, entry.number());
}

Point read_point(const Entry& entry) {
  Point point;
  for (const Entry& item : entry.required().items()) point.push_back(item.number());
  return point;
}

VectorFormula read_vector(const Entry& entry) {
  VectorFormula vector{.place = entry.place()};
  for (const Entry& item : entry.items()) vector.value.push_back(item.formula(Formula::Kind::field));
  if (entry && vector.value.empty()) entry.place().refuse("the list is empty; give one value for each axis");
  return vector;
}

std::filesystem::path read_path(const Entry& entry, const std::filesystem::path& case_file) {
  const std::string given = entry.text();
  std::filesystem::path path = case_file.parent_path() / given;
  std::error_code error;
  if (!given.empty() && std::filesystem::exists(path, error)) return path;
  const bool backslash = given.find_first_of("\\\b\t\n\f\r") != std::string::npos;
  entry.place().refuse("cannot find '", path.string(), "'", error ? ": " + error.message() : "",
                       backslash ? "; write paths with /, not \\" : "; paths are relative to the case file");
}

Box read_corners(const Entry& entry) {
  Box box{.lower = read_point(entry["lower"]), .upper = read_point(entry["upper"])};
  const std::size_t size = box.lower.size();
  if (size != 2 && size != 3) entry["lower"].place().refuse("expected 2 or 3 coordinates, but found ", size);
  if (box.upper.size() != size) {
    entry["upper"].place().refuse("expected ", size, " coordinates as in 'lower', but found ", box.upper.size());
  }
  for (std::size_t d = 0; d < size; ++d) {
    if (!(box.lower[d] < box.upper[d])) entry["upper"].place().refuse("must be above 'lower' along every axis");
  }
  return box;
}

MeshSettings read_mesh(const Entry& table, const std::filesystem::path& case_file) {
  table.allow({"file", "box", "order", "periodic", "file_periodicity"});
  const Entry file = table["file"];
  const Entry box = table["box"];
  if (static_cast<bool>(file) == static_cast<bool>(box)) {
    table.place().refuse("give either 'file' or 'box'", file ? ", not both" : "");
  }
  MeshSettings mesh{.place = (file ? file : box).place(), .order = {table["order"].count(), table["order"].place()}};
  if (file) {
    mesh.file = read_path(file, case_file);
  } else {
    box.allow({"lower", "upper", "cells"});
    Box grid = read_corners(box);
    for (const Entry& item : box["cells"].required().items()) grid.cells.push_back(item.count());
    if (grid.cells.size() != grid.lower.size()) {
      box["cells"].place().refuse("expected ", grid.lower.size(), " counts, but found ", grid.cells.size());
    }
    mesh.box = grid;
  }
  for (const Entry& pair : table["periodic"].items()) {
    if (pair.is_text() || pair.items().size() != 2) {
      pair.place().refuse(R"(expected a pair of boundaries, as in periodic = [["y_min", "y_max"]])");
    }
    mesh.periodic.push_back({{pair.items()[0].name(), pair.items()[1].name()}, pair.place()});
  }
  if (table["file_periodicity"]) mesh.file_periodicity = table["file_periodicity"].flag();
  return mesh;
}

TimeSettings read_time(const Entry& table) {
  table.allow({"end", "step", "tolerance", "max_step", "steady", "steady_tolerance"});
  TimeSettings time{.end = table["end"].positive(),
                    .tolerance = table["tolerance"].positive_if_given(),
                    .max_step = table["max_step"].positive_if_given(),
                    .steady = table["steady"] && table["steady"].flag(),
                    .steady_tolerance = table["steady_tolerance"].positive_if_given()};
  const Entry step = table["step"];
  if (!step.is_text() || lower_case(trimmed(step.text())) != "auto") time.step = step.positive_if_given();
  for (const auto& [key, value] : {std::pair{"step", time.step}, std::pair{"max_step", time.max_step}}) {
    if (value && time.end / *value > 1e12) table[key].place().refuse("the run would take more than 1e12 steps");
  }
  return time;
}

BoundarySettings read_boundary(const Entry& table, const std::string& name) {
  table.allow({"type", "velocity", "pressure"});
  BoundarySettings boundary{.name = name,
                            .place = table.place(),
                            .kind = static_cast<gpav::BoundaryKind>(table["type"].choice(kind_names()))};
  const auto refuse_unused = [&](const std::string& key, const char* owner) {
    if (!table[key]) return;
    table[key].place().refuse("the type '", kind_name(boundary.kind), "' takes no ", key, "; '", owner, "' does");
  };
  if (boundary.kind != gpav::BoundaryKind::velocity) refuse_unused("velocity", "velocity");
  if (boundary.kind != gpav::BoundaryKind::open) refuse_unused("pressure", "open");
  if (boundary.kind == gpav::BoundaryKind::velocity) boundary.velocity = read_vector(table["velocity"].required());
  if (table["pressure"]) boundary.pressure = table["pressure"].formula(Formula::Kind::field);
  return boundary;
}

SchemeSettings read_scheme(const Entry& table) {
  table.allow({"h", "theta", "alpha1", "alpha2", "delta", "solver", "coarse_solver", "tolerance", "dealias",
               "velocity_scale", "d0", "c0"});
  SchemeSettings scheme{.generalized = table["h"] && table["h"].choice({"basic", "generalized"}) == 1,
                        .tolerance = table["tolerance"].positive_if_given(),
                        .dealias = !table["dealias"] || table["dealias"].flag(),
                        .velocity_scale = table["velocity_scale"].positive_if_given(),
                        .c0 = table["c0"].positive_if_given()};
  for (const auto& [key, value] : {std::pair{"theta", &scheme.h.theta}, std::pair{"alpha1", &scheme.h.alpha1},
                                   std::pair{"alpha2", &scheme.h.alpha2}}) {
    if (!table[key]) continue;
    if (!scheme.generalized) table[key].place().refuse("this has an effect only with h = \"generalized\"");
    *value = table[key].non_negative();
  }
  if (scheme.h.theta > 1) table["theta"].place().refuse("must be 0 to 1, but is ", scheme.h.theta);
  if (scheme.tolerance >= 1.0) table["tolerance"].place().refuse("must be below 1");
  if (table["delta"]) scheme.h.delta = table["delta"].positive();
  if (table["d0"]) scheme.d0 = table["d0"].non_negative();
  if (const Entry solver = table["solver"]) {
    scheme.solver = {static_cast<Solver>(solver.choice({"auto", "cg", "direct"})), solver.place()};
  }
  if (const Entry coarse = table["coarse_solver"]) {
    scheme.coarse_solver = {static_cast<CoarseSolver>(coarse.choice({"auto", "direct", "amg"})), coarse.place()};
  }
  return scheme;
}

OutputSettings read_output(const Entry& table, double end) {
  table.allow({"probes", "fields_every", "checkpoint_every", "average_from", "slice", "view"});
  OutputSettings output{.fields_every = table["fields_every"].positive_if_given(),
                        .checkpoint_every = table["checkpoint_every"].positive_if_given()};
  if (output.fields_every && end / *output.fields_every > 1e6) {
    table["fields_every"].place().refuse("this would write more than a million field files");
  }
  for (const Entry& probe : table["probes"].items()) output.probes.push_back({read_point(probe), probe.place()});
  if (table["average_from"]) output.average_from = table["average_from"].non_negative();
  if (const Entry slice = table["slice"]) {
    slice.allow({"x", "y", "z"});
    if (slice.keys().size() != 1) slice.place().refuse("give one plane, as in slice = { z = 0.5 }");
    const std::string axis = slice.keys()[0];
    output.slice = {{static_cast<std::size_t>(axis[0] - 'x'), slice[axis].number()}, slice.place()};
  }
  if (const Entry view = table["view"]) {
    view.allow({"lower", "upper"});
    output.view = {read_corners(view), view.place()};
  }
  return output;
}

}  // namespace

std::string kind_name(gpav::BoundaryKind kind) { return kind_names()[static_cast<std::size_t>(kind)]; }

Case read_case(const std::filesystem::path& file, const std::vector<std::string>& overrides) {
  Case result{.file = file, .text = read_text_file(file), .overrides = overrides};
  const toml::table document = parse_document(result.text, file.string(), overrides);
  const Entry root(document, file.string(), result.constants);
  root.allow({"title", "constants", "mesh", "fluid", "initial", "time", "boundary", "scheme", "output"});

  result.title = root["title"] ? root["title"].text() : file.stem().string();
  for (const std::string& name : root["constants"].keys()) define(root["constants"], name, result.constants, {});
  result.mesh = read_mesh(root["mesh"], file);

  const Entry fluid = root["fluid"];
  fluid.allow({"viscosity", "body_force"});
  result.viscosity = fluid["viscosity"].positive();
  result.body_force = read_vector(fluid["body_force"]);

  const Entry initial = root["initial"];
  initial.allow({"velocity", "checkpoint"});
  result.initial_velocity = read_vector(initial["velocity"]);
  if (const Entry checkpoint = initial["checkpoint"]) {
    result.initial_checkpoint = {file.parent_path() / checkpoint.text(), checkpoint.place()};
  }

  result.time = read_time(root["time"]);
  for (const std::string& name : root["boundary"].keys()) {
    result.boundaries.push_back(read_boundary(root["boundary"][name], name));
  }
  result.scheme = read_scheme(root["scheme"]);
  result.output = read_output(root["output"], result.time.end);
  return result;
}

}  // namespace runner
