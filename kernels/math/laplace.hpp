// The complex frequency s. A real number ω stands for s = jω, whose products cost half as much.
#pragma once

#include "kernels/math/complex.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
TAILWIRE_INLINE Complex<Real> as_complex(const Real& omega) {
  return {Real(0.0), omega};
}
template <class Real>
TAILWIRE_INLINE Complex<Real> as_complex(const Complex<Real>& s) {
  return s;
}

/// sum + a s
template <class Real>
TAILWIRE_INLINE Complex<Real> add_times_s(const Complex<Real>& sum, const Complex<Real>& a, const Real& omega) {
  return add_scaled(sum, times_j(a), omega);
}
template <class Real>
TAILWIRE_INLINE Complex<Real> add_times_s(const Complex<Real>& sum, const Complex<Real>& a, const Complex<Real>& s) {
  return add_product(sum, a, s);
}

template <class Real>
TAILWIRE_INLINE Real modulus_of_s(const Real& omega) {
  return omega;
}
template <class Real>
TAILWIRE_INLINE Real modulus_of_s(const Complex<Real>& s) {
  return sqrt(norm(s));
}

template <class Real>
TAILWIRE_INLINE Complex<Real> root_of_s(const Real& omega) {
  const Real part = sqrt(0.5 * omega);
  return {part, part};
}
template <class Real>
TAILWIRE_INLINE Complex<Real> root_of_s(const Complex<Real>& s) {
  return upper_root(s);
}

/// exp(rate x), where the rate has a real part only if it is `damped`.
template <class Real>
struct Exponential {
  using C = Complex<Real>;
  struct Hyperbolic {
    C sinh, cosh;
  };

  C rate;
  bool damped = false;

  TAILWIRE_INLINE Exponential times(const Real& factor) const { return {rate * factor, damped}; }

  TAILWIRE_BULKY C operator()(const Real x) const {
    const C turn = phasor(rate.im * x);
    return damped ? turn * exp(rate.re * x) : turn;
  }

  TAILWIRE_BULKY Hyperbolic hyperbolic(const Real x) const {
    const SinCos<Real> turn = sin_cos(rate.im * x);
    if (!damped) return {C(0.0, turn.sin), C(turn.cos)};
    const Real growth = exp(rate.re * x);
    const Real odd = 0.5 * (growth - 1.0 / growth);
    return {C(odd * turn.cos, (growth - odd) * turn.sin), C((growth - odd) * turn.cos, odd * turn.sin)};
  }
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
