#pragma once

#include <array>
#include <cstddef>
#include <utility>

#include "gpav/core/simd.hpp"

namespace gpav::detail {

/// A dense matrix in memory: entry (i, j) is at `entries[i * row_step + j * column_step]`.
struct Panel {
  const double* entries = nullptr;
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::size_t row_step = 0;
  std::size_t column_step = 0;
};

/// `Rows` rows of the product, summed in registers.
template <std::size_t Rows>
void rows_product(const double* entries, const Panel& shape, const Batch* x, Batch* y, const double* ahead) {
  const std::size_t row_step = shape.row_step;
  const std::size_t column_step = shape.column_step;
  std::array<Batch, Rows> sums;
#pragma GCC unroll 12
  for (std::size_t i = 0; i < Rows; ++i) sums[i] = Batch(0.0);
  for (const Batch* end = x + shape.columns; x != end; ++x, entries += column_step, ahead += Rows) {
    prefetch(ahead);
    if constexpr (Rows > 8) prefetch(ahead + 8);
#pragma GCC unroll 12
    for (std::size_t i = 0; i < Rows; ++i) sums[i] = xsimd::fma(Batch(entries[i * row_step]), *x, sums[i]);
  }
#pragma GCC unroll 12
  for (std::size_t i = 0; i < Rows; ++i) y[i] = sums[i];
}

/// y = panel x, where the lanes of x and y are right-hand sides. Each entry is read once for all of them, which a
/// BLAS call on such small blocks does not repay. Meanwhile it fetches as many entries from `ahead` on.
inline void multiply(const Panel& panel, const Batch* x, Batch* y, const double* ahead) {
  constexpr std::size_t most = 12;
  static constexpr auto kernels = []<std::size_t... Rows>(std::index_sequence<Rows...>) {
    return std::array{&rows_product<Rows + 1>...};
  }(std::make_index_sequence<most>{});
  for (std::size_t row = 0; row < panel.rows;) {
    // Blocks of a few rows would wait on their sums, so the last two are made equal.
    const std::size_t left = panel.rows - row;
    const std::size_t rows = left <= most ? left : left < 16 ? left / 2 : 8;
    kernels[rows - 1](panel.entries + row * panel.row_step, panel, x, y + row, ahead + row * panel.columns);
    row += rows;
  }
}

}  // namespace gpav::detail
