#include "host/methods/form/rays.hpp"

#include <algorithm>
#include <cmath>
#include <random>

namespace tailwire {
namespace {

constexpr double kFarthestBlindStart = 3;  // on a ray that crosses nothing, where no design point is known
constexpr double kLeastReach = 1.5;

Points ray_directions(Index dimension, Index random_count) {
  Points directions = Points::Zero(2 * dimension + (dimension > 1 ? random_count : 0), dimension);
  for (Index ray = 0; ray < 2 * dimension; ++ray) directions(ray, ray / 2) = ray % 2 == 0 ? 1 : -1;
  if (dimension > 1)
    directions.bottomRows(random_count) = fixed_normals(random_count, dimension, dimension).rowwise().normalized();
  return directions;
}

/// Around the nearest design point's distance, or else out to where probabilities underflow.
std::vector<double> radii_for(double nearest) {
  if (std::isinf(nearest)) return {0.5, 1, 2, 3, 4, 6, 9, 14, 22, 36};
  return {0.6 * nearest, 0.95 * nearest, 1.4 * nearest, 2.2 * nearest};
}

}  // namespace

Points fixed_normals(Index count, Index dimension, std::uint64_t seed) {
  Points points(count, dimension);
  std::mt19937_64 random(seed);
  for (Index i = 0; i < count; ++i) {
    for (double& x : points.row(i)) x = inverse_normal_cdf((static_cast<double>(random() >> 12U) + 0.5) * 0x1p-52);
  }
  return points;
}

std::vector<Ray> probe_rays(Severity& severity, double level, double at_origin, double nearest, Index random_count) {
  nearest = std::max(kLeastReach, nearest);
  const double farthest_blind_start = std::isinf(nearest) ? kFarthestBlindStart : nearest;
  const Points directions = ray_directions(severity.dimension(), random_count);
  std::vector<Ray> rays;
  for (Index i = 0; i < directions.rows(); ++i) rays.push_back({directions.row(i)});

  const bool origin_fails = at_origin >= 0;
  const double toward = origin_fails ? -1 : 1;
  Vector before = Vector::Constant(directions.rows(), toward * at_origin);
  double radius_before = 0;
  for (const double radius : radii_for(nearest)) {
    const Vector approach = toward * (severity.at(radius * directions).array() - level);
    for (Index i = 0; i < approach.size(); ++i) {
      Ray& ray = rays[i];
      if (std::isfinite(ray.other_side)) continue;
      const bool past_plateau = before[i] == toward * at_origin;
      if (approach[i] > 0 || (approach[i] == 0 && !origin_fails)) {
        constexpr double kLeastShare = 0.1;  // of the step, so that a start does not sit on the last safe point
        const double share = before[i] < 0 ? before[i] / (before[i] - approach[i]) : 1;
        ray = {ray.direction, radius_before + std::max(share, kLeastShare) * (radius - radius_before), approach[i],
               radius};
      } else if (!std::isnan(approach[i]) && (radius <= farthest_blind_start || ray.radius == 0 || past_plateau)) {
        ray.radius = radius;
        ray.approach = approach[i];
      }
    }
    before = approach;
    radius_before = radius;
  }
  return rays;
}

}  // namespace tailwire
