// The true maximum of a response over a band.
//
// A narrow peak may hide between any two frequencies, but the zero of the system's determinant that causes it is felt
// from afar: (log det)″ = −Σ 1/(x − zero)². The search marches through the band in steps of about a third of the
// distance to the nearest zero, so it slows down for every resonance, and it climbs each local maximum that it passes.
// Positions x run from 0 to 1 along the band. Each sample of a vector marches or climbs at its own pace.
#pragma once

#include "kernels/line/solution.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
struct Probe {
  Real x, power;

  TAILWIRE_INLINE friend Probe select(const Mask<Real>& condition, const Probe& yes, const Probe& no) {
    return {select(condition, yes.x, no.x), select(condition, yes.power, no.power)};
  }
};

template <class Real>
class March {
 public:
  Probe<Real> older{0.0, 0.0}, previous{0.0, 0.0}, latest{0.0, 0.0};

  /// Starts with tiny steps, to feel the zeros nearby and to see a maximum just inside the band.
  TAILWIRE_INLINE March(const Real& longest_step, const Real& shortest_step)
      : longest_(longest_step), shortest_(shortest_step), step_(max(1e-6 * longest_step, shortest_step)) {}

  TAILWIRE_INLINE Mask<Real> unfinished() const { return latest.x < 1.0; }
  TAILWIRE_INLINE Mask<Real> at_shortest_step() const { return latest.x - older.x < 3.0 * shortest_; }

  /// Ends with a tiny step too.
  TAILWIRE_INLINE Real next() const {
    const Real left = 1.0 - latest.x;
    return select(step_ < left, latest.x + step_, select(left < 1e-3 * step_, Real(1.0), 1.0 - 1e-4 * left));
  }

  TAILWIRE_INLINE void start(const Real& power, const Determinant<Real>& determinant) {
    older = previous = latest = {0.0, power};
    determinant_ = determinant;
  }

  /// Takes probe number `count`, and returns where it is accepted; elsewhere the step was too bold and is cut.
  TAILWIRE_INLINE Mask<Real> advance(const Mask<Real>& active, int count, const Probe<Real>& probe,
                                     const Determinant<Real>& determinant) {
    const Real step = probe.x - latest.x;
    const Complex<Real> ratio = determinant.phase / determinant_.phase;
    Complex<Real> surprise = Complex<Real>(determinant.log_size - determinant_.log_size + 0.5 * log(norm(ratio)),
                                           atan2(ratio.im, ratio.re)) -
                             slope_ * step;
    surprise.im = surprise.im - 2 * kPi * floor(surprise.im * (0.5 / kPi) + 0.5);
    const Real size = count > 1 ? sqrt(norm(surprise)) : Real(0.0);
    const Real ideal = 0.35 * sqrt(0.5 * step * (probe.x - previous.x) / size);
    const Mask<Real> accepted = active && !(size > 0.6 && step > 1.5 * shortest_);

    const Real most = count > 2 ? min(2.0 * step, longest_) : count == 2 ? longest_ : step;
    set_where(active, step_, max(select(accepted, min(ideal, most), 0.25 * step), shortest_));
    set_where(accepted, slope_, slope_ + surprise * (1.0 / step));
    set_where(accepted, determinant_.phase, determinant.phase);
    set_where(accepted, determinant_.log_size, determinant.log_size);
    set_where(accepted, older, previous);
    set_where(accepted, previous, latest);
    set_where(accepted, latest, probe);
    return accepted;
  }

 private:
  Real longest_, shortest_, step_;
  Determinant<Real> determinant_;
  Complex<Real> slope_{Real(0.0)};  // of log det, over the last step
};

/// Finds a bracketed maximum with parabolas through the best probes, and golden sections where those fail.
template <class Real>
class Climb {
 public:
  Mask<Real> active{false};
  Real next = 0.0;

  TAILWIRE_INLINE void start(const Mask<Real>& where, const March<Real>& march) {
    active = active || where;
    set_where(where, best_, march.previous);
    set_where(where, second_, march.older);
    set_where(where, third_, march.latest);
    set_where(where, low_, march.older.x);
    set_where(where, high_, march.latest.x);
    set_where(where, tolerance_, 1e-6 * (march.latest.x - march.older.x) + 1e-15);
    set_where(where, probes_, 0.0);
    set_where(where, settled_, 0.0);
  }

  TAILWIRE_INLINE void take(const Probe<Real>& probe) {
    const Mask<Real> better = probe.power > best_.power;
    const Real bound = select(better, best_.x, probe.x);
    const Mask<Real> on_left = bound < select(better, probe.x, best_.x);
    set_where(on_left, low_, bound);
    set_where(!on_left, high_, bound);
    third_ = select(probe.power > second_.power, second_, probe);
    second_ = select(better, best_, select(probe.power > second_.power, probe, second_));
    set_where(better, best_, probe);
    probes_ = probes_ + 1.0;
  }

  /// Chooses the next probe, or stops once two vertices in a row fall on the best one.
  TAILWIRE_INLINE void aim() {
    const Real to_second = second_.x - best_.x;
    const Real to_third = third_.x - best_.x;
    const Real a = to_second * (best_.power - third_.power);
    const Real b = to_third * (best_.power - second_.power);
    const Real vertex = 0.5 * (to_second * a - to_third * b) / (a - b);
    const Mask<Real> close = abs(vertex) < tolerance_;
    const Mask<Real> usable = best_.x + vertex > low_ && best_.x + vertex < high_ && probes_ < 16.0;
    const Real wider = select(high_ - best_.x > best_.x - low_, high_, low_) - best_.x;
    const Real nudge = select(wider > 0.0, tolerance_, -tolerance_);
    next = best_.x + select(close, nudge, select(usable, vertex, 0.381966 * wider));
    settled_ = select(close, settled_ + 1.0, Real(0.0));
    active = active && settled_ < 2.0 && abs(wider) > 2.0 * tolerance_ && probes_ < 60.0;
  }

 private:
  Probe<Real> best_{0.0, 0.0}, second_{0.0, 0.0}, third_{0.0, 0.0};
  Real low_ = 0.0, high_ = 0.0, tolerance_ = 0.0, probes_ = 0.0, settled_ = 0.0;
};

/// Ask for next(), solve there, and take() the result, until finished().
template <class Real>
class PeakSearch {
 public:
  static constexpr int kMostProbes = 2'000'000;

  /// For a band of this width and top in Hz, and the longest delay in s.
  TAILWIRE_INLINE PeakSearch(const Real& width, const Real& top, const Real& delay, const Mask<Real>& wanted)
      : march_(longest_step(width, delay), min(kResolution * top / width, 0.1 * longest_step(width, delay))),
        failed_(!wanted) {}

  TAILWIRE_INLINE bool finished() const { return count_ >= kMostProbes || !any(busy()); }
  TAILWIRE_INLINE const Real& reached() const { return march_.latest.x; }

  /// The march does not pass `knot`.
  TAILWIRE_INLINE Real next(const Real& knot = Real(double{kInfinity})) const {
    return count_ == 0 ? Real(0.0) : select(climb_.active, climb_.next, min(march_.next(), knot));
  }

  /// The power is NaN where the response has no finite maximum.
  TAILWIRE_INLINE Probe<Real> peak() const { return {best_.x, select(failed_ || busy(), Real(kNan), best_.power)}; }

  TAILWIRE_OUTLINE void take(const Probe<Real>& probe, const Determinant<Real>& determinant) {
    failed_ = failed_ || (busy() && !is_finite(probe.power));
    set_where(busy() && probe.power > best_.power, best_, probe);
    if (count_++ == 0) return march_.start(probe.power, determinant);

    const Mask<Real> marching = busy() && !climb_.active;
    if (any(climb_.active)) climb_.take(probe);
    const Mask<Real> moved = march_.advance(marching, count_ - 1, probe, determinant);
    // At this step a maximum stands well under twice as high as the probe beside it, so lower ones cannot win.
    const Real top = march_.previous.power;
    const Real foot = min(march_.older.power, march_.latest.power);
    const Mask<Real> summit = moved && top > march_.older.power && top >= march_.latest.power &&
                              top > foot * (1 + 1e-12) && top > 0.5 * best_.power;
    failed_ = failed_ || (summit && march_.at_shortest_step() && top > 2.0 * foot);  // an undamped resonance
    if (any(summit)) climb_.start(summit, march_);
    if (any(climb_.active)) climb_.aim();
  }

 private:
  static constexpr double kResolution = 1e-10;  // of the frequency; a narrower resonance counts as undamped

  /// Without resonances the power still ripples, at most with twice the longest delay; take 8 probes to a ripple.
  TAILWIRE_INLINE static Real longest_step(const Real& width, const Real& delay) {
    return 1.0 / max(Real(8.0), 16.0 * width * delay);
  }

  TAILWIRE_INLINE Mask<Real> busy() const { return !failed_ && (climb_.active || march_.unfinished()); }

  March<Real> march_;
  Climb<Real> climb_;
  Probe<Real> best_{0.0, -1.0};
  Mask<Real> failed_;
  int count_ = 0;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
