// Keeps launches under a display's watchdog, which ends one after 2 s on Windows and some 5 s under X.
#pragma once

#include <algorithm>
#include <cstdint>

#include "tailwire/error.hpp"

namespace tailwire::kernels {

/// The samples that one launch may take, for jobs of one kind. It starts small and grows by the measured times.
class LaunchLimit {
 public:
  /// `sample_cost` is in ns on a CPU core, whose vectors are some 500 times as fast as one thread of a consumer GPU.
  LaunchLimit(double sample_cost, std::uint64_t smallest) : smallest_(smallest), samples_(smallest) {
    constexpr double kThreadSlowness = 500;
    note(0, sample_cost * kThreadSlowness * 1e-9);
  }

  std::uint64_t samples() const { return samples_; }

  void note(std::uint64_t samples, double seconds) {
    constexpr double kAimSeconds = 0.25;  // which also keeps the display alive
    constexpr double kLongestSeconds = 1;
    constexpr double kLargestGrowth = 4;
    if (samples <= smallest_ && seconds > kLongestSeconds) {
      throw BackendError("a sample takes too long for a GPU whose watchdog is on; use one with no display, or the CPU");
    }
    if (samples < samples_ && seconds < kAimSeconds) return;
    const double growth = std::min(kLargestGrowth, kAimSeconds / (seconds + 1e-9));
    samples_ = std::max(smallest_, static_cast<std::uint64_t>(static_cast<double>(samples) * growth));
  }

 private:
  std::uint64_t smallest_;
  std::uint64_t samples_;
};

}  // namespace tailwire::kernels
