#include "host/susceptibility/goodness.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/support/statistics.hpp"
#include "host/susceptibility/families.hpp"

namespace tailwire {
namespace {

/// The units at each level, a `share` of the way up their steps; empty if any result is one-sided.
std::map<double, double> units_by_level(const std::vector<TestResult>& results, double share) {
  std::map<double, double> units;
  for (const TestResult& result : results) {
    if (result.count == 0) continue;
    if (!result.passed || !result.failed) return {};
    const double passed = *result.failed > 0 ? std::max(*result.passed, 0.0) : *result.passed;
    units[std::lerp(passed, *result.failed, share)] += static_cast<double>(result.count);
  }
  return units;
}

}  // namespace

double anderson_darling(const std::vector<TestResult>& results, const Likelihood& law, const Theta& theta) {
  const auto n = static_cast<double>(count_units(results));
  double below = 0;
  double sum = 0;
  for (const auto& [level, count] : units_by_level(results, 0.5)) {
    const double z = theta.z(law.y_of(level));
    const double ranks = count * (2 * below + count);  // Σ (2i − 1)
    sum += ranks * law.log_cdf(z) + (2 * n * count - ranks) * law.log_survival(z);
    below += count;
  }
  return below > 0 ? -n - sum / n : kAbsent;
}

double binomial_bic(const std::vector<TestResult>& results, const Likelihood& law, const Theta& theta) {
  const auto n = static_cast<double>(count_units(results));
  double failed = 0;
  double sum = 0;
  for (const auto& [level, count] : units_by_level(results, 1)) {
    const double z = theta.z(law.y_of(level));
    failed += count;
    sum += count * (std::lgamma(n + 1) - std::lgamma(failed + 1) - std::lgamma(n - failed + 1) +
                    failed * law.log_cdf(z) + (failed < n ? (n - failed) * law.log_survival(z) : 0));
  }
  return failed > 0 ? 2 * std::log(n) - 2 * sum : kAbsent;
}

std::vector<CurvePoint> empirical_curve(const std::vector<TestResult>& results) {
  std::vector<double> support;
  for (const TestResult& result : results) {
    if (result.count > 0) support.push_back(result.failed.value_or(kInfinite));
  }
  std::sort(support.begin(), support.end());
  support.erase(std::unique(support.begin(), support.end()), support.end());
  const auto points_up_to = [&](double level) {
    return std::upper_bound(support.begin(), support.end(), level) - support.begin();
  };

  struct Span {
    std::ptrdiff_t first, end;
    double share;
  };
  std::vector<Span> spans;
  const auto n = static_cast<double>(count_units(results));
  for (const TestResult& result : results) {
    const std::ptrdiff_t end = points_up_to(result.failed.value_or(kInfinite));
    if (result.count > 0) {
      spans.push_back({std::min(points_up_to(result.passed.value_or(-kInfinite)), end - 1), end,
                       static_cast<double>(result.count) / n});
    }
  }

  // Each unit is shared among the levels that it may have failed at, in proportion to their present masses.
  std::vector<double> mass(support.size(), 1 / static_cast<double>(support.size()));
  std::vector<double> cumulative(support.size() + 1);
  double change = 1;
  for (int iteration = 0; iteration < 1000 && change > 1e-7; ++iteration) {
    std::partial_sum(mass.begin(), mass.end(), cumulative.begin() + 1);
    std::vector<double> factor_steps(support.size() + 1);
    for (const Span& span : spans) {
      const double factor = span.share / (cumulative[span.end] - cumulative[span.first]);
      factor_steps[span.first] += factor;
      factor_steps[span.end] -= factor;
    }
    double factor = 0;
    change = 0;
    for (std::size_t k = 0; k < mass.size(); ++k) {
      factor += factor_steps[k];
      change += std::abs(mass[k] * (factor - 1));
      mass[k] *= factor;
    }
  }
  std::vector<CurvePoint> curve;
  double failed = 0;
  for (std::size_t k = 0; k < support.size() && std::isfinite(support[k]); ++k)
    curve.push_back({support[k], std::min(1.0, failed += mass[k]), {}});
  return curve;
}

}  // namespace tailwire
