#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>

#include "gpav/core/field.hpp"
#include "gpav/kernel/cell_batch.hpp"

namespace gpav::detail {

/// A batch has the factors of its cells side by side, or one factor for all of them.
template <class T>
concept FactorEntry = std::same_as<T, Batch> || std::same_as<T, double>;

/// The layout and the two sweeps of the factor that eliminates a cell's inner nodes. With the cell's matrix [A B; B' C]
/// in the order of `sort_points` and A = L L', it is the trapezoid T = [inv(L); -B' inv(A)]. It is stored in bands of
/// `height` rows, each by columns. A sweep needs a batch of scratch for each inner value.
class CellFactor {
 public:
  /// How many entries ahead of their use the sweeps fetch, and so may point outside a factor.
  static constexpr std::size_t margin = 8192 / sizeof(Batch);

  CellFactor(std::size_t inner, std::size_t points) : inner_(inner), points_(points) {
    for (std::size_t row = 0; row < points_; row += height) size_ += height * length(row);
  }

  [[nodiscard]] std::size_t size() const { return size_; }

  /// Writes `entry(row, column)` of T to every `stride`th number from `factor` on.
  template <std::invocable<std::size_t, std::size_t> Entry>
  void pack(const Entry& entry, double* factor, std::size_t stride) const {
    for (std::size_t row = 0; row < points_; row += height) {
      for (std::size_t column = 0; column < length(row); ++column) {
        for (std::size_t i = row; i < row + height; ++i, factor += stride) {
          *factor = column <= i && i < points_ ? entry(i, column) : 0;
        }
      }
    }
  }

  /// Takes T times the inner values of `rhs`. Its inner part goes to `x`, and the rest is added to `rhs`.
  template <FactorEntry Entry>
  void forward(const CellBatch& cells, const Entry* factor, Columns rhs, Columns x, Batch* work) const {
    for (std::size_t c = 0; c < rhs.count; ++c) {
      for (std::size_t k = 0; k < inner_; ++k) work[c * inner_ + k] = read(cells, rhs[c], k);
    }
    for (std::size_t row = 0; row < points_; factor += height * length(row), row += height) {
      for_groups(rhs.count, [&]<std::size_t Count>(std::size_t first, Block<Count> sum) {
        multiply(factor, length(row), work + first * inner_, sum);
        for_block<Count>([&](std::size_t c, std::size_t i) {
          if (row + i < inner_) {
            write(cells, x[first + c], row + i, sum[c][i]);
          } else if (row + i < points_) {
            add(cells, rhs[first + c], row + i, sum[c][i]);
          }
        });
      });
    }
  }

  /// Replaces the inner values of `x` by T' times all its values. It runs through memory in falling order.
  template <FactorEntry Entry>
  void backward(const CellBatch& cells, const Entry* factor, Columns x, Batch* work) const {
    std::fill_n(work, x.count * inner_, Batch(0.0));
    factor += size_;
    for (std::size_t band = (points_ + height - 1) / height; band-- > 0;) {
      const std::size_t row = band * height;
      factor -= height * length(row);
      for_groups(x.count, [&]<std::size_t Count>(std::size_t first, Block<Count> known) {
        for_block<Count>([&](std::size_t c, std::size_t i) {
          if (row + i < points_) known[c][i] = read(cells, x[first + c], row + i);
        });
        multiply_transposed(factor, length(row), known, work + first * inner_);
      });
    }
    for (std::size_t c = 0; c < x.count; ++c) {
      for (std::size_t k = 0; k < inner_; ++k) write(cells, x[c], k, work[c * inner_ + k]);
    }
  }

 private:
  static constexpr std::size_t height = 5;

  /// A band's values in `Count` columns.
  template <std::size_t Count>
  using Block = std::array<std::array<Batch, height>, Count>;

  /// Of the band that starts at `row`.
  [[nodiscard]] std::size_t length(std::size_t row) const { return std::min(row + height, inner_); }

  /// Two columns share each read of a band. More would not fit in registers.
  template <std::invocable<std::size_t, Block<1>> Work>
  [[gnu::flatten]] static void for_groups(std::size_t columns, const Work& work) {
    for (std::size_t first = 0; first + 1 < columns; first += 2) work(first, Block<2>{});
    if (columns % 2 == 1) work(columns - 1, Block<1>{});
  }

  template <std::size_t Count, std::invocable<std::size_t, std::size_t> Work>
  static void for_block(const Work& work) {
#pragma GCC unroll 10
    for (std::size_t k = 0; k < Count * height; ++k) work(k % Count, k / Count);
  }

  static void fetch(const Batch* column) {
#pragma GCC unroll 5
    for (std::size_t i = 0; i < height; i += 64 / sizeof(Batch)) prefetch(column + i);
  }

  template <FactorEntry Entry, std::size_t Count>
  void multiply(const Entry* band, std::size_t columns, const Batch* in, Block<Count>& sum) const {
    const std::size_t stride = inner_;
    for (std::size_t j = 0; j < columns; ++j, band += height) {
      if constexpr (std::same_as<Entry, Batch>) fetch(band + margin);
      for_block<Count>(
          [&](std::size_t c, std::size_t i) { sum[c][i] = xsimd::fma(Batch(band[i]), in[c * stride + j], sum[c][i]); });
    }
  }

  template <FactorEntry Entry, std::size_t Count>
  void multiply_transposed(const Entry* band, std::size_t columns, const Block<Count>& known, Batch* out) const {
    const std::size_t stride = inner_;
    for (std::size_t j = columns; j-- > 0;) {
      const Entry* entries = band + j * height;
      if constexpr (std::same_as<Entry, Batch>) fetch(entries - margin);
      std::array<Batch, Count> sum;
      for (std::size_t c = 0; c < Count; ++c) sum[c] = out[c * stride + j];
      for_block<Count>(
          [&](std::size_t c, std::size_t i) { sum[c] = xsimd::fma(Batch(entries[i]), known[c][i], sum[c]); });
      for (std::size_t c = 0; c < Count; ++c) out[c * stride + j] = sum[c];
    }
  }

  /// The values at place k of the cells.
  [[nodiscard]] Batch read(const CellBatch& cells, const double* field, std::size_t k) const {
    if (k < inner_ && cells.full) return load(field + cells.nodes[0] + k * lanes);
    return gather_lanes(field, cells.nodes + k * lanes);
  }

  /// The first lane comes last, since empty lanes repeat its nodes.
  static void write(const CellBatch& cells, double* field, std::size_t k, Batch value) {
    if (cells.full) {
      store(field + cells.nodes[0] + k * lanes, value);
      return;
    }
    for (std::size_t lane = lanes; lane-- > 0;) field[cells.nodes[k * lanes + lane]] = lanes_of(value)[lane];
  }

  static void add(const CellBatch& cells, double* field, std::size_t k, Batch value) {
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < lanes; ++lane) field[cells.nodes[k * lanes + lane]] += lanes_of(value)[lane];
  }

  std::size_t inner_;
  std::size_t points_;
  std::size_t size_ = 0;
};

}  // namespace gpav::detail
