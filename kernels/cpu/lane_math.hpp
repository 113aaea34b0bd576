// Elementary functions of a Pack, good to a few units in the last place.
//
// xsimd's exp, log and sincos convert to integers lane by lane below AVX-512, and cost several times these. Here the
// argument is reduced with bit operations, a polynomial follows, and unusual arguments go to the C library.
#pragma once

#include "kernels/cpu/lanes.hpp"
#include "kernels/math/polynomials.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// The constants of the reductions. Those in parts have so few bits in all but the last that their multiples are exact.
template <class T>
struct Format;

template <>
struct Format<double> {
  static constexpr int kFractionBits = 52, kSignBit = 63, kBias = 1023;
  static constexpr double kUnit = 0x1p52;  // from here on, the last bit of a number counts 1
  static constexpr double kSmallest = 0x1p-1022, kLargestExponent = 707, kVanishingExponent = -746;
  static constexpr double kLog2[] = {0x1.62e42feep-1, 0x1.a39ef35793c76p-33};
  static constexpr double kHalfPi[] = {0x1.921fb544p0, 0x1.0b4611a6p-34, 0x1.3198a2e037073p-69};
  static constexpr double kLargestAngle = 1e6;
};

template <>
struct Format<float> {
  static constexpr int kFractionBits = 23, kSignBit = 31, kBias = 127;
  static constexpr double kUnit = 0x1p23;
  static constexpr double kSmallest = 0x1p-126, kLargestExponent = 86, kVanishingExponent = -86;
  static constexpr double kLog2[] = {0x1.62e4p-1, 0x1.7f7d1cp-20};
  static constexpr double kHalfPi[] = {0x1.92p0, 0x1.fb4p-12, 0x1.4442d2p-24};
  static constexpr double kLargestAngle = 1e4;
};

/// Adding this rounds a number to an integer, which then stands in the low bits of the sum.
template <class T>
inline constexpr double kRounder = 1.5 * Format<T>::kUnit;

template <class T, int N>
TAILWIRE_INLINE Pack<T, N> inlined_exp(const Pack<T, N>& x) {
  using F = Format<T>;
  const Pack<T, N> shifted = x * (1 / (F::kLog2[0] + F::kLog2[1])) + kRounder<T>;
  const Pack<T, N> k = shifted - kRounder<T>;
  const Pack<T, N> r = x - k * F::kLog2[0] - k * F::kLog2[1];
  const Pack<T, N> usual = from_bits(to_bits(exp_fit(r) * r + 1.0) + (to_bits(shifted) << F::kFractionBits));
  const PackMask<T, N> in_range = abs(x) < F::kLargestExponent;
  if (all(in_range)) return usual;
  const PackMask<T, N> vanishes = x < F::kVanishingExponent;
  if (all(in_range || vanishes)) return select(in_range, usual, 0.0);
  return select(in_range, usual, lift([](double v) { return std::exp(v); }, x));
}

template <class T, int N>
TAILWIRE_OUTLINE Pack<T, N> exp(const Pack<T, N>& x) {
  return inlined_exp(x);
}

template <class T, int N>
TAILWIRE_OUTLINE Pack<T, N> expm1(const Pack<T, N>& x) {
  const PackMask<T, N> small = abs(x) < 0.34;
  const Pack<T, N> series = exp_fit(x) * x;
  return all(small) ? series : select(small, series, exp(x) - 1.0);
}

template <class T, int N>
TAILWIRE_INLINE Pack<T, N> inlined_log(const Pack<T, N>& x) {
  using F = Format<T>;
  using Real = Pack<T, N>;
  using Words = PackWords<T, N>;
  // x = m 2ᵏ with m between 1/√2 and √2, and log m = 2 atanh s.
  const auto lowest = bits_as<Real>(0.70710678118654752);
  const Words moved = to_bits(x) + Words(bits_as<Real>(1.0) - lowest);
  const Real k = from_bits((moved >> F::kFractionBits) | Words(bits_as<Real>(F::kUnit))) - (F::kUnit + F::kBias);
  const Real m = from_bits((moved & Words((std::uint64_t{1} << F::kFractionBits) - 1)) + Words(lowest));
  const Real s = (m - 1.0) / (m + 1.0);
  const Real usual = s * atanh_fit(s * s) + k * (F::kLog2[0] + F::kLog2[1]);
  const PackMask<T, N> in_range = x >= F::kSmallest && x < kInfinity;
  if (all(in_range)) return usual;
  return select(in_range, usual, lift([](double v) { return std::log(v); }, x));
}

template <class T, int N>
TAILWIRE_OUTLINE Pack<T, N> log(const Pack<T, N>& x) {
  return inlined_log(x);
}

template <class T, int N>
TAILWIRE_OUTLINE Pack<T, N> log1p(const Pack<T, N>& x) {
  const Pack<T, N> rounded = 1.0 + x;
  const PackMask<T, N> small = abs(x) < 0.5;
  const Pack<T, N> rough = inlined_log(rounded);
  return any(small) ? rough + select(small, (x - (rounded - 1.0)) / rounded, 0.0) : rough;
}

template <class T, int N>
TAILWIRE_OUTLINE SinCos<Pack<T, N>> sin_cos(const Pack<T, N>& x) {
  using F = Format<T>;
  using Real = Pack<T, N>;
  using Words = PackWords<T, N>;
  // x = r + k π/2
  const Real shifted = x * (2 / kPi) + kRounder<T>;
  const Real k = shifted - kRounder<T>;
  const Real r = x - k * F::kHalfPi[0] - k * F::kHalfPi[1] - k * F::kHalfPi[2];
  const Real r2 = r * r;
  const Real sine = r + r * r2 * sin_fit(r2);
  const Real cosine = 1.0 + r2 * cos_fit(r2);
  // Bit 0 of k exchanges the two, and bit 1 (of k + 1 for the cosine) gives the sign.
  const Words quadrant = to_bits(shifted);
  const Words one(1U);
  const Words if_even = (to_bits(sine) ^ to_bits(cosine)) & ((quadrant & one) + Words(~std::uint64_t{0}));
  const SinCos<Real> usual{from_bits(to_bits(cosine) ^ if_even ^ ((quadrant >> 1) << F::kSignBit)),
                           from_bits(to_bits(sine) ^ if_even ^ (((quadrant + one) >> 1) << F::kSignBit))};
  const PackMask<T, N> huge = abs(x) > F::kLargestAngle;
  if (!any(huge)) return usual;
  return {select(huge, lift([](double v) { return std::sin(v); }, x), usual.sin),
          select(huge, lift([](double v) { return std::cos(v); }, x), usual.cos)};
}

TAILWIRE_OUTLINE Lanes pow(const Lanes& base, const Lanes& exponent) {
  const Mask<Lanes> usual = base > 0.0 && base < kInfinity && is_finite(exponent);
  const Lanes result = exp(exponent * log(select(usual, base, 1.0)));
  if (all(usual)) return result;
  return select(usual, result, lift([](double b, double e) { return std::pow(b, e); }, base, exponent));
}

TAILWIRE_INLINE Lanes tan(const Lanes& x) {
  const SinCos<Lanes> both = sin_cos(x);
  return both.sin / both.cos;
}

/// The point is turned by a multiple of π/4 to within π/8 of the axis, for one division in all.
template <class T, int N>
TAILWIRE_OUTLINE Pack<T, N> atan2(const Pack<T, N>& y, const Pack<T, N>& x) {
  using Real = Pack<T, N>;
  const PackMask<T, N> steep = abs(y) > abs(x);
  const Real low = select(steep, abs(x), abs(y));
  const Real high = select(steep, abs(y), abs(x));
  const PackMask<T, N> turned = low > 0.4142135623730951 * high;
  const Real s = select(turned, low - high, low) / select(turned, low + high, high);
  Real angle = s * atan_fit(s * s) + select(turned, Real(kPi / 4), 0.0);
  set_where(steep, angle, kPi / 2 - angle);
  set_where(x < 0.0, angle, kPi - angle);
  return select(y < 0.0, -angle, angle);
}

template <class T, int N>
TAILWIRE_INLINE Pack<T, N> atan(const Pack<T, N>& x) {
  return atan2(x, Pack<T, N>(1.0));
}
TAILWIRE_INLINE Lanes asin(const Lanes& x) { return atan2(x, sqrt((1.0 - x) * (1.0 + x))); }
TAILWIRE_INLINE Lanes acos(const Lanes& x) { return atan2(sqrt((1.0 - x) * (1.0 + x)), x); }
TAILWIRE_INLINE Lanes sinh(const Lanes& x) { return 0.5 * (expm1(x) - expm1(-x)); }
TAILWIRE_INLINE Lanes cosh(const Lanes& x) { return 0.5 * (exp(x) + exp(-x)); }

TAILWIRE_INLINE Lanes tanh(const Lanes& x) {
  const Lanes change = expm1(-2.0 * abs(x));
  return select(x < 0.0, change, -change) / (2.0 + change);
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
