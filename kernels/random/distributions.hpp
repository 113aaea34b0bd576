// Distribution functions and quantiles of every family, each computed from its nearer tail.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/math/special.hpp"
#include "kernels/random/far_truncation.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// −log p, given p and 1 − p.
template <class Real>
TAILWIRE_INLINE Real minus_log(const Real& p, const Real& complement) {
  // The logarithm of the rounded 1 − complement, corrected to first order for that rounding.
  const Mask<Real> near_one = complement < 0.5;
  const Real rounded = select(near_one, 1.0 - complement, p);
  return select(near_one, (complement - (1.0 - rounded)) / rounded, Real(0.0)) - log(rounded);
}

template <class Real>
TAILWIRE_INLINE Real between(const Real& low, const Real& high, const Tails<Real>& p) {
  return low * p.upper + high * p.lower;
}

template <class Real>
TAILWIRE_INLINE Real triangular_quantile(const Real& low, const Real& mode, const Real& high, const Tails<Real>& p) {
  // The far corner's formula, rationalised: it must keep its digits where the mode is at a bound.
  const Real width = high - low;
  const Real rising = sqrt(p.lower * width * (mode - low));
  const Real falling = sqrt(p.upper * width * (high - mode));
  const Real from_low = width * (p.lower * width + p.upper * (mode - low)) / (width + falling);
  const Real from_high = width * (p.upper * width + p.lower * (high - mode)) / (width + rising);
  const Mask<Real> on_rise = select(p.lower < 0.5, mode - low - p.lower * width, p.upper * width - (high - mode)) > 0.0;
  return select(p.lower < 0.5, low + select(on_rise, rising, from_low), high - select(on_rise, from_high, falling));
}

/// By Clenshaw's recurrence.
template <class Real>
TAILWIRE_INLINE Real sum_series(const Series& series, const Values<Real>& values, const Real& z) {
  const double* coefficients = values.coefficients(series);
  const Real x = z * (1 / Series::kReach);
  Real next = 0.0;
  Real after = 0.0;
  for (int k = series.terms - 1; k > 0; --k) {
    const Real term = (coefficients[k] - after) + (2.0 * x) * next;
    after = next;
    next = term;
  }
  return coefficients[0] - after + x * next;
}

/// The quantile of a gamma distribution with scale 1, or the odds x / (1 − x) of a beta distribution's, which keep
/// their digits at both ends. The series gives the logarithm; beyond its reach each sample is solved for alone.
template <class Real>
TAILWIRE_OUTLINE Real shaped_quantile(const Distribution& distribution, const Values<Real>& values,
                                      const Tails<Real>& p) {
  Real from_series = 0.0;
  Mask<Real> reached(false);
  if (distribution.quantile.terms > 0) {
    const Real z = normal_quantile(p);
    reached = abs(z) < Series::kReach;
    from_series = exp(sum_series(distribution.quantile, values, select(reached, z, Real(0.0))));
    if (all(reached)) return from_series;
  }
  const Real tail = min(p.lower, p.upper);
  const Real side = select(p.lower < p.upper, Real(-1.0), Real(1.0));
  return select(reached, from_series,
                distribution.family == Family::gamma
                    ? lift(GammaQuantile(), values[distribution.a], tail, side)
                    : lift(BetaQuantileOdds(), values[distribution.a], values[distribution.b], tail, side));
}

template <class Real>
TAILWIRE_INLINE Real discrete_quantile(const Distribution& distribution, const Values<Real>& values,
                                       const Tails<Real>& p) {
  const double* outcome = values.coefficients(distribution.outcomes);
  Real x = outcome[0];
  for (int k = 1; k < distribution.outcomes.terms; ++k, outcome += 3) {
    if (outcome[1] < 0.5) set_where(p.lower > outcome[1], x, outcome[3]);
    if (outcome[1] >= 0.5) set_where(p.upper < outcome[2], x, outcome[3]);
  }
  return x;
}

template <class Real>
TAILWIRE_INLINE Tails<Real> discrete_tails(const Distribution& distribution, const Values<Real>& values,
                                           const Real& x) {
  const double* outcome = values.coefficients(distribution.outcomes);
  Tails<Real> tails{0.0, 1.0};
  for (int k = 0; k < distribution.outcomes.terms; ++k, outcome += 3) {
    set_where(x >= outcome[0], tails.lower, outcome[1]);
    set_where(x >= outcome[0], tails.upper, outcome[2]);
  }
  return tails;
}

/// Before the distribution's location shifts it.
template <class Real>
TAILWIRE_OUTLINE Real untruncated_quantile(const Distribution& distribution, const Values<Real>& values,
                                           const Tails<Real>& p) {
  const Real a = values[distribution.a];
  const Real b = values[distribution.b];
  switch (distribution.family) {
    case Family::uniform: return between(a, b, p);
    case Family::loguniform: return exp(between(a, b, p));
    case Family::normal: return a + b * normal_quantile(p);
    case Family::lognormal: return exp(a + b * normal_quantile(p));
    case Family::weibull: return b * exp(log(minus_log(p.upper, p.lower)) / a);
    case Family::frechet: return b * exp(-log(minus_log(p.lower, p.upper)) / a);
    case Family::discrete: return discrete_quantile(distribution, values, p);
    case Family::gumbel: return a - b * log(minus_log(p.lower, p.upper));
    case Family::triangular: return triangular_quantile(a, b, values[distribution.c], p);
    case Family::gamma: return b * shaped_quantile(distribution, values, p);
    case Family::beta: {
      const Real odds = shaped_quantile(distribution, values, p);
      return between(values[distribution.c], values[distribution.d],
                     Tails<Real>{odds / (1.0 + odds), 1.0 / (1.0 + odds)});
    }
  }
  return kNan;
}

template <class Real>
TAILWIRE_INLINE Real clamp(const Real& x, const Real& low, const Real& high) {
  return min(high, max(low, x));
}

template <class Real>
TAILWIRE_OUTLINE Tails<Real> untruncated_tails(const Distribution& distribution, const Values<Real>& values,
                                               const Real& shifted) {
  const Real x = shifted - values[distribution.location];
  const Real a = values[distribution.a];
  const Real b = values[distribution.b];
  const auto log_x = [&] { return log(max(Real(0.0), x)); };
  const auto shares = [&](const Real& lower, const Real& upper) {
    return Tails<Real>{clamp<Real>(lower, 0.0, 1.0), clamp<Real>(upper, 0.0, 1.0)};
  };
  switch (distribution.family) {
    case Family::uniform: return shares((x - a) / (b - a), (b - x) / (b - a));
    case Family::loguniform: return shares((log_x() - a) / (b - a), (b - log_x()) / (b - a));
    case Family::normal: return normal_tails((x - a) / b);
    case Family::lognormal: return normal_tails((log_x() - a) / b);
    case Family::weibull: {
      const Real hazard = exp(a * (log_x() - log(b)));
      return {-expm1(-hazard), exp(-hazard)};
    }
    case Family::discrete: return discrete_tails(distribution, values, x);
    case Family::frechet:
    case Family::gumbel: {
      const Real hazard = exp(distribution.family == Family::gumbel ? (a - x) / b : a * (log(b) - log_x()));
      return {exp(-hazard), -expm1(-hazard)};
    }
    case Family::triangular: {
      const Real c = values[distribution.c];
      const Real rising = select(x <= a, Real(0.0), square(x - a) / ((c - a) * (b - a)));
      const Real falling = select(x >= c, Real(0.0), square(c - x) / ((c - a) * (c - b)));
      return shares(select(x < b, rising, 1.0 - falling), select(x < b, 1.0 - rising, falling));
    }
    case Family::gamma: return {lift(GammaTail(), a, x / b, Real(-1.0)), lift(GammaTail(), a, x / b, Real(1.0))};
    case Family::beta: {
      const Real t = (x - values[distribution.c]) / (values[distribution.d] - values[distribution.c]);
      return {lift(BetaTail(), a, b, t, Real(-1.0)), lift(BetaTail(), a, b, t, Real(1.0))};
    }
  }
  return {kNan, kNan};
}

TAILWIRE_INLINE bool is_plain_gaussian(const Distribution& distribution) {
  return (distribution.family == Family::normal || distribution.family == Family::lognormal) &&
         !distribution.within.present() && !distribution.location.present();
}

template <class Real>
TAILWIRE_INLINE Real from_normal(const Distribution& distribution, const Values<Real>& values, const Real& z) {
  const Real scaled = values[distribution.a] + values[distribution.b] * z;
  return distribution.family == Family::normal ? scaled : inlined_exp(scaled);
}

template <class Real>
TAILWIRE_OUTLINE Real truncated_quantile(const Distribution& distribution, const Values<Real>& values,
                                         const Tails<Real>& p) {
  const Real within = values[distribution.within];
  const Real location = values[distribution.location];
  Real x = untruncated_quantile(
      distribution, values,
      Tails<Real>{values[distribution.below] + within * p.lower, values[distribution.above] + within * p.upper});
  if (any(within < kLeastPlainMass)) {
    set_where(within < kLeastPlainMass, x,
              lift(FarQuantile{distribution.family}, values[distribution.a], values[distribution.b],
                   values[distribution.min] - location, values[distribution.max] - location, p.lower, p.upper));
  }
  return clamp(x + location, values[distribution.min], values[distribution.max]);
}

template <class Real>
TAILWIRE_INLINE Real quantile(const Distribution& distribution, const Values<Real>& values, const Tails<Real>& p) {
  if (distribution.family == Family::uniform)
    return between(values[distribution.a], values[distribution.b], p);  // common, and worth no call
  if (distribution.within.present()) return truncated_quantile(distribution, values, p);
  return untruncated_quantile(distribution, values, p) + values[distribution.location];
}

/// F⁻¹(u)
template <class Real>
TAILWIRE_INLINE Real from_uniform(const Distribution& distribution, const Values<Real>& values, const Real& u) {
  const Tails<Real> p{u, 1.0 - u};
  return is_plain_gaussian(distribution) ? from_normal(distribution, values, inlined_normal_quantile(p))
                                         : quantile(distribution, values, p);
}

/// F⁻¹(Φ(z))
template <class Real>
TAILWIRE_INLINE Real from_standard(const Distribution& distribution, const Values<Real>& values, const Real& z) {
  if (is_plain_gaussian(distribution)) return from_normal(distribution, values, z);
  return quantile(distribution, values, normal_tails(z));
}

template <class Real>
TAILWIRE_FUNCTION Real cdf(const Distribution& distribution, const Values<Real>& values, const Real& x) {
  const Tails<Real> whole = untruncated_tails(distribution, values, x);
  if (!distribution.within.present()) return whole.lower;
  const Real within = values[distribution.within];
  const Real below = values[distribution.below];
  const Real mass = select(below < 0.5, whole.lower - below, within - (whole.upper - values[distribution.above]));
  Real share = mass / within;
  if (any(within < kLeastPlainMass)) {
    const Real location = values[distribution.location];
    set_where(within < kLeastPlainMass, share,
              lift(FarCdf{distribution.family}, values[distribution.a], values[distribution.b],
                   values[distribution.min] - location, values[distribution.max] - location, x - location));
  }
  return select(x <= values[distribution.min], Real(0.0), clamp<Real>(share, 0.0, 1.0));
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
