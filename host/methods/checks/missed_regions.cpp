#include "host/methods/checks/missed_regions.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/methods/checks/pilot.hpp"
#include "host/methods/importance/adaptation.hpp"
#include "host/methods/sampling/sampling.hpp"

namespace tailwire {
namespace {

constexpr double kQuickNanoseconds = 2e7;
constexpr Index kQuickSamples = 500;                  // a level, at first
constexpr double kDepthMargin = 1e-3;                 // subset simulation goes this far below the result that it checks
constexpr std::uint32_t kWideningStream = 1U << 23U;  // beyond those of subset simulation

double least_probability(std::span<const Result> results) {
  double least = 1;
  for (const Result& result : results) least = result.probability > 0 ? std::min(least, result.probability) : least;
  return least;
}

void distrust_if_exceeded(const Estimate& estimate, Result& result) {
  if (!estimate.exceeds(result)) return;
  distrust(result, Status::contradicted,
           fmt::format("{} disagrees, with {}; a failure region may be missing, so use auto", estimate.source,
                       estimate.figure()));
}

}  // namespace

std::optional<PooledRuns> quick_subset(Evaluator& evaluator, const Question& question, std::span<const Result> results,
                                       double cov) {
  if (1e-9 * kQuickSamples * evaluator.cost() > pilot_effort(evaluator)) return std::nullopt;  // not even one level
  std::optional<PooledRuns> runs(std::in_place, evaluator, question, Purpose::cross_check, 0,
                                 kDepthMargin * least_probability(results));
  const double affordable = kQuickNanoseconds / chain_cost(evaluator);
  const double work = static_cast<double>(evaluator.evaluations());
  as_pilot(evaluator, [&] {
    runs->add_runs(kQuickSamples);
    runs->refine(cov, std::max(affordable, kPilotShare * work));
  });
  if (!runs->started()) runs.reset();
  return runs;
}

void judge_by_subset(const PooledRuns& runs, std::span<Result> results) {
  for (std::size_t k = 0; k < results.size(); ++k) distrust_if_exceeded(Estimate::of(runs.estimate(k)), results[k]);
}

void warn_of_no_subset_check(const Evaluator& evaluator, std::span<Result> results) {
  say_unchecked(evaluator, results, &Result::warnings,
                "failure regions that this method misses; auto always makes one");
}

std::vector<Estimate> quick_widening(Evaluator& evaluator, const Question& question, std::span<Result> results) {
  const double least = least_probability(results);
  const double work = static_cast<double>(evaluator.evaluations());
  const double samples = std::max(kQuickNanoseconds / chain_cost(evaluator), kPilotShare * work);
  Tally tally(question.levels);
  const Sampler widened(Purpose::cross_check, kWideningStream, defensive_density(evaluator.dimension(), least), least);
  std::vector<Estimate> estimates(results.size());
  if (as_pilot(evaluator, [&] { evaluator.extend(tally, widened, aligned_up(static_cast<std::uint64_t>(samples))); })) {
    std::ranges::transform(summarise(tally, question).results, estimates.begin(),
                           [](const Result& own) { return Estimate::of(own, "sampling from widened distributions"); });
  } else {
    say_unchecked(evaluator, results, &Result::notes, "failure regions that no slope leads to");
  }
  return estimates;
}

void check_by_widening(Evaluator& evaluator, const Question& question, std::span<Result> results) {
  const std::vector<Estimate> estimates = quick_widening(evaluator, question, results);
  for (std::size_t k = 0; k < results.size(); ++k) {
    if (results[k].ok()) distrust_if_exceeded(estimates[k], results[k]);
  }
}

}  // namespace tailwire
