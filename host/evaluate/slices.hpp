// How many samples run between two checkpoints, at which progress is shown and the work can be stopped.
#pragma once

#include <algorithm>

#include "host/evaluate/evaluator.hpp"

namespace tailwire {

class Slices {
 public:
  /// `cost` is a guess, in ns a sample.
  explicit Slices(double cost) : samples_(kBriefSeconds * 1e9 / cost) {}

  /// It is never less than the batch that fills the hardware.
  std::uint64_t next(std::uint64_t full_batch, bool aligned) {
    const std::uint64_t samples = std::max(full_batch, static_cast<std::uint64_t>(samples_));
    return offered_ = aligned ? aligned_up(samples) : samples / full_batch * full_batch;
  }

  void note(std::uint64_t samples, double seconds) {
    // The quickest job so far bounds what a launch costs by itself. A slice lasts several times that.
    quickest_ = std::min(quickest_, seconds);
    const double aim = std::clamp(kLaunchesASlice * quickest_, kBriefSeconds, kLongestSeconds);
    if (samples < offered_ && seconds < aim) return;
    samples_ = static_cast<double>(samples) * std::min(kLargestGrowth, aim / (seconds + 1e-9));
  }

 private:
  static constexpr double kBriefSeconds = 0.05;
  static constexpr double kLongestSeconds = 0.5;
  static constexpr double kLaunchesASlice = 4;
  static constexpr double kLargestGrowth = 4;

  double samples_;
  std::uint64_t offered_ = 0;
  double quickest_ = kLongestSeconds;
};

}  // namespace tailwire
