// A distribution truncated so far out that the mass between its bounds underflows, such as a normal one 46 deviations
// from its mean. Each family is log-concave along some axis v, so its tails are handled there as logarithms.
#pragma once

#include "kernels/math/special.hpp"
#include "kernels/plan.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Below this mass, its product with a rare sample's own tail could underflow.
inline constexpr double kLeastPlainMass = 1e-100;

/// An unbounded distribution between `low` and `high`, which both lie in one of its tails. `a` and `b` are those of
/// Distribution.
class FarTruncation {
 public:
  TAILWIRE_INLINE FarTruncation(Family family, double a, double b, double low, double high)
      : family_(family), a_(a), b_(b), low_(to_axis(low)), high_(to_axis(high)) {
    upper_ = is_finite(low_) && tails(low_).upper < tails(low_).lower;
    const double far = upper_ ? high_ : low_;
    log_near_ = log_tail(upper_ ? low_ : high_);
    far_share_ = is_finite(far) ? exp(log_tail(far) - log_near_) : 0;
  }

  /// By Newton's method on the logarithm of the tail, from the nearer bound.
  TAILWIRE_INLINE double quantile(double lower, double upper) const {
    constexpr int kMostSteps = 100;
    const double target = log_near_ + log(upper_ ? upper + lower * far_share_ : lower + upper * far_share_);
    double v = upper_ ? low_ : high_;
    for (int step = 0; step < kMostSteps; ++step) {
      const double tail = log_tail(v);
      const double move = (tail - target) * exp(tail - tails(v).density);
      v += upper_ ? move : -move;
      if (!(abs(move) > 1e-15 * abs(v))) break;
    }
    return from_axis(v);
  }

  TAILWIRE_INLINE double cdf(double x) const {
    const double beyond = exp(log_tail(to_axis(x)) - log_near_);
    return (upper_ ? 1 - beyond : beyond - far_share_) / (1 - far_share_);
  }

 private:
  TAILWIRE_OUTLINE double to_axis(double x) const {
    if (family_ == Family::normal || family_ == Family::gumbel) return (x - a_) / b_;
    const double log_x = log(max(x, 0.0));
    if (family_ == Family::lognormal) return (log_x - a_) / b_;
    return (log_x - log(b_)) * (family_ == Family::gamma ? 1 : a_);
  }

  TAILWIRE_INLINE double from_axis(double v) const {
    if (family_ == Family::normal || family_ == Family::gumbel) return a_ + b_ * v;
    if (family_ == Family::lognormal) return exp(a_ + b_ * v);
    return b_ * exp(family_ == Family::gamma ? v : v / a_);
  }

  TAILWIRE_OUTLINE LogTails tails(double v) const {
    if (family_ == Family::gamma) return LogGamma(a_)(v);
    if (family_ == Family::normal || family_ == Family::lognormal) {
      const double density = -0.5 * v * v - kLogSqrtTwoPi;
      return from_one_tail(v > 0, density + log(mills_ratio(abs(v))), density);
    }
    // Gumbel's distribution of minima is Weibull's along v; that of maxima, and Fréchet's, are its mirror image.
    const bool minima = family_ == Family::weibull;
    const double log_hazard = minima ? v : -v;
    const double hazard = exp(log_hazard);
    const double slow_tail = hazard < 1e-17 ? log_hazard : log(-expm1(-hazard));
    return {minima ? slow_tail : -hazard, minima ? -hazard : slow_tail, log_hazard - hazard};
  }

  TAILWIRE_INLINE double log_tail(double v) const { return upper_ ? tails(v).upper : tails(v).lower; }

  Family family_;
  double a_, b_;
  double low_, high_;  // along v
  bool upper_ = false;
  double log_near_ = 0;   // the tail beyond the nearer bound
  double far_share_ = 0;  // the part of that tail that lies beyond the farther bound too
};

struct FarQuantile {
  Family family;

  TAILWIRE_OUTLINE double operator()(double a, double b, double low, double high, double lower, double upper) const {
    return FarTruncation(family, a, b, low, high).quantile(lower, upper);
  }
};

struct FarCdf {
  Family family;

  TAILWIRE_OUTLINE double operator()(double a, double b, double low, double high, double x) const {
    return x <= low ? 0 : x >= high ? 1 : FarTruncation(family, a, b, low, high).cdf(x);
  }
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
