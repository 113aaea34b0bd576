// The true maximum of a response over a band.
//
// A narrow peak may hide between any two frequencies. But it comes from a zero of the system's determinant, and that
// zero bends the determinant's logarithm over a wide range: (log det)″ = −Σ 1/(x − zero)². The search marches through
// the band, measures that bend, and steps a share of the distance to the nearest zero, so it slows down for every
// resonance. Brent's method then climbs each local maximum that the march has passed.
// Positions x run from 0 to 1 along the band. Each sample of a vector marches or climbs at its own pace.
#pragma once

#include "kernels/line/solution.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
struct Probe {
  Real x;
  Real squared;  // the magnitude of the response there, squared

  TAILWIRE_INLINE friend Probe select(const Mask<Real>& condition, const Probe& yes, const Probe& no) {
    return {select(condition, yes.x, no.x), select(condition, yes.squared, no.squared)};
  }
};

template <class Real>
class March {
  /// Of the distance to the nearest zero. A peak is then less than twice as high, in its square, as the probe beside
  /// it.
  static constexpr double kStepShare = 0.35;

  /// A step is taken back where log det leaves its tangent by more than this, five times what the step aimed for.
  static constexpr double kLargestBend = 0.6;
  static constexpr double kStepCut = 0.25;
  static constexpr double kStepGrowth = 2;

  // The first and last steps are tiny, to show the slope at each edge of the band.
  static constexpr double kFirstStep = 1e-6;  // of the longest one
  static constexpr double kLastStep = 1e-4;   // of the one before it

 public:
  Probe<Real> older{0.0, 0.0}, previous{0.0, 0.0}, latest{0.0, 0.0};

  TAILWIRE_INLINE March(const Real& longest_step, const Real& shortest_step)
      : longest_(longest_step), shortest_(shortest_step), step_(max(kFirstStep * longest_step, shortest_step)) {}

  TAILWIRE_INLINE Mask<Real> unfinished() const { return latest.x < 1.0; }
  TAILWIRE_INLINE Mask<Real> at_shortest_step() const { return latest.x - older.x < 3.0 * shortest_; }

  TAILWIRE_INLINE Real next() const {
    const Real left = 1.0 - latest.x;
    return select(step_ < left, latest.x + step_,
                  select(left < 10 * kLastStep * step_, Real(1.0), 1.0 - kLastStep * left));
  }

  TAILWIRE_INLINE void start(const Real& squared, const Determinant<Real>& determinant) {
    older = previous = latest = {0.0, squared};
    determinant_ = determinant;
  }

  /// Takes probe number `count`, and returns where it is accepted; elsewhere the step was too bold and is cut.
  TAILWIRE_INLINE Mask<Real> advance(const Mask<Real>& active, int count, const Probe<Real>& probe,
                                     const Determinant<Real>& determinant) {
    const Real step = probe.x - latest.x;
    assert(!any(active && step < 0.0));
    const Complex<Real> ratio = determinant.phase / determinant_.phase;
    Complex<Real> bend = Complex<Real>(determinant.log_size - determinant_.log_size + 0.5 * log(norm(ratio)),
                                       atan2(ratio.im, ratio.re)) -
                         slope_ * step;
    bend.im = bend.im - 2 * kPi * floor(bend.im * (0.5 / kPi) + 0.5);
    const Real size = count > 1 ? sqrt(norm(bend)) : Real(0.0);
    const Real ideal = kStepShare * sqrt(0.5 * step * (probe.x - previous.x) / size);
    const Mask<Real> accepted = active && !(size > kLargestBend && step > 1.5 * shortest_);

    const Real most = count > 2 ? min(kStepGrowth * step, longest_) : count == 2 ? longest_ : step;
    set_where(active, step_, max(select(accepted, min(ideal, most), kStepCut * step), shortest_));
    set_where(accepted, slope_, slope_ + bend * (1.0 / step));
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

/// Brent's method (1973, chapter 5) for a bracketed maximum: parabolas through the three best probes, and golden
/// sections where those fail.
template <class Real>
class BrentClimb {
  static constexpr double kGoldenSection = 0.381966;  // (3 − √5) / 2
  static constexpr double kTolerance = 1e-6;          // of the first bracket; the height is then good to its square
  static constexpr double kMostParabolas = 16;        // a smooth peak needs about six
  static constexpr double kMostProbes = 60;           // golden sections alone reach the tolerance in 30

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
    set_where(where, tolerance_, kTolerance * (march.latest.x - march.older.x) + 1e-15);
    set_where(where, probes_, 0.0);
    set_where(where, settled_, 0.0);
  }

  TAILWIRE_INLINE void take(const Probe<Real>& probe) {
    const Mask<Real> better = probe.squared > best_.squared;
    const Real bound = select(better, best_.x, probe.x);
    const Mask<Real> on_left = bound < select(better, probe.x, best_.x);
    set_where(on_left, low_, bound);
    set_where(!on_left, high_, bound);
    third_ = select(probe.squared > second_.squared, second_, probe);
    second_ = select(better, best_, select(probe.squared > second_.squared, probe, second_));
    set_where(better, best_, probe);
    probes_ = probes_ + 1.0;
  }

  /// Chooses the next probe, or stops once two vertices in a row fall on the best one.
  TAILWIRE_INLINE void aim() {
    const Real to_second = second_.x - best_.x;
    const Real to_third = third_.x - best_.x;
    const Real a = to_second * (best_.squared - third_.squared);
    const Real b = to_third * (best_.squared - second_.squared);
    const Real vertex = 0.5 * (to_second * a - to_third * b) / (a - b);
    const Mask<Real> close = abs(vertex) < tolerance_;
    const Mask<Real> usable = best_.x + vertex > low_ && best_.x + vertex < high_ && probes_ < kMostParabolas;
    const Real wider = select(high_ - best_.x > best_.x - low_, high_, low_) - best_.x;
    const Real nudge = select(wider > 0.0, tolerance_, -tolerance_);
    next = best_.x + select(close, nudge, select(usable, vertex, kGoldenSection * wider));
    settled_ = select(close, settled_ + 1.0, Real(0.0));
    active = active && settled_ < 2.0 && abs(wider) > 2.0 * tolerance_ && probes_ < kMostProbes;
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

  /// The square is NaN where the response has no finite maximum.
  TAILWIRE_INLINE Probe<Real> peak() const { return {best_.x, select(failed_ || busy(), Real(kNan), best_.squared)}; }

  TAILWIRE_OUTLINE void take(const Probe<Real>& probe, const Determinant<Real>& determinant) {
    failed_ = failed_ || (busy() && !is_finite(probe.squared));
    set_where(busy() && probe.squared > best_.squared, best_, probe);
    if (count_++ == 0) return march_.start(probe.squared, determinant);

    const Mask<Real> marching = busy() && !climb_.active;
    if (any(climb_.active)) climb_.take(probe);
    const Mask<Real> moved = march_.advance(marching, count_ - 1, probe, determinant);
    // At this step a maximum stands well under twice as high as the probe beside it, so lower ones cannot win.
    const Real top = march_.previous.squared;
    const Real foot = min(march_.older.squared, march_.latest.squared);
    const Mask<Real> summit = moved && top > march_.older.squared && top >= march_.latest.squared &&
                              top > foot * (1 + 1e-12) && top > 0.5 * best_.squared;
    failed_ = failed_ || (summit && march_.at_shortest_step() && top > 2.0 * foot);  // an undamped resonance
    if (any(summit)) climb_.start(summit, march_);
    if (any(climb_.active)) climb_.aim();
  }

 private:
  static constexpr double kResolution = 1e-10;  // of the frequency; a narrower resonance counts as undamped

  /// Without resonances the squared response still ripples, at most with twice the longest delay; take 8 probes to a
  /// ripple.
  TAILWIRE_INLINE static Real longest_step(const Real& width, const Real& delay) {
    return 1.0 / max(Real(8.0), 16.0 * width * delay);
  }

  TAILWIRE_INLINE Mask<Real> busy() const { return !failed_ && (climb_.active || march_.unfinished()); }

  March<Real> march_;
  BrentClimb<Real> climb_;
  Probe<Real> best_{0.0, -1.0};
  Mask<Real> failed_;
  int count_ = 0;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
