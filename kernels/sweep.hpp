// A sample's peaks over a grid of frequencies, in steps that different threads may take: store() once, then visit() for
// the grid's points in any order. All that they share lies in the sample's memory.
#pragma once

#include "kernels/line/band.hpp"
#include "kernels/line/homogeneous.hpp"
#include "kernels/line/modal.hpp"
#include "kernels/network/model.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// A solver's condition counts the roundoffs of one step, and a response has been through many.
inline constexpr double kRoundoffsInARow = 8;

/// The relative error of a response in single precision; NaN where it is so large that no digit can be trusted.
template <class Real>
TAILWIRE_INLINE Real relative_error(const Real& condition) {
  constexpr double kHopeless = 0.25;
  const Real error = (kRoundoffsInARow * kSingleRoundoff) * condition;
  return select(error < kHopeless, error, Real(double{kNan}));
}

/// A line's solver, with the face of a network's.
template <class Real, class LineSolver>
class AsNetwork {
 public:
  TAILWIRE_INLINE AsNetwork(const Plan& plan, Arena& sample, Arena& work) : solver_(plan.line, sample, work) {}

  TAILWIRE_INLINE void store(const Values<Real>& values) { solver_.store(values); }
  TAILWIRE_INLINE void recall(const Values<Real>& values) { solver_.recall(values); }

  TAILWIRE_INLINE void solve(const Values<Real>& values, const Real& frequency, bool poles) {
    const Real omega = angular(frequency);
    const Solution<Real> solution = solver_.inlined_solve(values, omega, poles);
    squared_ = kernels::squared_magnitude(solution.response, omega);
    if constexpr (kIsSingle<Real>) condition_ = solution.condition;
  }

  TAILWIRE_INLINE Real squared_magnitude(int /*limit*/, const Values<Real>& /*values*/) const { return squared_; }
  TAILWIRE_INLINE Real condition(const Values<Real>& /*values*/, const Real& /*frequency*/) const { return condition_; }

 private:
  LineSolver solver_;
  Real squared_, condition_;
};

/// Keeps the larger number, or any NaN. Threads that share a sample need an atomic one instead.
struct RaiseAlone {
  template <class Real>
  TAILWIRE_INLINE void operator()(Real& peak, const Real& candidate) const {
    set_where(candidate > peak || is_nan(candidate), peak, candidate);
  }
};

/// The squares of each limit's peak and, in single precision, of a bound on its error.
template <class Real>
struct Peaks {
  Vector<Real> squared_peaks, squared_errors;

  TAILWIRE_INLINE Peaks(const Plan& plan, Arena& arena)
      : squared_peaks(arena, limits_of(plan)), squared_errors(arena, limits_of(plan)) {}
};

/// `Exact` is the number type of the draws, and `Real` that of the solver.
template <class Real, class Exact, class Solver>
class Sweep {
  static constexpr bool kRounds = !std::is_same_v<Real, Exact>;
  static constexpr bool kIsNetwork = std::is_same_v<Solver, NetworkSolver<Real>>;

 public:
  TAILWIRE_INLINE Sweep(const Plan& plan, const Values<Exact>& exact, Arena& sample, Arena& work)
      : plan_(plan),
        exact_(exact),
        peaks_(plan, sample),
        rounded_(plan, sample, kRounds),
        own_exact_(plan, work, has_tables() && kRounds),
        own_values_(plan, work, has_tables()),
        solver_(plan, sample, work) {}

  TAILWIRE_INLINE const Peaks<Real>& peaks() const { return peaks_; }

  TAILWIRE_INLINE Solver& solver() { return solver_; }

  TAILWIRE_INLINE void store() {
    if constexpr (kRounds) rounded_.copy_from(plan_, exact_);
    solver_.store(shared_values());
    for (int k = 0; k < limits_of(plan_); ++k) peaks_.squared_peaks[k] = peaks_.squared_errors[k] = 0.0;
  }

  template <class Raise>
  TAILWIRE_INLINE void visit(Run points, const Raise& raise) {
    if (has_tables()) own_values_.copy_from(plan_, shared_values());
    if (has_tables() && kRounds) own_exact_.copy_from(plan_, exact_);
    const Values<Real> values = either(has_tables(), own_values_, shared_values());
    solver_.recall(values);
    for (int point = points.first; point < points.end(); ++point) {
      const Exact exact_frequency = frequency_at(plan_.band, exact_, Exact(grid_position(plan_.band, point)));
      if (kIsNetwork && !matters(plan_.network, exact_frequency)) continue;
      if constexpr (kIsNetwork && kRounds) Crew::alone([&] { read_tables(exact_frequency); });
      const Real frequency = rounded_to<Real>(exact_frequency);
      solver_.solve(values, frequency, false);
      for (const int k : Owned{limits_of(plan_)}) {
        if (kIsNetwork && !counts(plan_.network, k)) continue;
        const Real squared = solver_.squared_magnitude(k, values);
        raise(peaks_.squared_peaks[k], squared);
        if constexpr (kRounds)
          raise(peaks_.squared_errors[k], squared * square(relative_error(solver_.condition(values, frequency))));
      }
      Crew::meet();
    }
  }

 private:
  /// Values that change with frequency need a copy for each thread.
  TAILWIRE_INLINE bool has_tables() const { return kIsNetwork && plan_.frequency.present(); }

  TAILWIRE_INLINE Values<Real> shared_values() const {
    if constexpr (kRounds) {
      return rounded_;
    } else {
      return exact_;
    }
  }

  TAILWIRE_INLINE void read_tables(const Exact& frequency) const {
    if (!has_tables()) return;
    run_per_frequency(plan_, frequency, own_exact_);
    own_values_.slot(plan_.frequency.index) = rounded_to<Real>(frequency);
    for (const Instruction& step : plan_.per_frequency)
      own_values_.slot(step.target) = rounded_to<Real>(own_exact_.slot(step.target));
  }

  const Plan& plan_;
  Values<Exact> exact_;
  Peaks<Real> peaks_;  // first in the sample's memory, where a kernel that knows no solver finds them
  Values<Real> rounded_;
  Values<Exact> own_exact_;
  Values<Real> own_values_;
  Solver solver_;
};

/// Calls `use.template run<Solver>()` with the solver that sweeps a Plan in the precision of Real.
template <class Real, class Use>
auto with_sweep_solver(const Plan& plan, const Use& use) {
  if constexpr (kIsSingle<Real>) {
    if (plan.line.conductivity.present()) return use.template run<AsNetwork<Real, ModalSolver<Real>>>();
  }
  if (plan.solver == Solver::network) return use.template run<NetworkSolver<Real>>();
  return use.template run<AsNetwork<Real, HomogeneousSolver<Real, kAnySize>>>();
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
