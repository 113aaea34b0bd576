// Dual numbers: a value with its exact derivatives along several directions. Host only.
#pragma once

#include <array>
#include <tuple>

#include "kernels/math/normal.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

struct Dual {
  static constexpr int kDirections = 6;

  double value = 0;
  std::array<double, kDirections> slope{};

  Dual() = default;
  Dual(double constant) : value(constant) {}  // NOLINT(google-explicit-constructor): formulas mix in plain numbers

  friend bool operator<(const Dual& a, const Dual& b) { return a.value < b.value; }
  friend bool operator>(const Dual& a, const Dual& b) { return a.value > b.value; }
  friend bool operator<=(const Dual& a, const Dual& b) { return a.value <= b.value; }
  friend bool operator>=(const Dual& a, const Dual& b) { return a.value >= b.value; }
  friend bool operator==(const Dual& a, const Dual& b) { return a.value == b.value; }
};

/// f(x) from f and f′. A direction in which x is constant stays so even where f′ is infinite, as in sqrt(max(0, x)).
[[gnu::noinline]] inline Dual chain(double value, double derivative, const Dual& x) {
  Dual result(value);
  for (int k = 0; k < Dual::kDirections; ++k) result.slope[k] = x.slope[k] == 0 ? 0 : derivative * x.slope[k];
  return result;
}

/// f(a, b) from f and its two finite partial derivatives.
[[gnu::noinline]] inline Dual chain(double value, double by_a, const Dual& a, double by_b, const Dual& b) {
  Dual result(value);
  for (int k = 0; k < Dual::kDirections; ++k) result.slope[k] = by_a * a.slope[k] + by_b * b.slope[k];
  return result;
}

inline Dual operator-(const Dual& a) { return chain(-a.value, -1, a); }
inline Dual operator+(const Dual& a, const Dual& b) { return chain(a.value + b.value, 1, a, 1, b); }
inline Dual operator-(const Dual& a, const Dual& b) { return chain(a.value - b.value, 1, a, -1, b); }
inline Dual operator*(const Dual& a, const Dual& b) { return chain(a.value * b.value, b.value, a, a.value, b); }
inline Dual operator/(const Dual& a, const Dual& b) {
  const double quotient = a.value / b.value;
  return chain(quotient, 1 / b.value, a, -quotient / b.value, b);
}

inline Dual select(bool condition, const Dual& yes, const Dual& no) { return condition ? yes : no; }
inline bool vanishes(const Dual& x) { return x.value == 0 && x.slope == Dual().slope; }
inline Dual min(const Dual& a, const Dual& b) { return a < b ? a : b; }
inline Dual max(const Dual& a, const Dual& b) { return a > b ? a : b; }
inline Dual abs(const Dual& x) { return x.value < 0 ? -x : x; }
inline Dual floor(const Dual& x) { return floor(x.value); }
inline Dual sqrt(const Dual& x) { return chain(sqrt(x.value), 0.5 / sqrt(x.value), x); }
inline Dual exp(const Dual& x) { return chain(exp(x.value), exp(x.value), x); }
inline Dual expm1(const Dual& x) { return chain(expm1(x.value), exp(x.value), x); }
inline Dual log(const Dual& x) { return chain(log(x.value), 1 / x.value, x); }
inline Dual log1p(const Dual& x) { return chain(log1p(x.value), 1 / (1 + x.value), x); }
inline Dual tan(const Dual& x) { return chain(tan(x.value), 1 + square(tan(x.value)), x); }
inline Dual asin(const Dual& x) { return chain(asin(x.value), 1 / sqrt(1 - square(x.value)), x); }
inline Dual acos(const Dual& x) { return chain(acos(x.value), -1 / sqrt(1 - square(x.value)), x); }
inline Dual atan(const Dual& x) { return chain(atan(x.value), 1 / (1 + square(x.value)), x); }
inline Dual sinh(const Dual& x) { return chain(sinh(x.value), cosh(x.value), x); }
inline Dual cosh(const Dual& x) { return chain(cosh(x.value), sinh(x.value), x); }
inline Dual tanh(const Dual& x) { return chain(tanh(x.value), 1 / square(cosh(x.value)), x); }

inline Dual pow(const Dual& base, const Dual& exponent) {
  const double value = pow(base.value, exponent.value);
  return chain(value, exponent.value * pow(base.value, exponent.value - 1), base) +
         chain(0, value == 0 ? 0 : value * log(base.value), exponent);
}

inline SinCos<Dual> sin_cos(const Dual& x) {
  const auto [sin, cos] = sin_cos(x.value);
  return {chain(sin, cos, x), chain(cos, -sin, x)};
}

inline Tails<Dual> normal_tails(const Dual& z) {
  const auto [lower, upper] = normal_tails(z.value);
  return {chain(lower, normal_density(z.value), z), chain(upper, -normal_density(z.value), z)};
}

inline Dual normal_quantile(const Tails<Dual>& p) {
  const double z = normal_quantile(Tails<double>{p.lower.value, p.upper.value});
  return z < 0 ? chain(z, 1 / normal_density(z), p.lower) : chain(z, -1 / normal_density(z), p.upper);
}

inline Dual add_product(const Dual& sum, const Dual& a, const Dual& b) {
  Dual result(sum.value + a.value * b.value);
  for (int k = 0; k < Dual::kDirections; ++k)
    result.slope[k] = sum.slope[k] + a.slope[k] * b.value + a.value * b.slope[k];
  return result;
}

inline int samples_in(const Dual& /*x*/) { return 1; }
inline double* sample_in(Dual& x, int /*sample*/) { return &x.value; }

template <class Function>
Dual piecewise(Function function, const Dual& x) {
  return function(x.value);
}

/// The iterative special functions are differentiated by central differences, good to about 1e-9.
template <class Function, class... Rest>
Dual lift(Function function, const Dual& first, const Rest&... rest) {
  const std::array<Dual, 1 + sizeof...(Rest)> arguments{first, rest...};
  const auto call = [&](std::size_t changed, double factor) {
    std::array<double, 1 + sizeof...(Rest)> values{};
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = arguments[k].value * (k == changed ? factor : 1);
    return std::apply(function, values);
  };
  constexpr double kStep = 1e-5;
  Dual result(call(0, 1));
  for (std::size_t k = 0; k < arguments.size(); ++k) {
    if (arguments[k].slope == Dual().slope) continue;
    const double derivative = (call(k, 1 + kStep) - call(k, 1 - kStep)) / (2 * kStep * arguments[k].value);
    result = result + chain(0, derivative, arguments[k]);
  }
  return result;
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
