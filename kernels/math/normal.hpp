// The standard normal distribution, accurate in both tails.
#pragma once

#include "kernels/math/polynomials.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

inline constexpr double kLogSqrtTwoPi = 0.918938533204672741780329736405617640;

/// A probability and its complement. Both are kept, because 1 − p has no digits left once p is near 1.
template <class Real>
struct Tails {
  Real lower, upper;
};

template <class Real>
TAILWIRE_INLINE Real normal_density(const Real& z) {
  return exp(-0.5 * z * z - kLogSqrtTwoPi);
}

/// Φ(−z) / φ(z), for z ≥ 0.
template <class Real>
TAILWIRE_INLINE Real mills_ratio(const Real& z) {
  const Real inverse = 1.0 / (z + 5.0);
  return mills_ratio_fit(1.0 - 10.0 * inverse) * inverse;
}

/// Φ(z) and Φ(−z).
template <class Real>
TAILWIRE_OUTLINE Tails<Real> normal_tails(const Real& z) {
  const Real tail = normal_density(z) * mills_ratio(abs(z));
  return {select(z < 0.0, tail, 1.0 - tail), select(z < 0.0, 1.0 - tail, tail)};
}

/// The z > 3 with Φ(−z) = tail: Newton's method on log Φ(−z), from its asymptote.
template <class Real>
TAILWIRE_OUTLINE Real normal_tail_quantile(const Real& tail) {
  const Real target = -log(tail) - kLogSqrtTwoPi;
  Real z = sqrt(2.0 * target - log(2.0 * target));
  for (int step = 0; step < 3; ++step) {
    const Real ratio = mills_ratio(z);
    z = z + (target - 0.5 * z * z + log(ratio)) * ratio;
  }
  return select(tail == 0.0, Real(kInfinity), z);
}

/// Φ⁻¹. The centre is a polynomial in log(4p(1 − p)), the variable of M. Giles's erfinv, and covers 99.9 % of draws.
template <class Real>
TAILWIRE_INLINE Real inlined_normal_quantile(const Tails<Real>& p) {
  const Real t = inlined_log(4.0 * p.lower * p.upper) * (-1 / 3.125) - 1.0;
  const Real central = central_quantile_fit(t) * (p.lower - p.upper);
  if (!any(t > 1.0)) return central;
  Real far;
  if constexpr (kIsSingle<Real>) {  // down to the 2⁻³³ that one word of Philox reaches
    far = outer_quantile_fit(sqrt((t + 1.0) * 3.125) - 3.6);
  } else {
    far = normal_tail_quantile(min(min(p.lower, p.upper), Real(1e-3)));
  }
  return select(t > 1.0, select(p.lower < p.upper, -far, far), central);
}

template <class Real>
TAILWIRE_OUTLINE Real normal_quantile(const Tails<Real>& p) {
  return inlined_normal_quantile(p);
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
