// Elementary functions of Lanes, good to a few units in the last place.
//
// xsimd's exp, log and sincos convert to integers lane by lane below AVX-512, and cost several times these. Here the
// argument is reduced with bit operations, a polynomial follows, and unusual arguments go to the C library.
#pragma once

#include "kernels/cpu/lanes.hpp"
#include "kernels/math/polynomials.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Adding this rounds a number to an integer, which then stands in the low bits of the sum.
inline constexpr double kRounder = 0x1.8p52;

// log 2 in two parts; the first has few enough bits that its multiples are exact.
inline constexpr double kLog2High = 0x1.62e42feep-1;
inline constexpr double kLog2Low = 0x1.a39ef35793c76p-33;

TAILWIRE_INLINE Lanes inlined_exp(const Lanes& x) {
  const Lanes shifted = x * (1 / (kLog2High + kLog2Low)) + kRounder;
  const Lanes k = shifted - kRounder;
  const Lanes r = x - k * kLog2High - k * kLog2Low;
  const Lanes usual = from_bits(to_bits(exp_fit(r) * r + 1.0) + (to_bits(shifted) << 52));
  const LaneMask in_range = abs(x) < 707.0;
  if (all(in_range)) return usual;
  const LaneMask vanishes = x < -746.0;
  if (all(in_range || vanishes)) return select(in_range, usual, 0.0);
  return select(in_range, usual, lift([](double v) { return std::exp(v); }, x));
}

TAILWIRE_OUTLINE Lanes exp(const Lanes& x) { return inlined_exp(x); }

TAILWIRE_OUTLINE Lanes expm1(const Lanes& x) {
  const LaneMask small = abs(x) < 0.34;
  const Lanes series = exp_fit(x) * x;
  return all(small) ? series : select(small, series, exp(x) - 1.0);
}

TAILWIRE_INLINE Lanes inlined_log(const Lanes& x) {
  // x = m 2ᵏ with m between 1/√2 and √2, and log m = 2 atanh s.
  const std::uint64_t lowest = to_bits(0.70710678118654752);
  const LaneWords moved = to_bits(x) + LaneWords(to_bits(1.0) - lowest);
  const Lanes k = from_bits((moved >> 52) | LaneWords(to_bits(0x1p52))) - (0x1p52 + 1023);
  const Lanes m = from_bits((moved & LaneWords(0xfffffffffffffU)) + LaneWords(lowest));
  const Lanes s = (m - 1.0) / (m + 1.0);
  const Lanes usual = s * atanh_fit(s * s) + k * (kLog2High + kLog2Low);
  const LaneMask in_range = x >= 0x1p-1022 && x < kInfinity;
  if (all(in_range)) return usual;
  return select(in_range, usual, lift([](double v) { return std::log(v); }, x));
}

TAILWIRE_OUTLINE Lanes log(const Lanes& x) { return inlined_log(x); }

TAILWIRE_OUTLINE Lanes log1p(const Lanes& x) {
  const Lanes rounded = 1.0 + x;
  return inlined_log(rounded) + select(abs(x) < 0.5, (x - (rounded - 1.0)) / rounded, 0.0);
}

TAILWIRE_OUTLINE SinCos<Lanes> sin_cos(const Lanes& x) {
  // x = r + k π/2, with π/2 in three parts whose multiples are exact up to k = 2²⁰.
  const Lanes shifted = x * (2 / kPi) + kRounder;
  const Lanes k = shifted - kRounder;
  const Lanes r = x - k * 0x1.921fb544p0 - k * 0x1.0b4611a6p-34 - k * 0x1.3198a2e037073p-69;
  const Lanes r2 = r * r;
  const Lanes sine = r + r * r2 * sin_fit(r2);
  const Lanes cosine = 1.0 + r2 * cos_fit(r2);
  // Bit 0 of k exchanges the two, and bit 1 (of k + 1 for the cosine) gives the sign.
  const LaneWords quadrant = to_bits(shifted);
  const LaneWords one(1U);
  const LaneWords if_even = (to_bits(sine) ^ to_bits(cosine)) & ((quadrant & one) + LaneWords(~std::uint64_t{0}));
  const SinCos<Lanes> usual{from_bits(to_bits(cosine) ^ if_even ^ ((quadrant >> 1) << 63)),
                            from_bits(to_bits(sine) ^ if_even ^ (((quadrant + one) >> 1) << 63))};
  const LaneMask huge = abs(x) > 1e6;
  if (!any(huge)) return usual;
  return {select(huge, lift([](double v) { return std::sin(v); }, x), usual.sin),
          select(huge, lift([](double v) { return std::cos(v); }, x), usual.cos)};
}

TAILWIRE_OUTLINE Lanes pow(const Lanes& base, const Lanes& exponent) {
  const LaneMask usual = base > 0.0 && base < kInfinity && is_finite(exponent);
  const Lanes result = exp(exponent * log(select(usual, base, 1.0)));
  if (all(usual)) return result;
  return select(usual, result, lift([](double b, double e) { return std::pow(b, e); }, base, exponent));
}

TAILWIRE_INLINE Lanes tan(const Lanes& x) {
  const SinCos<Lanes> both = sin_cos(x);
  return both.sin / both.cos;
}

/// The point is turned by a multiple of π/4 to within π/8 of the axis, for one division in all.
TAILWIRE_OUTLINE Lanes atan2(const Lanes& y, const Lanes& x) {
  const LaneMask steep = abs(y) > abs(x);
  const Lanes low = select(steep, abs(x), abs(y));
  const Lanes high = select(steep, abs(y), abs(x));
  const LaneMask turned = low > 0.4142135623730951 * high;
  const Lanes s = select(turned, low - high, low) / select(turned, low + high, high);
  Lanes angle = s * atan_fit(s * s) + select(turned, Lanes(kPi / 4), 0.0);
  set_where(steep, angle, kPi / 2 - angle);
  set_where(x < 0.0, angle, kPi - angle);
  return select(y < 0.0, -angle, angle);
}

TAILWIRE_INLINE Lanes atan(const Lanes& x) { return atan2(x, 1.0); }
TAILWIRE_INLINE Lanes asin(const Lanes& x) { return atan2(x, sqrt((1.0 - x) * (1.0 + x))); }
TAILWIRE_INLINE Lanes acos(const Lanes& x) { return atan2(sqrt((1.0 - x) * (1.0 + x)), x); }
TAILWIRE_INLINE Lanes sinh(const Lanes& x) { return 0.5 * (expm1(x) - expm1(-x)); }
TAILWIRE_INLINE Lanes cosh(const Lanes& x) { return 0.5 * (exp(x) + exp(-x)); }

TAILWIRE_INLINE Lanes tanh(const Lanes& x) {
  const Lanes change = expm1(-2.0 * abs(x));
  return select(x < 0.0, change, -change) / (2.0 + change);
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
