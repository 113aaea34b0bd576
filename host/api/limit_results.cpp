// The probability of each limit of a harness.
#include <algorithm>
#include <cmath>

#include "host/api/ask.hpp"
#include "host/methods/pilot.hpp"
#include "host/methods/second_opinion.hpp"

namespace tailwire {
namespace {

constexpr double kEnoughFailures = 100;  // for a CoV of 10 %, which a survey seldom betters
constexpr double kSurveyCov = 0.05;
constexpr double kSurveyTime = 3e9;   // ns of solving for each limit, by the evaluator's guess
constexpr double kLeastSurvey = 5e3;  // evaluations
constexpr double kLeastEffort = 10;   // s, for all surveys, which otherwise get as much effort as the run took
constexpr Index kFirstRun = 512;      // samples a level
constexpr double kNegligible = 1e-6;  // of the probability that any limit is exceeded

/// Subset simulation of the limit alone. One that it does not reach keeps a probability of 0, under a bound.
void survey_limit(Evaluator& mode, const Question& question, double most, double failures, double samples,
                  LimitResult& limit) {
  const double least = kNegligible * most;
  Survey survey(mode, question, Purpose::pilot, 1, least);
  until_stopped([&] {
    survey.add_runs(kFirstRun);
    survey.refine(kSurveyCov, std::max(kLeastSurvey, kSurveyTime / mode.cost()));
  });
  if (!survey.started()) return;
  const Opinion found = Opinion::of(survey.estimate(0));
  if (std::isnan(limit.probability)) limit.probability = 0;
  if (!(found.probability > 0) && limit.probability == 0)
    limit.interval.high = std::fmin(limit.interval.high, survey.estimate(0).bound);
  // To keep the narrower of two intervals would favour the lower estimate. So the count stands only where it is far
  // more than the survey allows, which has then missed a region.
  const double allowed = found.interval.high * samples;
  if (found.probability > 0 && failures < allowed + 4 * std::sqrt(allowed) + 4)
    limit = {limit.name, found.probability, found.interval};
}

/// No limit fails more often than any does, and together they fail at least as often. The total is known best, so
/// where their sum falls short of it, the limits keep their shares and take its scale.
void reconcile(std::vector<LimitResult>& limits, const Result& whole) {
  double sum = 0;
  for (const LimitResult& limit : limits) sum += limit.probability;
  const double scale = sum > 0 && sum < whole.probability * (1 - 1e-12) ? whole.probability / sum : 1;
  for (LimitResult& limit : limits) {
    limit.probability = std::min(limit.probability * scale, whole.probability);
    limit.interval = {std::fmin(limit.interval.low, limit.probability),
                      std::fmin(limit.interval.high * scale, whole.interval.high)};
  }
}

}  // namespace

std::vector<LimitResult> limit_results(PlanEvaluator& evaluator, const Compiled& compiled, const Question& question,
                                       const Result& whole, bool counts_alone) {
  std::vector<LimitResult> limits;
  const EffortLimit effort(evaluator, std::max(kLeastEffort, evaluator.effort()));
  const PlanEvaluator::LimitCounts counts = evaluator.limit_counts();
  for (const harness::Outline::Limit& outline : compiled.outline.limits) {
    const auto index = static_cast<int>(limits.size());
    LimitResult& limit = limits.emplace_back(LimitResult{outline.name, whole.probability, whole.interval});
    if (compiled.outline.limits.size() == 1 || std::isnan(whole.probability)) continue;
    const double failures = counts.samples > 0 ? counts.failures[index] : 0;
    limit.probability = counts.samples > 0      ? std::min(whole.probability, failures / counts.samples)
                        : whole.probability > 0 ? kAbsent
                                                : 0;
    limit.interval = counts.samples > 0 ? binomial_interval(failures, counts.samples) : Interval{0, 1};
    if (!counts_alone && failures < kEnoughFailures && whole.probability > 0 && whole.status != Status::interrupted)
      survey_limit(evaluator.mode(index), question, whole.probability, failures, counts.samples, limit);
  }
  reconcile(limits, whole);
  return limits;
}

}  // namespace tailwire
