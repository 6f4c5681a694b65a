#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "gpav/core/large_array.hpp"
#include "gpav/solver/elimination_tree.hpp"
#include "gpav/solver/strip.hpp"

namespace gpav::detail {

/// Holds the strips of some fronts, in the order of the sweeps. The sweeps are bound by memory, so fronts with equal
/// factors, as in any patch of equal cells, share one copy.
class FactorStore {
 public:
  FactorStore(std::size_t fronts, std::size_t entries) : entries_(entries + 2 * margin), known_(2 * fronts + 1) {}

  void clear() {
    used_ = margin;
    std::fill(known_.begin(), known_.end(), Known{});
  }

  /// Takes a front's rows of the Cholesky factor, and returns where its strips are.
  const Batch* add(const Front& front, const double* panel) {
    Batch* const first_entry = entries_.data() + used_;
    Batch* factor = first_entry;
    const std::size_t own = front.own.size();
    front.for_strips([&](std::size_t first, std::size_t width, std::size_t blocks) {
      invert_strip(panel + first * own + first, own, width, front.size() - first, factor);
      factor += width * blocks;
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
  static constexpr std::size_t margin = lookahead + lanes;

  struct Known {
    const Front* front = nullptr;
    const Batch* factor = nullptr;
    std::uint64_t fingerprint = 0;
  };

  /// Ignores the last digits. Equal factors that round apart merely stay unshared.
  static std::uint64_t fingerprint(const Batch* begin, const Batch* end) {
    Batch sum(0.0);
    for (const Batch* entry = begin; entry != end; ++entry)
      sum += xsimd::abs(*entry) * static_cast<double>(end - entry);
    const auto rounded = [](double value) { return std::bit_cast<std::uint64_t>(value) >> 22U; };
    return (rounded(lane_sum(sum)) + rounded(*lanes_of(*begin))) * 0x9E3779B97F4A7C15ULL;
  }

  /// To round-off: of the diagonal in the inverse, and of 1 in the coupling, which has no unit.
  static bool same(const Known& a, const Known& b) {
    if (a.fingerprint != b.fingerprint || a.front->own.size() != b.front->own.size() ||
        a.front->size() != b.front->size()) {
      return false;
    }
    bool equal = true;
    std::size_t at = 0;
    a.front->for_strips([&](std::size_t, std::size_t width, std::size_t blocks) {
      for (std::size_t k = 0; k < width * blocks; ++k) {
        const Batch entry = a.factor[at + k];
        const Batch scale =
            k < width ? first_lanes(width, Batch(lanes_of(a.factor[at + k])[k]), Batch(1.0)) : Batch(1.0);
        equal = equal && xsimd::all(xsimd::abs(entry - b.factor[at + k]) <= 1e-13 * scale);
      }
      at += width * blocks;
    });
    return equal;
  }

  LargeArray<Batch> entries_;
  std::size_t used_ = margin;
  std::vector<Known> known_;
};

}  // namespace gpav::detail
