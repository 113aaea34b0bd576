// The surrogate itself: it predicts each mode's severity, and from them a score that ranks the points.
#pragma once

#include "host/evaluate/evaluator.hpp"
#include "host/methods/surrogate/perceptron.hpp"

namespace tailwire {

/// Points with their true severities, a column for each mode.
struct Solves {
  Points points{};
  Matrix by_mode{};

  static Solves at(Evaluator& evaluator, Points points);
  Index size() const { return points.rows(); }
  Vector severity() const;  // NaN where a point is invalid
  void append(const Solves& more);
};

/// Scores are severities on a common scale: 0 at the highest level, and about −1 for a typical sample.
class Regression {
 public:
  /// `usual` are draws from the study's own distributions, which set the scale. `levels` ascend.
  Regression(Evaluator& evaluator, const Solves& usual, const std::vector<double>& levels);

  /// For another question on the same variables and modes.
  void aim_at(const std::vector<double>& levels);
  bool suits(const Evaluator& evaluator, const std::vector<double>& levels) const;

  /// `earlier` solves are of a study a little changed. They lend their shape, and count for less.
  void fit(Evaluator& evaluator, const Solves& own, const Solves& earlier);

  /// The variables that it sees, which are the columns of the points that `predict` takes.
  const std::vector<Index>& variables() const { return variables_; }
  Vector predict(Evaluator& evaluator, const Points& seen) const {
    return predict_modes(evaluator, seen).rowwise().maxCoeff();
  }
  Matrix predict_modes(Evaluator& evaluator, const Points& seen) const;
  int modes() const { return static_cast<int>(scales_.size()); }

  /// Of true severities, and of the question's levels. An invalid point scores −∞.
  Vector scores(const Solves& solved) const;
  const std::vector<double>& level_scores() const { return level_scores_; }

 private:
  /// asinh((severity − centre) / width) / unit: linear among the usual samples, and logarithmic far from them.
  struct Scale {
    double centre, width, unit = 1;
    double operator()(double severity) const;
  };

  static Scale scale_of(Vector severities, double level);
  Columns features(const Eigen::Ref<const Points>& seen) const;
  TrainingSet training_set(const Solves& solved) const;

  Index dimension_;
  std::vector<Index> variables_;
  std::vector<bool> bounded_;
  bool one_scale_;
  std::vector<Scale> scales_;
  Eigen::VectorXf low_, high_;  // the levels, on each mode's scale
  std::vector<double> level_scores_;
  std::vector<Perceptron> networks_;
};

}  // namespace tailwire
