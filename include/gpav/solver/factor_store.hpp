#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "gpav/core/dense.hpp"
#include "gpav/core/large_array.hpp"
#include "gpav/solver/elimination_tree.hpp"

namespace gpav::detail {

/// Holds the strips of some fronts, in the order of the sweeps. The sweeps are bound by memory, so fronts with equal
/// factors, as in any patch of equal cells, share one copy.
class FactorStore {
 public:
  /// How far ahead of its use an entry is fetched.
  static constexpr std::ptrdiff_t lookahead = 1024;

  FactorStore(std::size_t fronts, std::size_t entries) : entries_(entries + 2 * margin), known_(2 * fronts + 1) {}

  void clear() {
    used_ = margin;
    std::fill(known_.begin(), known_.end(), Known{});
  }

  /// Takes a front's rows of the Cholesky factor, and returns where its strips are.
  const double* add(const Front& front, const double* panel) {
    double* const first_entry = entries_.data() + used_;
    double* factor = first_entry;
    front.for_strips([&](std::size_t first, std::size_t width, std::size_t rows) {
      for (std::size_t j = 0; j < rows; ++j)
        std::copy_n(panel + (first + j) * front.own.size() + first, width, factor + j * width);
      invert_rows(width, rows - width, factor);
      factor += width * rows;
    });
    if (factor == first_entry) return first_entry;

    const Known candidate{&front, first_entry, fingerprint(first_entry, factor)};
    std::size_t slot = candidate.fingerprint % known_.size();
    for (; known_[slot].front != nullptr; slot = (slot + 1) % known_.size()) {
      if (same(known_[slot], candidate)) return known_[slot].factor;
    }
    known_[slot] = candidate;
    used_ += static_cast<std::size_t>(factor - first_entry);
    return first_entry;
  }

 private:
  static constexpr std::size_t margin = lookahead + 2 * widest_strip;

  struct Known {
    const Front* front = nullptr;
    const double* factor = nullptr;
    std::uint64_t fingerprint = 0;
  };

  /// Ignores the last digits. Equal factors that round apart merely stay unshared.
  static std::uint64_t fingerprint(const double* begin, const double* end) {
    double sum = 0;
    for (const double* entry = begin; entry != end; ++entry) sum += std::abs(*entry) * static_cast<double>(end - entry);
    return ((std::bit_cast<std::uint64_t>(sum) >> 22U) + (std::bit_cast<std::uint64_t>(*begin) >> 22U)) *
           0x9E3779B97F4A7C15ULL;
  }

  /// To round-off: of the diagonal in the inverse, and of 1 in the coupling, which has no unit.
  static bool same(const Known& a, const Known& b) {
    if (a.fingerprint != b.fingerprint || a.front->own.size() != b.front->own.size() ||
        a.front->size() != b.front->size()) {
      return false;
    }
    bool equal = true;
    std::size_t at = 0;
    a.front->for_strips([&](std::size_t, std::size_t width, std::size_t rows) {
      for (std::size_t k = 0; k < width * rows; ++k) {
        const double scale = k < width * width ? a.factor[at + k / width * (width + 1)] : 1;
        equal = equal && std::abs(a.factor[at + k] - b.factor[at + k]) <= 1e-13 * scale;
      }
      at += width * rows;
    });
    return equal;
  }

  LargeArray<double> entries_;
  std::size_t used_ = margin;
  std::vector<Known> known_;
};

}  // namespace gpav::detail
