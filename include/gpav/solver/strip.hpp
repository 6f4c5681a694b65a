#pragma once

#include <array>
#include <cstddef>
#include <utility>

#include "gpav/core/simd.hpp"

namespace gpav::detail {

/// A front's unknowns are eliminated in strips of at most this many, which fit in registers.
constexpr std::size_t widest_strip = 12;

/// The width of the next strip when `left` unknowns remain. The strips are nearly equal, since narrow ones stall.
constexpr std::size_t strip_width(std::size_t left) {
  if (left <= widest_strip) return left;
  const auto strips = static_cast<Index>((left + widest_strip - 1) / widest_strip);
  return (static_cast<Index>(left) + strips - 1) / strips;
}

/// A strip's factor is [inv(A), -inv(A) B] by columns, where A is its own block and B couples it to the `rows - Width`
/// later unknowns of the front. The lanes of `values` are right-hand sides, so each entry is read once for all of
/// them. Both sweeps stream the factor in order, and fetch `ahead` entries on meanwhile.
template <std::size_t Width>
struct Strip {
  static void forward(const double* factor, std::size_t rows, Batch* values, std::ptrdiff_t ahead) {
    std::array<Batch, Width> own;
#pragma GCC unroll 12
    for (std::size_t i = 0; i < Width; ++i) own[i] = values[i];
    factor += Width * Width;
    for (std::size_t row = Width; row < rows; ++row, factor += Width) {
      fetch(factor + ahead);
      Batch sum = values[row];
#pragma GCC unroll 12
      for (std::size_t i = 0; i < Width; ++i) sum = xsimd::fma(Batch(factor[i]), own[i], sum);
      values[row] = sum;
    }
  }

  static void backward(const double* factor, std::size_t rows, Batch* values, std::ptrdiff_t ahead) {
    std::array<Batch, Width> sums;
#pragma GCC unroll 12
    for (std::size_t i = 0; i < Width; ++i) sums[i] = Batch(0.0);
    // From the last row up, so that the whole backward sweep runs through memory in one direction.
    factor += rows * Width;
    for (std::size_t row = rows; row-- > 0;) {
      factor -= Width;
      fetch(factor - ahead);
      const Batch value = values[row];
#pragma GCC unroll 12
      for (std::size_t i = 0; i < Width; ++i) sums[i] = xsimd::fma(Batch(factor[i]), value, sums[i]);
    }
#pragma GCC unroll 12
    for (std::size_t i = 0; i < Width; ++i) values[i] = sums[i];
  }

  static void fetch(const double* row) {
    prefetch(row);
    if constexpr (Width > 8) prefetch(row + 8);
  }
};

struct StripKernels {
  void (*forward)(const double*, std::size_t, Batch*, std::ptrdiff_t);
  void (*backward)(const double*, std::size_t, Batch*, std::ptrdiff_t);
};

inline const StripKernels& strip_kernels(std::size_t width) {
  static constexpr auto table = []<std::size_t... Index>(std::index_sequence<Index...>) {
    return std::array{StripKernels{Strip<Index + 1>::forward, Strip<Index + 1>::backward}...};
  }(std::make_index_sequence<widest_strip>{});
  return table[width - 1];
}

}  // namespace gpav::detail
