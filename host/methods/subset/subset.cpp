// Subset simulation: one run, or independent runs until the target is met.
#include <algorithm>
#include <cmath>

#include "host/methods/checks/missed_regions.hpp"
#include "host/methods/importance/density_fit.hpp"
#include "host/methods/methods.hpp"
#include "host/methods/sampling/sampling.hpp"
#include "host/methods/subset/subset_run.hpp"
#include "host/support/text.hpp"

namespace tailwire {
namespace {

/// Above this CoV the failures have fewer than four ancestors in effect.
constexpr double kUncertainCov = 0.5;
constexpr Index kAmpleFailures = 50'000;
constexpr std::uint64_t kLargestDefaultLevel = 100'000;  // samples; more runs serve as well, and stay in the cache

/// The runs so far, weighted by their sizes.
struct Runs {
  SubsetRun pooled;
  SubsetRun with_invalid;
  double samples = 0;
  std::uint32_t count = 0;

  void add(const SubsetRun& run, const SubsetRun& counting_invalid, double size) {
    samples += size;
    ++count;
    pooled.blend(run, size / samples);
    with_invalid.blend(counting_invalid, size / samples);
  }

  /// Per level, in all. A level that no run reaches is given up.
  double needed(const Budget& budget, double evaluations) const {
    double needed = 0;
    for (const SubsetEstimate& estimate : pooled.estimates) {
      if (estimate.probability > 0) needed = std::max(needed, budget.needed(evaluations, estimate.cov(), kFewFailures));
    }
    return needed * samples / evaluations;
  }
};

Result result_of(const Runs& runs, std::size_t k) {
  const SubsetEstimate& estimate = runs.pooled.estimates[k];
  Result result;
  result.probability = estimate.probability;
  result.cov = estimate.cov();
  result.interval = estimate.interval();
  result.invalid = runs.pooled.invalid;
  result.probability_with_invalid = std::max(estimate.probability, runs.with_invalid.estimates[k].probability);
  result.notes.push_back(
      fmt::format("{} levels, in {} run{}", runs.pooled.passed.size() + 1, runs.count, runs.count == 1 ? "" : "s"));
  if (runs.pooled.estimates.size() == 1) result.levels = runs.pooled.passed;
  if (estimate.probability == 0) {
    distrust(result, Status::unreached,
             "the levels stopped short of the threshold: failure may be impossible, or lie past a range where the "
             "response is flat, or need a higher --max-levels");
  }
  return result;
}

/// One mode can lead the chains away from another. And a result that stems from a few ancestors has a wide interval,
/// which holds unless a whole region was missed: it stands if independent runs confirm it.
void check_independently(Evaluator& evaluator, const Question& question, bool stopped, std::span<Result> results) {
  const auto is_uncertain = [](const Result& result) { return result.cov > kUncertainCov; };
  std::optional<PooledRuns> runs;
  if (!stopped && (evaluator.modes() > 1 || std::ranges::any_of(results, is_uncertain))) {
    if (std::optional<PooledRuns> found = quick_subset(evaluator, question, results)) runs.emplace(std::move(*found));
    runs ? judge_by_subset(*runs, results) : warn_of_no_subset_check(evaluator, results);
  }
  for (std::size_t k = 0; k < results.size(); ++k) {
    if (!is_uncertain(results[k])) continue;
    const Estimate other = runs ? Estimate::of(runs->estimate(k)) : Estimate();
    const bool confirmed =
        other.strong() && other.probability > results[k].interval.low && other.probability < results[k].interval.high;
    distrust(results[k], confirmed ? Status::ok : Status::imprecise,
             fmt::format(
                 "all the failures of subset simulation stem from a few of its first draws, so {}; take more samples",
                 confirmed ? "its interval is wide (independent runs give " + other.figure() + ")"
                           : "the error is uncertain"));
  }
  if (!stopped) check_by_widening(evaluator, question, results);
}

}  // namespace

Answer solve(const Problem& problem, const Subset& options) {
  Evaluator& evaluator = problem.evaluator;
  const Question& question = problem.question;
  const Index largest = static_cast<Index>(options.samples_per_level.value_or(
      std::min<std::uint64_t>(most_per_level(evaluator.dimension()), kLargestDefaultLevel)));
  const bool once = options.samples_per_level && !options.cov;
  const Budget budget(once ? options.samples_per_level : std::nullopt, options.cov, options.max_time, evaluator);
  const Index smallest =
      options.samples_per_level ? largest : std::min(largest, static_cast<Index>(budget.first_batch()));

  const ChainModel chains = ChainModel::of(evaluator);
  Runs runs;
  WeightedPoints failures;
  std::vector<double> families;
  Density near_failure;  // for the grid's pilot
  const auto keep_last = [&](const Stratum& stratum) {
    const Points& points = stratum.population.points();
    if (question.wants_failures && !std::isfinite(stratum.handover) && failures.weights.size() < kAmpleFailures) {
      const std::vector<std::uint32_t> rows = rows_at_least(stratum.severity, question.levels[0]);
      const WeightedPoints own{points(rows, Eigen::all), Vector::Constant(std::ssize(rows), stratum.population.mass())};
      failures = joined({failures, own}, points.cols());
      for (const std::uint32_t row : rows)
        families.push_back(static_cast<double>(largest * runs.count + stratum.population.ancestors()[row]));
    }
    if (std::isfinite(stratum.handover) || stratum.population.depth() == 0 || runs.count > 0) return;
    if (evaluator.smooth() != nullptr)
      near_failure = with_heavy_tails(fit_mixture({points, Vector::Ones(points.rows())}, {}), 0.5);
  };
  const std::optional<Stop> stop = until_stopped([&] {
    for (Index size = smallest;;) {
      SplittingOptions splitting{size,  Purpose::subset,       runs.count, options.chains, options.max_levels,
                                 false, runs.pooled.schedule()};
      const SubsetRun run = run_subset(chains, question, splitting, {.visit = keep_last});
      splitting.invalid_fails = true;
      splitting.schedule = runs.with_invalid.schedule();
      runs.add(run, run.invalid > 0 ? run_subset(chains, question, splitting) : run, static_cast<double>(size));
      const auto evaluations = static_cast<double>(evaluator.evaluations());
      const double missing = once ? 0 : runs.needed(budget, evaluations) - runs.samples;
      if (missing <= 0) return;
      evaluator.expect(missing * evaluations / runs.samples);
      size =
          static_cast<Index>(std::clamp(1.05 * missing, static_cast<double>(smallest), static_cast<double>(largest)));
    }
  });

  Answer answer{{}, runs.pooled.exceedance, FoundFailures::among(failures)};
  answer.failures.families = Eigen::Map<const Vector>(families.data(), std::ssize(families));
  answer.exceedance.resize(question.levels.size(), kAbsent);
  for (std::size_t k = 0; k < question.results(); ++k) {
    Result& result = answer.results.emplace_back(runs.count > 0 ? result_of(runs, k) : Result());
    budget.judge(result, stop);
    result.evaluations = evaluator.evaluations();
  }
  if (!stop) {
    const Sampler pilot(Purpose::pilot, 0, near_failure,
                        runs.pooled.passed.empty() ? 1 : runs.pooled.passed.back().probability);
    const bool all_covered = near_failure.empty() || question.results() == 1;
    check_grid(evaluator, pilot, all_covered ? question : Question{{question.levels.back()}},
               static_cast<double>(evaluator.evaluations()),
               std::span(answer.results).last(all_covered ? question.results() : 1));
  }
  check_independently(evaluator, question, stop.has_value(), answer.results);
  return answer;
}

}  // namespace tailwire
