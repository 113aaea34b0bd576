// Design points where several limit states meet, as in a parallel system. The severity has a crease there, on which a
// gradient search stalls.
#pragma once

#include <optional>

#include "host/methods/form/local_search.hpp"

namespace tailwire {

/// Kelley's cutting planes: the nearest point beyond all tangent planes met so far, with each plane renewed beside that
/// point. `toward` is 1 where the origin is safe, and −1 where it fails.
std::optional<SurfacePoint> find_corner(Severity& severity, double level, double toward, const Vector& start);

/// The probability beyond all of a corner's planes (Hohenbichler and Rackwitz, 1983), by Genz's method (1992).
double corner_probability(const SurfacePoint& point);

}  // namespace tailwire
