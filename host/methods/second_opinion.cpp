#include "host/methods/second_opinion.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/methods/pilot.hpp"
#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

constexpr double kQuickNanoseconds = 2e7;
constexpr Index kQuickSamples = 500;   // a level, at first
constexpr double kDepthMargin = 1e-3;  // a survey goes this far below the result that it checks

}  // namespace

Opinion Opinion::of(const SubsetEstimate& estimate) {
  return {"an independent subset simulation", estimate.probability, estimate.cov(), estimate.interval()};
}

Opinion Opinion::of(const Result& result, std::string source) {
  return {std::move(source), result.probability, result.cov, result.interval};
}

double Opinion::excess_over(const Result& result) const {
  if (!(probability > 0 && result.probability > 0)) return 0;
  const double own_error =
      std::abs(std::log((probability > result.probability ? interval.low : interval.high) / probability)) / kZ95;
  return std::log(probability / result.probability) / std::hypot(own_error, std::isnan(result.cov) ? 0 : result.cov);
}

std::string Opinion::figure() const { return fmt::format("{:.3g} ± {:.0f} %", probability, 100 * cov); }

void judge_coverage(const WeightAudit& audit, double samples, Result& result) {
  constexpr double kLeastShare = 0.03;  // a survey tells no smaller share reliably
  if (!(result.probability > 0)) return;
  const double unseen = audit.unseen_share(samples, result.cov);
  if (unseen <= std::max(kLeastShare, kDisagreement * result.cov)) return;
  distrust(result, Status::contradicted,
           fmt::format("an independent subset simulation finds about {:.0f} % of the failures in regions that this "
                       "method hardly samples, so the probability is likely too low; {}",
                       100 * unseen, result.method == "auto" ? "give it more samples or time" : "use auto"));
}

std::optional<Survey> quick_survey(Evaluator& evaluator, const Question& question, std::span<const Result> results,
                                   double cov) {
  if (1e-9 * kQuickSamples * evaluator.cost() > pilot_effort(evaluator)) return std::nullopt;  // not even one level
  double least = 1;
  for (const Result& result : results) least = result.probability > 0 ? std::min(least, result.probability) : least;
  std::optional<Survey> survey(std::in_place, evaluator, question, Purpose::cross_check, 0, kDepthMargin * least);
  const double affordable = kQuickNanoseconds / chain_cost(evaluator);
  const double work = static_cast<double>(evaluator.evaluations());
  as_pilot(evaluator, [&] {
    survey->add_runs(kQuickSamples);
    survey->refine(cov, std::max(affordable, kPilotShare * work));
  });
  if (!survey->started()) survey.reset();
  return survey;
}

void judge_by_survey(const Survey& survey, std::span<Result> results) {
  for (std::size_t k = 0; k < results.size(); ++k) {
    const Opinion opinion = Opinion::of(survey.estimate(k));
    if (opinion.excess_over(results[k]) <= kDisagreement) continue;
    distrust(results[k], Status::contradicted,
             fmt::format("{} disagrees, with {}; a failure region may be missing, so use auto", opinion.source,
                         opinion.figure()));
  }
}

void check_by_survey(Evaluator& evaluator, const Question& question, std::span<Result> results) {
  if (const std::optional<Survey> survey = quick_survey(evaluator, question, results))
    return judge_by_survey(*survey, results);
  warn_of_no_survey(evaluator, results);
}

void warn_of_no_survey(const Evaluator& evaluator, std::span<Result> results) {
  say_unchecked(evaluator, results, &Result::warnings,
                "failure regions that this method misses; auto always makes one");
}

}  // namespace tailwire
