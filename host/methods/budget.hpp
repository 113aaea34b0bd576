// When a sampling method stops, and how its result is then judged.
#pragma once

#include <optional>

#include "host/evaluate/evaluator.hpp"
#include "host/support/statistics.hpp"
#include "tailwire/result.hpp"

namespace tailwire {

/// With fewer failures than this, an estimate of the error means little.
inline constexpr double kFewFailures = 10;

inline constexpr double kDefaultCov = 0.01;

/// Work that has taken this long, in ns by the evaluator's guess, grows in small steps so as not to overshoot.
inline constexpr double kNoticeableTime = 5e7;

class Budget {
 public:
  /// Starts the evaluator's clock.
  Budget(std::optional<std::uint64_t> samples, std::optional<double> cov, std::optional<double> max_time,
         Evaluator& evaluator);

  std::uint64_t most_samples() const { return samples_; }
  std::optional<double> target() const { return cov_; }
  std::uint64_t first_batch() const;

  /// The target, or else what importance sampling commonly reaches with the samples.
  double expected_cov() const;

  /// The same clock, with a fixed number of samples and no target.
  Budget with_samples(std::uint64_t samples) const {
    Budget fixed = *this;
    fixed.samples_ = samples;
    fixed.cov_.reset();
    return fixed;
  }

  /// The samples that the target needs, judged from `samples` that gave `cov` with so many (effective) failures.
  /// It is 0 where the default time could never be enough, so that one unreachable threshold does not hold up the rest.
  double needed(double samples, double cov, double failures) const;

  /// Adds the status and warnings of a result that was stopped, or is short of the target.
  void judge(Result& result, std::optional<Stop> stop) const;

 private:
  std::uint64_t samples_;
  std::optional<double> cov_;
  bool default_time_;
  double cost_;
};

/// Adds the status and warning for invalid draws.
void judge_invalid(Result& result);

void mark_interrupted(Result& result);

/// Runs `work`, and returns the Stop that ended it early, if any.
template <class Work>
std::optional<Stop> until_stopped(const Work& work) {
  try {
    work();
    return std::nullopt;
  } catch (const Stop& stop) {
    return stop;
  }
}

}  // namespace tailwire
