// Per-metre parameters of round wires over a perfect ground.
#pragma once

#include "kernels/math/laplace.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

inline constexpr double kLightSpeed = 299'792'458;  // m/s
inline constexpr double kMu0 = 4e-7 * kPi;          // H/m

// The thin-wire inductances, in H/m. The host records these two into the Plan's program, so that they cost nothing for
// wires that do not move.

template <class Real>
TAILWIRE_INLINE Real self_inductance(const Real& height, const Real& radius) {
  return kMu0 / (2 * kPi) * log(height * (2.0 / radius));
}

template <class Real>
TAILWIRE_INLINE Real mutual_inductance(const Real& height_a, const Real& height_b, const Real& squared_distance) {
  return kMu0 / (4 * kPi) * log1p(4.0 * height_a * height_b / squared_distance);
}

/// The internal impedance of a round wire, in Ω/m: R_dc (q/2) I₀(q) / I₁(q), with q = radius √(sμ₀σ).
template <class Real, class S>
TAILWIRE_OUTLINE Complex<Real> internal_impedance(const S& s, const Real& radius, const Real& conductivity) {
  const S q2 = s * (kMu0 * conductivity * square(radius));
  constexpr int kDepth = kIsSingle<Real> ? 13 : 32;  // and the |q| from which the asymptotic series is as good
  const Mask<Real> thin_skin = modulus_of_s(q2) > kDepth * kDepth;
  Complex<Real> ratio(1.0);
  if (!all(thin_skin)) {  // 1 + w/(2 + w/(3 + …)) with w = q²/4, from the bottom up, each level divided by its k
    const S w = q2 * select(thin_skin, Real(0.0), Real(0.25));
    Complex<Real> numerator(1.0);
    Complex<Real> denominator(1.0);
    TAILWIRE_UNROLL
    for (int k = kDepth - 1; k > 0; --k) {
      const Complex<Real> next = add_times_s(numerator, denominator, w * Real(1.0 / (k * (k + 1))));
      denominator = numerator;
      numerator = next;
    }
    ratio = numerator / denominator;
  }
  if (any(thin_skin)) {  // the asymptotic series of I₀/I₁ in 1/q, whose next term is below 2e-11
    const Complex<Real> q = root_of_s(q2);
    const Complex<Real> x = reciprocal(q);
    const Complex<Real> high = ((x * Real(81.0 / 16) + 1899.0 / 1024) * x + 27.0 / 32) * x + 63.0 / 128;
    set_where(thin_skin, ratio, (((high * x + 3.0 / 8) * x + 3.0 / 8) * x + 0.5 + q) * Real(0.5));
  }
  return ratio * (1.0 / (kPi * conductivity * square(radius)));
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
