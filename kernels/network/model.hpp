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

  TAILWIRE_OUTLINE void search_band(const Values<Real>& values, const Mask<Real>& possible) {
    const Real delay = solver_.delay(values);
    const Real start = values[plan_.band.start];
    const Real stop = values[plan_.band.stop];
    for (int k = 0; k < network_.limits.size; ++k) {
      const Table<double> spans = network_.numbers[network_.limits[k].spans];
      for (int span = 0; span < spans.size && counts(network_, k); span += 2) {
        // A span that only touches the band still has its one frequency there.
        const Mask<Real> wanted = possible && start <= spans[span + 1] * (1 + 4 * kSameFrequency) &&
                                  stop >= spans[span] * (1 - 4 * kSameFrequency);
        const Real low = min(max(start, Real(spans[span])), stop);
        if (any(wanted)) search_span(k, low, max(low, min(stop, Real(spans[span + 1]))), delay, wanted, values);
      }
    }
  }

  /// The march stops at each knot, so that it passes over no corner of a table.
  TAILWIRE_OUTLINE void search_span(int limit, const Real& low, const Real& high, const Real& delay,
                                    const Mask<Real>& wanted, const Values<Real>& values) {
    const Real width = high - low;
    PeakSearch<Real> search(width, high, delay, wanted);
    while (!search.finished()) {
      Real knot = kInfinity;
      if (network_.knots.count > 0)
        knot = (piecewise(NextKnot{network_.numbers[network_.knots]}, low + search.reached() * width) - low) / width;
      const Real x = search.next(knot);
      solver_.solve(values, low + x * width, true);
      search.take({x, solver_.squared_magnitude(limit, values)}, solver_.determinant());
    }
    note(limit, wanted, low + search.peak().x * width, search.peak().squared);
  }

  const Plan& plan_;
  const Network& network_;
  NetworkSolver<Real> solver_;
  Vector<Real> squared_peaks_, frequencies_;  // of each limit's peak
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
