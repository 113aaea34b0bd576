// One descent to a point of the limit state where the distance from the origin is stationary.
#pragma once

#include "host/evaluate/evaluator.hpp"

namespace tailwire {

inline constexpr double kFarthest = 40;  // Φ(−40) underflows

struct SurfacePoint {
  Vector u;
  Vector alpha;         // the unit normal, toward failure
  double slope = 0;     // the severity's, along alpha
  Vector curvatures{};  // ascending, positive away from the origin
  Matrix corner{};      // where several surfaces meet, their unit normals in columns, away from the origin
  int mode = 0;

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

/// The same from a point that fails, by HLRF steps that stay a little inside the failure region. So it keeps to that
/// region's own limit state, which on the safe side may lie hidden under another on a smaller scale. The point's
/// curvatures are measured. It gives the nearest failure met if it stalls.
Descent descend_inside(Severity& severity, double level, const Vector& failure);

/// Sets the principal curvatures from differences of gradients, and returns their directions in columns.
Matrix measure_curvatures(Severity& severity, SurfacePoint& point);

}  // namespace tailwire
