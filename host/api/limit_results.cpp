// The probability of each limit of a harness: the total, times the share of the failures that exceed this limit. So
// none is above the total, and their sum is not below it.
#include <algorithm>
#include <cmath>

#include "host/api/ask.hpp"
#include "host/methods/checks/pilot.hpp"

namespace tailwire {
namespace {

/// It rests on so many independent failures, in effect.
struct Share {
  double of_failures, count;
};

/// Every so many of the failures, solved for each limit.
FoundFailures solved_for_each_limit(PlanEvaluator& evaluator, const FoundFailures& failures) {
  constexpr double kFewest = 500;
  constexpr double kTime = 2e8;  // ns
  const auto most = static_cast<Index>(std::clamp(kTime / evaluator.cost(), kFewest, 1e5));
  const auto rows = Eigen::seq(0, failures.weights.size() - 1, 1 + (failures.weights.size() - 1) / most);
  FoundFailures solved{{failures.points(rows, Eigen::all), failures.weights(rows)}};
  if (failures.families.size() > 0) solved.families = failures.families(rows);
  const EffortLimit no_clock(evaluator, kInfinite);
  solved.by_mode = evaluator.mode_severities(solved.points);
  return solved;
}

/// The variance of a ratio, from the scatter among independent families (the cluster estimator).
double count_by_families(const FoundFailures& failures, const Vector& exceeds, double share) {
  std::map<double, double> residuals;
  for (Index i = 0; i < exceeds.size(); ++i)
    residuals[failures.families[i]] += failures.weights[i] * (exceeds[i] - share);
  double variance = 0;
  for (const auto& [family, residual] : residuals) variance += std::pow(residual / failures.weights.sum(), 2);
  return std::fmin(failures.effective_count(), share * (1 - share) / variance);
}

std::vector<Share> shares_among(PlanEvaluator& evaluator, double level, FoundFailures failures, const Result& whole) {
  if (failures.weights.size() == 0) return {};
  const bool is_stratified = failures.by_mode.size() > 0;
  if (!is_stratified && until_stopped([&] { failures = solved_for_each_limit(evaluator, failures); })) return {};
  // The samples of a chain depend on each other, but no more than the result's own CoV allows.
  const double count = std::min(failures.effective_count(), is_stratified ? kInfinite : 1 / (whole.cov * whole.cov));
  // Rounding may put a failure a hair under the level when it is solved again.
  const Vector bar = failures.by_mode.rowwise().maxCoeff().cwiseMin(level);
  std::vector<Share> shares;
  for (Index k = 0; k < failures.by_mode.cols(); ++k) {
    const Vector exceeds = (failures.by_mode.col(k).array() >= bar.array()).cast<double>();
    const double share = exceeds.all() ? 1 : exceeds.dot(failures.weights) / failures.weights.sum();
    const bool scatters = failures.families.size() > 0 && std::min(share, 1 - share) * count > kFewFailures;
    shares.push_back({share, scatters ? count_by_families(failures, exceeds, share) : count});
  }
  return shares;
}

/// The errors of the total and of the share add in squares, on a logarithmic scale.
LimitResult share_of_whole(const std::string& name, double share, double count, const Result& whole) {
  const Interval shares = binomial_interval(share * count, count);
  if (share == 0) return {name, 0, {0, whole.interval.high * shares.high}};
  const auto factor = [&](double of_share, double of_whole) {
    return std::exp(std::hypot(std::log(of_share / share), std::log(of_whole / whole.probability)));
  };
  const double probability = share * whole.probability;
  return {name,
          probability,
          {probability / factor(shares.low, whole.interval.low),
           std::min(whole.interval.high, probability * factor(shares.high, whole.interval.high))}};
}

}  // namespace

void count_more_limits(PlanEvaluator& evaluator, double level) {
  constexpr double kFreeTime = 1e8;  // ns
  const double samples = std::min(1e6, kFreeTime / evaluator.counting_cost());
  if (samples < evaluator.limit_counts().samples) return;
  Tally tally({level});
  as_pilot(evaluator, [&] {
    evaluator.extend(tally, Sampler(Purpose::pilot, 1), aligned_up(static_cast<std::uint64_t>(samples)));
  });
}

std::vector<LimitResult> limit_results(PlanEvaluator& evaluator, const Compiled& compiled, double level,
                                       const FoundFailures& failures, Result& whole) {
  const std::vector<std::string> names = harness::names_of(compiled.outline.limits);
  std::vector<LimitResult> limits;
  limits.reserve(names.size());
  for (const std::string& name : names) limits.push_back({name, whole.probability, whole.interval});
  if (names.size() < 2 || !(whole.probability > 0)) return limits;

  const PlanEvaluator::LimitCounts counts = evaluator.limit_counts();
  if (failures.weights.size() == 0 && counts.any > 0) {
    const bool is_the_count = std::abs(counts.any / counts.samples / whole.probability - 1) < 1e-9;
    for (std::size_t k = 0; k < names.size(); ++k) {
      limits[k] = share_of_whole(names[k], counts.failures[k] / counts.any, counts.any, whole);
      if (is_the_count) limits[k].interval = binomial_interval(counts.failures[k], counts.samples);
    }
    return limits;
  }

  const std::vector<Share> shares = shares_among(evaluator, level, failures, whole);
  for (std::size_t k = 0; k < names.size(); ++k) {
    limits[k] = shares.empty() ? LimitResult{names[k], kAbsent, {0, whole.interval.high}}
                               : share_of_whole(names[k], shares[k].of_failures, shares[k].count, whole);
  }
  if (shares.empty())
    whole.notes.emplace_back("the run ended before its failures were told apart, so each limit has only a bound");
  return limits;
}

}  // namespace tailwire
