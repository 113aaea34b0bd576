// The BLT equation of a line whose modes share one propagation constant γ. With (a, b) the loads at the observed end,
// x = 0, and (a′, b′) those at the opposite one, x = ℓ, it is one N×N system in the unknowns w of the observed end:
//
//     [cosh γℓ (a′b + b′a) + sinh γℓ (a′ Z_c a + b′ Y_c b)] w = sources
//
// Both sides are scaled by exp(−Re γℓ), so that a line of any loss neither overflows nor cancels.
#pragma once

#include "kernels/line/medium.hpp"
#include "kernels/line/plane_wave.hpp"
#include "kernels/line/solution.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// (exp z − 1) / z, given exp z. It is finite where the wave keeps pace with the line, at z = 0.
template <class Real>
TAILWIRE_BULKY Complex<Real> mean_exponential(const Complex<Real> z, const Complex<Real> exp_z) {
  const Complex<Real> quotient = (exp_z - 1.0) / z;
  const Mask<Real> small = norm(z) < (kIsSingle<Real> ? 0.1 : 1e-4);
  if (!any(small)) return quotient;
  Complex<Real> series(1.0);
  for (int k = 7; k > 1; --k) series = series * z * Real(1.0 / k) + 1.0;
  return select(small, series, quotient);
}

template <class Real, int N>
class HomogeneousSolver {
  using C = Complex<Real>;
  // Beyond two wires, a GPU's registers hold little but the system.
  static constexpr int kSpare = N <= 2 ? N : kAnySize;

 public:
  TAILWIRE_INLINE HomogeneousSolver(const Line& line, Arena& arena) : HomogeneousSolver(line, arena, arena) {}

  TAILWIRE_INLINE HomogeneousSolver(const Line& line, Arena& sample, Arena& work)
      : line_(line), medium_(line, sample), work_memory_(work) {
    const Work reserved(work, line.wires.size);
  }

  TAILWIRE_INLINE Real delay() const { return medium_.delay * index_.re; }

  TAILWIRE_FUNCTION void prepare(const Values<Real>& values) {
    store(values);
    recall(values);
  }

  TAILWIRE_INLINE void store(const Values<Real>& values) { medium_.prepare(line_, values); }

  TAILWIRE_INLINE void recall(const Values<Real>& values) {
    medium_.recall(line_, values);
    if (line_.wave.amplitude.present()) wave_.prepare(line_, values);
    index_ = inverse_index_ = C(1.0);
    if (line_.loss_tangent.present()) {
      const Real tangent = values[line_.loss_tangent];
      index_.re = sqrt(0.5 + 0.5 * sqrt(1.0 + square(tangent)));
      index_.im = -0.5 * tangent / index_.re;
      inverse_index_ = reciprocal(index_);
    }
  }

  TAILWIRE_OUTLINE Solution<Real> solve(const Values<Real>& values, const Real& omega, bool poles) {
    return inlined_solve(values, omega, poles);
  }

  TAILWIRE_INLINE Solution<Real> inlined_solve(const Values<Real> values, const Real& omega,
                                               [[maybe_unused]] bool poles) {
    Arena arena = work_memory_;
    Work work(arena, line_.wires.size);
    auto& [system, row_size, series, shunt, opposite_a, opposite_b, shunt_drive] = work;
    const int n = system.rows();
    const Propagation line = propagate(values, omega);
    drive(values, omega, line, work);
    const C sinh_z = line.sinh * inverse_index_;
    const C sinh_y = line.sinh * index_;
    for (int i = 0; i < n; ++i) {
      const Load<C> opposite = end_load(line_.wires[i].opposite, values, omega);
      opposite_a[i] = opposite.a;
      opposite_b[i] = opposite.b;
      series[i] = opposite.a * sinh_z;
      shunt[i] = opposite.b * sinh_y;
      system(i, n) = opposite.a * system(i, n);
    }
    Load<C> observed{C(0.0), C(0.0)};  // in the end, that of the observed wire
    for (int j = 0; j < n; ++j) {
      const End& end = line_.wires[j].observed;
      observed = end_load(end, values, omega);
      if (is_reactive(end)) {
        fill_column(j, observed, work);
      } else {
        fill_column(j, Load<Real>{observed.a.re, observed.b.re}, work);
      }
      system(j, j) =
          add_product(system(j, j), line.cosh, add_product(opposite_a[j] * observed.b, opposite_b[j], observed.a));
      if (!line_.wave.amplitude.present() && !has_source(end)) continue;
      const C driven = -index_ * shunt_drive[j];
      for (int i = 0; i < n; ++i)
        system(i, n) = add_product(system(i, n), opposite_b[i], driven * medium_.admittance(i, j));
    }
    Solution<Real> solution;
    if constexpr (kIsSingle<Real>) {
      solution.response = observe(line_, values, observed, solve_roughly(system, line.exponent.im, solution.condition));
    } else {
      solution.response =
          observe(line_, values, observed, solve_for_last(system, row_size, poles ? &solution.determinant : nullptr));
    }
    return solution;
  }

 private:
  /// Of one frequency. It is made anew for each, so that it stays in registers where N is known.
  struct Work {
    Matrix<C, N, 1> system;
    Vector<Real, N> row_size;
    Vector<C, N> series, shunt;  // a′ and b′, times their shares of sinh γℓ
    Vector<C, kSpare> opposite_a, opposite_b, shunt_drive;

    TAILWIRE_INLINE Work(Arena& arena, int n)
        : system(arena, n),
          row_size(arena, kIsSingle<Real> ? 0 : n),
          series(arena, n),
          shunt(arena, n),
          opposite_a(arena, n),
          opposite_b(arena, n),
          shunt_drive(arena, n) {}
  };

  /// A real load takes half the products.
  template <class T>
  TAILWIRE_INLINE void fill_column(int j, const Load<T>& observed, Work& work) const {
    for (int i = 0; i < work.system.rows(); ++i) {
      const C by_series = work.series[i] * (observed.a * medium_.impedance(i, j));
      if constexpr (std::is_same_v<T, C>) {
        work.system(i, j) = add_product(by_series, work.shunt[i], observed.b * medium_.admittance(i, j));
      } else {
        work.system(i, j) = add_scaled(by_series, work.shunt[i], observed.b * medium_.admittance(i, j));
      }
    }
  }

  struct Propagation {
    C exponent;    // γℓ
    Real decay;    // exp(−Re γℓ)
    C turn;        // exp(j Im γℓ)
    C cosh, sinh;  // of γℓ, times decay
  };

  TAILWIRE_INLINE Propagation propagate(const Values<Real>& values, const Real& omega) const {
    const C exponent = times_j(index_) * (omega * medium_.delay) + values[line_.attenuation] * values[line_.length];
    const C turn = phasor(exponent.im);
    if (!line_.attenuation.present() && !line_.loss_tangent.present()) {
      return {exponent, 1.0, turn, C(turn.re), C(0.0, turn.im)};
    }
    const Real decay = exp(-exponent.re);
    const Real odd = -0.5 * expm1(-2.0 * exponent.re);
    const Real even = 1.0 - odd;
    return {exponent, decay, turn, C(even * turn.re, odd * turn.im), C(odd * turn.re, even * turn.im)};
  }

  /// Carries the sources to x = ℓ: their voltage goes to the system's last column, and their current, as the voltage
  /// that drives it through Y_c, to `shunt_drive`.
  TAILWIRE_INLINE void drive(const Values<Real>& values, const Real& omega, const Propagation& line, Work& work) const {
    const int n = work.system.rows();
    const bool illuminated = line_.wave.amplitude.present();
    C crossing(1.0);
    C cosh_integral(0.0);  // ∫ cosh γ(ℓ − x) exp(jκx) dx, times decay
    C sinh_integral(0.0);
    if (illuminated) {
      const Real length = values[line_.length];
      const Real angle = wave_.wavenumber_along(omega) * length;
      crossing = phasor(angle);
      const C across = conj(line.turn) * line.decay;  // exp(−γℓ)
      const C growing = line.turn * mean_exponential(C(0.0, angle) - line.exponent, across * crossing);
      const C fading =
          crossing * line.decay * mean_exponential(C(0.0, -angle) - line.exponent, across * conj(crossing));
      cosh_integral = (growing + fading) * (0.5 * length);
      sinh_integral = (growing - fading) * (0.5 * length);
    }
    for (int i = 0; i < n; ++i) {
      const Wire& wire = line_.wires[i];
      if (!illuminated && !has_source(wire.observed)) {
        work.system(i, n) = source_of(wire.opposite, values) * line.decay;
        work.shunt_drive[i] = C(0.0);
        continue;
      }
      C observed = source_of(wire.observed, values);
      C opposite = source_of(wire.opposite, values);
      C along(0.0);
      if (illuminated) {
        const Illumination<Real> field = wave_.illuminate(line_, wire, values, omega, crossing);
        observed = observed + field.riser;
        opposite = opposite + field.riser * crossing;
        along = field.along;
      }
      work.system(i, n) = opposite * line.decay - add_product(line.cosh * observed, cosh_integral, along);
      work.shunt_drive[i] = add_product(line.sinh * observed, sinh_integral, along);
    }
  }

  const Line& line_;
  Medium<Real, kSpare> medium_;
  Wave<Real> wave_;
  C index_, inverse_index_;  // √(1 − j tan δ), which multiplies γ and divides Z_c
  Arena work_memory_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
