// Tables over frequency, joined by straight lines on log–log axes.
#pragma once

#include "kernels/math/scalar.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// A frequency this near a row's, as a share of it, counts as that row's. Grids are computed, and so are rounded.
inline constexpr double kSameFrequency = 1e-9;

/// A function that is constant between its jumps, and so has no slope.
template <class Function, class Real>
TAILWIRE_INLINE Real piecewise(Function function, const Real& x) {
  return lift(function, x);
}

/// How many of the ascending values are at most x.
TAILWIRE_INLINE int count_up_to(const double* values, int count, double x) {
  int low = 0;
  for (int high = count; low < high;) {
    const int middle = (low + high) / 2;
    values[middle] <= x ? low = middle + 1 : high = middle;
  }
  return low;
}

/// The straight line through a curve at log f. The curve's numbers are its count of rows, the logarithm of its value
/// outside them, each row's log f, and each row's log value. At a step, the lower value holds.
struct CurvePiece {
  const double* curve;
  bool wants_slope;  // else the intercept

  TAILWIRE_OUTLINE double operator()(double log_f) const {
    const auto rows = static_cast<int>(curve[0]);
    const double* x = curve + 2;
    const double* y = x + rows;
    const int first = count_up_to(x, rows, log_f - kSameFrequency);
    const int end = count_up_to(x, rows, log_f + kSameFrequency);
    if (first < end) return wants_slope ? 0 : min(y[first], y[end - 1]);
    if (first == 0 || first == rows) return wants_slope ? 0 : curve[1];
    if (!is_finite(y[first])) return wants_slope ? 0 : y[first];  // a gap
    const double slope = (y[first] - y[first - 1]) / (x[first] - x[first - 1]);
    return wants_slope ? slope : y[first] - slope * x[first];
  }
};

template <class Real>
TAILWIRE_OUTLINE Real curve_at(const double* curve, const Real& frequency) {
  const Real log_f = log(frequency);
  return exp(piecewise(CurvePiece{curve, false}, log_f) + piecewise(CurvePiece{curve, true}, log_f) * log_f);
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
