#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "gpav/core/archive.hpp"
#include "gpav/io/checkpoint/source.hpp"

namespace gpav::detail::checkpoint {

/// Loads state from a checkpoint. Each rank reads its own cells.
template <std::size_t Dim>
class Reader final : public Archive {
 public:
  /// Refuses a file that is damaged or is of another mesh.
  Reader(const std::string& path, const Space<Dim>& space) : space_(&space) {
    collectively(space.communicator(), [&] {
      source_ = std::make_unique<const Source>(path, space.communicator().rank() == 0);
      if (info().dimension != Dim) {
        throw InputError(source_->refusal(text("it is ", info().dimension, "-D, and this flow is ", Dim, "-D")));
      }
      if (const std::string difference = mesh_difference(contents().mesh, space); !difference.empty()) {
        throw InputError(source_->refusal("it is of another mesh: " + difference));
      }
    });
  }

  [[nodiscard]] const CheckpointInfo& info() const { return contents().info; }

  [[nodiscard]] bool loading() const override { return true; }
  [[nodiscard]] bool interpolating() const override { return info().order != space_->order(); }
  [[nodiscard]] bool has(const std::string& name) const override {
    return contents().numbers.contains(name) || contents().fields.contains(name);
  }

  void numbers(const std::string& name, std::span<double> values) override {
    const auto found = contents().numbers.find(name);
    if (found == contents().numbers.end() || found->second.size() != values.size()) refuse(name);
    std::copy(found->second.begin(), found->second.end(), values.begin());
  }

  void field(const std::string& name, Field& values) override {
    const auto found = contents().fields.find(name);
    if (found == contents().fields.end() || found->second.columns != values.columns()) refuse(name);
    collectively(space_->communicator(), [&] { read_cells(found->second.offset, values); });
  }

 private:
  [[nodiscard]] const Contents& contents() const { return source_->contents(); }

  [[noreturn]] void refuse(const std::string& name) const {
    throw InputError(
        source_->refusal(text("its state '", name, "' is missing or has another size than this run needs")));
  }

  void read_cells(std::size_t offset, Field& values) const {
    const Sampler<Dim> sampler(gauss_lobatto_rule(info().order).nodes, space_->reference_nodes());
    std::vector<double> stored(source_->cell_points());
    const std::size_t cell_size = values.columns() * stored.size() * word_size;
    for (std::size_t cell = 0; cell < space_->cells().size(); ++cell) {
      const std::string bytes = source_->file().read(offset + space_->cells()[cell] * cell_size, cell_size);
      for (std::size_t c = 0; c < values.columns(); ++c) {
        for (std::size_t q = 0; q < stored.size(); ++q)
          stored[q] = number_at(bytes, (c * stored.size() + q) * word_size);
        const std::vector<double> ours = interpolating() ? sampler.template values<double>(stored) : stored;
        for (std::size_t q = 0; q < ours.size(); ++q) values[c][space_->node(cell, q)] = ours[q];
      }
    }
  }

  const Space<Dim>* space_;
  std::unique_ptr<const Source> source_;
};

}  // namespace gpav::detail::checkpoint
