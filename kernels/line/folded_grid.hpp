// A grid of frequencies as a lossless line sees it. With the line's length x in half wavelengths, the response depends
// only on the distance from x to the nearest whole number, so the grid folds into the range from 0 to ½.
#pragma once

#include "kernels/math/polynomials.hpp"
#include "kernels/plan.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
TAILWIRE_INLINE Real folded(const Real& x) {
  return abs(x - floor(x + 0.5));
}

/// cos²πx and sin²πx.
template <class Real>
struct Squares {
  Real cos2, sin2;
};

/// For a folded x, which needs no more reduction.
template <class Real>
TAILWIRE_INLINE Squares<Real> squares_at(const Real& x) {
  const Real angle = kPi * min(x, 0.5 - x);
  const Real lesser = square(angle + angle * square(angle) * sin_fit(square(angle)));
  return {select(x < 0.25, 1.0 - lesser, lesser), select(x < 0.25, lesser, 1.0 - lesser)};
}

template <class Real>
struct Neighbours {
  Real below, above;
};

template <class Real>
class FoldedGrid {
 public:
  /// From x = `first` to `last`. Only the samples that are `wanted` are served.
  TAILWIRE_INLINE FoldedGrid(const Band& band, const Real& first, const Real& last, const Mask<Real>& wanted)
      : band_(band), first_(first), last_(select(wanted, last, first)) {}

  /// The folded points nearest to `target` on either side. Where one side has none, the other's stands for both.
  TAILWIRE_INLINE Neighbours<Real> beside(const Real& target) const {
    Neighbours<Real> nearest{-kInfinity, kInfinity};
    const int cells = band_.points - 1;
    if (band_.spacing == Spacing::log || any(last_ - first_ > 0.25 * Real(cells))) {
      search_every_point(target, cells, nearest);
    } else {
      search_each_period(target, cells, nearest);
    }
    return {select(nearest.below >= 0.0, nearest.below, nearest.above),
            select(nearest.above <= 0.5, nearest.above, nearest.below)};
  }

 private:
  TAILWIRE_INLINE static void consider(const Real& x, const Real& target, Neighbours<Real>& nearest) {
    const Real point = folded(x);
    set_where(point <= target, nearest.below, max(point, nearest.below));
    set_where(point > target, nearest.above, min(point, nearest.above));
  }

  TAILWIRE_INLINE void search_every_point(const Real& target, int cells, Neighbours<Real>& nearest) const {
    const bool logarithmic = band_.spacing == Spacing::log;
    const Real step = logarithmic ? exp(log(last_ / first_) * (1.0 / cells)) : (last_ - first_) * (1.0 / cells);
    Real x = first_;
    for (int point = 1; point <= cells + 1; ++point) {
      consider(x, target, nearest);
      x = logarithmic ? x * step : first_ + step * point;
    }
  }

  /// Each period passes the target twice. A passage outside the band is nearest to the band's end.
  TAILWIRE_INLINE void search_each_period(const Real& target, int cells, Neighbours<Real>& nearest) const {
    const Real step = (last_ - first_) * (1.0 / Real(cells));
    const Real inverse_step = 1.0 / step;
    const Real start = floor(first_);
    for (int period = 0; any(last_ - start >= period); ++period) {
      TAILWIRE_UNROLL
      for (int half = 0; half < 2; ++half) {
        const Real passage = start + (period + half) + (half == 0 ? target : -target);
        const Real cell = min(max(floor((passage - first_) * inverse_step), Real(0.0)), Real(cells - 1));
        const Real left = first_ + cell * step;
        consider(left, target, nearest);
        consider(left + step, target, nearest);
      }
    }
  }

  const Band& band_;
  Real first_, last_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
