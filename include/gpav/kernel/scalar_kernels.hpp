#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>

#include "gpav/basis/gauss_lobatto.hpp"
#include "gpav/core/lookahead.hpp"
#include "gpav/kernel/cell_batch.hpp"
#include "gpav/kernel/contraction.hpp"
#include "gpav/kernel/coupling_kernels.hpp"
#include "gpav/kernel/rectangle_kernels.hpp"
#include "gpav/kernel/transfer.hpp"

namespace gpav::detail {

/// The products of `CouplingKernelsOf`.
struct CouplingKernels {
  void (*inward)(const CellBatch& cells, const double* x, Batch* inner, Lookaheads ahead, Batch* work) = nullptr;
  void (*outward)(const CellBatch& cells, const Batch* inner, double* y, Lookaheads ahead, Batch* work) = nullptr;
  std::size_t ticks = 0;
};

/// The two sweeps of `RectangleKernelsOf`.
struct RectangleKernels {
  void (*forward)(const CellBatch& cells, const LineModes& modes, double shift, Columns rhs, Batch* work) = nullptr;
  void (*backward)(const CellBatch& cells, const LineModes& modes, double shift, ConstColumns rhs, Columns x,
                   Batch* work) = nullptr;
};

/// The kernels of the Helmholtz operator and its multigrid at one order. Each adds to its result. Everything above
/// reaches them through this table, and so is compiled once for all orders.
template <std::size_t Dim>
struct ScalarKernels {
  std::size_t order = 1;
  /// The size of `work`.
  std::size_t work_size = 0;
  /// With `Write::set`, it sets the inner nodes of a full batch instead.
  void (*stiffness)(const CellBatch& cells, const double* x, double* y, Write inner, Batch* work) = nullptr;
  /// The integral of |grad x|^2, summed over the columns.
  Batch (*stiffness_form)(const CellBatch& cells, ConstColumns x, Batch* work) = nullptr;
  /// Inverts a separable operator whose coefficients are one for each axis, then one for the mass.
  void (*separable_solve)(const CellBatch& cells, const LineModes& modes,
                          const std::array<Batch, Dim + 1>& coefficients, const double* x, double* y,
                          Batch* work) = nullptr;
  void (*to_coarser)(const CellBatch& from, const CellBatch& to, const double* x, double* y, Batch* work) = nullptr;
  void (*from_coarser)(const CellBatch& from, const CellBatch& to, const double* x, double* y, Batch* work) = nullptr;
  CouplingKernels coupling{};
  /// In two dimensions only.
  RectangleKernels rectangles{};
  const ScalarKernels* coarser = nullptr;
};

template <std::size_t Dim, std::size_t Order>
struct ScalarKernelsOf {
  using Line = GaussLobatto<Order>;
  using Nodes = Transfer<Dim, Order + 1>;
  /// The stiffness kernels work on scaled values.
  using ScaledNodes = Transfer<Dim, Order + 1, Weighting::roots>;
  using Derivative = Differentiation<Dim, ScaledLine<Order>>;
  static constexpr std::size_t n = Order + 1;
  static constexpr std::size_t points = power(n, Dim);
  static constexpr std::size_t coarse_order = Order / 2;

  static constexpr std::size_t slab = n * n;
  static constexpr std::size_t rows = points / n;
  using LineValues = std::array<Batch, n>;

  /// The lines that are differentiated from the values to the fluxes. The way back takes as many.
  static constexpr std::size_t flux_steps = Dim * rows;
  /// What a batch that is not affine takes of each array of stiffness terms.
  static constexpr std::size_t terms_length = points * metric_length(Dim);
  /// Whether all terms are fetched ahead. Those of larger batches would crowd the cache, and the hardware follows them
  /// once they are being read. So only the start of each plane is fetched, in the passes that read no terms.
  static constexpr bool fetch_all = stripes * terms_length * sizeof(Batch) <= 32768;
  /// The bytes of each array that memory then delivers in a step.
  static constexpr std::size_t pace = 48;
  using TermsAhead = SteadyLookahead<fetch_all ? lines_per_step(terms_length, 2 * flux_steps) : 1, stripes>;
  using NodesAhead = SteadyLookahead<lines_per_step(Nodes::inner_points, rows)>;

  static TermsAhead terms_ahead(const CellBatch& cells, std::size_t steps) {
    if constexpr (fetch_all) {
      // Half a batch ahead hides the latency, unless the batch is small, and crowds the cache less than a whole one.
      constexpr std::size_t distance = std::max(terms_length / 2, lookahead / 4);
      return TermsAhead(cells.stiffness.ahead(cells.varying * distance, cells.varying * terms_length, steps));
    } else {
      // The batch before has made a start, in the steps after its last row.
      return TermsAhead(cells.stiffness.paced(n + (Dim - 2) * slab, cells.varying * pace));
    }
  }

  /// Calls `use(gradient, flux)` with the reference gradient of the gathered `values` and its flux at each point.
  /// The derivative along the first axis stays in registers: `finish_row(first, row)` gets what `use` left in its
  /// place. `work` gets that along the third axis, if any, and then that of one plane along the second, which
  /// `finish_plane(first)` may take. Going plane by plane keeps the work in the first-level cache.
  template <std::invocable<std::array<Batch*, Dim>, std::array<Batch, Dim>> Use,
            std::invocable<std::size_t, LineValues> FinishRow, std::invocable<std::size_t> FinishPlane>
  static void for_fluxes(const CellBatch& cells, const Batch* values, Batch* work, TermsAhead& ahead, Use use,
                         FinishRow finish_row, FinishPlane finish_plane) {
    const double* forward = Derivative::forward.data();
    Batch* in_plane = work + (Dim - 2) * points;
    if constexpr (Dim == 3) ahead = contract<Form::skew, n, n, slab, 1>(forward, values, work, ahead);
    MetricTerms metric = cells.stiffness;
    const std::size_t step = cells.varying * metric_length(Dim);
    for (std::size_t plane = 0; plane < points; plane += slab) {
      ahead = contract<Form::skew, n, n, n, 1>(forward, values + plane, in_plane, ahead);
      for (std::size_t first = plane; first < plane + slab; first += n) {
        LineValues row;
        contract_line<Form::skew, n, n, 1, Write::set>(forward, values + first, row.data());
        if constexpr (fetch_all) ahead.advance(n);
#pragma GCC unroll 21
        for (std::size_t i = 0; i < n; ++i, metric = metric + step) {
          std::array<Batch*, Dim> gradient{&row[i], in_plane + first - plane + i};
          if constexpr (Dim == 3) gradient[2] = work + first + i;
          use(gradient, flux_of(metric, gradient));
        }
        finish_row(first, row);
      }
      if constexpr (!fetch_all) ahead = TermsAhead(metric.paced(0, cells.varying * pace));
      finish_plane(plane);
    }
  }

  static std::array<Batch, Dim> flux_of(MetricTerms metric, const std::array<Batch*, Dim>& gradient) {
    std::array<Batch, Dim> flux;
#pragma GCC unroll 3
    for (std::size_t s = 0; s < Dim; ++s) {
      const Batch slope = in_register(*gradient[s]);
#pragma GCC unroll 3
      for (std::size_t r = 0; r < Dim; ++r) {
        const Batch term = metric[symmetric_index(r, s)];
        flux[r] = s == 0 ? term * slope : xsimd::fma(term, slope, flux[r]);
      }
    }
    return flux;
  }

  /// While it computes, it asks for the next batch's inner nodes of `x`, and for this batch's of `y`.
  [[gnu::flatten]] static void stiffness(const CellBatch& cells, const double* x, double* y, Write inner, Batch* work) {
    const double* backward = Derivative::backward.data();
    Batch* values = work;
    Batch* slopes = work + points;
    ScaledNodes::gather(cells, x, values);
    TermsAhead ahead = terms_ahead(cells, 2 * flux_steps);
    NodesAhead next_x(Lookahead::after(x + cells.first_inner, Nodes::inner_points * lanes, rows));
    NodesAhead own_y(Lookahead::over(y + cells.first_inner, 0, Nodes::inner_points * lanes, rows));
    for_fluxes(
        cells, values, slopes, ahead,
        [](const std::array<Batch*, Dim>& gradient, const std::array<Batch, Dim>& flux) {
#pragma GCC unroll 3
          for (std::size_t r = 0; r < Dim; ++r) *gradient[r] = flux[r];
        },
        [&](std::size_t first, const LineValues& row) {
          next_x.advance(1);
          own_y.advance(1);
          contract_line<Form::skew, n, n, 1, Write::set>(backward, row.data(), values + first);
          if constexpr (fetch_all) ahead.advance(n);
        },
        [&](std::size_t first) {
          ahead = contract<Form::skew, n, n, n, 1, Write::add>(backward, slopes + (Dim - 2) * points, values + first,
                                                               ahead);
        });
    if constexpr (Dim == 3) ahead = contract<Form::skew, n, n, slab, 1, Write::add>(backward, slopes, values, ahead);
    ScaledNodes::scatter(cells, values, inner, y);
  }

  [[gnu::flatten]] static Batch stiffness_form(const CellBatch& cells, ConstColumns x, Batch* work) {
    Batch sum(0.0);
    TermsAhead ahead = terms_ahead(cells, x.count * flux_steps);
    for (std::size_t c = 0; c < x.count; ++c) {
      ScaledNodes::gather(cells, x[c], work);
      for_fluxes(
          cells, work, work + points, ahead,
          [&sum](const std::array<Batch*, Dim>& gradient, const std::array<Batch, Dim>& flux) {
            Batch here = flux[0] * *gradient[0];
#pragma GCC unroll 3
            for (std::size_t r = 1; r < Dim; ++r) here = xsimd::fma(flux[r], *gradient[r], here);
            sum += here;
          },
          [](std::size_t, const LineValues&) {}, [](std::size_t) {});
    }
    return sum;
  }

  static void separable_solve(const CellBatch& cells, const LineModes& modes,
                              const std::array<Batch, Dim + 1>& coefficients, const double* x, double* y, Batch* work) {
    Nodes::gather(cells, x, work);
    contract_all<Form::to_modes, Dim, n, n>(modes.to_modes, work, work, work + points);
    for (std::size_t line = 0; line < rows; ++line) {
      Batch rest = coefficients[Dim] + coefficients[1] * Batch(modes.eigenvalues[line % n]);
      if constexpr (Dim == 3) rest += coefficients[2] * Batch(modes.eigenvalues[line / n]);
      for (std::size_t i = 0; i < n; ++i) {
        work[line * n + i] /= xsimd::fma(coefficients[0], Batch(modes.eigenvalues[i]), rest);
      }
    }
    contract_all<Form::from_modes, Dim, n, n>(modes.from_modes, work, work, work + points);
    Nodes::scatter_add(cells, work, y);
  }

  /// Interpolates from the coarser order to this one, or applies the transpose.
  template <std::size_t From, std::size_t To>
  static void change_order(const CellBatch& from, const CellBatch& to, const double* x, double* y, Batch* work) {
    static constexpr auto folded = [] {
      constexpr auto interpolation = GaussLobatto<coarse_order>::interpolation(Line::nodes);
      return From < To ? fold(interpolation) : fold(transposed(interpolation));
    }();
    Transfer<Dim, From + 1>::gather(from, x, work);
    contract_all<Form::symmetric, Dim, From + 1, To + 1>(folded.data(), work, work, work + points);
    if (!to.full) clear_empty_lanes(to, power(To + 1, Dim), work);
    Transfer<Dim, To + 1>::scatter_add(to, work, y);
  }

  /// Other kernels get zeros in empty lanes from the metric terms, which this one does not read.
  static void clear_empty_lanes(const CellBatch& cells, std::size_t count, Batch* values) {
    const Batch present = xsimd::select(cells.stiffness[0] > Batch(0.0), Batch(1.0), Batch(0.0));
    for (std::size_t q = 0; q < count; ++q) values[q] *= present;
  }
};

template <std::size_t Dim, std::size_t Order>
inline constexpr RectangleKernels rectangle_kernels{};

template <std::size_t Order>
inline constexpr RectangleKernels rectangle_kernels<2, Order>{RectangleKernelsOf<Order>::forward,
                                                              RectangleKernelsOf<Order>::backward};

template <std::size_t Dim, std::size_t Order>
inline constexpr ScalarKernels<Dim> scalar_kernels{
    .order = Order,
    .work_size = (Dim + 1) * power(Order + 1, Dim),
    .stiffness = ScalarKernelsOf<Dim, Order>::stiffness,
    .stiffness_form = ScalarKernelsOf<Dim, Order>::stiffness_form,
    .separable_solve = ScalarKernelsOf<Dim, Order>::separable_solve,
    .to_coarser = ScalarKernelsOf<Dim, Order>::template change_order<Order, Order / 2>,
    .from_coarser = ScalarKernelsOf<Dim, Order>::template change_order<Order / 2, Order>,
    .coupling = {CouplingKernelsOf<Dim, Order>::inward, CouplingKernelsOf<Dim, Order>::outward,
                 CouplingKernelsOf<Dim, Order>::ticks},
    .rectangles = rectangle_kernels<Dim, Order>,
    .coarser = &scalar_kernels<Dim, Order / 2>,
};

/// Order 1 is the coarse problem of the multigrid, which is assembled and needs no kernels.
template <std::size_t Dim>
inline constexpr ScalarKernels<Dim> scalar_kernels<Dim, 1>{};

}  // namespace gpav::detail
