#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "gpav/kernel/cell_batch.hpp"

namespace gpav::detail {

/// A sequence whose entries go to three arrays by turns, for the reason given at `Streams`.
template <class Entry>
  requires std::same_as<std::remove_const_t<Entry>, Batch>
struct Striped {
  static constexpr std::size_t count = 3;
  Entry* first = nullptr;
  /// From one array to the next.
  std::size_t stride = 0;

  /// What `entries` take of each array.
  static constexpr std::size_t length(std::size_t entries) { return (entries + count - 1) / count; }

  Entry& operator[](std::size_t k) const { return first[k % count * stride + k / count]; }
  /// Goes on in the first array.
  [[nodiscard]] Striped after(std::size_t entries) const { return {first + length(entries), stride}; }
};

/// The layout and the product of symmetric matrices, one in each lane. Only the lower triangle is stored: the first few
/// rows one by one, then bands of `height` rows, each by columns up to its own triangle.
class PackedSymmetric {
 public:
  using Matrix = Striped<const Batch>;

  explicit PackedSymmetric(std::size_t rows) : rows_(rows) {}

  /// In each of its arrays.
  [[nodiscard]] std::size_t length() const { return Matrix::length(symmetric_size(rows_)); }

  /// Writes `entry(row, column)` of the lower triangle to one lane.
  template <std::invocable<std::size_t, std::size_t> Entry>
  void pack(const Entry& entry, Striped<Batch> matrix, std::size_t lane) const {
    std::size_t written = 0;
    const auto put = [&](std::size_t i, std::size_t j) { lanes_of(matrix[written++])[lane] = entry(i, j); };
    const auto put_triangle = [&](std::size_t first, std::size_t count) {
      for (std::size_t i = 0; i < count; ++i) {
        for (std::size_t j = 0; j <= i; ++j) put(first + i, first + j);
      }
      matrix = matrix.after(std::exchange(written, 0));
    };
    put_triangle(0, rows_ % height);
    for (std::size_t row = rows_ % height; row < rows_; row += height) {
      for (std::size_t k = 0; k < row * height; ++k) put(row + k % height, k / height);
      put_triangle(row, height);
    }
  }

  /// Multiplies `columns` vectors, stored one after the other. They take turns on each band, which is then in cache.
  [[gnu::noinline, gnu::flatten]] void multiply(Matrix matrix, std::size_t columns, const Batch* x, Batch* y) const {
    const std::size_t rows = rows_;
    const std::size_t end = columns * rows;
    for (std::size_t c = 0; c < end; c += rows) {
      for (std::size_t i = 0; i < rows % height; ++i) {
        y[c + i] = Batch(0.0);
        for (std::size_t j = 0; j < rows % height; ++j) y[c + i] += matrix[symmetric_index(i, j)] * x[c + j];
      }
    }
    const std::size_t band_columns = rows / height * (rows % height + rows - height) / 2;
    Fetcher ahead(matrix, length(), columns * band_columns);
    for (std::size_t row = rows % height; row < rows; row += height) {
      const Matrix band = matrix.after(symmetric_size(row));
      for (std::size_t c = 0; c < end; c += rows) multiply_band(band, row, x + c, y + c, ahead);
    }
  }

 private:
  /// A `Lookahead` for all arrays of a matrix. Its ticks are short, so it asks for no cache line twice.
  class Fetcher {
   public:
    Fetcher(Matrix matrix, std::size_t length, std::size_t ticks)
        : goal_(Lookahead::over(matrix.first, lookahead / Matrix::count, length, ticks)),
          next_(goal_.next),
          stride_(matrix.stride * sizeof(Batch)) {}

    void tick() {
      for (goal_.next += goal_.bytes_per_tick; next_ < goal_.next; next_ += cache_line) {
#pragma GCC unroll 3
        // NOLINTNEXTLINE(performance-no-int-to-ptr): it is never read.
        for (std::size_t k = 0; k < Matrix::count; ++k) prefetch(reinterpret_cast<const char*>(next_ + k * stride_));
      }
    }

   private:
    Lookahead goal_;
    std::uintptr_t next_;
    std::size_t stride_;
  };

  /// Reads each entry once, for both of its places.
  static void multiply_band(Matrix matrix, std::size_t row, const Batch* __restrict x, Batch* __restrict y,
                            Fetcher& ahead) {
    std::array<Batch, height> own;
    std::array<Batch, height> sums;
    for_band([&](std::size_t i) {
      own[i] = in_register(x[row + i]);
      sums[i] = Batch(0.0);
    });
    for (std::size_t j = 0; j < row; ++j, matrix = matrix.after(height)) {
      Batch sum = y[j];
      const Batch value = in_register(x[j]);
      for_band([&](std::size_t i) {
        const Batch entry = in_register(matrix[i]);
        sums[i] = xsimd::fma(entry, value, sums[i]);
        sum = xsimd::fma(entry, own[i], sum);
      });
      y[j] = sum;
      ahead.tick();
    }
    for_band([&](std::size_t i) {
      for_band([&](std::size_t j) { sums[i] = xsimd::fma(matrix[symmetric_index(i, j)], own[j], sums[i]); });
      y[row + i] = sums[i];
    });
  }

  /// A band's values and sums fit in 16 registers.
  static constexpr std::size_t height = 6;
  static_assert(height % Matrix::count == 0 && symmetric_size(height) % Matrix::count == 0);

  template <std::invocable<std::size_t> Work>
  static void for_band(const Work& work) {
#pragma GCC unroll 6
    for (std::size_t i = 0; i < height; ++i) work(i);
  }

  std::size_t rows_;
};

}  // namespace gpav::detail
