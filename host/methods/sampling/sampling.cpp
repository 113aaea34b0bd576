#include "host/methods/sampling/sampling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/methods/checks/pilot.hpp"
#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

// A run grows to a little more than it seems to need. One heavy weight makes that seem far too much, so a costly run of
// importance sampling grows by small steps.
constexpr double kOvershoot = 1.03;
constexpr double kLargestGrowth = 4;
constexpr double kCarefulGrowth = 1.15;

// The pilot of the true peak takes a share of the run. It takes more, up to a fixed time, to have kTellingSamples.
constexpr double kGridPilotShare = 0.02;
constexpr double kFreeGridPilotTime = 4e6;  // ns
constexpr double kLongestGridPilotTime = 3e7;
constexpr double kTellingSamples = 4000;

double cov_of(const Sums& sums, double samples) {
  if (sums.weight <= 0 || sums.squared_weight <= 0) return kAbsent;
  return std::sqrt(std::max(0.0, 1 / effective_count(sums) - 1 / samples));
}

Result estimate(const Tally& tally, const Sums& sums, const Question& question) {
  const auto n = static_cast<double>(tally.samples());
  Result result;
  if (n == 0) return result;
  const double unit = tally.unit() / n;
  const double most = question.payoff.empty() ? 1 : *std::max_element(question.payoff.begin(), question.payoff.end());
  result.probability = std::min(1.0, sums.weight * unit);
  result.cov = cov_of(sums, n);
  result.invalid = static_cast<std::uint64_t>(tally.invalid().count);
  result.probability_with_invalid = std::min(1.0, (sums.weight + most * tally.invalid().weight) * unit);
  if (!tally.weighted() && question.payoff.empty()) {
    result.interval = binomial_interval(sums.count, n);
    return result;
  }
  result.effective_samples = effective_count(sums);
  if (sums.weight == 0 && !tally.from_own_distribution())
    return result;  // the density says nothing of what it did not reach
  const double variance = std::max(0.0, sums.squared_weight - sums.weight * sums.weight / n);
  const Interval interval = weighted_interval(sums.weight, variance,
                                              tally.from_own_distribution() ? most : sums.squared_weight / sums.weight);
  result.interval = {std::min(result.probability, interval.low * unit), std::min(1.0, interval.high * unit)};
  if (sums.weight > 0 &&
      (result.effective_samples < kFewFailures || (tally.from_own_distribution() && sums.weight < most))) {
    distrust(result, Status::imprecise,
             "a few samples carry the estimate, so its error is uncertain; take more, or use auto");
  }
  return result;
}

/// A tally keeps no samples, so the first of them are drawn again.
FoundFailures redraw_failures(Evaluator& evaluator, const Sampler& sampler, double level, double samples) {
  constexpr double kFewest = 2000;
  constexpr double kShare = 0.1;
  constexpr double kFreeTime = 1e8;  // ns
  constexpr double kMostNumbers = 1e7;
  const double count = std::min({samples, kMostNumbers / static_cast<double>(evaluator.dimension()),
                                 std::max({kFewest, kShare * samples, kFreeTime / evaluator.cost()})});
  const Draws draws = evaluator.draw(sampler, 0, static_cast<Index>(count));
  const std::vector<std::uint32_t> rows = rows_at_least(draws.severity, level);
  return FoundFailures::among({draws.standard(rows, Eigen::all), draws.log_weight(rows).array().exp()});
}

}  // namespace

Interval weighted_interval(double sum, double variance, double unseen) {
  const auto point = [](double mean, double square, double p) {
    if (mean <= 0 || square <= 0) return mean;
    const double shape = mean * mean / square;
    return shape > 1e6 ? mean + inverse_normal_cdf(p) * std::sqrt(square) : gamma_quantile(shape, p) * square / mean;
  };
  return {point(sum, variance, 0.025), point(sum + unseen, variance + unseen * unseen, 0.975)};
}

std::vector<Sums> sums_of(const Tally& tally, const Question& question) {
  std::vector<Sums> sums(question.results());
  Sums total;
  for (std::size_t k = question.levels.size(); k-- > 0;) {
    total.add(tally.from_level(k), question.payoff.empty() ? 1 : question.payoff[k]);
    sums[question.payoff.empty() ? k : 0] = total;
  }
  return sums;
}

double samples_needed(const Tally& tally, const Sums& sums, const Budget& budget) {
  const auto n = static_cast<double>(tally.samples());
  double cov = cov_of(sums, n);
  // A smooth weight can look settled while a rare sample of weight 1 is still unseen.
  if (tally.from_own_distribution()) cov = std::max(cov, std::sqrt(budget.target().value_or(0) / sums.weight));
  return budget.needed(n, cov, effective_count(sums));
}

Answer summarise(const Tally& tally, const Question& question) {
  Answer answer;
  for (const Sums& sums : sums_of(tally, question)) answer.results.push_back(estimate(tally, sums, question));
  for (const Sums& sums : sums_of(tally, {question.levels})) {
    answer.exceedance.push_back(sums.weight * tally.unit() / static_cast<double>(tally.samples()));
  }
  return answer;
}

Answer sample_until(Evaluator& evaluator, const Sampler& sampler, const Question& question, const Budget& budget,
                    Tally tally, std::uint64_t at_least) {
  const std::optional<Stop> stop = until_stopped([&] {
    std::uint64_t goal =
        std::min(budget.most_samples(), std::max({budget.first_batch(), aligned_up(at_least), tally.samples()}));
    evaluator.expect(static_cast<double>(goal - tally.samples()));
    for (;;) {
      evaluator.extend(tally, sampler, goal);
      const auto n = static_cast<double>(goal);
      double needed = 0;
      for (const Sums& sums : sums_of(tally, question)) needed = std::max(needed, samples_needed(tally, sums, budget));
      if (needed <= n || goal == budget.most_samples()) return;
      evaluator.expect(std::min(needed, static_cast<double>(budget.most_samples())) - n);
      const bool careful = !tally.from_own_distribution() && n * evaluator.cost() > kNoticeableTime;
      const double growth = careful ? kCarefulGrowth : kLargestGrowth;
      goal = std::min(budget.most_samples(),
                      aligned_up(static_cast<std::uint64_t>(std::min(kOvershoot * needed, growth * n))));
    }
  });
  Answer answer = summarise(tally, question);
  for (Result& result : answer.results) {
    budget.judge(result, stop);
    result.evaluations = tally.samples();
  }
  if (stop && stop->by_user) return answer;
  const auto samples = static_cast<double>(tally.samples());
  check_grid(evaluator, sampler, question, samples, answer.results);
  if (question.wants_failures && !tally.from_own_distribution()) {
    const EffortLimit no_clock(evaluator, kInfinite);
    until_stopped([&] { answer.failures = redraw_failures(evaluator, sampler, question.levels[0], samples); });
  }
  return answer;
}

void check_grid(Evaluator& evaluator, const Sampler& sampler, const Question& question, double work,
                std::span<Result> results) {
  Evaluator* smooth = evaluator.smooth();
  if (smooth == nullptr) return;
  const double cost = evaluator.cost() + smooth->cost();
  const double affordable = std::max((kFreeGridPilotTime + kGridPilotShare * work * evaluator.counting_cost()) / cost,
                                     std::min(kTellingSamples, kLongestGridPilotTime / cost));
  const std::uint64_t samples =
      aligned_up(static_cast<std::uint64_t>(std::min(affordable, std::max(work, kTellingSamples))));
  Tally on_grid(question.levels);
  Tally over_band(question.levels);
  if (samples == 0 || !as_pilot(evaluator, [&] {
        evaluator.extend(on_grid, sampler, samples);
        smooth->extend(over_band, sampler, samples);
      })) {
    return say_unchecked(evaluator, results, &Result::notes, "peaks that the frequency grid misses");
  }
  const std::vector<Sums> grid = sums_of(on_grid, question);
  const std::vector<Sums> band = sums_of(over_band, question);
  for (std::size_t k = 0; k < results.size(); ++k) {
    const double change = band[k].weight - grid[k].weight;
    const double smallest = std::fmax(0.01, std::fmin(results[k].cov, 0.1));
    if (std::abs(change) <= smallest * grid[k].weight ||
        change * change < 6 * std::abs(band[k].squared_weight - grid[k].squared_weight)) {
      continue;
    }
    const double unit = over_band.unit() / static_cast<double>(samples);
    warn_of_missed_peaks(grid[k].weight * unit, band[k].weight * unit, results[k]);
  }
}

void warn_of_missed_peaks(double on_grid, double with_true_peak, Result& result) {
  const double change = with_true_peak - on_grid;
  const std::string effect =
      std::abs(change) < on_grid
          ? fmt::format("about {:.0f} % {}", 100 * std::abs(change) / on_grid, change > 0 ? "higher" : "lower")
          : fmt::format("at about {:.2g}", with_true_peak);
  result.warnings.push_back("the frequency grid misses peaks: with the true peak, a pilot puts the probability " +
                            effect + "; leave out frequency.points to use it");
}

}  // namespace tailwire
