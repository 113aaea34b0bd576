// The gamma and beta distributions, for doubles. Boost.Math has them too, but not for a GPU.
//
// Both are handled on the axis v (log x, or logit x) where their density is log-concave. So are their tails then, and
// Newton's method on the logarithm of a tail converges from any start.
#pragma once

#include "kernels/math/normal.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

TAILWIRE_OUTLINE double log_gamma(double x) {
#ifdef __CUDA_ARCH__
  return lgamma(x);
#else
  int sign = 0;  // std::lgamma would write it to a global
  return lgamma_r(x, &sign);
#endif
}

/// Logarithms of a distribution's two tails and of its density along v.
struct LogTails {
  double lower, upper, density;
};

TAILWIRE_INLINE LogTails from_one_tail(bool upper, double log_tail, double log_density) {
  const double other = log1p(-min(exp(log_tail), 1.0));
  return {upper ? other : log_tail, upper ? log_tail : other, log_density};
}

/// b₀ + a₁/(b₁ + a₂/(b₂ + …)), a term at a time, by Lentz's method.
class ContinuedFraction {
 public:
  TAILWIRE_INLINE explicit ContinuedFraction(double first) : value_(first), numerator_ratio_(first) {}

  /// Returns whether the term still changed the value.
  TAILWIRE_INLINE bool extend(double a, double b) {
    numerator_ratio_ = b + a / numerator_ratio_;
    denominator_ratio_ = 1 / (b + a * denominator_ratio_);
    const double change = numerator_ratio_ * denominator_ratio_;
    value_ *= change;
    return abs(change - 1) > 4e-16;
  }
  TAILWIRE_INLINE double value() const { return value_; }

 private:
  double value_, numerator_ratio_, denominator_ratio_ = 0;
};

inline constexpr int kMostTerms = 100'000;

/// The gamma distribution of unit scale along v = log x (DLMF 8.7.1 and 8.9.2).
class LogGamma {
 public:
  TAILWIRE_INLINE explicit LogGamma(double shape) : shape_(shape), log_norm_(log_gamma(shape)) {}

  TAILWIRE_INLINE double mode() const { return log(shape_); }
  TAILWIRE_INLINE double spread() const { return 1 / sqrt(shape_); }
  TAILWIRE_INLINE LogTails operator()(double v) const {
    const double x = exp(v);
    const double log_density = shape_ * v - x - log_norm_;
    if (x < shape_ + 1) {
      double term = 1 / shape_;
      double sum = term;
      for (int k = 1; k < kMostTerms && term > 1e-17 * sum; ++k) sum += term *= x / (shape_ + k);
      return from_one_tail(false, log_density + log(sum), log_density);
    }
    ContinuedFraction fraction(x + 1 - shape_);
    for (int k = 1; k < kMostTerms; ++k) {
      if (!fraction.extend(k * (shape_ - k), x + 2 * k + 1 - shape_)) break;
    }
    return from_one_tail(true, log_density - log(fraction.value()), log_density);
  }

 private:
  double shape_, log_norm_;
};

/// The beta distribution along v = logit x (DLMF 8.17.22).
class LogitBeta {
 public:
  TAILWIRE_INLINE LogitBeta(double alpha, double beta)
      : alpha_(alpha), beta_(beta), log_norm_(log_gamma(alpha) + log_gamma(beta) - log_gamma(alpha + beta)) {}

  TAILWIRE_INLINE double mode() const { return log(alpha_ / beta_); }
  TAILWIRE_INLINE double spread() const { return sqrt(1 / alpha_ + 1 / beta_); }
  TAILWIRE_INLINE LogTails operator()(double v) const {
    const double shared = log1p(exp(-abs(v)));
    const double log_x = min(v, 0.0) - shared;
    const double log_rest = min(-v, 0.0) - shared;
    const double log_density = alpha_ * log_x + beta_ * log_rest - log_norm_;
    const bool upper = exp(log_x) > (alpha_ + 1) / (alpha_ + beta_ + 2);
    const double a = upper ? beta_ : alpha_;
    const double b = upper ? alpha_ : beta_;
    const double x = exp(upper ? log_rest : log_x);
    ContinuedFraction fraction(1);
    for (int m = 0; m < kMostTerms; ++m) {
      const double k = a + 2 * m;
      const bool odd = fraction.extend(-(a + m) * (a + b + m) * x / (k * (k + 1)), 1);
      const bool even = fraction.extend((m + 1) * (b - m - 1) * x / ((k + 1) * (k + 2)), 1);
      if (!odd && !even) break;
    }
    return from_one_tail(upper, log_density - log(a * fraction.value()), log_density);
  }

 private:
  double alpha_, beta_, log_norm_;
};

/// The v at which a tail holds the given probability: the upper tail if `side` is +1, the lower if it is −1.
template <class LogConcaveDistribution>
TAILWIRE_INLINE double log_concave_quantile(const LogConcaveDistribution& distribution, double tail, double side) {
  if (!(tail > 0)) return tail == 0 ? side * kInfinity : kNan;
  const double target = log(tail);
  const double distance = -normal_quantile(Tails<double>{tail, 1 - tail}) * distribution.spread();
  double v = distribution.mode() + (side > 0 ? log1p(abs(distance)) : -distance);
  for (int iteration = 0; iteration < 200; ++iteration) {
    const LogTails here = distribution(v);
    const double log_tail = side > 0 ? here.upper : here.lower;
    const double step = side * (log_tail - target) * exp(log_tail - here.density);
    v += min(2 + abs(v), step);  // exp(v) must not overflow on the way
    if (!(abs(step) > 1e-8 * min(1.0, distribution.spread()))) break;
  }
  return v;
}

/// The distribution function (side −1) or its complement (side +1) at v.
template <class LogConcaveDistribution>
TAILWIRE_INLINE double log_concave_tail(const LogConcaveDistribution& distribution, double v, double side) {
  if (abs(v) == kInfinity) return v * side < 0 ? 1 : 0;
  const LogTails here = distribution(v);
  return exp(side > 0 ? here.upper : here.lower);
}

// Function objects, to be lifted to any number type.

struct GammaQuantile {
  TAILWIRE_OUTLINE double operator()(double shape, double tail, double side) const {
    return exp(log_concave_quantile(LogGamma(shape), tail, side));
  }
};

struct GammaTail {
  TAILWIRE_OUTLINE double operator()(double shape, double x, double side) const {
    return log_concave_tail(LogGamma(shape), log(max(0.0, x)), side);
  }
};

/// Gives x / (1 − x).
struct BetaQuantileOdds {
  TAILWIRE_OUTLINE double operator()(double alpha, double beta, double tail, double side) const {
    return exp(min(700.0, log_concave_quantile(LogitBeta(alpha, beta), tail, side)));
  }
};

struct BetaTail {
  TAILWIRE_OUTLINE double operator()(double alpha, double beta, double x, double side) const {
    return log_concave_tail(LogitBeta(alpha, beta), log(max(0.0, x) / max(0.0, 1 - x)), side);
  }
};

struct LogGammaFunction {
  TAILWIRE_INLINE double operator()(double x) const { return log_gamma(x); }
};

/// The Weibull shape k with the given coefficient of variation: 1 + cov² = Γ(1 + 2/k) / Γ(1 + 1/k)².
struct WeibullShape {
  TAILWIRE_OUTLINE double operator()(double cov) const {
    if (!(cov > 0)) return kNan;
    const double target = log1p(cov * cov);
    double inverse_shape = sqrt(6 * target) / kPi;  // the limit of a small cov
    for (int iteration = 0; iteration < 100 && cov > 1e-6; ++iteration) {
      const double factor = sqrt(target / (log_gamma(1 + 2 * inverse_shape) - 2 * log_gamma(1 + inverse_shape)));
      inverse_shape *= factor;
      if (abs(factor - 1) < 1e-15) break;
    }
    return 1 / inverse_shape;
  }
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
