// One descent to a point of the limit state where the distance from the origin is stationary.
#pragma once

#include "host/evaluate/evaluator.hpp"

namespace tailwire {

struct SurfacePoint {
  Vector u;
  Vector alpha;         // the unit normal, toward failure
  double slope = 0;     // the severity's, along alpha
  Vector curvatures{};  // ascending, positive away from the origin

  double beta() const { return alpha.dot(u); }
};

struct Descent {
  enum class End { converged, known, no_gradient, stalled };

  End end = End::stalled;
  SurfacePoint point{};
  bool met_failure = false;
  bool met_safety = false;
};

/// Stops early on coming close to one of the `known` points.
Descent descend(Severity& severity, double level, const Vector& start, const std::vector<SurfacePoint>& known);

/// Sets the principal curvatures from differences of gradients, and returns their directions in columns.
Matrix measure_curvatures(Severity& severity, SurfacePoint& point);

}  // namespace tailwire
