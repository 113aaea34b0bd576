#include "host/methods/importance/density_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

namespace tailwire {
namespace {

/// Above this many variables a full covariance costs too much, and is mostly noise.
constexpr Index kFullCovariance = 24;

/// Estimates lean toward a cautious value as if it had this many points.
constexpr double kPriorPoints = 5;

// The points that a fit rests on: so many for each variable, within these bounds.
constexpr Index kFittedAVariable = 100;
constexpr Index kFewestFitted = 1500;
constexpr Index kMostFitted = 5000;

constexpr Index kMostGaussians = 8;  // each costs every sample a density
constexpr std::size_t kMostAxes = 4;
constexpr int kEmIterations = 5;  // later ones change the estimate's variance little

Points standardised(const Points& points, const Gaussian& gaussian) {
  Points result(points.rows(), points.cols());
  for (Index j = 0; j < points.cols(); ++j)
    result.col(j) = (points.col(j).array() - gaussian.mean[j]) * (1 / gaussian.scale[j]);
  return result;
}

Vector squared_lengths(const Points& points) {
  Vector lengths = Vector::Zero(points.rows());
  for (Index j = 0; j < points.cols(); ++j) lengths += points.col(j).cwiseAbs2();
  return lengths;
}

Vector log_density(const Points& points, const Gaussian& gaussian) {
  const Points z = standardised(points, gaussian);
  Vector distance = squared_lengths(z);
  for (Index k = 0; k < gaussian.stretch.size(); ++k) {
    distance += (1 / std::pow(gaussian.stretch[k], 2) - 1) * product(z, gaussian.axes.col(k)).cwiseAbs2();
  }
  return std::log(gaussian.share) - gaussian.log_determinant() - 0.5 * distance.array();
}

/// Keeps the few directions in which the standardised points' spread is clearly not 1.
void fit_axes(const Points& weighted_z, double count, Gaussian& gaussian) {
  const Index n = weighted_z.cols();
  Eigenpairs spread;
  if (n <= kFullCovariance) {
    spread = symmetric_eigenpairs(product(weighted_z.transpose(), weighted_z));
  } else {
    spread.vectors = gaussian.mean.cwiseProduct(gaussian.scale).normalized();  // across the limit state
    spread.values = Vector::Constant(1, product(weighted_z, spread.vectors).squaredNorm());
  }
  const Vector variances = (count * spread.values.array().max(0) + kPriorPoints) / (count + kPriorPoints);
  const Vector log_ratio = variances.array().log().abs();
  std::vector<Index> kept(variances.size());
  std::iota(kept.begin(), kept.end(), 0);
  // An axis is kept where its variance differs from 1 by more than a least amount and twice its sampling error.
  constexpr double kLeastLogRatio = 0.3;
  std::erase_if(kept, [&](Index k) {
    return log_ratio[k] < kLeastLogRatio + 2 * std::sqrt(static_cast<double>(variances.size()) / count);
  });
  std::sort(kept.begin(), kept.end(), [&](Index a, Index b) { return log_ratio[a] > log_ratio[b]; });
  kept.resize(std::min<std::size_t>(kept.size(), kMostAxes));
  gaussian.axes = spread.vectors(Eigen::all, kept);
  gaussian.stretch = variances(kept).cwiseSqrt();
}

Gaussian fit_gaussian(const Points& all_points, const Vector& all_weights, const Vector& cautious_variance) {
  constexpr double kNegligibleWeight = 1e-2;  // of the mean one; such points only cost time
  const double share = all_weights.sum();
  std::vector<Index> rows;
  for (Index i = 0; i < all_weights.size(); ++i) {
    if (all_weights[i] > kNegligibleWeight * share / static_cast<double>(all_weights.size())) rows.push_back(i);
  }
  const Points points = all_points(rows, Eigen::all);
  const Vector weights = all_weights(rows) / all_weights(rows).sum();
  const double count = 1 / weights.squaredNorm();
  Gaussian gaussian = Gaussian::round(share, Vector::Zero(points.cols()));
  for (Index j = 0; j < points.cols(); ++j) {
    gaussian.mean[j] = weights.dot(points.col(j));
    const double variance = weights.dot((points.col(j).array() - gaussian.mean[j]).square().matrix());
    gaussian.scale[j] = std::sqrt((count * variance + kPriorPoints * cautious_variance[j]) / (count + kPriorPoints));
  }
  fit_axes(standardised(points, gaussian).array().colwise() * weights.array().sqrt(), count, gaussian);
  return gaussian;
}

/// Each point's weight, split among the Gaussians in columns.
Matrix responsibilities(const WeightedPoints& sample, const Density& density) {
  Matrix parts(sample.points.rows(), std::ssize(density));
  for (Index k = 0; k < parts.cols(); ++k) parts.col(k) = log_density(sample.points, density[k]);
  parts = (parts.colwise() - Vector(parts.rowwise().maxCoeff())).array().max(-60).exp();
  return parts.array().colwise() * Vector(sample.weights.cwiseQuotient(parts.rowwise().sum())).array();
}

}  // namespace

WeightedPoints joined(const std::vector<WeightedPoints>& parts, Index dimension) {
  Index rows = 0;
  for (const WeightedPoints& part : parts) rows += part.weights.size();
  WeightedPoints whole{Points(rows, dimension), Vector(rows)};
  rows = 0;
  for (const WeightedPoints& part : parts) {
    if (part.weights.size() == 0) continue;
    whole.points.middleRows(rows, part.weights.size()) = part.points;
    whole.weights.segment(rows, part.weights.size()) = part.weights;
    rows += part.weights.size();
  }
  return whole;
}

WeightedPoints thinned(const WeightedPoints& sample, Index count) {
  const double unit = sample.weights.sum() / static_cast<double>(count);
  std::vector<Index> rows;
  std::vector<double> copies;
  double owed = 0.5;
  for (Index i = 0; i < sample.weights.size(); ++i) {
    owed += sample.weights[i] / unit;
    if (!(owed >= 1)) continue;
    rows.push_back(i);
    copies.push_back(std::floor(owed));
    owed -= copies.back();
  }
  const Eigen::Map<const Vector> weights(copies.data(), std::ssize(copies));
  return {sample.points(rows, Eigen::all), weights / weights.sum()};
}

Points resampled(const WeightedPoints& sample, Index count) {
  const WeightedPoints distinct = thinned(sample, count);
  std::vector<Index> rows;
  for (Index i = 0; i < distinct.weights.size(); ++i)
    rows.insert(rows.end(), std::lround(distinct.weights[i] * static_cast<double>(count)), i);
  return distinct.points(rows, Eigen::all);
}

Points spread_out(const WeightedPoints& sample, Index count) {
  // Arthur and Vassilvitskii's seeding for k-means.
  std::mt19937_64 random(sample.weights.size());
  std::vector<Index> rows;
  Vector distance = Vector::Ones(sample.weights.size());
  while (std::ssize(rows) < count) {
    const Vector odds = sample.weights.cwiseProduct(distance);
    if (!(odds.sum() > 0)) break;
    double left = odds.sum() * static_cast<double>(random() >> 11U) * 0x1p-53;
    Index row = 0;
    while (row + 1 < odds.size() && (left -= odds[row]) > 0) ++row;
    const Vector to_new = squared_lengths(sample.points.rowwise() - sample.points.row(row));
    distance = rows.empty() ? to_new : Vector(distance.cwiseMin(to_new));
    rows.push_back(row);
  }
  return sample.points(rows, Eigen::all);
}

Density fit_mixture(const WeightedPoints& whole_sample, const Density& fixed) {
  const Index n = whole_sample.points.cols();
  const WeightedPoints sample = thinned(whole_sample, std::clamp(kFittedAVariable * n, kFewestFitted, kMostFitted));
  if (sample.weights.size() == 0) return {};
  const Vector cautious_variance =
      sample.weights.size() < 10
          ? Vector::Ones(n)
          : Vector(
                fit_gaussian(sample.points, sample.weights, Vector::Constant(n, 1e-12)).scale.cwiseAbs2().cwiseMin(1));
  // The effective points that one Gaussian needs: a few in any case, and more for each variable.
  constexpr double kPointsAGaussian = 30;
  constexpr double kLeastShare = 1e-3;  // a Gaussian with less is dropped
  const double points_a_variable = n <= kFullCovariance ? 10 : 40;
  const auto affordable =
      static_cast<Index>(sample.effective_count() / (kPointsAGaussian + points_a_variable * static_cast<double>(n)));
  const Points centres = spread_out(sample, std::clamp<Index>(affordable, 1, kMostGaussians));

  // A single point is a poor centre in many variables, so the fixed Gaussians join only once the others have moved.
  Density density;
  for (Index k = 0; k < centres.rows(); ++k) density.push_back({1, centres.row(k), cautious_variance.cwiseSqrt()});
  for (int iteration = 0; iteration < kEmIterations; ++iteration) {
    const Index held = iteration > 0 ? std::ssize(fixed) : 0;
    const Matrix parts = responsibilities(sample, density);
    density.resize(held);
    for (Index k = 0; k < parts.cols(); ++k) {
      if (k < held) {
        density[k].share = parts.col(k).sum();
      } else if (parts.col(k).sum() > kLeastShare) {
        density.push_back(fit_gaussian(sample.points, parts.col(k), cautious_variance));
      }
    }
    if (iteration > 0) continue;
    density.insert(density.begin(), fixed.begin(), fixed.end());
    for (std::size_t k = 0; k < fixed.size(); ++k) density[k].share = 0.5 / static_cast<double>(fixed.size());
  }
  return density;
}

Density fit_envelope(const WeightedPoints& whole_sample) {
  const WeightedPoints sample = thinned(whole_sample, kMostFitted);
  if (sample.weights.size() == 0) return {};
  return {fit_gaussian(sample.points, sample.weights, Vector::Ones(sample.points.cols()))};
}

Density with_heavy_tails(const Density& density, double share) {
  Density result = density;
  for (std::size_t k = 0; k < density.size(); ++k) {
    const Gaussian& narrow = density[k];
    if (narrow.scale.minCoeff() >= 1 && (narrow.stretch.array() >= 1).all()) continue;
    std::vector<Index> wide_axes;
    for (Index axis = 0; axis < narrow.stretch.size(); ++axis) {
      if (narrow.stretch[axis] > 1) wide_axes.push_back(axis);
    }
    result[k].share *= 1 - share;
    result.push_back({share * narrow.share, narrow.mean, narrow.scale.cwiseMax(1), narrow.axes(Eigen::all, wide_axes),
                      narrow.stretch(wide_axes)});
  }
  return result;
}

}  // namespace tailwire
