// True solves in the strata, and the estimate: P = Σ (a stratum's probability) × (the share that truly fails in it).
//
// A stratum with no failure seen is not taken as safe. The surrogate's errors in and near it, continued by an
// exponential tail, tell how often it may fail. That chance sets its share of the solves, and widens the interval.
#pragma once

#include "host/methods/question.hpp"
#include "host/methods/surrogate/strata.hpp"
#include "host/support/statistics.hpp"

namespace tailwire {

/// A stratified sample, in which each point stands for the probability that is its weight.
struct WeightedSolves : Solves {
  Vector weights{};

  /// Those from one severity up to another.
  WeightedPoints between(double low, double high = kInfinite) const;
  double severity_exceeded_by(double probability) const;
};

class StratifiedSample {
 public:
  StratifiedSample(Evaluator& evaluator, const Question& question, const Regression& surrogate, Strata& strata);

  /// Solves so many more points in each stratum.
  void add(std::vector<Index> counts);
  Index size() const { return solved_.size(); }
  const std::vector<Index>& counts() const { return counts_; }

  /// Estimates and intervals, not yet judged.
  Answer answer() const;

  /// Of each result: the estimate, with what the strata that show no failure may hold.
  const Vector& expected() const { return expected_; }

  /// Neyman's allocation: the solves in each stratum that give every result this CoV, apart from the strata's own.
  Vector allocation(double cov) const;

  /// Sharpens the probabilities of the strata, until they add no more than this CoV to any result; false if they cannot
  /// be.
  bool refine_strata(double cov);

  WeightedSolves weighted() const;

 private:
  /// Of one solve's gain, with a row for each stratum and a column for each result.
  struct Moments {
    Matrix mean, variance;
  };

  Moments moments_from(const Matrix& exceedance) const;
  Matrix observed_exceedance() const;
  Matrix modelled_exceedance() const;
  void update();

  Evaluator& evaluator_;
  const Question& question_;
  const Regression& surrogate_;
  Strata& strata_;
  Solves solved_;
  std::vector<Index> strata_of_points_;
  std::vector<Index> counts_;
  std::vector<std::vector<double>> residuals_;  // true less predicted score, in each stratum
  Moments observed_, guarded_;
  Vector expected_;
};

}  // namespace tailwire
