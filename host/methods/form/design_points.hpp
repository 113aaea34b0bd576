// The search for all design points of a level.
#pragma once

#include <optional>

#include "host/methods/form/local_search.hpp"
#include "host/support/statistics.hpp"

namespace tailwire {

struct DesignSearch {
  std::vector<SurfacePoint> points;  // distinct local minima of the distance, nearest first
  bool origin_fails = false;
  bool crossed = false;                 // both safe and failed points were met
  double nearest_crossing = kInfinite;  // a point on the other side of the limit state lies this near
  int saddles = 0;
  std::vector<SurfacePoint> true_peak_points;  // where a search on a frequency grid started from
};

/// In rows.
struct SearchHints {
  Points starts{};
  Points failures{};       // each is a start unless a known design point accounts for it
  std::uint64_t seed = 0;  // of the search's own scattered points
};

/// Searches each failure mode on its own. Without a number of `starts`, it goes on while new starts find new points.
DesignSearch find_design_points(Severity& severity, double level, std::optional<int> starts,
                                const SearchHints& hints = {});

/// Whether the grid's nearest design point is only a tooth beside the true peak's.
bool follows_true_peak(const DesignSearch& search);

/// A unit Gaussian at each design point, with shares by FORM's probabilities that sum to 1.
Density density_around(const std::vector<SurfacePoint>& points);

}  // namespace tailwire
