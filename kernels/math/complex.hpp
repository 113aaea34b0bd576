// Complex numbers over any number type; std::complex allows built-in floats only.
#pragma once

#include "kernels/math/scalar.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Two numbers of four bytes are aligned as one, so that a GPU loads them together.
template <class Real>
struct alignas(sizeof(Real) == 4 ? 8 : alignof(Real)) Complex {
  Real re, im;

  Complex() = default;
  TAILWIRE_INLINE Complex(const Real& real, const Real& imaginary) : re(real), im(imaginary) {}
  TAILWIRE_INLINE explicit Complex(const Real& real) : re(real), im(0.0) {}

  TAILWIRE_INLINE friend Complex operator-(const Complex& a) { return {-a.re, -a.im}; }
  TAILWIRE_INLINE friend Complex operator+(const Complex& a, const Complex& b) { return {a.re + b.re, a.im + b.im}; }
  TAILWIRE_INLINE friend Complex operator-(const Complex& a, const Complex& b) { return {a.re - b.re, a.im - b.im}; }
  TAILWIRE_INLINE friend Complex operator+(const Complex& a, const Real& b) { return {a.re + b, a.im}; }
  TAILWIRE_INLINE friend Complex operator-(const Complex& a, const Real& b) { return {a.re - b, a.im}; }
  TAILWIRE_INLINE friend Complex operator*(const Complex& a, const Real& b) { return {a.re * b, a.im * b}; }
  TAILWIRE_INLINE friend Complex operator*(const Real& a, const Complex& b) { return b * a; }
  TAILWIRE_INLINE friend Complex operator*(const Complex& a, const Complex& b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
  }
  TAILWIRE_INLINE friend Complex operator/(const Complex& a, const Complex& b) { return a * reciprocal(b); }

  TAILWIRE_INLINE friend Complex conj(const Complex& a) { return {a.re, -a.im}; }
  TAILWIRE_INLINE friend Complex times_j(const Complex& a) { return {-a.im, a.re}; }
  TAILWIRE_INLINE friend Real norm(const Complex& a) { return a.re * a.re + a.im * a.im; }
  /// NaN where the norm overflows, or the draw would pass as safe with a response of 0.
  TAILWIRE_INLINE friend Complex reciprocal(const Complex& a) { return conj(a) * (1.0 / norm(a) + 0.0 * norm(a)); }
  TAILWIRE_INLINE friend Complex select(const Mask<Real>& condition, const Complex& yes, const Complex& no) {
    return {select(condition, yes.re, no.re), select(condition, yes.im, no.im)};
  }
};

template <class Real>
struct Arithmetic<Complex<Real>> : Arithmetic<Real> {};

/// exp(j angle)
template <class Real>
TAILWIRE_INLINE Complex<Real> phasor(const Real& angle) {
  const SinCos<Real> turn = sin_cos(angle);
  return {turn.cos, turn.sin};
}

/// The root with a positive real part, of a number whose imaginary part is not negative.
template <class Real>
TAILWIRE_INLINE Complex<Real> upper_root(const Complex<Real>& a) {
  const Real larger = sqrt(0.5 * (sqrt(norm(a)) + abs(a.re)));
  const Real lesser = 0.5 * a.im / larger;
  return select(a.re > 0.0, Complex<Real>(larger, lesser), Complex<Real>(lesser, larger));
}

// The rest comes in a real and a complex form, for the algebra that serves both.

template <class Real>
TAILWIRE_INLINE Real reciprocal(const Real& a) {
  return 1.0 / a;
}

/// A cheap size, within √2 of the modulus.
template <class Real>
TAILWIRE_INLINE Real size_of(const Real& a) {
  return abs(a);
}
template <class Real>
TAILWIRE_INLINE Real size_of(const Complex<Real>& a) {
  return abs(a.re) + abs(a.im);
}

/// sum + a b, in the order that fuses every product with an addition.
template <class Real>
TAILWIRE_INLINE Real add_product(const Real& sum, const Real& a, const Real& b) {
  return sum + a * b;
}
template <class Real>
TAILWIRE_INLINE Complex<Real> add_product(const Complex<Real>& sum, const Complex<Real>& a, const Complex<Real>& b) {
  return {sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re};
}

template <class Real>
TAILWIRE_INLINE Complex<Real> add_scaled(const Complex<Real>& sum, const Complex<Real>& a, const Real& b) {
  return {sum.re + a.re * b, sum.im + a.im * b};
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
