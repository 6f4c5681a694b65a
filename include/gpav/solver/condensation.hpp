#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <vector>

#include "gpav/core/dense.hpp"
#include "gpav/core/large_array.hpp"
#include "gpav/operator/cell_matrix.hpp"
#include "gpav/solver/cell_factor.hpp"

namespace gpav::detail {

/// Static condensation: eliminates the inner nodes of every cell, a batch of cells at a time. A run of batches whose
/// cells all have one shape shares one factor, which then stays in cache.
template <std::size_t Dim>
class Condensation {
 public:
  /// Up to `workers` callers may condense cells at the same time. The grid must outlive this.
  Condensation(const Grid<Dim>& grid, std::size_t workers)
      : grid_(&grid),
        cell_matrix_(grid),
        inner_(power(grid.order() - 1, Dim)),
        layout_(inner_, grid.points()),
        workers_(workers, {std::vector<double>(grid.points() * grid.points()),
                           std::vector<double>(inner_ * grid.points()), std::vector<double>(schur_size())}) {
    std::size_t entries = CellFactor::margin;
    for (std::size_t batch = 0; batch < grid.layout()->batch_count(); ++batch) {
      if (!is_like(batch, batch * lanes)) {
        sources_.push_back({.shared = false, .index = entries});
        entries += layout_.size();
        continue;
      }
      if (shapes_.empty() || !is_like(batch, shapes_.back().cell)) {
        shapes_.push_back({batch * lanes, std::vector<double>(layout_.size()), std::vector<double>(schur_size())});
      }
      sources_.push_back({.shared = true, .index = shapes_.size() - 1});
    }
    factors_.assign(entries + CellFactor::margin, Batch(0.0));
  }

  /// Comes before `condense`, with the same diagonal. At inner nodes that must be a multiple of the mass matrix.
  void prepare(const double* diagonal) {
    const SerialBlas serial;
    for (Shape& shape : shapes_) {
      shape.definite = factor(shape.cell, diagonal, workers_[0], shape.factor.data(), 1);
      shape.schur = workers_[0].schur;
    }
  }

  /// Factors a cell, and returns the matrix that is left for its outer nodes, or null if it is not positive definite.
  /// That holds until the worker's next call.
  const double* condense(std::size_t cell, const double* diagonal, std::size_t worker) {
    const Source source = sources_[cell / lanes];
    if (source.shared) return shapes_[source.index].definite ? shapes_[source.index].schur.data() : nullptr;
    double* lane = lanes_of(factors_[source.index]) + cell % lanes;
    return factor(cell, diagonal, workers_[worker], lane, lanes) ? workers_[worker].schur.data() : nullptr;
  }

  /// Makes `rhs` that of the outer nodes, and leaves in `x` what `backward` needs.
  void forward(Columns rhs, Columns x) const {
    grid_->assemble(rhs, [&](std::size_t batch, Batch* work) {
      for_columns(batch, x.count, [&](const auto* factor, std::size_t first, std::size_t count) {
        layout_.forward(grid_->batch(batch), factor, rhs.slice(first, count), x.slice(first, count), work);
      });
    });
  }

  /// Finds the inner values of `x` from the outer ones. It starts with the factors that `forward` left in cache.
  void backward(Columns x) const {
    grid_->for_shares(sources_.size(), [&](Range batches, Batch* work) {
      for (std::size_t batch = batches.end; batch-- > batches.begin;) {
        for_columns(batch, x.count, [&](const auto* factor, std::size_t first, std::size_t count) {
          layout_.backward(grid_->batch(batch), factor, x.slice(first, count), work);
        });
      }
    });
  }

 private:
  /// Where a batch's factor is: in `shapes_` or in `factors_`.
  struct Source {
    bool shared;
    std::size_t index;
  };

  struct Shape {
    std::size_t cell;
    std::vector<double> factor;
    std::vector<double> schur;
    bool definite = false;
  };

  struct Worker {
    std::vector<double> matrix;
    std::vector<double> panel;
    std::vector<double> schur;
  };

  [[nodiscard]] std::size_t schur_size() const { return power(grid_->points() - inner_, 2); }

  /// Whether a batch is full of affine cells with the shape of the affine `model`, to round-off.
  [[nodiscard]] bool is_like(std::size_t batch, std::size_t model) const {
    const Metrics<Dim>& metrics = grid_->metrics();
    bool like = grid_->batch(batch).full && grid_->batch(batch).varying == 0;
    for (std::size_t cell = batch * lanes; like && cell < (batch + 1) * lanes; ++cell) {
      like = std::abs(metrics.jacobian(cell, 0) / metrics.jacobian(model, 0) - 1) < 1e-12;
      for (std::size_t k = 0; k < Dim * Dim; ++k) {
        const auto term = [&](std::size_t r, std::size_t s) { return metrics.stiffness(model, 0, r, s); };
        const double scale = std::sqrt(term(k / Dim, k / Dim) * term(k % Dim, k % Dim));
        like = like && std::abs(metrics.stiffness(cell, 0, k / Dim, k % Dim) - term(k / Dim, k % Dim)) < 1e-12 * scale;
      }
    }
    return like;
  }

  bool factor(std::size_t cell, const double* diagonal, Worker& worker, double* entries, std::size_t stride) const {
    const std::size_t points = grid_->points();
    const std::size_t outer = points - inner_;
    const auto& point_at = grid_->numbering().point_at;
    double* panel = worker.panel.data();
    cell_matrix_.fill(cell, worker.matrix);
    for (std::size_t j = 0; j < points; ++j) {
      const double* column = &worker.matrix[point_at[j] * points];
      for (std::size_t i = 0; i < std::min(j + 1, inner_); ++i) panel[j * inner_ + i] = column[point_at[i]];
      for (std::size_t i = inner_; i <= j; ++i) worker.schur[(j - inner_) * outer + i - inner_] = column[point_at[i]];
      if (j < inner_) panel[j * inner_ + j] += diagonal[grid_->node(cell, point_at[j])];
    }
    if (!eliminate(inner_, outer, panel, worker.schur.data())) return false;
    invert_rows(inner_, outer, panel);
    layout_.pack([&](std::size_t row, std::size_t column) { return panel[row * inner_ + column]; }, entries, stride);
    return true;
  }

  /// Calls `work(factor, first, count)` for as many columns at a time as the grid's scratch holds.
  template <std::invocable<const Batch*, std::size_t, std::size_t> Work>
  void for_columns(std::size_t batch, std::size_t columns, const Work& work) const {
    const Source source = sources_[batch];
    const std::size_t most = grid_->work_size() / inner_;
    for (std::size_t first = 0; first < columns; first += most) {
      const std::size_t count = std::min(most, columns - first);
      if (source.shared) {
        work(shapes_[source.index].factor.data(), first, count);
      } else {
        work(&factors_[source.index], first, count);
      }
    }
  }

  const Grid<Dim>* grid_;
  CellMatrix<Dim> cell_matrix_;
  std::size_t inner_;
  CellFactor layout_;
  std::vector<Worker> workers_;
  std::vector<Source> sources_;
  std::vector<Shape> shapes_;
  LargeArray<Batch> factors_;
};

}  // namespace gpav::detail
