// run_each: several values of one key, with the ratios of their probabilities from the same draws.
//
// With A and B the failures of two designs, P(B) / P(A) = P(B | A) / P(A | B). Where the designs are alike, both shares
// are near 1, and a few failures of each give the ratio far better than the two probabilities do.
#include <cmath>

#include "host/api/api.hpp"
#include "host/api/levers.hpp"
#include "host/methods/budget.hpp"

namespace tailwire {
namespace {

/// One value of the key.
class Alternative {
 public:
  /// Just after its run, whose sample it takes if a surrogate has left one.
  Alternative(const Study& study, const Engine& engine)
      : study_(study),
        sample_(engine.shared->sample),
        rule_(data_of(study), data_of(study).compiled),
        evaluator_(rule_.plan, data_of(study).model, engine, "comparison") {}

  const Study& study() const { return study_; }
  std::uint64_t evaluations() const { return evaluator_.evaluations(); }

  /// The share of this one's failures that fail in the other too.
  Figure shared_with(Alternative& other, const Result& own) {
    constexpr double kFewest = 256;
    constexpr double kMost = 5e4;
    const double solves_for_one = 3 - 3 * std::log10(own.probability);
    if (!failures_ && sample_.size() > 0) failures_.emplace(sample_.between(rule_.level), sample_.size() / 2);
    if (!failures_) {
      const double affordable = static_cast<double>(own.evaluations) / solves_for_one;
      const double room = limits::kNumbersInASample / static_cast<double>(evaluator_.dimension());
      failures_.emplace(evaluator_, rule_.level, own.probability,
                        static_cast<Index>(std::max(kFewest, std::min({affordable, kMost, room}))));
    }
    if (failures_->empty() || failures_->probability().disagrees_with(own)) return {};
    return failures_->mean(1 - escapes(other.evaluator_, other.rule_.level, failures_->points()).array());
  }

 private:
  Study study_;
  WeightedSolves sample_;
  FailureRule rule_;
  PlanEvaluator evaluator_;
  std::optional<FailureSample> failures_;
};

Interval around(double ratio, double log_half_width) {
  return {ratio / std::exp(log_half_width), ratio * std::exp(log_half_width)};
}

void add_ratio(Alternative& first, const Result& of_first, Alternative& own, Result& result) {
  constexpr double kLeastShared = 0.05;  // below, few of one's failures are the other's, and the two runs know better
  result.ratio = result.probability / of_first.probability;
  result.ratio_interval =
      result.probability > 0 && of_first.probability > 0
          ? around(result.ratio, kZ95 * std::hypot(result.cov, of_first.cov))
          : Interval{result.interval.low / of_first.interval.high, result.interval.high / of_first.interval.low};
  if (!(result.ratio > kLeastShared && result.ratio < 1 / kLeastShared) || !result.ok() || !of_first.ok() ||
      std::isnan(result.cov) || first.study().variables() != own.study().variables())
    return;
  const std::uint64_t before = first.evaluations();
  const Figure kept = first.shared_with(own, of_first);
  const Figure old = own.shared_with(first, result);
  result.evaluations += first.evaluations() - before + own.evaluations();
  const auto share_of_error = [](const Figure& figure) { return figure.interval.high / figure.value - 1; };
  const double half_width = std::hypot(share_of_error(kept), share_of_error(old));
  if (!(std::min(kept.value, old.value) > kLeastShared &&
        half_width < std::log(result.ratio_interval.high / result.ratio)))
    return;
  result.ratio = kept.value / old.value;
  result.ratio_interval = around(result.ratio, half_width);
}

}  // namespace

std::vector<Result> run_each(const Study& study, const std::string& key, const std::vector<std::string>& values,
                             const Method& method, const Engine& engine) {
  constexpr std::size_t kMostValues = 1000;
  if (values.empty() || values.size() > kMostValues) refuse("give from 1 to {} values of {}", kMostValues, quote(key));
  std::vector<Study> studies;  // all are read first, so that a mistake in the last loses no work
  studies.reserve(values.size());
  for (const std::string& value : values) studies.push_back(with_value(study, key, value));
  const Engine sharing = sharing_solves(engine);
  std::optional<Alternative> first;
  std::vector<Result> results;
  for (std::size_t k = 0; k < values.size() && (k == 0 || results.back().status != Status::interrupted); ++k) {
    Result& result = results.emplace_back(run(studies[k], method, sharing));
    result.setting = key + "=" + values[k];
    if (k == 0) {
      first.emplace(studies[0], sharing);
      result.ratio = 1;
      result.ratio_interval = {1, 1};
      continue;
    }
    Alternative own(studies[k], sharing);
    if (until_stopped([&] { add_ratio(*first, results[0], own, result); })) mark_interrupted(result);
  }
  return results;
}

std::vector<Result> run_each(const Study& study, const std::string& key, const std::vector<std::string>& values,
                             const Method& method, const Execution& execution) {
  return run_each(study, key, values, method, open_engine(execution));
}

}  // namespace tailwire
