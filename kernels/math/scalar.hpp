// The vocabulary of the kernels for the number type `double`. Pack (SIMD vectors of samples), Single and Dual (a number
// with its derivatives) offer the same functions, so that one template serves them all.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>

#include "kernels/target.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

inline constexpr double kPi = 3.141592653589793238462643383279502884;
inline constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// clang-format off
using std::abs, std::sqrt, std::floor, std::log1p, std::pow;
using std::tan, std::asin, std::acos, std::atan, std::atan2, std::sinh, std::cosh, std::tanh;
// clang-format on

TAILWIRE_BULKY double exp(double x) { return std::exp(x); }
TAILWIRE_BULKY double expm1(double x) { return std::expm1(x); }
TAILWIRE_BULKY double log(double x) { return std::log(x); }

/// What an algorithm may want to know of a number type.
template <class Real>
struct Arithmetic {
  using Element = double;
  static constexpr int kTile = 1;  // the registers hold twice so many complex sums, beside their factors
};

template <class Real>
inline constexpr bool kIsSingle = std::is_same_v<typename Arithmetic<Real>::Element, float>;

/// The largest relative error of one operation in single precision.
inline constexpr double kSingleRoundoff = 0x1p-24;

/// The result of a comparison: a bool for each sample in the number.
template <class Real>
using Mask = decltype(Real() < Real());

template <class Real>
struct SinCos {
  Real sin, cos;
};

TAILWIRE_INLINE double select(bool condition, double yes, double no) { return condition ? yes : no; }
TAILWIRE_INLINE bool any(bool condition) { return condition; }
TAILWIRE_INLINE bool all(bool condition) { return condition; }
TAILWIRE_INLINE int count_true(bool condition) { return condition ? 1 : 0; }
TAILWIRE_INLINE std::uint64_t lanes_where(bool condition) { return condition ? 1 : 0; }

// These two give `b` where either is NaN, as the vector instructions do.
TAILWIRE_INLINE double min(double a, double b) { return a < b ? a : b; }
TAILWIRE_INLINE double max(double a, double b) { return a > b ? a : b; }
TAILWIRE_INLINE int larger(int a, int b) { return a > b ? a : b; }

TAILWIRE_BULKY SinCos<double> sin_cos(double x) { return {std::sin(x), std::cos(x)}; }

/// For work that goes a sample at a time, in place.
TAILWIRE_INLINE int samples_in(double /*x*/) { return 1; }
TAILWIRE_INLINE double* sample_in(double& x, int /*sample*/) { return &x; }

/// Applies a function that exists for doubles only to each sample in its arguments.
template <class Function, class... Rest>
TAILWIRE_INLINE double lift(Function function, double first, Rest... rest) {
  return function(first, rest...);
}

TAILWIRE_INLINE double from_bits(std::uint64_t bits) {
  double value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

TAILWIRE_INLINE std::uint64_t to_bits(double value) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

/// The bits of a constant, as an element of a number type.
template <class Real>
TAILWIRE_INLINE auto bits_as(double constant) {
  const auto element = static_cast<typename Arithmetic<Real>::Element>(constant);
  std::conditional_t<kIsSingle<Real>, std::uint32_t, std::uint64_t> bits = 0;
  std::memcpy(&bits, &element, sizeof bits);
  return bits;
}

/// The full product of the low 32 bits of `word` and `factor`.
TAILWIRE_INLINE std::uint64_t multiply_low(std::uint64_t word, std::uint32_t factor) {
  return (word & 0xffffffffU) * factor;
}

/// The high 32 bits of `word`, in the low ones of the result. Its own high bits are rubbish.
TAILWIRE_INLINE std::uint64_t high_half(std::uint64_t word) { return word >> 32U; }

/// How a number type meets memory. `count` is the number of its samples that exist.
template <class Real>
struct Packing;

template <>
struct Packing<double> {
  using Words = std::uint64_t;
  static constexpr int kWidth = 1;

  TAILWIRE_INLINE static double load(const double* from, int /*count*/) { return *from; }
  TAILWIRE_INLINE static void store(double value, double* to, int /*count*/) { *to = value; }
  TAILWIRE_INLINE static void store_whole(double value, double* to) { *to = value; }
  TAILWIRE_INLINE static Words load_words(const std::uint64_t* from) { return *from; }
  TAILWIRE_INLINE static Words count_from(std::uint64_t first) { return first; }
};

/// The same samples in another precision.
template <class To, class From>
TAILWIRE_INLINE To rounded_to(const From& x) {
  if constexpr (std::is_same_v<To, From>) {
    return x;
  } else {
    constexpr int kWidth = Packing<From>::kWidth;
    static_assert(kWidth == Packing<To>::kWidth);
    double samples[kWidth];
    Packing<From>::store(x, samples, kWidth);
    return Packing<To>::load(samples, kWidth);
  }
}

// For the few places so hot that a call would show. Inlined everywhere, these would double the time to compile.

template <class Real>
TAILWIRE_INLINE Real inlined_exp(const Real& x) {
  return exp(x);
}
template <class Real>
TAILWIRE_INLINE Real inlined_log(const Real& x) {
  return log(x);
}

template <class T>
TAILWIRE_INLINE T square(const T& x) {
  return x * x;
}

template <class Real>
TAILWIRE_INLINE Mask<Real> is_finite(const Real& x) {
  return abs(x) < kInfinity;
}

/// Whether work on it may be skipped. A dual number vanishes only with its derivatives.
template <class Real>
TAILWIRE_INLINE Mask<Real> vanishes(const Real& x) {
  return x == 0.0;
}

template <class Real>
TAILWIRE_INLINE Mask<Real> is_nan(const Real& x) {
  return !(abs(x) >= 0.0);
}

template <class Real>
struct PowerOfTwo {
  Real size, inverse;
};

/// For a positive, normal x, with no division.
template <class Real>
TAILWIRE_INLINE PowerOfTwo<Real> power_of_two_below(const Real& x) {
  const typename Packing<Real>::Words all_ones(bits_as<Real>(kInfinity));
  const auto exponent = to_bits(x) & all_ones;
  return {from_bits(exponent), 0.5 * from_bits(exponent ^ all_ones)};
}

/// target = value, in the samples where the condition holds.
template <class Condition, class T, class Value>
TAILWIRE_INLINE void set_where(const Condition& condition, T& target, Value value) {
  target = select(condition, T(value), target);
}

/// Σ c[k] xᵏ, as two Horner chains in x² that the processor overlaps.
template <class Real, int N>
TAILWIRE_INLINE Real polynomial(const Real& x, const double (&c)[N]) {
  const Real x2 = x * x;
  Real high = c[N - 1];
  Real low = c[N - 2];
  TAILWIRE_UNROLL
  for (int k = N - 3; k >= 0; k -= 2) {
    high = high * x2 + c[k];
    if (k > 0) low = low * x2 + c[k - 1];
  }
  return N % 2 == 0 ? high * x + low : low * x + high;
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
