// A Gaussian mixture fitted to weighted points.
#pragma once

#include <cmath>

#include "host/evaluate/sampler.hpp"

namespace tailwire {

struct WeightedPoints {
  Points points;
  Vector weights;

  double effective_count() const { return weights.size() > 0 ? std::pow(weights.sum(), 2) / weights.squaredNorm() : 0; }
};

WeightedPoints joined(const std::vector<WeightedPoints>& parts, Index dimension);

/// At most `count` of the points, by systematic resampling; the weights sum to 1.
WeightedPoints thinned(const WeightedPoints& sample, Index count);

/// `count` points of equal weight, among which the heavy ones repeat; none if the sample is empty.
Points resampled(const WeightedPoints& sample, Index count);

/// Up to `count` of the points, far apart and each likely by its weight.
Points spread_out(const WeightedPoints& sample, Index count);

/// By expectation-maximisation. The `fixed` Gaussians take part with their shapes held. The shares sum to 1.
Density fit_mixture(const WeightedPoints& sample, const Density& fixed);

/// One Gaussian over all the points. A variable with many peaks keeps about its own distribution in it.
Density fit_envelope(const WeightedPoints& sample);

/// Gives `share` of each narrow Gaussian to a companion that is nowhere narrower than the standard normal distribution.
/// Without it, the weights of importance sampling can have no variance.
Density with_heavy_tails(const Density& density, double share);

}  // namespace tailwire
