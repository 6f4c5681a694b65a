// The Helmholtz operator on deformed cells, and the two limits of the machine that bound it.

#include <array>
#include <gpav/core/large_array.hpp>

#include "support.hpp"

namespace benchmarks {
namespace {

using gpav::detail::Batch;
using gpav::detail::lanes;

/// Arguments: the order, and thousands of unknowns.
template <std::size_t Dim>
void helmholtz(benchmark::State& state) {
  const auto p = static_cast<double>(state.range(0));
  const double across = std::round(std::pow(1e3 * static_cast<double>(state.range(1)), 1.0 / Dim) / p);
  gpav::BoxOptions<Dim> box;
  box.upper.components.fill(across);
  box.cells.fill(static_cast<std::size_t>(across));
  const gpav::Space<Dim> space(shaken(gpav::box_mesh(box), 1), order<Dim>(state.range(0)));
  const gpav::Helmholtz<Dim> matrix(space, {});
  const gpav::Field x = random_load(space, 1);
  gpav::Field y = space.field();
  while (state.KeepRunning()) {
    matrix.apply(x, y);
    benchmark::ClobberMemory();
  }
  // The least traffic: the metric terms once, and each vector once. Indices and the reading of y come on top.
  const double points = std::pow(across * (p + 1), Dim);
  const auto unknowns = static_cast<double>(space.size());
  state.counters["unknowns"] = rate(unknowns);
  state.counters["bytes"] = rate(8 * (points * gpav::detail::symmetric_size(Dim) + 2 * unknowns));
  // Each folded contraction costs about p + 3 operations a point.
  state.counters["flops"] = rate(points * (2 * Dim * (p + 3) + 2 * Dim * Dim + Dim));
}

/// Argument: mebibytes, which are read as `Count` streams at once.
template <std::size_t Count>
void stream(benchmark::State& state) {
  const gpav::detail::LargeArray<double> data((argument(state, 0) << 20U) / sizeof(double), 1.0);
  const std::size_t length = data.size() / Count;
  while (state.KeepRunning()) {
    std::array<Batch, 4> sums;
    sums.fill(Batch(0.0));
    for (std::size_t i = 0; i < length; i += 4 / Count * lanes) {
#pragma GCC unroll 4
      for (std::size_t k = 0; k < 4; ++k)
        sums[k] += gpav::detail::load(&data[k % Count * length + i + k / Count * lanes]);
    }
    benchmark::DoNotOptimize(gpav::detail::lane_sum(sums[0] + sums[1] + sums[2] + sums[3]));
  }
  state.counters["bytes"] = rate(static_cast<double>(data.size() * sizeof(double)));
}

void multiply_add(benchmark::State& state) {
  double seed = 0.5;
  while (state.KeepRunning()) {
    benchmark::DoNotOptimize(seed);
    std::array<Batch, 12> sums;
#pragma GCC unroll 12
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] = Batch(seed + static_cast<double>(k));
    for (int i = 0; i < 10000; ++i) {
#pragma GCC unroll 12
      for (Batch& sum : sums) sum = xsimd::fma(sum, Batch(seed), Batch(1.0));
    }
    Batch total(0.0);
#pragma GCC unroll 12
    for (const Batch& sum : sums) total += sum;
    benchmark::DoNotOptimize(gpav::detail::lane_sum(total));
  }
  state.counters["flops"] = rate(2.0 * 12 * 10000 * lanes);
}

BENCHMARK(helmholtz<2>)
    ->ArgNames({"order", "thousands"})
    ->ArgsProduct({{8}, {100, 2000}})
    ->Unit(benchmark::kMillisecond);
BENCHMARK(helmholtz<3>)
    ->ArgNames({"order", "thousands"})
    ->ArgsProduct({{7}, {100, 2000}})
    ->Unit(benchmark::kMillisecond);
BENCHMARK(stream<1>)->ArgName("MiB")->Arg(4)->Arg(256)->Unit(benchmark::kMillisecond);
BENCHMARK(stream<4>)->ArgName("MiB")->Arg(256)->Unit(benchmark::kMillisecond);
BENCHMARK(multiply_add)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace benchmarks
