#include "host/methods/checks/weight_audit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/methods/checks/estimate.hpp"

namespace tailwire {
namespace {

/// In standard errors. A bias of this size takes a 95 % interval down to 94 %.
constexpr double kHarmlessBias = 0.3;

}  // namespace

WeightAudit::WeightAudit(Evaluator& evaluator, const Sampler& sampler, const Failures& failures, double probability) {
  if (failures.weights.size() == 0) return;
  const double whole = std::fmax(probability, failures.weights.sum());
  const Vector logs = evaluator.log_weights(sampler, failures.points);
  for (Index i = 0; i < logs.size(); ++i)
    failures_.push_back({failures.gains[i] * std::exp(logs[i] - std::log(whole)), failures.weights[i] / whole});
  std::sort(failures_.begin(), failures_.end(), [](const Failure& a, const Failure& b) { return a.weight > b.weight; });
}

double WeightAudit::unseen_share(double samples, double cov) const {
  double share = 0;
  for (const Failure& failure : failures_) share += failure.weight > samples * cov ? failure.share : 0;
  return share;
}

double WeightAudit::samples_to_cover(double cov) const {
  double unseen = 0;
  for (const Failure& failure : failures_) {
    if ((unseen += failure.share) > kHarmlessBias * cov) return failure.weight / cov;
  }
  return 0;
}

/// The second moment of the weights is their mean over the failures.
double WeightAudit::samples_for_variance(double cov) const {
  const double heaviest = samples_to_cover(cov) * cov;
  double moment = 0;
  for (const Failure& failure : failures_) moment += failure.share * std::min(failure.weight, heaviest);
  return moment / (cov * cov);
}

void judge_coverage(const WeightAudit& audit, double samples, Result& result) {
  constexpr double kLeastShare = 0.03;  // subset simulation tells no smaller share reliably
  if (!(result.probability > 0)) return;
  const double unseen = audit.unseen_share(samples, result.cov);
  if (unseen <= std::max(kLeastShare, kDisagreement * result.cov)) return;
  distrust(result, Status::contradicted,
           fmt::format("an independent subset simulation finds about {:.0f} % of the failures in regions that this "
                       "method hardly samples, so the probability is likely too low; {}",
                       100 * unseen, result.method == "auto" ? "give it more samples or time" : "use auto"));
}

}  // namespace tailwire
