// Comparing the results of different methods.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "tailwire/analysis.hpp"

namespace tailwire {
namespace {

/// Two intervals that stay apart when doubled differ by some four standard errors. FORM and SORM claim no interval, and
/// are allowed 5 %.
Interval plausible_range(const Result& result) {
  if (std::isnan(result.interval.high)) return {result.probability / 1.05, result.probability * 1.05};
  return {2 * result.interval.low - result.probability, 2 * result.interval.high - result.probability};
}

}  // namespace

void cross_check(std::span<Result> results) {
  std::map<double, std::vector<Result*>> by_threshold;
  for (Result& result : results)
    by_threshold[std::isnan(result.threshold) ? HUGE_VAL : result.threshold].push_back(&result);
  for (const auto& [threshold, group] : by_threshold) {
    for (Result* result : group) {
      const Result* witness = nullptr;  // the most precise one that contradicts it
      for (const Result* other : group) {
        if (!other->ok() || std::isnan(other->interval.high) || other->cov > result->cov) continue;
        const bool apart = plausible_range(*result).low > plausible_range(*other).high ||
                           plausible_range(*result).high < plausible_range(*other).low;
        if (apart && (witness == nullptr || other->cov < witness->cov)) witness = other;
      }
      if (witness == nullptr) continue;
      result->warnings.push_back(fmt::format(
          "sampling contradicts this result: {:.3g}, against {:.3g} by --method {} (95 % interval {:.3g} to {:.3g})",
          result->probability, witness->probability, witness->method, witness->interval.low, witness->interval.high));
    }
  }
}

}  // namespace tailwire
