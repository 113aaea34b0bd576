// The estimates of subset simulation, with an error that counts the correlation within and between levels.
//
// Samples that descend from different members of the first population are nearly independent, whatever the chains do.
// So the estimate is a sum of independent shares, one an ancestor, and their scatter gives its variance (Chan and Lai,
// 2013).
#pragma once

#include <cmath>
#include <functional>

#include "host/methods/question.hpp"
#include "host/methods/splitting.hpp"

namespace tailwire {

struct SubsetEstimate {
  double probability = kAbsent;
  double relative_variance = 0;
  double fourth_moment = 0;  // Σ share⁴, which tells how well the variance is known
  double bound = kAbsent;    // on the probability, where no sample reached the level

  double cov() const { return probability > 0 ? std::sqrt(relative_variance) : kAbsent; }
  Interval interval() const;

  /// Takes in an independent estimate with `weight`, and keeps 1 − weight of itself.
  void blend(const SubsetEstimate& other, double weight);
};

struct SubsetRun {
  std::vector<SubsetEstimate> estimates;  // for each result
  std::vector<double> exceedance;
  std::vector<CurvePoint> passed;  // the levels between the populations, as severities
  std::uint64_t invalid = 0;
};

/// `visit` sees each population with the level from which the next one takes over, or infinity at the last.
SubsetRun run_subset(Evaluator& evaluator, const Question& question, const SplittingOptions& options,
                     const std::function<void(const Splitting&, double)>& visit = {});

}  // namespace tailwire
