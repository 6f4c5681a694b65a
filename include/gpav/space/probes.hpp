#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "gpav/space/space.hpp"

namespace gpav {

/// Evaluates fields at fixed points, which it locates once. Under MPI every rank gives the same points and gets
/// every value.
template <std::size_t Dim>
class Probes {
 public:
  /// Throws `InputError` for a point outside the mesh.
  Probes(const Space<Dim>& space, std::span<const Vec<Dim>> points) : space_(space), count_(points.size()) {
    for (std::size_t i = 0; i < points.size(); ++i) {
      const auto found = space.locator().find(points[i]);
      if (!found) throw InputError(detail::text("the point ", points[i], " is outside the mesh"));
      const std::size_t cell = space.grid()->layout()->local_cell(found->cell);
      if (cell == detail::Layout<Dim>::elsewhere) continue;
      local_.push_back({i, cell, detail::Sampler<Dim>(space.reference_nodes(), found->reference)});
    }
  }

  [[nodiscard]] std::size_t size() const { return count_; }

  /// Collective. Entry `point * field.count + column` is that column's value at that point.
  [[nodiscard]] std::vector<double> operator()(ConstColumns field) const {
    std::vector<double> values(count_ * field.count);
    for (const Local& point : local_) {
      for (std::size_t c = 0; c < field.count; ++c) {
        values[point.index * field.count + c] =
            point.sampler.template values<double>(space_.cell_values(field[c], point.cell))[0];
      }
    }
    space_.communicator().reduce(values, values.size());
    return values;
  }

 private:
  struct Local {
    std::size_t index;
    std::size_t cell;
    detail::Sampler<Dim> sampler;
  };

  Space<Dim> space_;
  std::size_t count_;
  std::vector<Local> local_;
};

}  // namespace gpav
