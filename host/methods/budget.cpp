#include "host/methods/budget.hpp"

#include <algorithm>
#include <cmath>

#include "host/methods/question.hpp"
#include "host/support/limits.hpp"
#include "host/support/statistics.hpp"
#include "host/support/text.hpp"

namespace tailwire {
namespace {

constexpr double kDefaultSeconds = 60;

}  // namespace

Budget::Budget(std::optional<std::uint64_t> samples, std::optional<double> cov, std::optional<double> max_time,
               Evaluator& evaluator)
    : samples_(samples.value_or(limits::kSamples)),
      cov_(samples ? cov : cov.value_or(kDefaultCov)),
      default_time_(!max_time && !samples),
      cost_(evaluator.cost()) {
  evaluator.stop_after(max_time.value_or(samples ? kInfinite : kDefaultSeconds) - evaluator.setup_seconds());
}

std::uint64_t Budget::first_batch() const {
  if (!cov_) return samples_;
  return std::min(samples_, aligned_up(static_cast<std::uint64_t>(std::clamp(2e7 / cost_, 1024.0, 20480.0))));
}

double Budget::expected_cov() const {
  constexpr double kCovOfOneSample = 3;
  constexpr double kRoughest = 0.1;
  return cov_.value_or(std::clamp(kCovOfOneSample / std::sqrt(static_cast<double>(samples_)), kDefaultCov, kRoughest));
}

double Budget::needed(double samples, double cov, double failures) const {
  if (!cov_) return kInfinite;
  const double needed = failures >= kFewFailures ? samples * std::pow(cov / *cov_, 2) : kInfinite;
  const double at_best = samples / (*cov_ * *cov_ * 2 * kFewFailures);
  const bool hopeless = default_time_ && samples * cost_ > 4e9 &&
                        (failures >= kFewFailures ? needed : at_best) * cost_ > 20 * kDefaultSeconds * 1e9;
  return hopeless ? 0 : needed;
}

void Budget::judge(Result& result, std::optional<Stop> stop) const {
  const bool short_of_target = cov_ && !(result.cov <= *cov_);
  const bool cut_short = stop ? short_of_target || !cov_ : short_of_target && samples_ == limits::kSamples;
  if (stop && stop->by_user) {
    mark_interrupted(result);
  } else if (std::isnan(result.probability)) {
    if (result.ok())
      distrust(result, Status::imprecise, "the time ran out before there was an estimate; raise --max-time");
  } else if (result.probability == 0) {
    const std::string bound =
        std::isnan(result.interval.high)
            ? ""
            : fmt::format(", so the probability is only known to be below {:.2g}", result.interval.high);
    distrust(result, cut_short || bound.empty() ? Status::unreached : Status::ok, "no failure was seen" + bound);
  } else if (cut_short || short_of_target) {
    distrust(result, cut_short && result.cov > 0.3 ? Status::imprecise : Status::ok,
             fmt::format("stopped at a CoV of {} %, since {}", significant(100 * result.cov, 2),
                         stop        ? "the time ran out; raise --max-time"
                         : cut_short ? "the target is out of this method's reach; give --max-time to go on"
                                     : "the samples ran out before the target"));
  }
  judge_invalid(result);
}

void judge_invalid(Result& result) {
  if (result.invalid == 0 || std::isnan(result.probability)) return;
  const double sampling_error = result.probability > 0 ? result.cov * result.probability : 0;
  const bool matters = !(result.probability_with_invalid - result.probability <= sampling_error);
  distrust(result, matters ? Status::invalid_draws : Status::ok,
           fmt::format(
               "{} draws are invalid (impossible geometry or values, or no finite answer): the probability is {:.4g} "
               "if they are safe and {:.4g} if they fail{}",
               result.invalid, result.probability, result.probability_with_invalid,
               matters ? "; narrow or truncate the distributions that lead to them"
                       : ", which is within the sampling error"));
}

void mark_interrupted(Result& result) {
  result.status = Status::interrupted;
  result.warnings.emplace_back(std::isnan(result.probability) ? "interrupted before there was an estimate"
                                                              : "interrupted; this is the estimate so far");
}

}  // namespace tailwire
