#pragma once

#include <array>
#include <concepts>
#include <cstddef>

#include "gpav/basis/gauss_lobatto.hpp"
#include "gpav/core/field.hpp"
#include "gpav/kernel/cell_batch.hpp"
#include "gpav/kernel/contraction.hpp"

namespace gpav::detail {

/// Static condensation of a full batch of rectangles. In the modes of their inner nodes the matrix is diagonal, and a
/// mode meets only one mode of each edge, so nothing is stored and the work is that of a few derivatives.
template <std::size_t Order>
struct RectangleKernelsOf {
  /// Subtracts the inner nodes' effect from the edges of `rhs`, and leaves the modes of their solution in their place.
  [[gnu::flatten]] static void forward(const CellBatch& cells, const LineModes& modes, double shift, Columns rhs,
                                       Batch* work) {
    const Batch* inverse = invert_diagonal(cells, modes, shift, work + m * m);
    for (std::size_t c = 0; c < rhs.count; ++c) {
      double* const field = rhs[c];
      double* const inner = field + cells.first_inner;
      const auto stored = [inner](std::size_t k) { return load(inner + k * lanes); };
      for (std::size_t j = 0; j < m; ++j) {
        const Values row = along<Form::to_modes>(modes.to_modes, [&](std::size_t i) { return stored(j * m + i); });
        for_line([&](std::size_t i) { work[j * m + i] = row[i]; });
      }
      std::array<Values, edges> loads;
      for (std::size_t i = 0; i < m; ++i) {
        Values column = along<Form::to_modes>(modes.to_modes, [&](std::size_t j) { return work[j * m + i]; });
        for_line([&](std::size_t j) { store(inner + (j * m + i) * lanes, column[j] *= inverse[j * m + i]); });
        const auto ends = along<Form::from_modes, m, 2>(modes.ends, [&](std::size_t j) { return column[j]; });
        loads[0][i] = ends[0];
        loads[1][i] = ends[1];
      }
      for (std::size_t j = 0; j < m; ++j) {
        const auto ends = along<Form::from_modes, m, 2>(modes.ends, [&](std::size_t i) { return stored(j * m + i); });
        loads[2][j] = ends[0];
        loads[3][j] = ends[1];
      }
      for (std::size_t e = 0; e < edges; ++e) {
        const Batch factor = -across(cells, e);
        const Values edge =
            along<Form::from_modes>(modes.from_modes, [&](std::size_t k) { return factor * loads[e][k]; });
        for_line([&](std::size_t k) { add_lanes(field, edge_nodes(cells, e, k), edge[k] * weight(k)); });
      }
    }
  }

  /// Finds the inner values of `x` from its edges and from what `forward` left in `rhs`.
  [[gnu::flatten]] static void backward(const CellBatch& cells, const LineModes& modes, double shift, ConstColumns rhs,
                                        Columns x, Batch* work) {
    const Batch* inverse = invert_diagonal(cells, modes, shift, work + m * m);
    for (std::size_t c = 0; c < x.count; ++c) {
      const double* const solved = rhs[c] + cells.first_inner;
      double* const inner = x[c] + cells.first_inner;
      std::array<Values, edges> known;
      for (std::size_t e = 0; e < edges; ++e) {
        const Batch factor = across(cells, e);
        const Values edge = along<Form::to_modes>(
            modes.to_modes, [&](std::size_t k) { return gather_lanes(x[c], edge_nodes(cells, e, k)) * weight(k); });
        for_line([&](std::size_t k) { known[e][k] = factor * edge[k]; });
      }
      for (std::size_t i = 0; i < m; ++i) {
        const Values column = along<Form::to_modes, 2>(modes.ends, [&](std::size_t e) { return known[e][i]; });
        for_line([&](std::size_t j) { work[j * m + i] = column[j]; });
      }
      for (std::size_t j = 0; j < m; ++j) {
        const Values sides = along<Form::to_modes, 2>(modes.ends, [&](std::size_t e) { return known[2 + e][j]; });
        const Values row = along<Form::from_modes>(modes.from_modes, [&](std::size_t i) {
          return load(solved + (j * m + i) * lanes) - (work[j * m + i] + sides[i]) * inverse[j * m + i];
        });
        for_line([&](std::size_t i) { work[j * m + i] = row[i]; });
      }
      for (std::size_t i = 0; i < m; ++i) {
        const Values column = along<Form::from_modes>(modes.from_modes, [&](std::size_t j) { return work[j * m + i]; });
        for_line([&](std::size_t j) { store(inner + (j * m + i) * lanes, column[j]); });
      }
    }
  }

 private:
  static constexpr std::size_t m = Order - 1;
  /// At the low and the high end of axis 1, then of axis 0.
  static constexpr std::size_t edges = 4;
  using Values = std::array<Batch, m>;

  template <std::size_t Count = m, std::invocable<std::size_t> Work>
  static void for_line(const Work& work) {
#pragma GCC unroll 20
    for (std::size_t k = 0; k < Count; ++k) work(k);
  }

  /// A folded matrix times the line `value(0)`, `value(1)`, ...
  template <Form Kind, std::size_t In = m, std::size_t Out = m, std::invocable<std::size_t> Value>
  static std::array<Batch, Out> along(const double* folded, const Value& value) {
    std::array<Batch, In> in;
    for_line<In>([&](std::size_t k) { in[k] = value(k); });
    std::array<Batch, Out> out;
    contract_line<Kind, In, Out, 1, Write::set>(folded, in.data(), out.data());
    return out;
  }

  static const Index* edge_nodes(const CellBatch& cells, std::size_t edge, std::size_t k) {
    return cells.nodes + ((m + edge) * m + k) * lanes;
  }

  static double weight(std::size_t k) { return GaussLobatto<Order>::weights[k + 1]; }

  /// The metric term of the axis that crosses an edge.
  static Batch across(const CellBatch& cells, std::size_t edge) {
    return cells.stiffness[edge < 2 ? symmetric_index(1, 1) : symmetric_index(0, 0)];
  }

  static const Batch* invert_diagonal(const CellBatch& cells, const LineModes& modes, double shift, Batch* inverse) {
    const Batch mass = Batch(shift) / cells.cofactors[4];
    for (std::size_t j = 0; j < m; ++j) {
      const Batch rest = xsimd::fma(across(cells, 0), Batch(modes.eigenvalues[j]), mass);
      for (std::size_t i = 0; i < m; ++i) {
        inverse[j * m + i] = Batch(1.0) / xsimd::fma(across(cells, 2), Batch(modes.eigenvalues[i]), rest);
      }
    }
    return inverse;
  }
};

}  // namespace gpav::detail
