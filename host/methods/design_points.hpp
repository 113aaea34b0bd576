// The search for all design points of a level.
#pragma once

#include <optional>

#include "host/methods/local_search.hpp"

namespace tailwire {

struct DesignSearch {
  std::vector<SurfacePoint> points;  // distinct local minima of the distance, nearest first
  bool origin_fails = false;
  bool crossed = false;        // both safe and failed points were met
  double missed_distance = 0;  // if not 0: a point on the other side lies this near, nearer than any design point
  int saddles = 0;
  std::vector<SurfacePoint> true_peak_points;  // where a search on a frequency grid started from
};

/// `hints` are more starting points, in rows. `smooth` is the true peak's severity, if this one is on a grid.
DesignSearch find_design_points(Severity& severity, Severity* smooth, double level, std::optional<int> starts,
                                const Points& hints = {});

/// Whether the grid's nearest design point is only a tooth beside the true peak's.
bool follows_true_peak(const DesignSearch& search);

/// A unit Gaussian at each design point, with shares by FORM's probabilities that sum to 1.
Density density_around(const std::vector<SurfacePoint>& points);

}  // namespace tailwire
