// A harness's response: the largest |probe| / limit over its limits and the band.
#pragma once

#include "kernels/line/band.hpp"
#include "kernels/line/peak.hpp"
#include "kernels/network/solver.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// The first of the ascending frequencies that lies above the given one.
struct NextKnot {
  Table<double> knots;

  TAILWIRE_OUTLINE double operator()(double frequency) const {
    const int next = count_up_to(knots.data, knots.size, frequency * (1 + kSameFrequency));
    return next < knots.size ? knots[next] : kInfinity;
  }
};

/// From the squared peak of each limit. It leaves each one's own response in its mode's slot.
template <class Real>
TAILWIRE_INLINE Real worst_of_limits(const Plan& plan, const Values<Real>& values, const Vector<Real>& squared_peaks) {
  Real worst = 0.0;
  for (int k = 0; k < limits_of(plan); ++k) {
    const Real own = sqrt(squared_peaks[k]);
    if (k < plan.modes.size) values.slot(plan.modes[k].index) = own;
    set_where(own > worst || is_nan(own), worst, own);
  }
  return worst;
}

template <class Real>
class NetworkModel {
 public:
  TAILWIRE_INLINE NetworkModel(const Plan& plan, Arena& arena)
      : plan_(plan),
        network_(plan.network),
        solver_(plan, arena, arena),
        squared_peaks_(arena, network_.limits.size),
        frequencies_(arena, network_.limits.size) {}

  TAILWIRE_OUTLINE Real response(const Values<Real>& values, const Mask<Real>& possible) {
    start(values);
    plan_.band.spacing == Spacing::true_peak ? search_band(values, possible) : search_grid(values);
    return worst_of_limits(plan_, values, squared_peaks_);
  }

  /// These are those of the last response().
  TAILWIRE_INLINE const Real& squared_peak(int limit) const { return squared_peaks_[limit]; }
  TAILWIRE_INLINE const Real& peak_frequency(int limit) const { return frequencies_[limit]; }

  TAILWIRE_INLINE NetworkSolver<Real>& solver() { return solver_; }

 private:
  TAILWIRE_OUTLINE void start(const Values<Real>& values) {
    for (int k = 0; k < network_.limits.size; ++k) {
      squared_peaks_[k] = 0.0;
      frequencies_[k] = values[plan_.band.start];
    }
    solver_.prepare(values);
  }

  TAILWIRE_INLINE void note(int limit, const Mask<Real>& wanted, const Real& frequency, const Real& squared) {
    const Mask<Real> higher = wanted && (squared > squared_peaks_[limit] || is_nan(squared));
    set_where(higher, frequencies_[limit], frequency);
    set_where(higher, squared_peaks_[limit], squared);
  }

  TAILWIRE_OUTLINE void search_grid(const Values<Real>& values) {
    for (int point = 0; point < plan_.band.points; ++point) {
      const Real frequency = frequency_at(plan_.band, values, Real(grid_position(plan_.band, point)));
      if (!matters(network_, frequency)) continue;
      solver_.solve(values, frequency, false);
      for (int k = 0; k < network_.limits.size; ++k) {
        if (counts(network_, k)) note(k, Mask<Real>(true), frequency, solver_.squared_magnitude(k, values));
      }
    }
  }

  /// One limit's search over one of its spans.
  struct Span {
    int limit;
    Mask<Real> wanted;
    Real low, high, delay;
    Real x, frequency;  // of the probe under way
  };

  TAILWIRE_OUTLINE void search_band(const Values<Real>& values, const Mask<Real>& possible) {
    Span span;
    span.delay = solver_.delay(values);
    for (span.limit = 0; span.limit < network_.limits.size; ++span.limit) {
      for (int k = 0; k < network_.limits[span.limit].spans.count && counts(network_, span.limit); k += 2) {
        if (open(span, k, values, possible)) search_span(span, values);
      }
    }
  }

  /// A span that only touches the band still has its one frequency there.
  TAILWIRE_BULKY bool open(Span& span, int first, const Values<Real>& values, const Mask<Real>& possible) const {
    const double* ends = &network_.numbers[network_.limits[span.limit].spans][first];
    const Real start = values[plan_.band.start];
    const Real stop = values[plan_.band.stop];
    span.wanted = possible && start <= ends[1] * (1 + 4 * kSameFrequency) && stop >= ends[0] * (1 - 4 * kSameFrequency);
    span.low = min(max(start, Real(ends[0])), stop);
    span.high = max(span.low, min(stop, Real(ends[1])));
    return any(span.wanted);
  }

  TAILWIRE_OUTLINE void search_span(Span& span, const Values<Real>& values) {
    PeakSearch<Real> search(span.high - span.low, span.high, span.delay, span.wanted);
    while (aim(search, span)) {
      solver_.solve(values, span.frequency, true);
      take(search, span, values);
    }
    note(span.limit, span.wanted, span.low + search.peak().x * (span.high - span.low), search.peak().squared);
  }

  /// The march stops at each knot, so that it passes over no corner of a table. Returns false once it is finished.
  TAILWIRE_BULKY bool aim(PeakSearch<Real>& search, Span& span) const {
    if (search.finished()) return false;
    const Real width = span.high - span.low;
    Real knot = kInfinity;
    if (network_.knots.count > 0)
      knot = (piecewise(NextKnot{network_.numbers[network_.knots]}, span.low + search.reached() * width) - span.low) /
             width;
    span.x = search.next(knot);
    span.frequency = span.low + span.x * width;
    return true;
  }

  TAILWIRE_BULKY void take(PeakSearch<Real>& search, const Span& span, const Values<Real>& values) const {
    search.take({span.x, solver_.squared_magnitude(span.limit, values)}, solver_.determinant());
  }

  const Plan& plan_;
  const Network& network_;
  NetworkSolver<Real> solver_;
  Vector<Real> squared_peaks_, frequencies_;  // of each limit's peak
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
