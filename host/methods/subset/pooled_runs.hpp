// Subset simulation of each failure mode on its own, summed. A failure counts for the mode that is most severe there,
// so modes that overlap are counted once, and one on a small scale cannot lead the chains away from another.
#pragma once

#include "host/methods/importance/density_fit.hpp"
#include "host/methods/subset/subset_run.hpp"

namespace tailwire {

/// Nanoseconds for a step of a chain, which the host takes on one thread.
inline double chain_cost(const Evaluator& evaluator) {
  return evaluator.cost() + 50 + 15 * static_cast<double>(evaluator.dimension());
}

struct Failures : WeightedPoints {
  Vector gains;  // what each adds to the result, per unit of its probability; 1 unless there is a payoff
};

class PooledRuns {
 public:
  /// Pools with another `purpose` or `index` are independent. No run goes deeper than `least_probability`.
  PooledRuns(Evaluator& evaluator, Question question, Purpose purpose, std::uint32_t index = 0,
             double least_probability = 1e-50);

  /// More runs, which share so many samples a level among the modes.
  void add_runs(Index samples);

  /// Adds runs until each result that is reached has this CoV, or they have used `most_evaluations`.
  void refine(double cov, double most_evaluations);

  const SubsetEstimate& estimate(std::size_t result) const { return total_.estimates[result]; }
  const std::vector<double>& exceedance() const { return total_.exceedance; }
  bool started() const { return !total_.estimates.empty(); }
  double evaluations() const { return evaluations_; }

  /// Samples of the first result of `part`, a question on some of the same levels. Their weights add up to an estimate
  /// of that result. Each run gives some, until they would take too much memory.
  Failures failures(const Question& part) const;

 private:
  /// Samples of one population, each standing for the probability `weight` in its run.
  struct Kept {
    Points points;
    Vector severity;
    double weight;
  };

  struct Mode {
    SubsetRun pooled{};
    double samples = 0;       // a level, over all runs
    double kept_samples = 0;  // over the runs that `kept` is from
    std::vector<Kept> kept{};
  };

  std::vector<double> shares() const;
  void run_mode(int index, Index samples);
  Vector counted_for(int index, const Splitting& population);
  void keep(const Stratum& stratum, Mode& mode);
  void add_up();

  Evaluator& evaluator_;
  Question question_;
  Purpose purpose_;
  std::uint32_t next_run_;
  double least_probability_;
  std::vector<Mode> modes_;
  SubsetRun total_;
  double samples_ = 0;
  double evaluations_ = 0;
  double kept_numbers_ = 0;
};

}  // namespace tailwire
