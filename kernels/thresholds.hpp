// Ascending thresholds, with a guide to the place of a severity among them.
#pragma once

#include <algorithm>
#include <cmath>

#include "kernels/plan.hpp"

namespace tailwire::kernels {

/// The last threshold that a severity reaches is one of `window`, from floor((severity − origin) × density) − `back`
/// on. Evenly spaced thresholds have a window of 2, so a sweep costs little more than one threshold.
struct Thresholds {
  Table<double> levels;
  double origin = 0;
  double density = 0;
  int back = 0;
  int window = 0;
};

inline Thresholds thresholds_at(Table<double> levels) {
  assert(levels.size > 0 && std::is_sorted(levels.begin(), levels.end()));
  const int last = levels.size - 1;
  const double density = last / (levels[last] - levels[0]);
  const double origin = levels[0] - 0.5 / density;
  if (!std::isnormal(density) || !std::isfinite(levels[last] - origin)) return {levels, 0, 0, 0, levels.size};
  // The guess never falls as the severity rises, so its errors at the thresholds bound all others.
  int behind = 0;
  int ahead = 0;
  for (int k = 0; k <= last; ++k) {
    const int error = static_cast<int>((levels[k] - origin) * density) - k;
    behind = std::max(behind, error + 1);
    ahead = std::max(ahead, -error);
  }
  return {levels, origin, density, behind, std::min(levels.size, behind + ahead + 1)};
}

}  // namespace tailwire::kernels
