#include "gpav/flow/statistics.hpp"

#include <cmath>
#include <concepts>
#include <numbers>
#include <vector>

#include "support/catch.hpp"
#include "support/refusal.hpp"

namespace statistics_test {
namespace {

using namespace gpav;
using namespace gpav::test;

constexpr double omega = 2 * std::numbers::pi * 0.4;

/// The steps are three times as long in the crests of sin(omega t) as in its troughs, which biases a plain mean.
struct Signal {
  template <std::invocable<double> Function>
  Signal(double end, const Function& function) {
    for (double t = 0; t < end;) {
      times.push_back(t);
      values.push_back(function(t));
      t += 0.002 * (2 + std::sin(omega * t));
    }
  }

  std::vector<double> times;
  std::vector<double> values;
};

TEST_CASE("Statistics are weighted by time", "[statistics]") {
  Statistics running;
  CHECK(running.empty());
  running.add(1, 4);
  CHECK(std::vector{running.mean(), running.rms()} == std::vector{4.0, 0.0});
  running.add(2, 0);
  running.add(5, 2);
  // The three samples weigh 1/2, 2 and 3/2.
  CHECK(std::abs(running.mean() - 1.25) < 1e-15);
  CHECK(std::abs(running.rms() - std::sqrt(3.5 - 1.25 * 1.25)) < 1e-15);
  CHECK(std::vector{running.duration(), running.min(), running.max()} == std::vector{4.0, 0.0, 4.0});

  CHECK_THAT(refusal<InputError>([&] { running.add(5, 1); }), mentions("must rise"));
  CHECK_THAT(refusal<InputError>([&] { running.add(6, NAN); }), mentions("finite"));
  CHECK(running.duration() == 4);
}

TEST_CASE("A window may end between samples", "[statistics]") {
  const std::vector times{0.0, 1.0, 4.0};
  const std::vector values{0.0, 2.0, 8.0};
  CHECK(std::abs(statistics(times, values, {0.5, 3}).mean() - 3.5) < 1e-15);
  CHECK(std::abs(statistics(times, values, {2, 3}).mean() - 5) < 1e-15);
  CHECK(statistics(times, values, {1, 9}).duration() == 3);
  CHECK(statistics(times, values, {2, 2}).mean() == 4);
  CHECK(statistics(times, values, {.from = 5}).empty());
  CHECK(statistics({}, {}).empty());
  CHECK_THAT(refusal<InputError>([&] { return statistics(times, values, {3, 2}); }), mentions("ends before"));
  CHECK_THAT(refusal<InputError>([&] { return statistics(times, {}); }), mentions("3 times but 0 values"));
}

TEST_CASE("Whole periods give the frequency, mean and rms of a wave on any offset", "[statistics]") {
  const double offset = GENERATE(0.0, 1e6);
  const Signal wave(21.3, [&](double t) { return offset + (t < 4 ? 5 : 0.01 * std::sin(omega * t)); });
  const auto periods = whole_periods(wave.times, wave.values, {.from = 4.1});
  REQUIRE(periods);
  CHECK(periods->count == 6);
  CHECK(std::abs(periods->frequency() - 0.4) < 1e-7);
  const Statistics result = statistics(wave.times, wave.values, periods->window);
  CHECK(std::abs(result.mean() - offset) < 2e-7);
  CHECK(std::abs(result.rms() - 0.01 / std::numbers::sqrt2) < 2e-7);
}

TEST_CASE("Ripples, drift and round-off are not periods", "[statistics]") {
  const Signal rippled(20, [](double t) { return std::sin(omega * t) + 0.2 * std::sin(17 * omega * t); });
  CHECK(std::abs(whole_periods(rippled.times, rippled.values).value_or(Periods{}).frequency() - 0.4) < 1e-4);
  CHECK_FALSE(whole_periods(rippled.times, rippled.values, {1, 4}));
  CHECK_FALSE(whole_periods(rippled.times, rippled.values, {}, 0.8));
  const Signal drift(20, [](double t) { return 1 - std::exp(-t); });
  CHECK_FALSE(whole_periods(drift.times, drift.values));
  const Signal steady(20, [](double t) { return 1 + 1e-14 * std::sin(omega * t); });
  CHECK_FALSE(whole_periods(steady.times, steady.values));
  CHECK_FALSE(whole_periods({}, {}));
}

}  // namespace
}  // namespace statistics_test
