// Failures from independent runs of subset simulation, and means over them with honest intervals.
#pragma once

#include "host/methods/checks/estimate.hpp"
#include "host/methods/subset/pooled_runs.hpp"
#include "tailwire/decisions.hpp"

namespace tailwire {

class FailureSample {
 public:
  static constexpr Index kRuns = 16;

  /// About `count` points at or above the level, whose probability is near the one given.
  FailureSample(Evaluator& evaluator, double level, double probability, Index count);

  /// About `count` of a weighted sample of independent points, in as many groups as there would be runs.
  FailureSample(const WeightedPoints& sample, Index count);

  /// Point i is from run i modulo the runs, so that the first few are a fair sample too.
  const Points& points() const { return points_; }
  bool empty() const { return runs_.size() < 2; }
  Estimate probability() const;

  /// Of a value for each of the first points. The samples of one chain depend on each other, so the error is taken
  /// from the scatter of the runs. `grain` is what one more point of a rare kind would have, and sets the least error.
  Figure mean(const Vector& values, double grain = 1) const;

 private:
  Points points_;
  std::vector<double> runs_;  // the probability of each that has failures
};

/// 1 for each point that no longer fails, or is invalid.
Vector escapes(Severity& severity, double level, const Points& points);

struct SobolIndices {
  Figure first_order, total;
};

/// Of the failure indicator, for the variables from `first` up to `end`. A failure is drawn anew in these variables
/// for the total index, and in all others for the first-order one (Jansen, 1999; Sobol, 1993).
SobolIndices sobol_indices(Evaluator& evaluator, double level, double probability, const FailureSample& failures,
                           const Points& fresh, Index first, Index end);

/// The same for a variable that is correlated with others. The total index draws anew what it has of its own, along
/// `own`, and the first-order one keeps all of it, along `whole` (Kucherenko, Tarantola and Annoni, 2012).
SobolIndices sobol_indices(Evaluator& evaluator, double level, double probability, const FailureSample& failures,
                           const Points& fresh, const Vector& own, const Vector& whole);

}  // namespace tailwire
