#include "host/methods/surrogate/regression.hpp"

#include <algorithm>
#include <cmath>

#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

constexpr int kNetworks = 2;          // their mean errs less than either, above all between the points
constexpr Index kPointsAtOnce = 128;  // which keeps a layer in the cache
constexpr float kEarlierWeight = 0.2F;

// A fit takes so many steps for each point, within bounds.
constexpr double kStepsAPoint = 8;
constexpr double kFewestSteps = 3000;
constexpr double kMostSteps = 20'000;

/// Whether each variable stops growing in the far tails, as a uniform one does.
std::vector<bool> bounded_among(Evaluator& evaluator, const std::vector<Index>& variables) {
  constexpr std::array kDeviations{-5.0, -3.0, 3.0, 5.0};
  Points standard = Points::Zero(std::ssize(variables) * 4, evaluator.dimension());
  for (Index i = 0; i < standard.rows(); ++i) standard(i, variables[i / 4]) = kDeviations.at(i % 4);
  const Points physical = evaluator.physical(standard);
  std::vector<bool> bounded;
  for (Index k = 0; k < std::ssize(variables); ++k) {
    const Vector x = physical.col(variables[k]).segment(4 * k, 4);
    bounded.push_back(std::abs(x[3] - x[0]) < 1.05 * std::abs(x[2] - x[1]));
  }
  return bounded;
}

/// Near to a uniform variable with a variance of 1: a rational tanh that reaches its bound at 3 deviations.
float saturated(float deviations) {
  const float x = std::clamp(0.85F * deviations, -3.0F, 3.0F);
  return 1.73F * x * (27 + x * x) / (27 + 9 * x * x);
}

Matrix stacked(const Matrix& top, const Matrix& bottom) {
  if (top.rows() == 0) return bottom;
  Matrix both(top.rows() + bottom.rows(), top.cols());
  both.topRows(top.rows()) = top;
  if (bottom.rows() > 0) both.bottomRows(bottom.rows()) = bottom;
  return both;
}

}  // namespace

Solves Solves::at(Evaluator& evaluator, Points points) {
  Matrix by_mode = points.rows() > 0 ? evaluator.mode_severities(points) : Matrix(0, evaluator.modes());
  return {std::move(points), std::move(by_mode)};
}

Vector Solves::severity() const {
  Vector worst(size());
  for (Index i = 0; i < size(); ++i) worst[i] = by_mode.row(i).hasNaN() ? kAbsent : by_mode.row(i).maxCoeff();
  return worst;
}

void Solves::append(const Solves& more) {
  points = stacked(points, more.points);
  by_mode = stacked(by_mode, more.by_mode);
}

double Regression::Scale::operator()(double severity) const {
  constexpr double kFarthest = 1e30;  // widths, so that an infinite severity has a score
  return std::asinh(std::clamp((severity - centre) / width, -kFarthest, kFarthest)) / unit;
}

Regression::Scale Regression::scale_of(Vector severities, double level) {
  constexpr double kWidthInQuartiles = 3;
  const Index count = std::partition(severities.begin(), severities.end(), [](double s) { return std::isfinite(s); }) -
                      severities.begin();
  if (count == 0) return {level, 1};
  const Vector finite = severities.head(count);
  Scale scale{nth_largest(finite, count / 2),
              kWidthInQuartiles * (nth_largest(finite, count / 4) - nth_largest(finite, 3 * count / 4))};
  if (!(scale.width > 0)) scale.width = level != scale.centre ? std::abs(level - scale.centre) : 1;
  scale.unit = std::max(0.5, scale(level));
  return scale;
}

Regression::Regression(Evaluator& evaluator, const Solves& usual, const std::vector<double>& levels)
    : dimension_(evaluator.dimension()),
      variables_(evaluator.ordered_variables()),
      bounded_(bounded_among(evaluator, variables_)),
      one_scale_(levels.size() > 1) {
  // Modes may differ in scale by far. But with several levels, each must have the same score in all modes.
  for (Index k = 0; k < usual.by_mode.cols(); ++k)
    scales_.push_back(scale_of(one_scale_ ? usual.severity() : Vector(usual.by_mode.col(k)), levels.back()));
  for (int k = 0; k < kNetworks; ++k)
    networks_.emplace_back(std::ssize(variables_), std::ssize(scales_), evaluator.seed() * kNetworks + k);
  aim_at(levels);
}

void Regression::aim_at(const std::vector<double>& levels) {
  low_.resize(std::ssize(scales_));
  high_.resize(std::ssize(scales_));
  for (Index k = 0; k < low_.size(); ++k) {
    low_[k] = static_cast<float>(scales_[k](levels.front()));
    high_[k] = static_cast<float>(scales_[k](levels.back()));
  }
  level_scores_.clear();
  for (const double level : levels) level_scores_.push_back(scales_[0](level) - scales_[0](levels.back()));
}

bool Regression::suits(const Evaluator& evaluator, const std::vector<double>& levels) const {
  return evaluator.dimension() == dimension_ && evaluator.modes() == std::ssize(scales_) &&
         evaluator.ordered_variables() == variables_ && (one_scale_ || levels.size() == 1);
}

Columns Regression::features(const Eigen::Ref<const Points>& seen) const {
  Columns columns = seen.transpose().cast<float>();
  for (Index k = 0; k < columns.rows(); ++k) {
    if (!bounded_[k]) continue;
    for (float& value : columns.row(k)) value = saturated(value);
  }
  return columns;
}

TrainingSet Regression::training_set(const Solves& solved) const {
  const std::vector<std::uint32_t> valid = rows_at_least(solved.severity(), -kInfinite);
  TrainingSet set{features(solved.points(valid, variables_)), Columns(std::ssize(scales_), std::ssize(valid)),
                  Eigen::VectorXf::Ones(std::ssize(valid)), low_, high_};
  for (Index i = 0; i < set.targets.cols(); ++i) {
    for (Index k = 0; k < set.targets.rows(); ++k)
      set.targets(k, i) = static_cast<float>(scales_[k](solved.by_mode(valid[i], k)));
  }
  return set;
}

void Regression::fit(Evaluator& evaluator, const Solves& own, const Solves& earlier) {
  Solves all = own;
  all.append(earlier);
  TrainingSet set = training_set(all);
  if (set.inputs.cols() == 0) return;
  const Index lent = std::ssize(rows_at_least(earlier.severity(), -kInfinite));
  const Index count = set.inputs.cols() - lent;
  if (lent > 0 && count > 0) {
    // They move by as much as the new solves lie from the old surrogate.
    const Columns errors = set.targets - networks_[0].predict(set.inputs);
    const Eigen::VectorXf shift = errors.leftCols(count).rowwise().mean() - errors.rightCols(lent).rowwise().mean();
    set.targets.rightCols(lent).colwise() += shift;
    set.weights.tail(lent).setConstant(kEarlierWeight);
  }
  const auto steps =
      static_cast<int>(std::clamp(kStepsAPoint * static_cast<double>(all.size()), kFewestSteps, kMostSteps));
  evaluator.side_by_side(kNetworks, [&](int k) { networks_[k].fit(set, steps); });
}

Matrix Regression::predict_modes(Evaluator& evaluator, const Points& seen) const {
  Matrix scores(seen.rows(), modes());
  evaluator.side_by_side(static_cast<int>((seen.rows() + kPointsAtOnce - 1) / kPointsAtOnce), [&](int block) {
    const Index first = block * kPointsAtOnce;
    const Index count = std::min(kPointsAtOnce, seen.rows() - first);
    const Columns inputs = features(seen.middleRows(first, count));
    Columns sum = Columns::Zero(high_.size(), count);
    for (const Perceptron& network : networks_) sum += network.predict(inputs);
    scores.middleRows(first, count) = ((sum / kNetworks).colwise() - high_).transpose().cast<double>();
  });
  return scores;
}

Vector Regression::scores(const Solves& solved) const {
  Vector scores = Vector::Constant(solved.size(), -kInfinite);
  for (const std::uint32_t i : rows_at_least(solved.severity(), -kInfinite)) {
    for (Index k = 0; k < high_.size(); ++k)
      scores[i] = std::max(scores[i], scales_[k](solved.by_mode(i, k)) - high_[k]);
  }
  return scores;
}

}  // namespace tailwire
