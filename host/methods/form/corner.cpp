#include "host/methods/form/corner.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

constexpr double kOnSurface = 1e-7;
constexpr double kSettledMove = 1e-5;
constexpr double kParallel = 0.995;  // the cosine above which two normals are taken for one surface's
constexpr double kBeside = 5e-4;     // wider than the step of a numerical gradient
constexpr double kJitter = 1e-10;    // lets more planes meet than there are variables

/// The side away from the origin is normal · u ≥ distance.
struct Plane {
  Vector normal;
  double distance;
};

class CornerSearch {
 public:
  CornerSearch(Severity& severity, double level, double toward) : severity_(severity), level_(level), toward_(toward) {}

  std::optional<SurfacePoint> run(Vector u) {
    const Index most_steps = 40 + 2 * u.size();
    for (Index step = 0; step < most_steps && u.norm() < kFarthest; ++step) {
      const std::optional<Plane> plane = plane_at(u);
      if (!plane) return std::nullopt;
      const double gap = plane->distance - plane->normal.dot(u);
      const bool is_new = (gap > kOnSurface || planes_.empty()) && add(*plane);
      if (!is_new && planes_.size() > 1) renew_planes(u);
      const Vector next = nearest_point();
      if (!is_new && (next - u).norm() < kSettledMove) return confirmed(next);
      u = is_new ? next : Vector(u + (step < most_steps / 2 ? 1 : 0.5) * (next - u));  // half steps end a zigzag
    }
    return std::nullopt;
  }

 private:
  std::optional<Plane> plane_at(const Vector& u) {
    Vector gradient;
    const double shortfall = toward_ * (level_ - severity_.with_gradient(u, gradient));
    const double slope = gradient.stableNorm();
    if (!(slope > 0 && std::isfinite(slope + shortfall))) return std::nullopt;
    const Vector normal = toward_ / slope * gradient;
    return Plane{normal, normal.dot(u) + shortfall / slope};
  }

  std::vector<Plane>::iterator most_parallel(const Plane& plane) {
    return std::max_element(planes_.begin(), planes_.end(), [&](const Plane& a, const Plane& b) {
      return a.normal.dot(plane.normal) < b.normal.dot(plane.normal);
    });
  }

  /// Returns whether the plane is another surface's, and not a better one for a known surface.
  bool add(const Plane& plane) {
    const auto known = most_parallel(plane);
    const bool is_new = known == planes_.end() || known->normal.dot(plane.normal) < kParallel;
    (is_new ? planes_.emplace_back() : *known) = plane;
    return is_new;
  }

  Matrix normals() const {
    Matrix columns(planes_[0].normal.size(), std::ssize(planes_));
    for (Index k = 0; k < columns.cols(); ++k) columns.col(k) = planes_[k].normal;
    return columns;
  }

  /// In columns: the moves that cross one plane by 1, and run along all the others.
  Matrix edges() const {
    const Matrix columns = normals();
    const Eigenpairs gram = symmetric_eigenpairs(product(columns.transpose(), columns));
    const Matrix scaled = gram.vectors * (gram.values.array() + kJitter).inverse().matrix().asDiagonal();
    return product(columns, product(scaled, gram.vectors.transpose()));
  }

  /// Just outside one plane and inside the others, that plane's surface decides the severity.
  void renew_planes(const Vector& u) {
    const Matrix moves = edges();
    const Vector inside = u + kBeside * moves.rowwise().sum();
    for (Index k = 0; k < moves.cols(); ++k) {
      for (double back = 2 * kBeside; back < 1; back *= 8) {
        const std::optional<Plane> plane = plane_at(inside - back * moves.col(k));
        if (!plane || most_parallel(*plane) != planes_.begin() + k) continue;
        planes_[k] = *plane;
        break;
      }
    }
  }

  /// Hildreth's method for the quadratic programme. Planes that do not bind are dropped.
  Vector nearest_point() {
    constexpr int kMostSweeps = 5000;
    Vector u = Vector::Zero(planes_[0].normal.size());
    std::vector<double> multipliers(planes_.size());
    double change = 1;
    for (int sweep = 0; sweep < kMostSweeps && change > 1e-13; ++sweep) {
      change = 0;
      for (std::size_t k = 0; k < planes_.size(); ++k) {
        const double move = std::max(-multipliers[k], planes_[k].distance - planes_[k].normal.dot(u));
        multipliers[k] += move;
        u += move * planes_[k].normal;
        change = std::max(change, std::abs(move));
      }
    }
    for (std::size_t k = planes_.size(); k-- > 0;) {
      if (multipliers[k] <= 0) planes_.erase(planes_.begin() + static_cast<std::ptrdiff_t>(k));
    }
    return u;
  }

  /// It must lie across the limit state just inside all planes, and not just outside any one.
  std::optional<SurfacePoint> confirmed(const Vector& u) {
    if (planes_.size() < 2) return std::nullopt;
    const Matrix moves = kBeside * edges();
    Points around = (u + moves.rowwise().sum()).transpose().replicate(moves.cols() + 1, 1);
    around.bottomRows(moves.cols()) -= 2 * moves.transpose();
    const Vector excess = toward_ * (severity_.at(around).array() - level_);
    if (!(excess[0] >= 0) || (excess.tail(moves.cols()).array() >= 0).any()) return std::nullopt;
    return SurfacePoint{u, toward_ * u.normalized(), 0, Vector::Zero(u.size() - 1), normals()};
  }

  Severity& severity_;
  double level_;
  double toward_;
  std::vector<Plane> planes_;
};

}  // namespace

std::optional<SurfacePoint> find_corner(Severity& severity, double level, double toward, const Vector& start) {
  return CornerSearch(severity, level, toward).run(start);
}

double corner_probability(const SurfacePoint& point) {
  constexpr int kDraws = 20'000;  // for about three digits
  const Index count = point.corner.cols();
  const Vector distances = point.corner.transpose().lazyProduct(point.u);
  const std::optional<Matrix> factor =
      cholesky(product(point.corner.transpose(), point.corner) + kJitter * Matrix::Identity(count, count));
  if (!factor) return kAbsent;
  std::mt19937_64 random(count);
  double sum = 0;
  Vector z(count);
  for (int draw = 0; draw < kDraws; ++draw) {
    double probability = 1;
    for (Index k = 0; k < count && probability > 0; ++k) {
      const double tail = normal_cdf((factor->row(k).head(k).dot(z.head(k)) - distances[k]) / (*factor)(k, k));
      const double uniform = k == 0 ? (draw + 0.5) / kDraws : (static_cast<double>(random() >> 12U) + 0.5) * 0x1p-52;
      z[k] = -inverse_normal_cdf(uniform * tail);
      probability *= tail;
    }
    sum += probability;
  }
  return sum / kDraws;
}

}  // namespace tailwire
