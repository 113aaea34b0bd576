// The estimates of subset simulation, with an error that counts the correlation within and between levels.
//
// Samples that descend from different members of the first population are nearly independent, whatever the chains do.
// So the estimate is a sum of independent shares, one an ancestor, and their scatter gives its variance (Chan and Lai,
// 2013).
#pragma once

#include <cmath>
#include <functional>

#include "host/methods/question.hpp"
#include "host/methods/subset/splitting.hpp"

namespace tailwire {

struct SubsetEstimate {
  double probability = kAbsent;
  double relative_variance = 0;
  double fourth_moment = 0;  // Σ share⁴, which tells how well the variance is known
  double bound = kAbsent;    // on the probability, where no sample reached the level

  double cov() const { return probability > 0 ? std::sqrt(relative_variance) : kAbsent; }
  Interval interval() const;

  /// Takes in an independent estimate with `weight`, and keeps 1 − weight of itself.
  void blend(const SubsetEstimate& other, double weight) { *this = sum_of(*this, 1 - weight, other, weight); }

  /// Of two independent estimates, each with its factor.
  static SubsetEstimate sum_of(const SubsetEstimate& a, double of_a, const SubsetEstimate& b, double of_b);
};

struct SubsetRun {
  std::vector<SubsetEstimate> estimates;  // for each result
  std::vector<double> exceedance;
  std::vector<CurvePoint> passed;  // the levels between the populations, as severities
  std::uint64_t invalid = 0;
  int runs = 1;
  std::vector<Stage> stages{};

  /// For the next run to follow. The first few tune themselves, since they grow in size.
  std::vector<Stage> schedule() const { return runs < kTuningRuns ? std::vector<Stage>() : stages; }
  static constexpr int kTuningRuns = 3;

  /// Takes in an independent run with `weight`, and keeps 1 − weight of itself.
  void blend(const SubsetRun& other, double weight);
};

/// A population as it counts toward the estimates.
struct Stratum {
  const Splitting& population;
  const Vector& severity;  // −∞ where a sample does not count
  double handover;         // the level from which the next population takes over; infinite at the last
};

struct SubsetHooks {
  /// The severities as they count; the population's own if this is empty.
  std::function<Vector(const Splitting&)> counted{};
  std::function<void(const Stratum&)> visit{};
};

SubsetRun run_subset(const ChainModel& model, const Question& question, const SplittingOptions& options,
                     const SubsetHooks& hooks = {});

}  // namespace tailwire
