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

/// The straight line at x, from the count of rows, each row's x and each row's y. It is 0 before the first row, and the
/// last value holds.
struct PolylinePiece {
  const double* rows;
  bool wants_slope;  // else the intercept

  TAILWIRE_OUTLINE double operator()(double at) const {
    const auto count = static_cast<int>(rows[0]);
    const double* x = rows + 1;
    const double* y = x + count;
    const int next = count_up_to(x, count, at);
    if (next == 0 || next == count) return wants_slope || next == 0 ? 0 : y[count - 1];
    const double slope = (y[next] - y[next - 1]) / (x[next] - x[next - 1]);
    return wants_slope ? slope : y[next] - slope * x[next];
  }
};

template <class Real>
TAILWIRE_OUTLINE Real polyline_at(const double* rows, const Real& x) {
  return piecewise(PolylinePiece{rows, false}, x) + piecewise(PolylinePiece{rows, true}, x) * x;
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
