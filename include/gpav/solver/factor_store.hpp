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
/// factors, as in any patch of equal cells, share one copy. Where the mass term dominates, the coupling between far
/// nodes falls below round-off, and such blocks are left out.
class FactorStore {
 public:
  FactorStore(std::size_t fronts, std::size_t entries)
      : entries_(entries + 2 * margin), blocks_(entries + 1), known_(2 * fronts + 1) {}

  void clear() {
    used_ = margin;
    listed_ = 0;
    std::fill(known_.begin(), known_.end(), Known{});
  }

  /// Takes a front's rows of the Cholesky factor, and returns where its strips are.
  Strips add(const Front& front, const double* panel, double negligible) {
    const StripCursor begin{entries_.data() + used_, blocks_.data() + listed_};
    Batch* entry = entries_.data() + used_;
    Index* list = blocks_.data() + listed_;
    const std::size_t own = front.own.size();
    const auto matters = [negligible](Batch values) { return !xsimd::all(xsimd::abs(values) < Batch(negligible)); };
    front.for_strips([&](std::size_t first, std::size_t width, std::size_t blocks) {
      invert_strip(panel + first * own + first, own, width, front.size() - first, entry);
      const Batch* from = entry;
      for (Index block = 0; block < blocks; ++block, from += width) {
        if (block > 0 && std::none_of(from, from + width, matters)) continue;
        for (std::size_t i = 0; i < width; ++i) *entry++ = from[i];
        *list++ = block;
      }
    });
    *list = 0;
    const Strips strips{begin, {entry, list}};
    if (own == 0) return strips;

    const Known candidate{&front, strips, fingerprint(begin.entries, entry)};
    std::size_t slot = candidate.fingerprint % known_.size();
    for (; known_[slot].front != nullptr; slot = (slot + 1) % known_.size()) {
      if (same(known_[slot], candidate)) return known_[slot].strips;
    }
    known_[slot] = candidate;
    used_ += static_cast<std::size_t>(entry - begin.entries);
    listed_ += static_cast<std::size_t>(list - begin.blocks);
    return strips;
  }

 private:
  static constexpr std::size_t margin = lookahead + lanes;

  struct Known {
    const Front* front = nullptr;
    Strips strips;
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
        a.front->size() != b.front->size() ||
        !std::equal(a.strips.begin.blocks, a.strips.end.blocks, b.strips.begin.blocks, b.strips.end.blocks)) {
      return false;
    }
    bool equal = true;
    StripCursor at = a.strips.begin;
    const Batch* other = b.strips.begin.entries;
    a.front->for_strips([&](std::size_t, std::size_t width, std::size_t) {
      for (bool first = true; first || *at.blocks != 0; first = false, ++at.blocks) {
        for (std::size_t k = 0; k < width; ++k, ++at.entries, ++other) {
          const Batch scale = first ? first_lanes(width, Batch(lanes_of(*at.entries)[k]), Batch(1.0)) : Batch(1.0);
          equal = equal && xsimd::all(xsimd::abs(*at.entries - *other) <= 1e-13 * scale);
        }
      }
    });
    return equal;
  }

  LargeArray<Batch> entries_;
  LargeArray<Index> blocks_;
  std::size_t used_ = margin;
  std::size_t listed_ = 0;
  std::vector<Known> known_;
};

}  // namespace gpav::detail
