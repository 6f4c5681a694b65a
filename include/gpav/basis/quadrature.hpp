#pragma once

#include <cstddef>
#include <numbers>
#include <span>

namespace gpav::detail {

struct LegendreValue {
  double value;
  double slope;
};

constexpr LegendreValue legendre(std::size_t degree, double x) {
  LegendreValue before{0, 0};
  LegendreValue now{1, 0};
  for (std::size_t i = 1; i <= degree; ++i) {
    const auto k = static_cast<double>(i);
    const LegendreValue next{((2 * k - 1) * x * now.value - (k - 1) * before.value) / k, k * now.value + x * now.slope};
    before = now;
    now = next;
  }
  return now;
}

/// std::cos is not constexpr in C++20, and a starting value for Newton's method needs few digits.
constexpr double rough_cosine(double angle) {
  double term = 1;
  double sum = 1;
  for (int k = 1; k < 10; ++k) {
    term *= -angle * angle / ((2 * k - 1) * (2 * k));
    sum += term;
  }
  return sum;
}

constexpr int newton_iterations = 8;

/// Fills in the Gauss-Legendre rule on [-1, 1], exactly symmetric.
constexpr void fill_gauss(std::span<double> nodes, std::span<double> weights) {
  const std::size_t n = nodes.size();
  for (std::size_t i = 0; 2 * i < n; ++i) {
    double x = -rough_cosine(std::numbers::pi * (static_cast<double>(i) + 0.75) / (static_cast<double>(n) + 0.5));
    for (int k = 0; k < newton_iterations; ++k) {
      const LegendreValue p = legendre(n, x);
      x -= p.value / p.slope;
    }
    if (2 * i + 1 == n) x = 0;
    const double slope = legendre(n, x).slope;
    nodes[n - 1 - i] = -x;
    nodes[i] = x;
    weights[i] = weights[n - 1 - i] = 2 / ((1 - x * x) * slope * slope);
  }
}

/// Fills in the Gauss-Lobatto rule on [-1, 1], exactly symmetric.
constexpr void fill_gauss_lobatto(std::span<double> nodes, std::span<double> weights) {
  const std::size_t order = nodes.size() - 1;
  const auto eigenvalue = static_cast<double>(order * (order + 1));
  for (std::size_t i = 0; 2 * i <= order; ++i) {
    double x = -rough_cosine(std::numbers::pi * static_cast<double>(i) / static_cast<double>(order));
    // The nodes are the roots of (1 - x^2) P', whose slope is -order (order + 1) P.
    for (int k = 0; k < newton_iterations; ++k) {
      const LegendreValue p = legendre(order, x);
      x += (1 - x * x) * p.slope / (eigenvalue * p.value);
    }
    if (2 * i == order) x = 0;
    const double value = legendre(order, x).value;
    nodes[order - i] = -x;
    nodes[i] = x;
    weights[i] = weights[order - i] = 2 / (eigenvalue * value * value);
  }
}

/// The mean distance from node i to its neighbours.
constexpr double node_spacing(std::span<const double> nodes, std::size_t i) {
  const std::size_t before = i == 0 ? 0 : i - 1;
  const std::size_t after = i + 1 == nodes.size() ? i : i + 1;
  return (nodes[after] - nodes[before]) / static_cast<double>(after - before);
}

/// The Lagrange polynomial of node j, at x. Indexing the span would pass Clang's limit on constant evaluation.
constexpr double lagrange(std::span<const double> nodes, std::size_t j, double x) {
  const double* const end = nodes.data() + nodes.size();
  const double own = nodes[j];
  double value = 1;
  for (const double* node = nodes.data(); node != end; ++node) {
    if (*node != own) value *= (x - *node) / (own - *node);
  }
  return value;
}

constexpr double lagrange_slope(std::span<const double> nodes, std::size_t j, double x) {
  const double* const end = nodes.data() + nodes.size();
  const double own = nodes[j];
  double value = 1;
  double slope = 0;
  for (const double* node = nodes.data(); node != end; ++node) {
    if (*node == own) continue;
    slope = (slope * (x - *node) + value) / (own - *node);
    value *= (x - *node) / (own - *node);
  }
  return slope;
}

}  // namespace gpav::detail
