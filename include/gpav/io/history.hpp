#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <iomanip>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "gpav/flow/any_stepper.hpp"
#include "gpav/io/history_file.hpp"

namespace gpav {

template <std::size_t Dim>
struct HistoryOptions {
  /// The CSV file. Left empty, the rows are only kept in memory.
  std::string path{};
  std::vector<Vec<Dim>> probes{};
  /// Keeps the rows of an existing file up to the stepper's present step. Otherwise the file is replaced.
  bool resume = false;
};

/// A row of numbers for each step: the report, the force and flux of each boundary, and the flow at each probe.
/// Every rank holds all rows, and rank 0 writes them. The stepper must outlive it.
template <std::size_t Dim>
class History {
 public:
  /// Collective.
  explicit History(const AnyStepper<Dim>& stepper, const HistoryOptions<Dim>& options = {})
      : stepper_(&stepper), probes_(stepper.space(), options.probes), has_file_(!options.path.empty()) {
    name_columns(options.probes);
    columns_.resize(names_.size());
    std::vector<double> kept;
    with_file([&] {
      file_ = std::make_unique<detail::HistoryFile>(options.path, names_);
      if (options.resume) {
        kept = file_->resume(stepper.steps());
      } else {
        file_->start();
      }
    });
    add_rows(communicator().template gather<double>(kept));
  }

  /// Collective. Adds the step that the stepper has just taken, in place of any rows from that step on.
  void record(const StepReport& report) {
    if (report.step != stepper_->steps()) {
      throw InputError(
          detail::text("cannot record step ", report.step, " with the stepper at step ", stepper_->steps()));
    }
    const std::vector<double> row = measure(report);
    const auto steps = column("step");
    const auto kept = static_cast<std::size_t>(std::lower_bound(steps.begin(), steps.end(), row[0]) - steps.begin());
    for (std::vector<double>& values : columns_) values.resize(kept);
    add_rows(row);
    with_file([&] { file_->put(kept, row); });
  }

  /// Collective. Waits until the disk has all rows. Call it before saving a checkpoint, so that a kill leaves no gap.
  /// Otherwise rows are written ten times a second, and when the history is destroyed.
  void sync() {
    with_file([&] { file_->sync(); });
  }

  [[nodiscard]] std::size_t size() const { return columns_[0].size(); }
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

  /// These hold one value for each row, and are valid until the next `record`.
  [[nodiscard]] std::span<const double> column(std::string_view name) const {
    for (std::size_t c = 0; c < names_.size(); ++c) {
      if (names_[c] == name) return columns_[c];
    }
    throw InputError(detail::text("the history has no column '", name, "'"));
  }
  [[nodiscard]] std::span<const double> times() const { return column("time"); }
  [[nodiscard]] std::span<const double> force(std::string_view boundary, std::size_t axis) const {
    return columns_[boundary_group(boundary) + checked_axis(axis)];
  }
  [[nodiscard]] std::span<const double> flux(std::string_view boundary) const {
    return columns_[boundary_group(boundary) + Dim];
  }
  [[nodiscard]] std::span<const double> velocity(std::size_t probe, std::size_t axis) const {
    return columns_[probe_group(probe) + checked_axis(axis)];
  }
  [[nodiscard]] std::span<const double> pressure(std::size_t probe) const { return columns_[probe_group(probe) + Dim]; }

 private:
  /// After the report's columns, each boundary and then each probe has a group: a vector and a number.
  static constexpr std::size_t report_columns = 6;
  static constexpr std::size_t group_size = Dim + 1;

  [[nodiscard]] const Communicator& communicator() const { return stepper_->space().communicator(); }
  [[nodiscard]] const Mesh<Dim>& mesh() const { return stepper_->space().mesh(); }

  template <std::invocable Work>
  void with_file(const Work& work) const {
    if (has_file_) detail::on_first_rank(communicator(), work);
  }

  [[nodiscard]] std::size_t boundary_group(std::string_view boundary) const {
    return report_columns + group_size * mesh().boundary_index(boundary);
  }

  [[nodiscard]] std::size_t probe_group(std::size_t probe) const {
    if (probe >= probes_.size()) throw InputError(detail::text("there is no probe ", probe, " among ", probes_.size()));
    return report_columns + group_size * (mesh().boundaries().size() + probe);
  }

  static std::size_t checked_axis(std::size_t axis) {
    if (axis >= Dim) throw InputError(detail::text("there is no axis ", axis, " in ", Dim, "-D"));
    return axis;
  }

  /// A probe is named by its place, so that a resumed file cannot mix two places in one column.
  void name_columns(std::span<const Vec<Dim>> probes) {
    names_ = {"step", "time", "time_step", "xi", "energy", "cfl"};
    for (const Boundary& boundary : mesh().boundaries()) {
      detail::add_components(names_, Dim, "force_", ':' + boundary.name);
      names_.push_back("flux:" + boundary.name);
    }
    for (const Vec<Dim>& point : probes) {
      std::string place = detail::text(':', std::setprecision(10), point);
      std::erase(place, ',');
      detail::add_components(names_, Dim, "velocity_", place);
      names_.push_back("pressure" + place);
    }
  }

  [[nodiscard]] std::vector<double> measure(const StepReport& report) const {
    std::vector<double> row{
        static_cast<double>(report.step), report.time, report.time_step, report.xi, report.energy, report.cfl};
    row.reserve(names_.size());
    for (const BoundaryLoad<Dim>& load : stepper_->loads()) {
      detail::add_components(row, load.force());
      row.push_back(load.flux);
    }
    if (probes_.size() == 0) return row;
    const std::vector<double> velocities = probes_(stepper_->velocity_field());
    const std::vector<double> pressures = probes_(stepper_->pressure_field());
    for (std::size_t probe = 0; probe < probes_.size(); ++probe) {
      for (std::size_t d = 0; d < Dim; ++d) row.push_back(velocities[probe * Dim + d]);
      row.push_back(pressures[probe]);
    }
    return row;
  }

  void add_rows(std::span<const double> values) {
    for (std::size_t i = 0; i < values.size(); ++i) columns_[i % columns_.size()].push_back(values[i]);
  }

  const AnyStepper<Dim>* stepper_;
  Probes<Dim> probes_;
  /// The same on every rank, whereas only rank 0 has `file_`.
  bool has_file_;
  std::unique_ptr<detail::HistoryFile> file_;
  std::vector<std::string> names_;
  std::vector<std::vector<double>> columns_;
};

}  // namespace gpav
