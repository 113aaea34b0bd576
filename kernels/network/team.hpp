// One sample at a frequency in each lane of a vector. The lanes share the sample's matrices, so that those of a wide
// tube stay in the cache, and a single cable is solved as fast as one of many. In a GPU's thread, a team has one lane.
#pragma once

#include "kernels/screen/verdict.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class Team {
 public:
  static constexpr int kWidth = Packing<Real>::kWidth;

  /// `sample` is where the sample's TubeMatrices lie.
  TAILWIRE_INLINE Team(const Plan& plan, Arena sample, Arena& work)
      : plan_(plan), exact_(plan, work, false), values_(plan, work, kWidth > 1), solver_(plan, sample, work) {}

  TAILWIRE_INLINE NetworkSolver<Real, double>& solver() { return solver_; }

  TAILWIRE_OUTLINE void take_sample(const Values<double>& exact) {
    exact_ = exact;
    if constexpr (kWidth > 1) {
      values_.copy_from(plan_, exact);
    } else {
      values_ = exact;
    }
    solver_.recall(values_);
  }

  /// For the solves that follow.
  TAILWIRE_OUTLINE void tune(const double* frequencies, int count) {
    frequency_ = Packing<Real>::load(frequencies, count);
    if constexpr (kWidth > 1) {
      for (int lane = 0; lane < kWidth && plan_.frequency.present() && plan_.network.reducer != Reducer::pulse;
           ++lane) {
        const double own = frequencies[lane < count ? lane : 0];
        run_per_frequency(plan_, own > 0 ? own : solver_.lowest_frequency(), exact_);
        take_slot(plan_.frequency.index, lane);
        for (const Instruction& step : plan_.per_frequency) take_slot(step.target, lane);
      }
    }
  }

  TAILWIRE_INLINE void solve() { solver_.solve(values_, frequency_, false); }

  /// These are those of the last solve().
  TAILWIRE_INLINE Unpacked<Real> squared_magnitudes(int limit) const {
    return Unpacked<Real>(solver_.squared_magnitude(limit, values_));
  }
  TAILWIRE_INLINE Unpacked<Real> relative_errors() const {
    return Unpacked<Real>(relative_error(solver_.condition(values_, frequency_)));
  }
  TAILWIRE_INLINE const Values<Real>& values() const { return values_; }

 private:
  TAILWIRE_INLINE void take_slot(int index, int lane) { values_.slot(index).part[0][lane] = exact_.slot(index); }

  const Plan& plan_;
  Values<double> exact_;
  Values<Real> values_;
  NetworkSolver<Real, double> solver_;
  Real frequency_;
};

/// A team with the matrices that it shares.
template <class Real>
struct LoneTeam {
  Arena memory;
  TubeMatrices<double> matrices;
  Team<Real> team;

  TAILWIRE_INLINE LoneTeam(const Plan& plan, Arena& arena)
      : memory(arena), matrices(plan.network, arena), team(plan, memory, arena) {}

  TAILWIRE_INLINE void prepare(const Values<double>& values) {
    matrices.prepare(values);
    team.take_sample(values);
  }
};

template <class Real>
struct UnpackedComplex {
  Unpacked<Real> re, im;

  TAILWIRE_INLINE explicit UnpackedComplex(const Complex<Real>& x) : re(x.re), im(x.im) {}
  TAILWIRE_INLINE Complex<double> operator[](int lane) const { return {re[lane], im[lane]}; }
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
