#include "host/methods/form/design_points.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/methods/form/corner.hpp"
#include "host/methods/form/rays.hpp"

namespace tailwire {
namespace {

// The usual number of starts: four for each variable, within these bounds, and shared among the modes.
constexpr Index kFewestStarts = 16;
constexpr Index kMostStarts = 48;
constexpr int kFewestStartsAMode = 4;
constexpr int kFewestRays = 64;

constexpr int kMostFurtherStarts = 600;
constexpr int kPatience = 8;  // starts in a row that find nothing new, or twice the points found if that is more
constexpr int kMostCornerSearches = 6;
constexpr int kMostSaddleDepth = 4;

constexpr double kSameDistance = 0.05;
constexpr double kNegligibleShare = 1e-4;  // of the nearest design point's probability
constexpr double kRingCurvature = 0.1;     // with 1 + βκ below it, a point is one of a whole ring

// Of scattered points, a plane as far out as the nearest design point catches at most this share, all known ones
// together this share, and each so many.
constexpr double kLargestCatch = 0.07;
constexpr double kCaughtByKnown = 0.4;
constexpr double kHitsAPlane = 20;

double share_beside(const SurfacePoint& nearest, const SurfacePoint& point) {
  return std::exp(log_normal_cdf(-point.u.norm()) - log_normal_cdf(-nearest.u.norm()));
}

double least_bend(const SurfacePoint& point) {
  return point.curvatures.size() == 0 ? 1 : 1 + std::abs(point.beta()) * point.curvatures[0];
}

void sort_nearest_first(std::vector<SurfacePoint>& points) {
  std::stable_sort(points.begin(), points.end(),
                   [](const SurfacePoint& a, const SurfacePoint& b) { return a.u.norm() < b.u.norm() - 1e-7; });
}

/// Those of the points at which the severity fails.
Points failing_for(Severity& severity, double level, const Points& points) {
  const Vector found = points.rows() > 0 ? severity.at(points) : Vector();
  std::vector<Index> rows;
  for (Index i = 0; i < found.size(); ++i) {
    if (found[i] >= level) rows.push_back(i);
  }
  return points(rows, Eigen::all);
}

class Finder {
 public:
  Finder(Severity& severity, double level) : severity_(severity), level_(level) {
    at_origin_ = severity.at(Points::Zero(1, severity.dimension()))[0] - level;
    search_.origin_fails = at_origin_ >= 0;
  }

  Descent::End start_from(const Vector& start, int depth = 0) {
    Descent descent = descend(severity_, level_, start, search_.points);
    search_.crossed = search_.crossed || (search_.origin_fails ? descent.met_safety : descent.met_failure);
    if (descent.end == Descent::End::stalled) look_for_corner(descent.point.u);
    if (descent.end == Descent::End::converged && is_new(descent.point)) take(descent.point, depth);
    return descent.end;
  }

  /// Half the starts lie on the most promising rays, well apart; the rest are random, for what no ray hints at.
  void start_from_rays(int starts, bool until_first) {
    constexpr double kBesideCosine = 0.9;
    std::vector<Ray> rays =
        probe_rays(severity_, level_, at_origin_, nearest_distance(), std::max(kFewestRays, 2 * starts));
    for (const Ray& ray : rays) note_crossing(ray.other_side);
    std::vector<std::size_t> order(rays.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
      return std::pair(std::isinf(rays[a].other_side) ? kInfinite : rays[a].radius, -rays[a].approach) <
             std::pair(std::isinf(rays[b].other_side) ? kInfinite : rays[b].radius, -rays[b].approach);
    });
    std::vector<Vector> taken;
    const auto take_ray = [&](Ray& ray) {
      if (ray.radius == 0 || (until_first && !search_.points.empty())) return;
      taken.push_back(ray.direction);
      start_from(std::exchange(ray.radius, 0) * ray.direction);
    };
    for (const std::size_t index : order) {
      const auto beside = [&](const Vector& other) { return other.dot(rays[index].direction) > kBesideCosine; };
      if (2 * std::ssize(taken) < starts && std::none_of(taken.begin(), taken.end(), beside)) take_ray(rays[index]);
    }
    for (auto ray = rays.rbegin(); ray != rays.rend() && std::ssize(taken) < starts; ++ray) take_ray(*ray);
  }

  /// Failures that lie before the tangent planes of all known design points may belong to others.
  void start_from_failures(const Points& failures) {
    if (search_.origin_fails) return;
    std::vector<Index> order(failures.rows());
    std::iota(order.begin(), order.end(), 0);
    const Vector radii = failures.rowwise().norm();
    std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return radii[a] < radii[b]; });
    int fruitless = 0;
    for (auto row = order.begin(); row != order.end() && fruitless < kPatience && further_starts_ < kMostFurtherStarts;
         ++row) {
      const Vector failure = failures.row(*row);
      const auto accounts_for = [&](const SurfacePoint& point) { return point.alpha.dot(failure) >= point.beta(); };
      if (std::any_of(search_.points.begin(), search_.points.end(), accounts_for)) continue;
      fruitless = finds_more([&] { start_inside(failure); }) ? 0 : fruitless + 1;
    }
  }

  /// Rounds of scattered points, for as long as their failures lead to new design points. The more are known, the
  /// narrower the scatter, or nearly every point would lie beyond one of them.
  void scatter_starts(std::uint64_t seed) {
    for (Index known = 0; !search_.points.empty() && further_starts_ < kMostFurtherStarts;) {
      const Index before = std::exchange(known, std::max<Index>(1, significant_points()));
      if (known <= before) return;
      const double catch_rate = std::min(kLargestCatch, kCaughtByKnown / static_cast<double>(known));
      const double spread = std::max(1.0, nearest_distance() / -inverse_normal_cdf(catch_rate));
      const Points scattered =
          spread * fixed_normals(static_cast<Index>(kHitsAPlane / catch_rate), severity_.dimension(), seed + known);
      start_from_failures(failing_for(severity_, level_, scattered));
    }
  }

  /// Between several design points there may be more, as between resonances.
  void start_while_fruitful() {
    const Points normals = fixed_normals(significant_points() > 1 ? kMostFurtherStarts : 0, severity_.dimension(), 1);
    for (Index i = 0, fruitless = 0; i < normals.rows() && further_starts_ < kMostFurtherStarts; ++i) {
      if (fruitless >= std::max<Index>(kPatience, 2 * significant_points())) return;
      fruitless = finds_more([&] { start_from(normals.row(i)); }) ? 0 : fruitless + 1;
    }
  }

  DesignSearch finish() {
    sort_nearest_first(search_.points);
    search_.saddles = static_cast<int>(saddles_.size());
    return search_;
  }

 private:
  double nearest_distance() const {
    double nearest = kInfinite;
    for (const SurfacePoint& point : search_.points) nearest = std::min(nearest, point.u.norm());
    return nearest;
  }

  void note_crossing(double distance) {
    search_.nearest_crossing = std::min(search_.nearest_crossing, distance);
    search_.crossed = search_.crossed || std::isfinite(distance);
  }

  bool is_new(const SurfacePoint& point) const {
    const auto same = [&](const SurfacePoint& other) { return (other.u - point.u).norm() < kSameDistance; };
    const bool faces_origin = search_.origin_fails ? point.beta() <= 1e-6 : point.beta() >= -1e-6;
    return faces_origin && std::none_of(search_.points.begin(), search_.points.end(), same) &&
           std::none_of(saddles_.begin(), saddles_.end(), same);
  }

  /// Goes on downhill from a saddle, on both sides.
  void take(SurfacePoint point, int depth) {
    const Matrix directions = measure_curvatures(severity_, point);
    if (!(least_bend(point) < -1e-3)) return search_.points.push_back(point);
    saddles_.push_back(point);
    note_crossing(point.u.norm());
    if (depth >= kMostSaddleDepth) return;
    for (const double side : {0.5, -0.5}) start_from(point.u + side * directions.col(0), depth + 1);
  }

  void look_for_corner(const Vector& stalled) {
    if (severity_.dimension() < 2 || fruitless_corners_ >= kMostCornerSearches) return;
    const std::optional<SurfacePoint> corner = find_corner(severity_, level_, search_.origin_fails ? -1 : 1, stalled);
    if (corner && is_new(*corner)) return search_.points.push_back(*corner);
    ++fruitless_corners_;
  }

  void start_inside(const Vector& failure) {
    const Descent inside = descend_inside(severity_, level_, failure);
    const SurfacePoint& point = inside.point;
    note_crossing(point.u.norm());
    if (inside.end != Descent::End::converged) {
      start_from(point.u);
    } else if (is_new(point) && !(least_bend(point) < -1e-3)) {
      search_.points.push_back(point);
    }
  }

  /// Those that are isolated, and near enough to matter.
  Index significant_points() {
    sort_nearest_first(search_.points);
    return std::count_if(search_.points.begin(), search_.points.end(), [&](const SurfacePoint& point) {
      return !(least_bend(point) < kRingCurvature) && share_beside(search_.points[0], point) > kNegligibleShare;
    });
  }

  template <class Start>
  bool finds_more(const Start& start) {
    const Index before = significant_points();
    const double nearest = nearest_distance();
    ++further_starts_;
    start();
    return significant_points() > before || nearest_distance() < nearest - kSameDistance;
  }

  Severity& severity_;
  double level_;
  double at_origin_;
  DesignSearch search_;
  std::vector<SurfacePoint> saddles_;
  int further_starts_ = 0;
  int fruitless_corners_ = 0;
};

DesignSearch search_one_mode(Severity& severity, double level, int starts, bool open_ended, const SearchHints& hints) {
  constexpr int kStartsOnAPlateau = 8;
  Finder finder(severity, level);
  std::vector<SurfacePoint> true_peak_points;
  const auto finish = [&] {
    DesignSearch search = finder.finish();
    search.true_peak_points = true_peak_points;
    return search;
  };
  if (Severity* smooth = severity.smooth()) {
    true_peak_points = search_one_mode(*smooth, level, starts, open_ended, hints).points;
    for (const SurfacePoint& point : true_peak_points) finder.start_from(point.u);
    if (follows_true_peak(finish())) return finish();
  }
  const bool flat = finder.start_from(Vector::Zero(severity.dimension())) == Descent::End::no_gradient;
  for (Index i = 0; i < hints.starts.rows(); ++i) finder.start_from(hints.starts.row(i));
  if (starts > 1 || flat) finder.start_from_rays(starts > 1 ? starts - 1 : kStartsOnAPlateau, starts == 1);
  if (!open_ended) return finish();
  finder.start_from_failures(hints.failures);
  finder.scatter_starts(hints.seed);
  finder.start_while_fruitful();
  return finish();
}

/// A mode's design point inside another mode's failures is not on the limit state of the whole.
void drop_hidden(Severity& whole, double level, std::vector<SurfacePoint>& points) {
  constexpr double kJustSafe = 1 - 1e-3;
  std::vector<SurfacePoint> visible;
  for (const SurfacePoint& point : points) {
    const auto same = [&](const SurfacePoint& other) { return (other.u - point.u).norm() < 1e-6; };
    if (std::any_of(visible.begin(), visible.end(), same)) continue;
    if (visible.empty() || !(whole.at(kJustSafe * point.u.transpose())[0] >= level)) visible.push_back(point);
  }
  points = std::move(visible);
}

}  // namespace

bool follows_true_peak(const DesignSearch& search) {
  constexpr double kToothHeight = 0.1;  // in β
  return !search.points.empty() && !search.true_peak_points.empty() &&
         std::abs(search.points[0].beta() - search.true_peak_points[0].beta()) < kToothHeight;
}

DesignSearch find_design_points(Severity& severity, double level, std::optional<int> starts, const SearchHints& hints) {
  const int usual = static_cast<int>(std::clamp(4 * severity.dimension(), kFewestStarts, kMostStarts));
  // Where the origin fails, the nearest safe point must leave all modes at once.
  if (severity.modes() == 1 || severity.at(Points::Zero(1, severity.dimension()))[0] >= level)
    return search_one_mode(severity, level, starts.value_or(usual), !starts, hints);

  DesignSearch whole;
  for (int m = 0; m < severity.modes(); ++m) {
    Severity& mode = severity.mode(m);
    DesignSearch own =
        search_one_mode(mode, level, starts.value_or(std::max(kFewestStartsAMode, usual / severity.modes())), !starts,
                        {failing_for(mode, level, hints.starts), failing_for(mode, level, hints.failures), hints.seed});
    for (auto list : {&DesignSearch::points, &DesignSearch::true_peak_points}) {
      for (SurfacePoint& point : own.*list) (whole.*list).emplace_back(std::move(point)).mode = m;
    }
    whole.crossed = whole.crossed || own.crossed;
    whole.saddles += own.saddles;
    whole.nearest_crossing = std::min(whole.nearest_crossing, own.nearest_crossing);
  }
  sort_nearest_first(whole.points);
  sort_nearest_first(whole.true_peak_points);
  drop_hidden(severity, level, whole.points);
  return whole;
}

Density density_around(const std::vector<SurfacePoint>& points) {
  constexpr double kTempering = 0.7;  // FORM may misjudge a region by far, so the smaller ones get more than their due
  Density density;
  double total = 0;
  for (const SurfacePoint& point : points) {
    const double share = std::pow(share_beside(points[0], point), kTempering);
    if (share < kNegligibleShare) continue;
    density.push_back(Gaussian::round(share, point.u));
    total += share;
  }
  for (Gaussian& gaussian : density) gaussian.share /= total;
  return density;
}

}  // namespace tailwire
