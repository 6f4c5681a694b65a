#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <type_traits>
#include <vector>

#include "gpav/core/large_array.hpp"
#include "gpav/core/simd.hpp"
#include "gpav/core/vec.hpp"

namespace gpav {

/// Some consecutive columns of a `Field`, not owned.
template <class Value>
  requires std::same_as<std::remove_const_t<Value>, double>
struct BasicColumns {
  Value* data = nullptr;
  std::size_t stride = 0;
  std::size_t count = 0;

  Value* operator[](std::size_t column) const { return data + column * stride; }
  [[nodiscard]] BasicColumns slice(std::size_t first, std::size_t size) const { return {(*this)[first], stride, size}; }
  operator BasicColumns<const double>() const { return {data, stride, count}; }
};

using Columns = BasicColumns<double>;
using ConstColumns = BasicColumns<const double>;

/// Columns of nodal values: the components of a vector, or several right-hand sides. `field[c][node]` is one value.
/// Each column is padded with zeros to a whole number of SIMD batches.
class Field {
 public:
  Field() = default;
  Field(std::size_t nodes, std::size_t columns)
      : nodes_(nodes), columns_(columns), storage_(columns * detail::batches_for(nodes), detail::Batch(0.0)) {}

  [[nodiscard]] std::size_t nodes() const { return nodes_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] std::size_t stride() const { return detail::batches_for(nodes_) * detail::lanes; }

  double* operator[](std::size_t column) { return reinterpret_cast<double*>(storage_.data()) + column * stride(); }
  const double* operator[](std::size_t column) const {
    return reinterpret_cast<const double*>(storage_.data()) + column * stride();
  }

  Columns slice(std::size_t first, std::size_t count) { return {(*this)[first], stride(), count}; }
  [[nodiscard]] ConstColumns slice(std::size_t first, std::size_t count) const {
    return {(*this)[first], stride(), count};
  }
  operator Columns() { return slice(0, columns_); }
  operator ConstColumns() const { return slice(0, columns_); }

  void set_zero() { std::fill(storage_.begin(), storage_.end(), detail::Batch(0.0)); }

 private:
  std::size_t nodes_ = 0;
  std::size_t columns_ = 0;
  detail::LargeArray<detail::Batch> storage_;
};

namespace detail {

/// The first Dim columns at one node.
template <std::size_t Dim>
Vec<Dim> vec_at(ConstColumns field, std::size_t node) {
  Vec<Dim> value;
  for (std::size_t d = 0; d < Dim; ++d) value[d] = field[d][node];
  return value;
}

template <std::size_t Dim>
void set_at(Columns field, std::size_t node, const Vec<Dim>& value) {
  for (std::size_t d = 0; d < Dim; ++d) field[d][node] = value[d];
}

template <std::size_t Dim>
void add_at(Columns field, std::size_t node, const Vec<Dim>& value) {
  for (std::size_t d = 0; d < Dim; ++d) field[d][node] += value[d];
}

}  // namespace detail
}  // namespace gpav
