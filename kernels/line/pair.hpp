// Two lossless wires with resistors, and sources in phase at one end of the line. The squared response is then a ratio
// of two quadratics in t = tan²θ, θ = βℓ, so its peaks have a closed form, and a grid's maximum lies beside one of them
// or at an end of the band.
#pragma once

#include "kernels/line/band.hpp"
#include "kernels/line/ends.hpp"
#include "kernels/line/medium.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class PairModel {
  using C = Complex<Real>;

 public:
  TAILWIRE_INLINE PairModel(const Plan& plan, Arena& arena)
      : line_(plan.line), every_point_(plan.solver == Solver::pair_every_point), medium_(plan.line, arena) {}

  TAILWIRE_INLINE Real response(const Values<Real>& values, const Mask<Real>& possible) {
    prepare(values);
    const Real first = 2 * kPi * medium_.delay * values[line_.band.start];
    const Real last = 2 * kPi * medium_.delay * values[line_.band.stop];
    if (line_.band.spacing == Spacing::true_peak) return sqrt(over_band(first, last));
    if (line_.band.spacing == Spacing::log) return sqrt(over_log_grid(first, last));
    return sqrt(every_point_ ? over_every_point(first, last) : over_grid(first, last, possible));
  }

 private:
  /// |c₀ cos²θ − c₂ sin²θ + j c₁ cos θ sin θ|²
  struct Quadratic {
    Real c0, c1, c2;

    TAILWIRE_INLINE Real operator()(const Real& cos2, const Real& sin2) const {
      return square(c0 * cos2 - c2 * sin2) + square(c1) * (cos2 * sin2);
    }
    TAILWIRE_INLINE Real linear_term() const { return square(c1) - 2.0 * c0 * c2; }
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
    const Load<Real> here[2] = {resistive_load(wires[0].here, values), resistive_load(wires[1].here, values)};
    const Load<Real> there[2] = {resistive_load(wires[0].there, values), resistive_load(wires[1].there, values)};
    const auto b = [&](int i, int j) {
      return there[i].a * medium_.impedance(i, j) * here[j].a + there[i].b * medium_.admittance(i, j) * here[j].b;
    };
    const Real a0 = there[0].a * here[0].b + there[0].b * here[0].a;
    const Real a1 = there[1].a * here[1].b + there[1].b * here[1].a;
    const Real b00 = b(0, 0);
    const Real b10 = b(1, 0);
    const Real b11 = b(1, 1);
    below_ = {a0 * a1, a0 * b11 + a1 * b00, b00 * b11 - b(0, 1) * b10};

    const Real gain = line_.observe_current ? here[1].a : here[1].b;
    if (wires[0].there.source_real.present() || wires[1].there.source_real.present()) {
      const Real drive0 = there[0].a * values[wires[0].there.source_real];
      const Real drive1 = there[1].a * values[wires[1].there.source_real];
      const Real by_cosine = gain * a0 * drive1;
      const Real by_sine = gain * (b00 * drive1 - b10 * drive0);
      above_ = {by_cosine, by_cosine - by_sine, -by_sine};  // times cos²θ + sin²θ, to be a quadratic
      return;
    }
    const Real source0 = values[wires[0].here.source_real];
    const Real source1 = values[wires[1].here.source_real];
    const Real p0 = -there[0].a * source0;
    const Real p1 = -there[1].a * source1;
    const Real q0 = -there[0].b * (medium_.admittance(0, 0) * source0 + medium_.admittance(0, 1) * source1);
    const Real q1 = -there[1].b * (medium_.admittance(1, 0) * source0 + medium_.admittance(1, 1) * source1);
    const Real direct = line_.observe_current ? Real(0.0) : source1;
    above_ = {gain * a0 * p1 + direct * below_.c0, gain * (a0 * q1 + b00 * p1 - b10 * p0) + direct * below_.c1,
              gain * (b00 * q1 - b10 * q0) + direct * below_.c2};
  }

  TAILWIRE_INLINE Real power(const Real& cos2, const Real& sin2) const {
    return above_(cos2, sin2) / below_(cos2, sin2);
  }
  TAILWIRE_INLINE Real power(const C& turn) const { return power(square(turn.re), square(turn.im)); }

  TAILWIRE_INLINE Maxima maxima() const {
    // The derivative has the sign of a t² + 2b t + c.
    const Real a = square(above_.c2) * below_.linear_term() - above_.linear_term() * square(below_.c2);
    const Real b = square(above_.c2 * below_.c0) - square(above_.c0 * below_.c2);
    const Real c = above_.linear_term() * square(below_.c0) - square(above_.c0) * below_.linear_term();
    const Real root = sqrt(b * b - a * c);
    const Real t = select(b > 0.0, -b - root, c) / select(b > 0.0, a, root - b);
    return {t, t > 0.0 && t < kInfinity, c <= 0.0, a >= 0.0};
  }

  /// The least angle above `after` that is `angle` plus a multiple of π.
  TAILWIRE_INLINE static Real next_repeat(const Real& angle, const Real& after) {
    return angle + kPi * (floor((after - angle) * (1 / kPi)) + 1.0);
  }

  TAILWIRE_INLINE Real over_band(const Real& first, const Real& last) const {
    const C start = phasor(first);
    const C stop = phasor(last);
    // The power depends on sin²θ alone, so the band is just a range of that.
    const Mask<Real> ascending = square(start.im) < square(stop.im);
    const C low = select(next_repeat(0.0, first) <= last, C(1.0), select(ascending, start, stop));
    const C high = select(next_repeat(kPi / 2, first) <= last, C(0.0, 1.0), select(ascending, stop, start));
    const Maxima peaks = maxima();
    const Mask<Real> inside =
        peaks.at_t && peaks.t * square(low.re) > square(low.im) && peaks.t * square(high.re) < square(high.im);
    return max(select(inside, power(1.0, peaks.t), Real(0.0)), max(power(low), power(high)));
  }

  TAILWIRE_INLINE Real over_grid(const Real& first, const Real& last, const Mask<Real>& possible) const {
    const int cells = line_.band.points - 1;
    const Real step = (last - first) * (1.0 / cells);
    const Real inverse_step = 1.0 / step;
    const C rotation = phasor(step);
    const Maxima peaks = maxima();
    const Real peak_angle = atan(sqrt(peaks.t));
    const bool on_axes = any(peaks.at_zero || peaks.at_infinity);
    Real best = max(power(phasor(first)), power(phasor(last)));
    Real cell = -1.0;
    for (int visit = 0; visit < cells; ++visit) {  // each visit takes the next cell that holds a peak
      const Real passed = first + (cell + 1.0) * step;
      Real next =
          select(peaks.at_t, min(next_repeat(peak_angle, passed), next_repeat(-peak_angle, passed)), Real(kInfinity));
      if (on_axes) {
        set_where(peaks.at_zero, next, min(next, next_repeat(0.0, passed)));
        set_where(peaks.at_infinity, next, min(next, next_repeat(kPi / 2, passed)));
      }
      cell = max(cell + 1.0, floor((next - first) * inverse_step));
      const Mask<Real> in_band = possible && cell < cells;
      if (!any(in_band)) break;
      const C left = phasor(select(in_band, first + cell * step, first));
      best = max(max(power(left), power(left * rotation)), best);
    }
    return best;
  }

  TAILWIRE_INLINE Real over_every_point(const Real& first, const Real& last) const {
    const C rotation = phasor((last - first) * (1.0 / (line_.band.points - 1)));
    C turn = phasor(first);
    Real best = power(turn);
    for (int point = 1; point < line_.band.points; ++point) {
      turn = turn * rotation;
      best = max(power(turn), best);
    }
    return best;
  }

  TAILWIRE_INLINE Real over_log_grid(const Real& first, const Real& last) const {
    const Real ratio = exp(log(last / first) * (1.0 / (line_.band.points - 1)));
    Real angle = first;
    Real best = power(phasor(angle));
    for (int point = 1; point < line_.band.points; ++point) {
      angle = angle * ratio;
      best = max(power(phasor(angle)), best);
    }
    return best;
  }

  const Line& line_;
  bool every_point_;
  Medium<Real, 2> medium_;
  Quadratic above_, below_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
