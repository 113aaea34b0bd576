#include "host/methods/design_points.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <utility>

#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

/// Both ways along each axis, then random ones. They are the same for every seed, and so is FORM's result.
Points ray_directions(Index dimension, Index random_count) {
  Points directions = Points::Zero(2 * dimension + (dimension > 1 ? random_count : 0), dimension);
  std::mt19937_64 random(dimension);
  for (Index ray = 0; ray < directions.rows(); ++ray) {
    if (ray < 2 * dimension) {
      directions(ray, ray / 2) = ray % 2 == 0 ? 1 : -1;
      continue;
    }
    for (double& x : directions.row(ray))
      x = inverse_normal_cdf((static_cast<double>(random() >> 12U) + 0.5) * 0x1p-52);
    directions.row(ray).normalize();
  }
  return directions;
}

struct Ray {
  Vector direction;
  double radius = 0;              // where to start on it
  double approach = -kInfinite;   // toward the other side, at that radius
  double other_side = kInfinite;  // a radius known to lie there
};

class Finder {
 public:
  Finder(Severity& severity, double level) : severity_(severity), level_(level) {
    at_origin_ = severity.at(Points::Zero(1, severity.dimension()))[0] - level;
    search_.origin_fails = at_origin_ >= 0;
  }

  /// Goes on downhill from a saddle, on both sides.
  Descent::End start_from(const Vector& start, int depth = 0) {
    Descent descent = descend(severity_, level_, start, search_.points);
    search_.crossed = search_.crossed || (search_.origin_fails ? descent.met_safety : descent.met_failure);
    SurfacePoint& point = descent.point;
    const auto same = [&](const SurfacePoint& other) { return (other.u - point.u).norm() < 0.05; };
    if (descent.end != Descent::End::converged || (search_.origin_fails ? point.beta() > 1e-6 : point.beta() < -1e-6) ||
        std::any_of(search_.points.begin(), search_.points.end(), same) ||
        std::any_of(saddles_.begin(), saddles_.end(), same)) {
      return descent.end;
    }
    const Matrix directions = measure_curvatures(severity_, point);
    if (point.curvatures.size() == 0 || !(1 + std::abs(point.beta()) * point.curvatures[0] < -1e-3)) {
      search_.points.push_back(point);
      return descent.end;
    }
    saddles_.push_back(point);
    nearest_crossing_ = std::min(nearest_crossing_, point.u.norm());
    if (depth < 4) {
      for (const double side : {0.5, -0.5}) start_from(point.u + side * directions.col(0), depth + 1);
    }
    return descent.end;
  }

  /// Half the starts lie on the most promising rays, well apart; the rest are random, for what no ray hints at.
  void start_from_rays(int starts, bool until_first) {
    std::vector<Ray> rays = probe_rays(std::max(64, 2 * starts));
    std::vector<std::size_t> order(rays.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
      return std::pair(std::isinf(rays[a].other_side) ? kInfinite : rays[a].radius, -rays[a].approach) <
             std::pair(std::isinf(rays[b].other_side) ? kInfinite : rays[b].radius, -rays[b].approach);
    });
    std::vector<Vector> taken;
    const auto take = [&](Ray& ray) {
      if (ray.radius == 0 || (until_first && !search_.points.empty())) return;
      taken.push_back(ray.direction);
      start_from(std::exchange(ray.radius, 0) * ray.direction);
    };
    for (const std::size_t index : order) {
      const auto beside = [&](const Vector& other) { return other.dot(rays[index].direction) > 0.9; };
      if (2 * std::ssize(taken) < starts && std::none_of(taken.begin(), taken.end(), beside)) take(rays[index]);
    }
    for (auto ray = rays.rbegin(); ray != rays.rend() && std::ssize(taken) < starts; ++ray) take(*ray);
  }

  DesignSearch finish() {
    std::stable_sort(search_.points.begin(), search_.points.end(),
                     [](const SurfacePoint& a, const SurfacePoint& b) { return a.u.norm() < b.u.norm() - 1e-7; });
    search_.saddles = static_cast<int>(saddles_.size());
    if (!search_.points.empty() && nearest_crossing_ < search_.points[0].u.norm() - 1e-3)
      search_.missed_distance = nearest_crossing_;
    return search_;
  }

 private:
  std::vector<Ray> probe_rays(Index random_count) {
    double nearest = kInfinite;
    for (const SurfacePoint& point : search_.points) nearest = std::min(nearest, std::max(1.5, point.u.norm()));
    const std::vector<double> radii = std::isinf(nearest)
                                          ? std::vector<double>{0.5, 1, 2, 3, 4, 6, 9, 14, 22, 36}
                                          : std::vector{0.6 * nearest, 0.95 * nearest, 1.4 * nearest, 2.2 * nearest};
    const double farthest_blind_start = std::isinf(nearest) ? 3 : nearest;
    const Points directions = ray_directions(severity_.dimension(), random_count);
    std::vector<Ray> rays;
    for (Index i = 0; i < directions.rows(); ++i) rays.push_back({directions.row(i)});

    const double toward = search_.origin_fails ? -1 : 1;
    Vector before = Vector::Constant(directions.rows(), toward * at_origin_);
    double radius_before = 0;
    for (const double radius : radii) {
      const Vector approach = toward * (severity_.at(radius * directions).array() - level_);
      for (Index i = 0; i < approach.size(); ++i) {
        Ray& ray = rays[i];
        if (std::isfinite(ray.other_side)) continue;
        if (approach[i] > 0 || (approach[i] == 0 && !search_.origin_fails)) {
          const double share = before[i] < 0 ? before[i] / (before[i] - approach[i]) : 1;
          ray = {ray.direction, radius_before + std::max(share, 0.1) * (radius - radius_before), approach[i], radius};
          nearest_crossing_ = std::min(nearest_crossing_, radius);
          search_.crossed = true;
        } else if (!std::isnan(approach[i]) && (radius <= farthest_blind_start || ray.radius == 0 ||
                                                before[i] == toward * at_origin_)) {  // or past a plateau
          ray.radius = radius;
          ray.approach = approach[i];
        }
      }
      before = approach;
      radius_before = radius;
    }
    return rays;
  }

  Severity& severity_;
  double level_;
  double at_origin_;
  DesignSearch search_;
  std::vector<SurfacePoint> saddles_;
  double nearest_crossing_ = kInfinite;
};

}  // namespace

bool follows_true_peak(const DesignSearch& search) {
  return !search.points.empty() && !search.true_peak_points.empty() &&
         std::abs(search.points[0].beta() - search.true_peak_points[0].beta()) < 0.1;
}

DesignSearch find_design_points(Severity& severity, Severity* smooth, double level, std::optional<int> starts,
                                const Points& hints) {
  const int count = starts.value_or(static_cast<int>(std::clamp<Index>(4 * severity.dimension(), 16, 48)));
  Finder finder(severity, level);
  std::vector<SurfacePoint> true_peak_points;
  const auto finish = [&] {
    DesignSearch search = finder.finish();
    search.true_peak_points = true_peak_points;
    return search;
  };
  if (smooth != nullptr) {
    true_peak_points = find_design_points(*smooth, nullptr, level, starts, hints).points;
    for (const SurfacePoint& point : true_peak_points) finder.start_from(point.u);
    if (follows_true_peak(finish())) return finish();
  }
  const bool flat = finder.start_from(Vector::Zero(severity.dimension())) == Descent::End::no_gradient;
  for (Index i = 0; i < hints.rows(); ++i) finder.start_from(hints.row(i));
  if (count > 1 || flat) finder.start_from_rays(count > 1 ? count - 1 : 8, count == 1);
  return finish();
}

Density density_around(const std::vector<SurfacePoint>& points) {
  Density density;
  double total = 0;
  for (const SurfacePoint& point : points) {
    // FORM may misjudge a region by far, so the smaller ones get more than their due.
    const double share = std::exp(0.7 * (log_normal_cdf(-point.beta()) - log_normal_cdf(-points[0].beta())));
    if (share < 1e-4) continue;
    density.push_back(Gaussian::round(share, point.u));
    total += share;
  }
  for (Gaussian& gaussian : density) gaussian.share /= total;
  return density;
}

}  // namespace tailwire
