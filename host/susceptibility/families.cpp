#include "host/susceptibility/families.hpp"

#include <algorithm>
#include <cmath>

#include "host/support/limits.hpp"
#include "host/support/statistics.hpp"
#include "host/support/text.hpp"

namespace tailwire {
namespace {

void check_results(const std::vector<TestResult>& results) {
  if (results.size() > limits::kCsvRows)
    refuse("{} results exceed the limit of {}; group equal ones with a count", results.size(), limits::kCsvRows);
  for (const TestResult& result : results) {
    const double passed = result.passed.value_or(result.failed.value_or(kAbsent));
    const double failed = result.failed.value_or(passed);
    if (!(std::abs(passed) < 1e150 && std::abs(failed) < 1e150 && passed <= failed) || result.count < 0 ||
        result.count > std::int64_t{1} << 40U) {
      refuse("result {} needs a finite level, passed no higher than failed, and a count that is not negative",
             &result - results.data() + 1);
    }
  }
}

/// A spread can be measured only if no single level explains every result. Returns the lowest failure.
double require_spread(const std::vector<TestResult>& results) {
  double highest_passed = -kInfinite;
  double lowest_failed = kInfinite;
  bool one_sided = true;
  bool all_equal = true;
  const TestResult* first = nullptr;
  for (const TestResult& result : results) {
    if (result.count == 0) continue;
    if (first == nullptr) first = &result;
    highest_passed = std::max(highest_passed, result.passed.value_or(-kInfinite));
    lowest_failed = std::min(lowest_failed, result.failed.value_or(kInfinite));
    one_sided = one_sided && !(result.passed && result.failed);
    all_equal = all_equal && result.passed == first->passed && result.failed == first->failed;
  }
  if (count_units(results) < 2)
    refuse("{} cannot fix a distribution; test at least two units", first != nullptr ? "one unit" : "no result");
  if (std::isinf(lowest_failed))
    refuse("there is no failure: no unit failed, so the data give only a lower bound; test to higher levels");
  if (std::isinf(highest_passed))
    refuse("every unit failed at once, so the data give only an upper bound; test from lower levels");
  if (highest_passed > lowest_failed + 1e-12 * std::abs(lowest_failed)) return lowest_failed;
  if (all_equal) refuse("all levels are equal, so the data show no spread; test in finer steps");
  if (one_sided) {
    refuse(
        "passes and failures do not overlap (every pass is at or below {:g}, and every failure at or above {:g}), so "
        "the data show no spread; test more units near these levels",
        highest_passed, lowest_failed);
  }
  refuse(
      "every unit could have failed at the same level, near {:g}, so the data show no spread; test in finer steps, or "
      "more units",
      lowest_failed);
}

}  // namespace

std::int64_t count_units(const std::vector<TestResult>& results) {
  std::int64_t count = 0;
  for (const TestResult& result : results) count += result.count;
  return count;
}

std::vector<Candidate> fit_families(const std::vector<TestResult>& results, const Prior& prior,
                                    std::vector<std::string>& warnings) {
  for (const std::optional<Interval>& range : {prior.median, prior.cov}) {
    if (range && !(range->low > 0 && range->high > range->low && std::isfinite(range->high)))
      refuse("a prior's range must run upward from above 0");
  }
  check_results(results);
  const bool positive = require_spread(results) > 0;
  if (!positive)
    warnings.emplace_back("a failure at a level at or below 0 rules out the lognormal and Weibull distributions");

  std::vector<Candidate> candidates;
  double best = -kInfinite;
  for (const LawFamily family : kLawFamilies) {
    if (family != LawFamily::normal && !positive) continue;
    const Likelihood likelihood(family, results);
    const Theta maximum = likelihood.rises_with_level() ? likelihood.maximum() : Theta{0, 0};
    if (!std::isfinite(likelihood(maximum)) || !(likelihood.expand(maximum).determinant() > 0)) {
      warnings.push_back(fmt::format(
          "the {} distribution has no finite spread that fits these results, and is left out", name_of(family)));
      continue;
    }
    candidates.push_back({likelihood, maximum, likelihood(maximum)});
    best = std::max(best, candidates.back().weight);
  }
  if (candidates.empty()) {
    refuse(
        "failures are no more common at higher levels than at lower ones, so the data fix no distribution; test over a "
        "wider "
        "range");
  }
  double total = 0;
  for (Candidate& candidate : candidates) total += candidate.weight = std::exp(candidate.weight - best);
  for (Candidate& candidate : candidates) candidate.weight /= total;
  return candidates;
}

}  // namespace tailwire
