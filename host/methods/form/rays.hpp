// Where to start searches for design points. All is the same for every seed, and so is FORM's result.
#pragma once

#include "host/evaluate/evaluator.hpp"
#include "host/support/statistics.hpp"

namespace tailwire {

struct Ray {
  Vector direction;
  double radius = 0;              // where to start on it
  double approach = -kInfinite;   // toward the other side of the limit state, at that radius
  double other_side = kInfinite;  // a radius known to lie there
};

/// Standard normal points in rows.
Points fixed_normals(Index count, Index dimension, std::uint64_t seed);

/// Looks both ways along each axis, then in `random_count` other directions. `at_origin` is the severity there less the
/// level, and `nearest` the distance of the nearest known design point, or infinite.
std::vector<Ray> probe_rays(Severity& severity, double level, double at_origin, double nearest, Index random_count);

}  // namespace tailwire
