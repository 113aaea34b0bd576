// Two lossless wires with resistors, and sources in phase at one end of the line. The squared response is then a ratio
// of two quadratics in t = tan²θ, θ = βℓ, so its peaks have a closed form, and a grid's maximum lies beside one of
// them.
#pragma once

#include "kernels/line/band.hpp"
#include "kernels/line/ends.hpp"
#include "kernels/line/folded_grid.hpp"
#include "kernels/line/medium.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class PairModel {
 public:
  TAILWIRE_INLINE PairModel(const Plan& plan, Arena& arena)
      : line_(plan.line),
        band_(plan.band),
        every_point_(plan.solver == Solver::pair_every_point && band_.spacing == Spacing::linear),
        medium_(plan.line, arena) {}

  TAILWIRE_INLINE Real response(const Values<Real>& values, const Mask<Real>& possible) {
    prepare(values);
    const Real unit = numerator_.normalise().size * denominator_.normalise().inverse;
    // The line's length in half wavelengths, θ/π, at the ends of the band.
    const Real first = 2.0 * medium_.delay * values[band_.start];
    const Real last = 2.0 * medium_.delay * values[band_.stop];
    if (band_.spacing == Spacing::true_peak) return unit * sqrt(over_band(first, last));
    if (!kIsSingle<Real> && every_point_) return unit * sqrt(over_every_point(first, last));
    return unit * sqrt(over_grid(FoldedGrid<Real>(band_, first, last, possible)));
  }

  /// About how many roundoffs the last response is off by: its angle's, times the steepest slope of log D.
  TAILWIRE_INLINE Real condition(const Values<Real>& values) const {
    const Real c0 = abs(denominator_.c0);
    const Real c1 = abs(denominator_.c1);
    const Real c2 = abs(denominator_.c2);
    constexpr int kStepsARoundoff = 8;  // of a log grid, whose points are a running product
    const int roundoffs = band_.spacing == Spacing::log ? 1 + band_.points / kStepsARoundoff : 1;
    const Real angle = 2 * kPi * medium_.delay * values[band_.stop] * Real(roundoffs);
    return (1.0 + angle) * (c0 + c2) * (c1 * c1 + 2.0 * c0 * c2) / (c0 * c1 * c2);
  }

 private:
  /// |c₀ cos²θ − c₂ sin²θ + j c₁ cos θ sin θ|²
  struct Quadratic {
    Real c0, c1, c2;

    TAILWIRE_INLINE Real operator()(const Squares<Real>& at) const {
      return square(c0 * at.cos2 - c2 * at.sin2) + square(c1) * (at.cos2 * at.sin2);
    }
    TAILWIRE_INLINE Real linear_term() const { return square(c1) - 2.0 * c0 * c2; }

    /// Divides by a power of two near the largest term. The peaks take eighth powers, which 1e20 Ω would overflow.
    TAILWIRE_INLINE PowerOfTwo<Real> normalise() {
      const PowerOfTwo<Real> scale =
          power_of_two_below(abs(c0) + abs(c1) + abs(c2) + (kIsSingle<Real> ? 1e-37 : 1e-300));
      *this = {c0 * scale.inverse, c1 * scale.inverse, c2 * scale.inverse};
      return scale;
    }
  };

  /// Where the response has local maxima as a function of t.
  struct Maxima {
    Real t;
    Mask<Real> at_t, at_zero, at_infinity;
  };

  /// Cramer's rule on the system of homogeneous.hpp.
  TAILWIRE_INLINE void prepare(const Values<Real>& values) {
    medium_.prepare(line_, values);
    const Wire* wires = line_.wires.data;
    const Load<Real> observed[2] = {resistive_load(wires[0].observed, values),
                                    resistive_load(wires[1].observed, values)};
    const Load<Real> opposite[2] = {resistive_load(wires[0].opposite, values),
                                    resistive_load(wires[1].opposite, values)};
    const auto b = [&](int i, int j) {
      return opposite[i].a * medium_.impedance(i, j) * observed[j].a +
             opposite[i].b * medium_.admittance(i, j) * observed[j].b;
    };
    const Real a0 = opposite[0].a * observed[0].b + opposite[0].b * observed[0].a;
    const Real a1 = opposite[1].a * observed[1].b + opposite[1].b * observed[1].a;
    const Real b00 = b(0, 0);
    const Real b10 = b(1, 0);
    const Real b11 = b(1, 1);
    denominator_ = {a0 * a1, a0 * b11 + a1 * b00, b00 * b11 - b(0, 1) * b10};

    const Real gain = line_.observe_current ? observed[1].a : observed[1].b;
    if (wires[0].opposite.source_real.present() || wires[1].opposite.source_real.present()) {
      const Real drive0 = opposite[0].a * values[wires[0].opposite.source_real];
      const Real drive1 = opposite[1].a * values[wires[1].opposite.source_real];
      const Real by_cosine = gain * a0 * drive1;
      const Real by_sine = gain * (b00 * drive1 - b10 * drive0);
      numerator_ = {by_cosine, by_cosine - by_sine, -by_sine};  // times cos²θ + sin²θ, to be a quadratic
      return;
    }
    const Real source0 = values[wires[0].observed.source_real];
    const Real source1 = values[wires[1].observed.source_real];
    const Real p0 = -opposite[0].a * source0;
    const Real p1 = -opposite[1].a * source1;
    const Real q0 = -opposite[0].b * (medium_.admittance(0, 0) * source0 + medium_.admittance(0, 1) * source1);
    const Real q1 = -opposite[1].b * (medium_.admittance(1, 0) * source0 + medium_.admittance(1, 1) * source1);
    const Real direct = line_.observe_current ? Real(0.0) : source1;
    numerator_ = {gain * a0 * p1 + direct * denominator_.c0,
                  gain * (a0 * q1 + b00 * p1 - b10 * p0) + direct * denominator_.c1,
                  gain * (b00 * q1 - b10 * q0) + direct * denominator_.c2};
  }

  TAILWIRE_INLINE Real squared(const Squares<Real>& at) const { return numerator_(at) / denominator_(at); }

  /// With one division.
  TAILWIRE_INLINE Real larger_square(const Squares<Real>& a, const Squares<Real>& b) const {
    return max(numerator_(a) * denominator_(b), numerator_(b) * denominator_(a)) / (denominator_(a) * denominator_(b));
  }

  TAILWIRE_INLINE Maxima maxima() const {
    // The derivative has the sign of a t² + 2b t + c.
    const Real a =
        square(numerator_.c2) * denominator_.linear_term() - numerator_.linear_term() * square(denominator_.c2);
    const Real b = square(numerator_.c2 * denominator_.c0) - square(numerator_.c0 * denominator_.c2);
    const Real c =
        numerator_.linear_term() * square(denominator_.c0) - square(numerator_.c0) * denominator_.linear_term();
    const Real root = sqrt(b * b - a * c);
    const Real t = select(b > 0.0, -b - root, c) / select(b > 0.0, a, root - b);
    return {t, t > 0.0 && t < kInfinity, c <= 0.0, a >= 0.0};
  }

  TAILWIRE_INLINE Real over_band(const Real& first, const Real& last) const {
    const Real start = folded(first);
    const Real stop = folded(last);
    const Squares<Real> low = squares_at(select(floor(first) < floor(last), Real(0.0), min(start, stop)));
    const Squares<Real> high = squares_at(select(floor(first + 0.5) < floor(last + 0.5), Real(0.5), max(start, stop)));
    const Maxima peaks = maxima();
    const Mask<Real> inside = peaks.at_t && peaks.t * low.cos2 > low.sin2 && peaks.t * high.cos2 < high.sin2;
    return max(select(inside, squared({1.0, peaks.t}), Real(0.0)), larger_square(low, high));
  }

  TAILWIRE_INLINE Real over_grid(const FoldedGrid<Real>& grid) const {
    const Maxima peaks = maxima();
    const int count = any(peaks.at_zero || peaks.at_infinity || !peaks.at_t) ? 3 : 1;
    Real best = 0.0;
    for (int k = 0; k < count; ++k) {  // the peak at t, then those at 0 and at infinity
      const Real peak = k == 0 ? select(peaks.at_t, atan(sqrt(peaks.t)) * (1 / kPi), Real(0.0)) : Real(0.5 * (k - 1));
      const Neighbours<Real> beside = grid.beside(peak);
      best = max(best, larger_square(squares_at(beside.below), squares_at(beside.above)));
    }
    return best;
  }

  TAILWIRE_INLINE Real over_every_point(const Real& first, const Real& last) const {
    const Complex<Real> rotation = phasor((last - first) * (kPi / (band_.points - 1)));
    Complex<Real> turn = phasor(kPi * first);
    Real best = 0.0;
    for (int point = 0; point < band_.points; ++point) {
      best = max(best, squared({square(turn.re), square(turn.im)}));
      turn = turn * rotation;
    }
    return best;
  }

  const Line& line_;
  const Band& band_;
  bool every_point_;
  Medium<Real, 2> medium_;
  Quadratic numerator_, denominator_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
