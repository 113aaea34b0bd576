// Sets a result beside an independent estimate.
#pragma once

#include "host/methods/budget.hpp"
#include "host/methods/survey.hpp"
#include "host/methods/weight_audit.hpp"

namespace tailwire {

/// Estimates disagree if they are this many standard errors apart.
inline constexpr double kDisagreement = 4;

/// A check with a larger CoV rests on fewer than 16 independent failures, and is too weak to count as agreement.
inline constexpr double kWeakestCheck = 0.25;

struct Opinion {
  std::string source;  // such as "an independent subset simulation"
  double probability = 0;
  double cov = kAbsent;
  Interval interval{};

  static Opinion of(const SubsetEstimate& estimate);
  static Opinion of(const Result& result, std::string source);

  bool strong() const { return probability > 0 && cov <= kWeakestCheck; }

  /// How far it lies above the result, in standard errors.
  double excess_over(const Result& result) const;
  std::string figure() const;
};

/// Distrusts a sampled result if the audit shows that its samples have missed a part of the failures.
void judge_coverage(const WeightAudit& audit, double samples, Result& result);

/// A quick survey toward this CoV, which no result counts among its evaluations; nothing if it is stopped.
std::optional<Survey> quick_survey(Evaluator& evaluator, const Question& question, std::span<const Result> results,
                                   double cov = 0.15);

/// Distrusts each sampled result that a quick survey finds to be too low.
void check_by_survey(Evaluator& evaluator, const Question& question, std::span<Result> results);
void judge_by_survey(const Survey& survey, std::span<Result> results);
void warn_of_no_survey(const Evaluator& evaluator, std::span<Result> results);

}  // namespace tailwire
