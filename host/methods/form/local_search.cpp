// The improved HLRF iteration of Zhang and Der Kiureghian: minimise ½|u|² on g = level − severity = 0, with the merit
// ½|u|² + c|g|. HLRF takes the Lagrangian's Hessian for the identity and zigzags on curved surfaces; BFGS learns it.
#include "host/methods/form/local_search.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace tailwire {
namespace {

constexpr int kMostIterations = 200;
constexpr double kArmijo = 1e-4;    // the share of the merit's first-order fall that a step must achieve
constexpr double kLongestStep = 3;  // or the distance from the origin, if that is more
constexpr double kKnownDistance = 0.02;

/// How far a point lies from the surface, and its normal from the line to the origin.
struct Tolerance {
  double of_surface, of_normal;
};
constexpr Tolerance kSought{1e-8, 1e-6};
constexpr Tolerance kNotWorthARestart{1e-6, 1e-4};
constexpr Tolerance kAccepted{1e-5, 2e-3};  // where rounding or a numerical gradient stops the search

struct Iterate {
  Vector u;
  double g = 0;
  Vector gradient{};

  double slope() const { return gradient.stableNorm(); }
  bool usable() const { return std::isfinite(g) && std::isfinite(slope()) && slope() > 0; }

  bool within(const Tolerance& tolerance) const {
    const Vector normal = gradient / slope();
    return std::abs(g) < tolerance.of_surface * slope() &&
           (u - normal * normal.dot(u)).norm() < tolerance.of_normal * std::max(1.0, u.norm());
  }
};

class Search {
 public:
  Search(Severity& severity, double level) : severity_(severity), level_(level) {}

  Descent run(const Vector& start, const std::vector<SurfacePoint>& known) {
    now_ = evaluate(start);
    if (!now_.usable()) return finish(Descent::End::no_gradient);
    forget_curvature();
    for (int iteration = 0; iteration < kMostIterations && now_.u.norm() < kFarthest; ++iteration) {
      if (now_.within(kSought)) break;
      const auto close = [&](const SurfacePoint& point) { return (point.u - now_.u).norm() < kKnownDistance; };
      if (std::any_of(known.begin(), known.end(), close)) return finish(Descent::End::known);
      if (step()) continue;
      if (fresh_ || now_.within(kNotWorthARestart)) break;
      forget_curvature();
    }
    return finish(now_.within(kAccepted) && crosses_here() ? Descent::End::converged : Descent::End::stalled);
  }

 private:
  void note(double g) {
    descent_.met_failure = descent_.met_failure || g <= 0;
    descent_.met_safety = descent_.met_safety || g > 0;
  }

  Iterate evaluate(const Vector& u) {
    Iterate iterate{u};
    iterate.g = level_ - severity_.with_gradient(u, iterate.gradient);
    iterate.gradient = -iterate.gradient;
    note(iterate.g);
    return iterate;
  }

  Descent finish(Descent::End end) {
    descent_.end = end;
    descent_.point = {now_.u, -now_.gradient / now_.slope(), now_.slope()};
    return descent_;
  }

  void forget_curvature() {
    inverse_hessian_ = Matrix::Identity(now_.u.size(), now_.u.size());
    fresh_ = true;
  }

  /// A surface that the severity only touches, or reaches by rounding, bounds no failure domain.
  bool crosses_here() {
    constexpr double kAside = 1e-4;
    const Vector offset = now_.gradient * (kAside / now_.slope());
    Points sides(2, offset.size());
    sides << (now_.u + offset).transpose(), (now_.u - offset).transpose();
    const Vector g = level_ - severity_.at(sides).array();
    return g[0] > 0.3 * kAside * now_.slope() && g[0] < 3 * kAside * now_.slope() && !(g[1] > 0);
  }

  bool step() {
    // All is in units of the present slope, so the size of the severity does not matter.
    const double slope = now_.slope();
    const Vector normal = now_.gradient / slope;
    const double gap = now_.g / slope;
    const Vector turned_u = inverse_hessian_.lazyProduct(now_.u);
    const Vector turned_normal = inverse_hessian_.lazyProduct(normal);
    const double multiplier = (gap - normal.dot(turned_u)) / normal.dot(turned_normal);
    const Vector full = -turned_u - multiplier * turned_normal;
    const double share = std::min(1.0, std::max(kLongestStep, now_.u.norm()) / full.stableNorm());
    const Vector move = share * full;
    if (!move.allFinite()) return false;

    const double penalty = 2 * std::max(now_.u.norm(), std::abs(multiplier)) + 1e-3;
    const double descent_rate = now_.u.dot(move) - penalty * share * std::abs(gap);
    const auto acceptable = [&](const Vector& u, double g, double fraction) {
      const double change = 0.5 * (u - now_.u).dot(u + now_.u) + penalty * (std::abs(g / slope) - std::abs(gap));
      return change <= kArmijo * fraction * descent_rate;
    };
    std::optional<Iterate> next = evaluate(now_.u + move);
    if (!next->usable() || !acceptable(next->u, next->g, 1)) {
      const Vector bend =
          share == 1 && std::isfinite(next->g) ? Vector(normal * (-next->g / slope)) : Vector::Zero(move.size());
      next = line_search(move, bend.norm() < move.norm() ? bend : Vector(0 * bend), acceptable);
      if (!next) return false;
    }
    learn_curvature(*next, share == 1 ? multiplier / slope : 0);
    now_ = *next;
    return true;
  }

  /// Shorter steps along an arc that follows the surface, a batch at a time.
  template <class Acceptable>
  std::optional<Iterate> line_search(const Vector& move, const Vector& bend, const Acceptable& acceptable) {
    constexpr Index kBatch = 4;
    double fraction = bend.isZero(0) ? 0.5 : 1;
    for (int batch = 0; batch < 5; ++batch) {
      Points trials(kBatch, move.size());
      Vector fractions(kBatch);
      for (Index i = 0; i < kBatch; ++i, fraction /= 2) {
        fractions[i] = fraction;
        trials.row(i) = now_.u + fraction * move + fraction * fraction * bend;
      }
      const Vector g = level_ - severity_.at(trials).array();
      for (Index i = 0; i < kBatch; ++i) {
        note(g[i]);
        if (!acceptable(trials.row(i), g[i], fractions[i])) continue;
        Iterate next = evaluate(trials.row(i));
        if (next.usable()) return next;
      }
    }
    return std::nullopt;
  }

  /// Far from the surface the multiplier means little, and so nothing is learnt there.
  void learn_curvature(const Iterate& next, double multiplier) {
    const Vector s = next.u - now_.u;
    const Vector y = s + multiplier * (next.gradient - now_.gradient);
    const double sy = s.dot(y);
    if (multiplier == 0 || std::abs(now_.g) > now_.slope() || !(sy > 0.02 * s.squaredNorm()) ||
        sy < 1e-2 * s.norm() * y.norm()) {
      return;
    }
    const Vector hy = inverse_hessian_.lazyProduct(y);
    const Vector left = s * ((1 + y.dot(hy) / sy) / (2 * sy)) - hy / sy;
    for (Index j = 0; j < s.size(); ++j) inverse_hessian_.col(j) += left * s[j] + s * left[j];
    fresh_ = false;
  }

  Severity& severity_;
  double level_;
  Iterate now_;
  Matrix inverse_hessian_;
  bool fresh_ = true;
  Descent descent_;
};

}  // namespace

Descent descend(Severity& severity, double level, const Vector& start, const std::vector<SurfacePoint>& known) {
  return Search(severity, level).run(start, known);
}

Descent descend_inside(Severity& severity, double level, const Vector& failure) {
  constexpr int kMostSteps = 12;
  constexpr double kMargin = 0.01;  // wider than the steps of a difference, for gradients or curvatures
  constexpr double kSettled = 1e-3;
  constexpr Index kTrials = 6;
  Descent descent{.point = {failure, failure.normalized()}, .met_failure = true};
  SurfacePoint& point = descent.point;
  for (int step = 0; step < kMostSteps; ++step) {
    Vector gradient;
    const double excess = severity.with_gradient(point.u, gradient) - level;
    point.slope = gradient.stableNorm();
    if (!(point.slope > 0 && std::isfinite(point.slope + excess))) return descent;
    point.alpha = gradient / point.slope;
    const double beta = point.beta() - excess / point.slope;
    const Vector move = (beta + kMargin) * point.alpha - point.u;
    if (move.norm() < kSettled) {
      measure_curvatures(severity, point);
      point.u = beta * point.alpha;
      descent.end = Descent::End::converged;
      return descent;
    }
    Points trials(kTrials, move.size());
    for (Index i = 0; i < kTrials; ++i) trials.row(i) = point.u + std::ldexp(1.0, static_cast<int>(-i)) * move;
    const Vector found = severity.at(trials);
    const auto failing = std::find_if(found.begin(), found.end(), [&](double value) { return value >= level; });
    if (failing == found.end()) return descent;
    point.u = trials.row(failing - found.begin());
  }
  return descent;
}

Matrix measure_curvatures(Severity& severity, SurfacePoint& point) {
  constexpr double kStep = 2e-3;
  Matrix tangents = perpendicular_basis(point.alpha);
  Matrix changes(tangents.rows(), tangents.cols());
  Vector ahead;
  Vector behind;
  for (Index j = 0; j < tangents.cols(); ++j) {
    const double sum = severity.with_gradient(point.u + kStep * tangents.col(j), ahead) +
                       severity.with_gradient(point.u - kStep * tangents.col(j), behind);
    changes.col(j) = (ahead - behind) * (std::isnan(sum) ? sum : 1 / (2 * kStep));
  }
  const Matrix hessian = product(tangents.transpose(), changes) / (point.beta() < 0 ? point.slope : -point.slope);
  if (!hessian.allFinite()) {
    point.curvatures = Vector::Constant(tangents.cols(), std::nan(""));
    return tangents;
  }
  const Eigenpairs principal = symmetric_eigenpairs(0.5 * (hessian + hessian.transpose()));
  point.curvatures = principal.values;
  return product(tangents, principal.vectors);
}

}  // namespace tailwire
