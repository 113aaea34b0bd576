// SORM's corrections of Φ(−β).
#pragma once

#include "host/methods/form/local_search.hpp"
#include "tailwire/result.hpp"

namespace tailwire {

/// Each is NaN where its formula does not apply.
struct SecondOrder {
  double breitung = kAbsent;
  double hohenbichler = kAbsent;
  double tvedt = kAbsent;
};

SecondOrder second_order(double beta, const Vector& curvatures);

/// Der Kiureghian, Lin and Hwang's point fitting: a curvature for each tangent axis, from a point of the surface on
/// either side. It sees the surface's shape far from the design point, and minds no noise. NaN where no point is found.
Vector fit_curvatures(Severity& severity, double level, const SurfacePoint& point);

}  // namespace tailwire
