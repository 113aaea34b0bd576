#include "host/methods/surrogate/stratified_sample.hpp"

#include <algorithm>
#include <cmath>

#include "host/methods/sampling/sampling.hpp"

namespace tailwire {
namespace {

/// The law of a residual: as seen, and exponential beyond the largest tenth (peaks over a threshold).
class ResidualLaw {
 public:
  static constexpr std::size_t kFewest = 80;

  explicit ResidualLaw(std::vector<double> residuals) : sorted_(std::move(residuals)) {
    std::ranges::sort(sorted_);
    if (sorted_.size() < 2) return;
    const std::size_t peaks = std::clamp<std::size_t>(sorted_.size() / 10, 1, kMostPeaks);
    tail_start_ = sorted_[sorted_.size() - peaks - 1];
    for (std::size_t k = sorted_.size() - peaks; k < sorted_.size(); ++k)
      mean_excess_ += (sorted_[k] - tail_start_) / static_cast<double>(peaks);
  }

  double exceedance(double residual) const {
    if (sorted_.size() < 2) return 0.5;
    const auto above = sorted_.end() - std::ranges::lower_bound(sorted_, std::min(residual, tail_start_));
    const double share = static_cast<double>(above) / static_cast<double>(sorted_.size());
    return residual <= tail_start_ ? share : share * std::exp((tail_start_ - residual) / mean_excess_);
  }

 private:
  static constexpr std::size_t kMostPeaks = 20;  // of many residuals, the very largest tell most about the tail

  std::vector<double> sorted_;
  double tail_start_ = 0;
  double mean_excess_ = 0;
};

}  // namespace

WeightedPoints WeightedSolves::between(double low, double high) const {
  const Vector own = severity();
  std::vector<std::uint32_t> rows = rows_at_least(own, low);
  std::erase_if(rows, [&](std::uint32_t i) { return own[i] > high; });
  return {points(rows, Eigen::all), weights(rows)};
}

double WeightedSolves::severity_exceeded_by(double probability) const {
  const Vector own = severity();
  std::vector<std::uint32_t> rows = rows_at_least(own, -kInfinite);
  std::ranges::sort(rows, std::greater(), [&](std::uint32_t i) { return own[i]; });
  for (const std::uint32_t i : rows) {
    if ((probability -= weights[i]) <= 0) return own[i];
  }
  return own[rows.back()];
}

StratifiedSample::StratifiedSample(Evaluator& evaluator, const Question& question, const Regression& surrogate,
                                   Strata& strata)
    : evaluator_(evaluator),
      question_(question),
      surrogate_(surrogate),
      strata_(strata),
      counts_(strata.size()),
      residuals_(strata.size()) {}

void StratifiedSample::add(std::vector<Index> counts) {
  const Points points = strata_.draw(counts);
  const Vector predicted = surrogate_.predict(evaluator_, points(Eigen::all, surrogate_.variables()));
  const Solves more = Solves::at(evaluator_, points);
  const Vector residuals = surrogate_.scores(more) - predicted;
  for (Index k = 0, row = 0; k < strata_.size(); row += counts[k++]) {
    for (const double residual : residuals.segment(row, counts[k])) {
      if (std::isfinite(residual)) residuals_[k].push_back(residual);
    }
    strata_of_points_.insert(strata_of_points_.end(), counts[k], k);
    counts_[k] += counts[k];
  }
  solved_.append(more);
  update();
}

Matrix StratifiedSample::observed_exceedance() const {
  const std::vector<double>& levels = question_.levels;
  const Vector severity = solved_.severity();
  Matrix failures = Matrix::Zero(strata_.size(), std::ssize(levels));
  for (const std::uint32_t i : rows_at_least(severity, levels[0]))
    failures.row(strata_of_points_[i]).head(std::ranges::upper_bound(levels, severity[i]) - levels.begin()).array() +=
        1;
  for (Index k = 0; k < strata_.size(); ++k) failures.row(k) /= static_cast<double>(std::max<Index>(1, counts_[k]));
  return failures;
}

Matrix StratifiedSample::modelled_exceedance() const {
  const std::vector<double>& levels = surrogate_.level_scores();
  Matrix exceedance = Matrix::Zero(strata_.size(), std::ssize(levels));
  for (Index k = 0; k < strata_.size(); ++k) {
    std::vector<double> near = residuals_[k];
    for (Index reach = 1; reach < strata_.size() && near.size() < ResidualLaw::kFewest; ++reach) {
      for (const Index other : {k - reach, k + reach}) {
        if (other >= 0 && other < strata_.size())
          near.insert(near.end(), residuals_[other].begin(), residuals_[other].end());
      }
    }
    const ResidualLaw law(std::move(near));
    const Vector scores = strata_.typical_scores(k);
    for (Index j = 0; j < exceedance.cols(); ++j) {
      for (const double score : scores)
        exceedance(k, j) += law.exceedance(levels[j] - score) / static_cast<double>(scores.size());
    }
  }
  return exceedance;
}

StratifiedSample::Moments StratifiedSample::moments_from(const Matrix& exceedance) const {
  if (question_.payoff.empty()) return {exceedance, exceedance.array() * (1 - exceedance.array()).max(0)};
  Vector mean = Vector::Zero(exceedance.rows());
  Vector square = mean;
  for (Index j = 0; j < exceedance.cols(); ++j) {
    const double below = j == 0 ? 0 : question_.payoff[j - 1];
    mean += (question_.payoff[j] - below) * exceedance.col(j);
    square += (question_.payoff[j] * question_.payoff[j] - below * below) * exceedance.col(j);
  }
  return {mean, (square.array() - mean.array().square()).max(0)};
}

void StratifiedSample::update() {
  const Matrix observed = observed_exceedance();
  observed_ = moments_from(observed);
  // The model speaks only where the solves show nothing, and for no more than one further solve could.
  Matrix guarded = modelled_exceedance();
  for (Index k = 0; k < strata_.size(); ++k) {
    const double grain = 1 / static_cast<double>(counts_[k] + 2);
    for (Index j = 0; j < guarded.cols(); ++j) {
      const double seen = observed(k, j);
      guarded(k, j) = seen == 0   ? std::min(guarded(k, j), grain)
                      : seen == 1 ? std::max(guarded(k, j), 1 - grain)
                                  : seen;
    }
  }
  guarded_ = moments_from(guarded);
  guarded_.variance = guarded_.variance.cwiseMax(observed_.variance);
  expected_ = guarded_.mean.transpose().lazyProduct(strata_.probabilities());
}

Vector StratifiedSample::allocation(double cov) const {
  const Vector probabilities = strata_.probabilities();
  Vector counts = Vector::Zero(strata_.size());
  for (Index r = 0; r < expected_.size(); ++r) {
    if (!(expected_[r] > 0)) return Vector::Constant(strata_.size(), kInfinite);
    const Vector spread = probabilities.cwiseProduct(guarded_.variance.col(r).cwiseSqrt()) / (cov * expected_[r]);
    counts = counts.cwiseMax(spread * spread.sum());
  }
  return counts;
}

bool StratifiedSample::refine_strata(double cov) {
  const bool reached = strata_.refine(observed_.mean, cov);
  update();
  return reached;
}

WeightedSolves StratifiedSample::weighted() const {
  const Vector probabilities = strata_.probabilities();
  WeightedSolves sample{solved_, Vector(size())};
  for (Index i = 0; i < size(); ++i)
    sample.weights[i] = probabilities[strata_of_points_[i]] / static_cast<double>(counts_[strata_of_points_[i]]);
  return sample;
}

Answer StratifiedSample::answer() const {
  const Vector probabilities = strata_.probabilities();
  const WeightedSolves sample = weighted();
  const Vector severity = sample.severity();
  const double most = question_.payoff.empty() ? 1 : *std::ranges::max_element(question_.payoff);
  Answer answer;
  for (Index r = 0; r < expected_.size(); ++r) {
    Result& result = answer.results.emplace_back();
    const double probability = result.probability = std::min(1.0, probabilities.dot(observed_.mean.col(r)));
    result.invalid = severity.array().isNaN().count();
    result.probability_with_invalid =
        std::min(1.0, probability + most * severity.array().isNaN().select(sample.weights, 0).sum());
    if (probability == 0) continue;
    double variance = strata_.variance_of(observed_.mean.col(r));
    for (Index k = 0; k < strata_.size(); ++k)
      variance += probabilities[k] * probabilities[k] * guarded_.variance(k, r) /
                  static_cast<double>(std::max<Index>(1, counts_[k] - 1));
    result.cov = std::sqrt(variance) / probability;
    const Interval interval = weighted_interval(probability, variance, variance / probability);
    result.interval = {interval.low, std::min(1.0, interval.high + std::max(0.0, expected_[r] - probability))};
  }
  const Vector exceedance = observed_exceedance().transpose().lazyProduct(probabilities);
  answer.exceedance.assign(exceedance.begin(), exceedance.end());
  if (question_.payoff.empty()) {
    const std::vector<std::uint32_t> rows = rows_at_least(severity, question_.levels.back());
    answer.failures = {{sample.points(rows, Eigen::all), sample.weights(rows)}, sample.by_mode(rows, Eigen::all)};
  }
  return answer;
}

}  // namespace tailwire
