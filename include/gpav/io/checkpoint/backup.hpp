#pragma once

#include <algorithm>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "gpav/core/archive.hpp"

namespace gpav::detail::checkpoint {

/// This rank's state in memory, to undo a load that fails part of the way through. Which names a load asks for
/// depends on the values that it has loaded, so they cannot all be checked beforehand.
class Backup final : public Archive {
 public:
  /// From here on, a visit puts back what was saved.
  void reverse() { loading_ = true; }

  [[nodiscard]] bool loading() const override { return loading_; }
  [[nodiscard]] bool interpolating() const override { return false; }
  [[nodiscard]] bool has(const std::string& name) const override { return !loading_ || saved_.contains(name); }

  void numbers(const std::string& name, std::span<double> values) override {
    if (loading_) {
      std::copy_n(saved_.at(name).begin(), values.size(), values.begin());
    } else {
      saved_[name].assign(values.begin(), values.end());
    }
  }

  void field(const std::string& name, Field& values) override {
    numbers(name, {values[0], values.columns() * values.stride()});
  }

 private:
  bool loading_ = false;
  std::map<std::string, std::vector<double>> saved_;
};

}  // namespace gpav::detail::checkpoint
