// A model gives the response of a sample from its values. This file has them all, and picks one for a Plan.
#pragma once

#include <type_traits>

#include "kernels/line/general.hpp"
#include "kernels/line/homogeneous.hpp"
#include "kernels/line/pair.hpp"
#include "kernels/line/peak.hpp"
#include "kernels/line/resistive.hpp"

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
  TAILWIRE_INLINE BandModel(const Plan& plan, Arena& arena) : line_(plan.line), solver_(plan.line, arena) {}

  TAILWIRE_INLINE Real response(const Values<Real>& values, const Mask<Real>& possible) {
    return sqrt(peak(values, possible).power);
  }

  TAILWIRE_INLINE Probe<Real> peak(const Values<Real>& values, const Mask<Real>& possible) {
    solver_.prepare(values);
    return line_.band.spacing == Spacing::true_peak ? over_band(values, possible) : over_grid(values);
  }

 private:
  TAILWIRE_INLINE Probe<Real> over_grid(const Values<Real>& values) {
    Probe<Real> best{0.0, -1.0};
    for (int point = 0; point < line_.band.points; ++point) {
      const Real x = grid_position(line_.band, point);
      const Real omega = angular(frequency_at(line_.band, values, x));
      const Real power = power_of(solver_.solve(values, omega, false).response, omega);
      set_where(power > best.power || is_nan(power), best, Probe<Real>{x, power});
    }
    return best;
  }

  TAILWIRE_INLINE Probe<Real> over_band(const Values<Real>& values, const Mask<Real>& possible) {
    // Without resonances the power still ripples, at most with twice the longest delay; take 8 probes to a ripple.
    Real delay = solver_.delay();
    if (line_.wave.amplitude.present()) delay = max(delay, (values[line_.length] + reach(values)) * (1 / kLightSpeed));
    const Real stop = values[line_.band.stop];
    const Real width = stop - values[line_.band.start];
    const Real longest = 1.0 / max(Real(8.0), 16.0 * width * delay);
    const Real shortest = min(1e-10 * stop / width, 0.1 * longest);
    PeakSearch<Real> search(longest, shortest, possible);
    while (!search.finished()) {
      const Real x = search.next();
      const Real omega = angular(frequency_at(line_.band, values, x));
      const Solution<Real> solution = solver_.solve(values, omega, true);
      search.take({x, power_of(solution.response, omega)}, solution.determinant);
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
  LineSolver solver_;
};

template <class Real, int N, class Use>
auto with_homogeneous_model(int wires, const Use& use) {
  if constexpr (N != kAnySize) {
    if (wires != N) return with_homogeneous_model<Real, N - 1>(wires, use);
  }
  return use(std::type_identity<BandModel<Real, HomogeneousSolver<Real, N>>>());
}

/// Calls `use` with the type of the Plan's model. Up to `Unrolled` wires, the size is fixed at compile time.
template <class Real, int Unrolled, class Use>
auto with_model(const Plan& plan, const Use& use) {
  switch (plan.solver) {
    case Solver::pair:
    case Solver::pair_every_point: return use(std::type_identity<PairModel<Real>>());
    case Solver::resistive: return use(std::type_identity<BandModel<Real, ResistiveSolver<Real>>>());
    case Solver::homogeneous: return with_homogeneous_model<Real, Unrolled>(plan.line.wires.size, use);
    case Solver::general: return use(std::type_identity<BandModel<Real, GeneralSolver<Real>>>());
    case Solver::formula: break;
  }
  return use(std::type_identity<FormulaModel<Real>>());
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
