#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>

#include "gpav/core/error.hpp"

namespace gpav {

/// The mean and rms of a signal over time, by the trapezoidal rule, so steps may vary. With no samples, both are zero.
class Statistics {
 public:
  /// Times must rise.
  void add(double time, double value) {
    if (!std::isfinite(time) || !std::isfinite(value)) {
      throw InputError(detail::text("a sample must be finite, but is ", value, " at time ", time));
    }
    if (empty_) {
      mean_ = min_ = max_ = value;
    } else {
      if (time <= time_) throw InputError(detail::text("sample times must rise, but ", time, " follows ", time_));
      weigh(value_, (time - time_) / 2);
      weigh(value, (time - time_) / 2);
    }
    min_ = std::min(min_, value);
    max_ = std::max(max_, value);
    time_ = time;
    value_ = value;
    empty_ = false;
  }

  [[nodiscard]] bool empty() const { return empty_; }
  [[nodiscard]] double duration() const { return duration_; }
  [[nodiscard]] double mean() const { return mean_; }
  /// Of the deviation from the mean.
  [[nodiscard]] double rms() const { return duration_ > 0 ? std::sqrt(squares_ / duration_) : 0; }
  [[nodiscard]] double min() const { return min_; }
  [[nodiscard]] double max() const { return max_; }

 private:
  /// Summing squares about the running mean keeps a small rms on a large mean.
  void weigh(double value, double weight) {
    const double deviation = value - mean_;
    const double share = weight / (duration_ + weight);
    mean_ += share * deviation;
    squares_ += duration_ * share * deviation * deviation;
    duration_ += weight;
  }

  bool empty_ = true;
  double time_ = 0;
  double value_ = 0;
  double duration_ = 0;
  double mean_ = 0;
  double squares_ = 0;
  double min_ = 0;
  double max_ = 0;
};

/// A span of time. By default it is all of time.
struct TimeWindow {
  double from = -HUGE_VAL;
  double to = HUGE_VAL;
};

/// Of the part of a signal in a window, whose ends may fall between samples.
inline Statistics statistics(std::span<const double> times, std::span<const double> values, TimeWindow window = {}) {
  if (times.size() != values.size()) {
    throw InputError(detail::text("a signal has ", times.size(), " times but ", values.size(), " values"));
  }
  if (!(window.from <= window.to)) {
    throw InputError(detail::text("the window from ", window.from, " to ", window.to, " ends before it starts"));
  }
  Statistics result;
  for (std::size_t i = 0; i < times.size(); ++i) {
    const auto add_if_passed = [&](double end) {
      if (i == 0 || end <= times[i - 1] || end >= times[i]) return;
      result.add(end, std::lerp(values[i - 1], values[i], (end - times[i - 1]) / (times[i] - times[i - 1])));
    };
    add_if_passed(window.from);
    if (window.to > window.from) add_if_passed(window.to);
    // Put this way, a time that is not a number reaches `add`, which refuses it.
    if (times[i] < window.from || times[i] > window.to) continue;
    result.add(times[i], values[i]);
  }
  return result;
}

/// Whole periods of an oscillation. Give `window` to `statistics` for means that no part of a period biases.
struct Periods {
  TimeWindow window;
  std::size_t count = 0;

  [[nodiscard]] double frequency() const { return static_cast<double>(count) / (window.to - window.from); }
};

/// The periods between the first and the last rise of a signal through its mean, if there is one. A rise counts only
/// if it goes from half the rms below the mean to half above, so ripples do not. Nor does a signal whose rms is at
/// most `noise`, or is lost in the round-off of its mean.
inline std::optional<Periods> whole_periods(std::span<const double> times, std::span<const double> values,
                                            TimeWindow window = {}, double noise = 0) {
  const Statistics whole = statistics(times, values, window);
  if (whole.rms() <= std::max(noise, 1e-12 * std::abs(whole.mean()))) return std::nullopt;
  const double band = whole.rms() / 2;
  Periods periods;
  std::size_t rises = 0;
  bool was_low = false;
  double crossing = 0;
  for (std::size_t i = 0; i < times.size() && times[i] <= window.to; ++i) {
    if (times[i] < window.from) continue;
    const double deviation = values[i] - whole.mean();
    if (was_low && deviation >= 0 && values[i - 1] < whole.mean()) {
      crossing = std::lerp(times[i], times[i - 1], deviation / (values[i] - values[i - 1]));
    }
    if (was_low && deviation > band) {
      if (rises++ == 0) periods.window.from = crossing;
      periods.window.to = crossing;
      was_low = false;
    }
    was_low = was_low || deviation < -band;
  }
  if (rises < 2) return std::nullopt;
  periods.count = rises - 1;
  return periods;
}

}  // namespace gpav
