// The space, cut at the surrogate's levels. Subset simulation of the surrogate gives each stratum's probability and
// draws from it, and takes no true solve. Each mode has runs of its own, and counts the points at which it leads, so
// that one mode cannot draw the chains away from another.
#pragma once

#include "host/methods/importance/density_fit.hpp"
#include "host/methods/subset/splitting.hpp"
#include "host/methods/surrogate/regression.hpp"

namespace tailwire {

/// Numbers the streams of one run, so that no two share draws.
class Streams {
 public:
  explicit Streams(std::uint32_t first) : next_(first) {}
  std::uint32_t next() { return next_++; }
  Points normals(Evaluator& evaluator, Index count) {
    return evaluator.draw_unsolved(Sampler(Purpose::surrogate, next()), 0, count);
  }

 private:
  std::uint32_t next_;
};

class Strata {
 public:
  /// They reach a little past where the surrogate fails, and no further than the probability `deepest`.
  Strata(Evaluator& evaluator, const Regression& surrogate, Streams& streams, double deepest);

  Index size() const { return std::ssize(edges_) + 1; }
  Vector probabilities() const;

  /// The score that the surrogate exceeds with about this probability.
  double score_exceeded_by(double probability) const;

  /// The variance that the strata's probabilities give to Σ (probability × mean), from the scatter of the runs.
  double variance_of(const Vector& means) const;

  /// Adds runs until each column of `means` has this CoV. Returns false if they scatter too wildly to be trusted.
  bool refine(const Matrix& means, double cov);

  /// Scores that stand for equal shares of a stratum.
  Vector typical_scores(Index stratum) const;

  /// So many fresh points of each stratum in turn. A stratum that no run has met gives none, and its count becomes 0.
  Points draw(std::vector<Index>& counts);

 private:
  /// Members of a stratum that no draw has used, in the surrogate's variables.
  using Members = std::vector<WeightedPoints>;

  ChainModel chain_model(std::optional<int> mode) const;
  Vector run_mode(int mode);
  void add_run();

  Evaluator& evaluator_;
  const Regression& surrogate_;
  Streams& streams_;
  std::vector<double> edges_;
  Index run_size_;
  std::vector<int> depths_;                    // of each mode's runs
  std::vector<std::vector<Stage>> schedules_;  // of each mode, from its first run
  std::vector<Vector> runs_;                   // the probabilities of the strata, by each
  double samples_ = 0;                         // over all levels and runs
  std::vector<Members> members_;
  std::vector<Vector> typical_;
  Index kept_numbers_ = 0;
  bool keeps_ = true;
};

}  // namespace tailwire
