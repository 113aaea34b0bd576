#include "host/methods/subset/failure_sample.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

void shuffle_rows(Points& points, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  for (Index i = points.rows() - 1; i > 0; --i) points.row(i).swap(points.row(static_cast<Index>(random() % (i + 1))));
}

}  // namespace

FailureSample::FailureSample(Evaluator& evaluator, double level, double probability, Index count) {
  constexpr double kDepth = 1e-3;        // of the probability, at which a run gives up
  constexpr Index kFewestInLevel = 500;  // with fewer, a run's chains have too few ancestors
  constexpr Index kSamplesPerFailure = 3;
  const Index each = (count + kRuns - 1) / kRuns;
  const Question question{{level}};
  std::vector<Points> parts;
  for (std::uint32_t run = 0; run < kRuns; ++run) {
    PooledRuns runs(evaluator, question, Purpose::scattering, run, kDepth * probability);
    runs.add_runs(std::max(kFewestInLevel, kSamplesPerFailure * each));
    Points found = resampled(runs.failures(question), each);
    if (found.rows() < each) continue;
    shuffle_rows(found, run);
    parts.push_back(found);
    runs_.push_back(runs.estimate(0).probability);
  }
  const auto runs = std::ssize(parts);
  points_.resize(runs * each, evaluator.dimension());
  for (Index i = 0; i < points_.rows(); ++i) points_.row(i) = parts[i % runs].row(i / runs);
}

FailureSample::FailureSample(const WeightedPoints& sample, Index count)
    : points_(resampled(sample, std::min(count + kRuns - 1, sample.weights.size()) / kRuns * kRuns)) {
  shuffle_rows(points_, 0);
  if (points_.rows() > 0) runs_.assign(kRuns, sample.weights.sum());
}

Estimate FailureSample::probability() const {
  Vector all = Vector::Zero(kRuns);
  std::copy(runs_.begin(), runs_.end(), all.begin());
  const double mean = all.mean();
  const double cov = std::sqrt((all.array() - mean).square().sum() / (kRuns * (kRuns - 1))) / mean;
  const double spread = std::exp(student_95(kRuns - 1) * cov);
  return {"subset simulation", mean, cov, {mean / spread, mean * spread}};
}

Figure FailureSample::mean(const Vector& values, double grain) const {
  const auto runs = std::ssize(runs_);
  const Index each = values.size() / runs;
  const Vector means = Eigen::Map<const Matrix>(values.data(), runs, each).rowwise().mean();
  Vector shares = Eigen::Map<const Vector>(runs_.data(), runs);
  shares /= shares.sum();
  const double mean = shares.dot(means);
  const double degrees = std::max(1.0, 1 / shares.squaredNorm() - 1);
  const double variance = (shares.array() * (means.array() - mean)).square().sum() * (degrees + 1) / degrees;
  const double half =
      student_95(degrees) * std::hypot(std::sqrt(variance), 2 * grain / static_cast<double>(values.size()));
  return {mean, {mean - half, mean + half}};
}

Vector escapes(Severity& severity, double level, const Points& points) {
  return (!(severity.at(points).array() >= level)).cast<double>();
}

namespace {

SobolIndices indices_from(Evaluator& evaluator, double level, double probability, const FailureSample& failures,
                          const Points& own_anew, const Points& others_anew) {
  const auto index_of = [&](const Vector& values) {
    const Figure mean = failures.mean(values / (1 - probability));
    const auto within = [](double index) { return std::clamp(index, 0.0, 1.0); };
    return Figure{within(mean.value), {within(mean.interval.low), within(mean.interval.high)}};
  };
  return {index_of(1 - probability - escapes(evaluator, level, others_anew).array()),
          index_of(escapes(evaluator, level, own_anew))};
}

/// `points`, with their component along a unit vector taken from `others`.
Points with_component_of(Points points, const Points& others, const Vector& direction) {
  const Vector change = product(others, direction) - product(points, direction);
  for (Index j = 0; j < points.cols(); ++j) points.col(j) += direction[j] * change;
  return points;
}

}  // namespace

SobolIndices sobol_indices(Evaluator& evaluator, double level, double probability, const FailureSample& failures,
                           const Points& fresh, Index first, Index end) {
  Points own_anew = failures.points();
  Points others_anew = fresh;
  own_anew.middleCols(first, end - first).swap(others_anew.middleCols(first, end - first));
  return indices_from(evaluator, level, probability, failures, own_anew, others_anew);
}

SobolIndices sobol_indices(Evaluator& evaluator, double level, double probability, const FailureSample& failures,
                           const Points& fresh, const Vector& own, const Vector& whole) {
  return indices_from(evaluator, level, probability, failures, with_component_of(failures.points(), fresh, own),
                      with_component_of(fresh, failures.points(), whole));
}

}  // namespace tailwire
