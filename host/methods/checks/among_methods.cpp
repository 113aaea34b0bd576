// Comparing the results of different methods.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/methods/checks/estimate.hpp"
#include "tailwire/analysis.hpp"

namespace tailwire {
namespace {

/// FORM and SORM claim no error, and are allowed 5 %. A run with no failure has only its bound.
bool contradicts(const Result& sampled, Result result) {
  constexpr double kApproximationCov = 0.05 / kDisagreement;
  if (sampled.probability == 0) return std::fmin(result.probability, result.interval.low) > 2 * sampled.interval.high;
  if (result.probability == 0) return sampled.interval.low > 2 * std::fmax(0, result.interval.high);
  if (std::isnan(result.cov)) result.cov = kApproximationCov;
  return Estimate::of(sampled).disagrees_with(result);
}

}  // namespace

void cross_check(std::span<Result> results) {
  std::map<double, std::vector<Result*>> by_threshold;
  for (Result& result : results)
    by_threshold[std::isnan(result.threshold) ? HUGE_VAL : result.threshold].push_back(&result);
  for (const auto& [threshold, group] : by_threshold) {
    for (Result* result : group) {
      const Result* sharpest = nullptr;  // of those that contradict it
      for (const Result* other : group) {
        if (!other->ok() || std::isnan(other->interval.high) || other->cov > result->cov) continue;
        if (contradicts(*other, *result) && (sharpest == nullptr || other->cov < sharpest->cov)) sharpest = other;
      }
      if (sharpest == nullptr) continue;
      result->warnings.push_back(fmt::format(
          "sampling contradicts this result: {:.3g}, against {:.3g} by --method {} (95 % interval {:.3g} to {:.3g})",
          result->probability, sharpest->probability, sharpest->method, sharpest->interval.low,
          sharpest->interval.high));
    }
  }
}

}  // namespace tailwire
