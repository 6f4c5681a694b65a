#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>
#include <xsimd/xsimd.hpp>

namespace gpav::detail {

/// One value from each of several cells. Nothing depends on how many.
using Batch = xsimd::batch<double>;
constexpr std::size_t lanes = Batch::size;

/// A node's place in a field. Half the width of size_t, because index tables are streamed with the data.
using Index = std::uint32_t;

enum class Write : bool { set, add };

inline Batch load(const double* from) { return Batch::load_unaligned(from); }
inline void store(double* to, Batch value) { value.store_unaligned(to); }

/// GCC else loads a value again for each use, and the loads then limit a kernel before its arithmetic does.
inline Batch in_register(Batch value) {
#if defined(__x86_64__) && !defined(__clang__)
  asm("" : "+v"(value.data));
#endif
  return value;
}

inline double* lanes_of(Batch& batch) { return reinterpret_cast<double*>(&batch); }
inline const double* lanes_of(const Batch& batch) { return reinterpret_cast<const double*>(&batch); }

/// The values at `lanes` indices. Scalar loads beat the gather instruction on most processors.
inline Batch gather_lanes(const double* from, const Index* indices) {
  return [&]<std::size_t... Lane>(std::index_sequence<Lane...>) {
    return Batch{from[indices[Lane]]...};
  }(std::make_index_sequence<lanes>{});
}

/// Adds lane by lane, since two lanes may have one index.
inline void add_lanes(double* to, const Index* indices, const Batch& value) {
#pragma GCC unroll 8
  for (std::size_t lane = 0; lane < lanes; ++lane) to[indices[lane]] += lanes_of(value)[lane];
}

/// In place of xsimd::max, for which GCC 12 warns wrongly on AVX-512.
inline Batch larger(Batch a, Batch b) { return xsimd::select(a > b, a, b); }

/// The first `count` lanes of `a`, and the others of `b`.
inline Batch first_lanes(std::size_t count, Batch a, Batch b) {
  const Batch numbers = []<std::size_t... Lane>(std::index_sequence<Lane...>) {
    return Batch{static_cast<double>(Lane)...};
  }(std::make_index_sequence<lanes>{});
  return xsimd::select(numbers < Batch(static_cast<double>(count)), a, b);
}

/// Lane i is the sum of the lanes of `batches[i]`. Each round adds lanes `Step` apart, and halves the batches.
/// GCC 12 also warns wrongly about xsimd::haddp.
template <std::size_t Step = 1>
[[gnu::always_inline]] inline Batch lane_sums(std::array<Batch, lanes> batches) {
  if constexpr (Step == lanes) {
    return batches[0];
  } else {
    const auto add_pair = []<std::size_t... Lane>(Batch a, Batch b, std::index_sequence<Lane...>) {
      return Batch(__builtin_shufflevector(a.data, b.data, ((Lane & Step) != 0 ? lanes + Lane - Step : Lane)...)) +
             Batch(__builtin_shufflevector(a.data, b.data, ((Lane & Step) != 0 ? lanes + Lane : Lane + Step)...));
    };
#pragma GCC unroll 4
    for (std::size_t i = 0; i < lanes; i += 2 * Step) {
      batches[i] = add_pair(batches[i], batches[i + Step], std::make_index_sequence<lanes>{});
    }
    return lane_sums<2 * Step>(batches);
  }
}

inline double lane_sum(Batch batch) {
  double sum = 0;
  for (std::size_t lane = 0; lane < lanes; ++lane) sum += lanes_of(batch)[lane];
  return sum;
}

inline double lane_max(Batch batch) { return *std::max_element(lanes_of(batch), lanes_of(batch) + lanes); }

constexpr std::size_t batches_for(std::size_t count) { return (count + lanes - 1) / lanes; }

constexpr std::size_t cache_line = 64;

/// Asks for the cache line at `address` ahead of its use. GCC drops a call that it has not inlined.
[[gnu::always_inline]] inline void prefetch(const void* address) { __builtin_prefetch(address); }

/// Asks for the entries a little after one. The hardware does not foresee a table that is read once for each batch.
template <class Entry>
  requires std::is_object_v<Entry>
[[gnu::always_inline]] inline void prefetch_beyond(const Entry& entry) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr): it is never read.
  prefetch(reinterpret_cast<const char*>(reinterpret_cast<std::uintptr_t>(&entry) + 2 * cache_line));
}

/// How many batches ahead of its use a factor is fetched, so that it is still in the first-level cache then.
constexpr std::size_t lookahead = 8192 / sizeof(Batch);

/// The arrays of a `Striped` sequence.
constexpr std::size_t stripes = 3;

/// Memory that is fetched a few cache lines at a time while a kernel computes, so that the two overlap.
/// A core has room for only a few requests, and stalls on a burst of them as it would on the loads themselves.
/// A kernel's progress is counted in ticks, of which a contraction takes one for each value.
struct Lookahead {
  /// An address, which may lie outside any array.
  std::uintptr_t next = 0;
  /// These two are narrow, so that the whole passes in two registers.
  std::uint32_t bytes_per_tick = 0;
  /// In batches, between the arrays of a `Striped` sequence, or else 0.
  std::uint32_t stride = 0;

  /// Covers `count` values in `ticks`, from `skip` values after `first` on, and one more cache line, since they
  /// may begin within one.
  template <class T>
    requires std::is_object_v<T>
  static Lookahead over(const T* first, std::size_t skip, std::size_t count, std::size_t ticks) {
    const std::size_t bytes = ticks == 0 || count == 0 ? 0 : (count * sizeof(T) + cache_line + ticks - 1) / ticks;
    return {reinterpret_cast<std::uintptr_t>(first) + skip * sizeof(T), static_cast<std::uint32_t>(bytes)};
  }

  /// Covers the `count` values after those from `first` on: the data of the next cells.
  template <class T>
    requires std::is_object_v<T>
  static Lookahead after(const T* first, std::size_t count, std::size_t ticks) {
    return over(first, count, count, ticks);
  }

  /// May ask for a line twice, which costs less than rounding to whole lines does.
  void advance(std::size_t ticks) {
    std::uintptr_t line = next;
    for (next += ticks * bytes_per_tick; line < next; line += cache_line) {
      fetch(line);
      if (stride == 0) continue;
#pragma GCC unroll 3
      for (std::size_t k = 1; k < stripes; ++k) fetch(line + k * stride * sizeof(Batch));
    }
  }

 private:
  // NOLINTNEXTLINE(performance-no-int-to-ptr): it is never read.
  [[gnu::always_inline]] static void fetch(std::uintptr_t address) { prefetch(reinterpret_cast<const char*>(address)); }
};

/// For a kernel that fetches from several arrays.
using Lookaheads = std::array<Lookahead, 4>;

constexpr std::size_t ticks_of_add_lanes = 3 * lanes / 4;

}  // namespace gpav::detail
