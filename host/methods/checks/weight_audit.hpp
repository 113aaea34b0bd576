// Whether an importance density covers the failures that an independent search has found.
//
// Importance sampling cannot see its own blind spot: a region that it never hits adds nothing to its variance. But the
// weight that it would give to any failure is known without solving. A failure whose weight is so large that one hit
// would move the estimate by more than its standard error lies where the run has, in effect, not looked.
#pragma once

#include "host/evaluate/evaluator.hpp"
#include "host/methods/subset/pooled_runs.hpp"

namespace tailwire {

class WeightAudit {
 public:
  /// The weights of `failures` are their parts of the probability. `probability` is what sampling has estimated.
  WeightAudit(Evaluator& evaluator, const Sampler& sampler, const Failures& failures, double probability);

  /// The share of the probability that so many samples, with this CoV, have not looked at.
  double unseen_share(double samples, double cov) const;

  /// The samples that leave too little unseen to matter at this CoV.
  double samples_to_cover(double cov) const;

  /// The samples that reach this CoV on all the rest.
  double samples_for_variance(double cov) const;

 private:
  struct Failure {
    double weight;  // of importance sampling, over the probability
    double share;
  };

  std::vector<Failure> failures_;  // by falling weight
};

/// Distrusts a sampled result if the audit shows that its samples have missed a part of the failures.
void judge_coverage(const WeightAudit& audit, double samples, Result& result);

}  // namespace tailwire
