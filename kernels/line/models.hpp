// A model gives the response of a sample from its values. This file has them all, and picks one for a Plan.
#pragma once

#include "kernels/line/homogeneous.hpp"
#include "kernels/line/pair.hpp"
#include "kernels/line/peak.hpp"
#include "kernels/line/resistive.hpp"
#include "kernels/network/model.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class FormulaModel {
 public:
  TAILWIRE_INLINE FormulaModel(const Plan& plan, Arena& /*arena*/) : formula_(plan.formula) {}

  TAILWIRE_INLINE Real response(const Values<Real>& values, const Mask<Real>& /*possible*/) const {
    return values[formula_];
  }

 private:
  Ref formula_;
};

/// The largest magnitude that a line solver gives over the band.
template <class Real, class LineSolver>
class BandModel {
 public:
  TAILWIRE_INLINE BandModel(const Plan& plan, Arena& arena)
      : line_(plan.line), band_(plan.band), solver_(plan.line, arena) {}

  TAILWIRE_INLINE Real response(const Values<Real>& values, const Mask<Real>& possible) {
    return sqrt(peak(values, possible).squared);
  }

  TAILWIRE_INLINE Probe<Real> peak(const Values<Real>& values, const Mask<Real>& possible) {
    solver_.prepare(values);
    return band_.spacing == Spacing::true_peak ? over_band(values, possible) : over_grid(values);
  }

 private:
  TAILWIRE_INLINE Probe<Real> over_grid(const Values<Real>& values) {
    Probe<Real> best{0.0, -1.0};
    for (int point = 0; point < band_.points; ++point) {
      const Real x = grid_position(band_, point);
      const Real omega = angular(frequency_at(band_, values, x));
      const Real squared = squared_magnitude(solver_.solve(values, omega, false).response, omega);
      set_where(squared > best.squared || is_nan(squared), best, Probe<Real>{x, squared});
    }
    return best;
  }

  TAILWIRE_INLINE Probe<Real> over_band(const Values<Real>& values, const Mask<Real>& possible) {
    Real delay = solver_.delay();
    if (line_.wave.amplitude.present()) delay = max(delay, (values[line_.length] + reach(values)) * (1 / kLightSpeed));
    const Real stop = values[band_.stop];
    PeakSearch<Real> search(stop - values[band_.start], stop, delay, possible);
    while (!search.finished()) {
      const Real x = search.next();
      const Real omega = angular(frequency_at(band_, values, x));
      const Solution<Real> solution = solver_.solve(values, omega, true);
      search.take({x, squared_magnitude(solution.response, omega)}, solution.determinant);
    }
    return search.peak();
  }

  /// A bound on how far the wave travels across the line, in m.
  TAILWIRE_INLINE Real reach(const Values<Real>& values) const {
    Real farthest = 0.0;
    for (const Wire& wire : line_.wires) farthest = max(farthest, abs(values[wire.offset]) + values[wire.height]);
    return farthest;
  }

  const Line& line_;
  const Band& band_;
  LineSolver solver_;
};

/// A Plan's model is light, with no loop over a solver, or a BandModel, or a NetworkModel.
TAILWIRE_INLINE bool has_light_model(const Plan& plan) {
  return plan.solver == Solver::formula || plan.solver == Solver::pair || plan.solver == Solver::pair_every_point;
}

// These call `use.template run<Model>()` with the Plan's model. Up to N wires, the size is fixed at compile time.

template <class Real, class Use>
TAILWIRE_INLINE auto with_light_model(const Plan& plan, const Use& use) {
  if (plan.solver == Solver::formula || plan.solver == Solver::network)
    return use.template run<FormulaModel<Real>>();  // where a network is not solved
  return use.template run<PairModel<Real>>();
}

template <class Real, int N, class Use>
TAILWIRE_INLINE auto with_band_model(const Plan& plan, const Use& use) {
  if constexpr (N != kAnySize) {
    if (plan.solver != Solver::homogeneous || plan.line.wires.size != N) return with_band_model<Real, N - 1>(plan, use);
  } else {
    if (plan.solver == Solver::resistive) return use.template run<BandModel<Real, ResistiveSolver<Real>>>();
  }
  return use.template run<BandModel<Real, HomogeneousSolver<Real, N>>>();
}

template <class Real, int N, class Use>
TAILWIRE_INLINE auto with_model(const Plan& plan, const Use& use) {
  if (plan.solver == Solver::network) return use.template run<NetworkModel<Real>>();
  return has_light_model(plan) ? with_light_model<Real>(plan, use) : with_band_model<Real, N>(plan, use);
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
