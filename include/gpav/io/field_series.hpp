#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iomanip>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "gpav/io/vtu.hpp"

namespace gpav {

struct FieldSeriesOptions {
  /// The .pvd file. "out/fields.pvd" lists "fields_000000.vtu" and so on, beside it.
  std::string path{};
  /// Keeps the entries of an existing file up to the stepper's present time. Otherwise the series starts anew.
  bool resume = false;
};

/// A stepper's fields at several times, for ParaView. At any moment the .pvd lists only whole files. All calls but
/// `times` are collective. The stepper must outlive it.
template <std::size_t Dim>
class FieldSeries {
 public:
  FieldSeries(const AnyStepper<Dim>& stepper, const FieldSeriesOptions& options)
      : stepper_(&stepper),
        stem_(options.path.ends_with(".pvd") ? options.path.substr(0, options.path.size() - 4) : options.path) {
    if (options.path.empty()) throw InputError("a field series needs a path");
    detail::on_first_rank(communicator(), [&] {
      if (options.resume && detail::file_exists(stem_ + ".pvd")) read_list();
    });
    times_ = communicator().template gather<double>(times_);
    keep(count_until(stepper.time()));
  }

  /// Adds the velocity, the pressure and the vorticity, in place of any entries from the present time on.
  void write() { add(write_vtu(make_room(), *stepper_)); }
  /// The same for other fields of the stepper's space.
  void write(const std::vector<NamedField>& fields) { add(write_vtu(make_room(), stepper_->space(), fields)); }

  /// Removes later entries and their files. It costs nothing if there are none, so it can follow every step.
  void drop_after(double time) {
    if (const std::size_t count = count_until(time); count < times_.size()) keep(count);
  }

  [[nodiscard]] const std::vector<double>& times() const { return times_; }

 private:
  [[nodiscard]] const Communicator& communicator() const { return stepper_->space().communicator(); }

  [[nodiscard]] std::size_t count_until(double time) const {
    return static_cast<std::size_t>(std::upper_bound(times_.begin(), times_.end(), time) - times_.begin());
  }

  [[nodiscard]] std::string entry_stem(std::size_t entry) const {
    return detail::text(stem_, '_', std::setw(6), std::setfill('0'), entry);
  }

  [[nodiscard]] std::string listed_name(const std::string& path) const {
    return detail::xml_text(path.substr(detail::folder_of(stem_).size()));
  }

  /// Returns the path for the next entry.
  std::string make_room() {
    drop_after(std::nextafter(stepper_->time(), -HUGE_VAL));
    return entry_stem(times_.size()) + ".vtu";
  }

  void add(const std::string& path) {
    files_.resize(times_.size());
    files_.push_back(listed_name(path));
    std::vector<double> times = times_;
    times.push_back(stepper_->time());
    detail::on_first_rank(communicator(), [&] { write_list(times); });
    times_ = std::move(times);
  }

  void keep(std::size_t count) {
    detail::on_first_rank(communicator(), [&] {
      write_list(std::span(times_).first(count));
      // They may be from a run on another number of ranks.
      for (std::size_t entry = count; entry < times_.size(); ++entry) {
        const std::string stem = entry_stem(entry);
        detail::remove_file(stem + ".vtu");
        detail::remove_file(stem + ".pvtu");
        for (std::size_t rank = 0; detail::remove_file(detail::vtk_piece_path(stem, rank));) ++rank;
      }
    });
    times_.resize(count);
  }

  void write_list(std::span<const double> times) const {
    std::string xml = detail::vtk_opening("Collection") + "<Collection>\n";
    for (std::size_t entry = 0; entry < times.size(); ++entry) {
      detail::append_number(xml += "<DataSet timestep=\"", times[entry]);
      xml += detail::text("\" file=\"", files_[entry], "\"/>\n");
    }
    detail::write_atomically(stem_ + ".pvd", xml + "</Collection>\n</VTKFile>\n");
  }

  /// It takes only a list that this class wrote, since it goes on to replace and remove files.
  void read_list() {
    const std::string xml = detail::File(stem_ + ".pvd", detail::File::Mode::read).read_all();
    const std::string refusal = detail::text("cannot resume the field series '", stem_, ".pvd': ");
    if (xml.find("</Collection>") == std::string::npos) throw FileError(refusal + "it is not a whole .pvd file");
    for (std::size_t at = xml.find("<DataSet"); at != std::string::npos; at = xml.find("<DataSet", at + 1)) {
      const std::string_view element = std::string_view(xml).substr(at, xml.find('>', at) - at);
      const auto time = detail::parse_number(attribute(element, " timestep=\""));
      const std::string_view file = attribute(element, " file=\"");
      const std::string expected = listed_name(entry_stem(times_.size()));
      if (!time || !(*time > (times_.empty() ? -HUGE_VAL : times_.back())) ||
          (file != expected + ".vtu" && file != expected + ".pvtu")) {
        throw FileError(detail::text(refusal, "entry ", times_.size() + 1, " is damaged, or gpav did not write it"));
      }
      times_.push_back(*time);
      files_.emplace_back(file);
    }
  }

  static std::string_view attribute(std::string_view element, std::string_view opening) {
    const std::size_t at = element.find(opening);
    if (at == std::string_view::npos) return {};
    element.remove_prefix(at + opening.size());
    return element.substr(0, element.find('"'));
  }

  const AnyStepper<Dim>* stepper_;
  std::string stem_;
  std::vector<double> times_;
  /// As XML text. Only rank 0 uses them.
  std::vector<std::string> files_;
};

}  // namespace gpav
