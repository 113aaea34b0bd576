// Any uniform line: given matrices and conductor loss make its modes differ in speed and attenuation.
//
// The ends at x = ℓ impose N equations, P V + Q I = s. They are carried to x = 0 by the chain matrix, where the ends
// there close the system. Across a very lossy line they go a section at a time and are made orthonormal in between;
// that is the BLT solution without forming the modes.
#pragma once

#include "kernels/line/chain.hpp"
#include "kernels/line/plane_wave.hpp"
#include "kernels/line/solution.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class GeneralSolver {
  using C = Complex<Real>;

 public:
  TAILWIRE_INLINE GeneralSolver(const Line& line, Arena& arena)
      : line_(line),
        n_(line.wires.size),
        capacitance_(arena, n_),
        chain_(arena, n_),
        p_(arena, n_),
        q_(arena, n_),
        s_(arena, n_),
        here_source_(arena, n_),
        system_(arena, n_),
        row_size_(arena, n_) {}

  TAILWIRE_INLINE Real delay() const { return delay_; }

  TAILWIRE_OUTLINE void prepare(const Values<Real>& values) {
    if (line_.wave.amplitude.present()) wave_.prepare(line_, values);
    if (line_.capacitance.size > 0) {
      fill(capacitance_, [&](int i, int j) { return entry(line_.capacitance, values, i, j); });
    } else {  // C = ε_r L⁻¹ / c²
      const Real speed2 =
          kLightSpeed * kLightSpeed / (line_.permittivity.present() ? values[line_.permittivity] : Real(1.0));
      fill(capacitance_, [&](int i, int j) { return speed2 * entry(line_.inductance, values, i, j); });
      invert_definite(capacitance_);
    }
    fill(chain_.z, [&](int i, int j) { return C(entry(line_.inductance, values, i, j)); });
    fill(chain_.y, [&](int i, int j) { return C(capacitance_(i, j)); });
    multiply(chain_.z, chain_.y, p_);
    delay_ = values[line_.length] * sqrt(largest_row_sum(p_));
  }

  TAILWIRE_OUTLINE Solution<Real> solve(const Values<Real>& values, const Real& omega, bool poles) {
    const bool lit = line_.wave.amplitude.present();
    const Real kappa = lit ? wave_.wavenumber_along(omega) : Real(0.0);
    set_per_metre(values, omega);
    set_sources(values, omega, kappa);
    chain_.build(values[line_.length], lit, kappa);

    Solution<Real> solution;
    const auto section_phase = [&](int section) { return phasor(kappa * chain_.length * section); };
    cross_last_section(values, omega, lit ? section_phase(chain_.sections - 1) : C(0.0));
    for (int section = chain_.sections - 2; section >= 0; --section) {
      orthonormalise(solution.determinant);
      cross_section(lit ? section_phase(section) : C(0.0));
    }

    Load<C> here{};
    for (int j = 0; j < n_; ++j) {
      here = load_at(line_.wires[j].here, values, omega);
      for (int i = 0; i < n_; ++i) system_(i, j) = p_(i, j) * here.b - q_(i, j) * here.a;
      system_(j, n_) = s_[j] - row_times(p_, j, here_source_);
    }
    const C w = solve_for_last(system_, row_size_, poles ? &solution.determinant : nullptr);
    solution.response = observe(line_, values, here, w);
    return solution;
  }

 private:
  TAILWIRE_INLINE Real entry(const Table<Ref>& matrix, const Values<Real>& values, int i, int j) const {
    return matrix.size > 0 ? values[matrix[i * n_ + j]] : Real(0.0);
  }

  TAILWIRE_INLINE void set_per_metre(const Values<Real>& values, const Real& omega) {
    const Real tangent = values[line_.loss_tangent];
    fill(chain_.z, [&](int i, int j) {
      return C(entry(line_.resistance, values, i, j), omega * entry(line_.inductance, values, i, j));
    });
    fill(chain_.y, [&](int i, int j) {
      const Real susceptance = omega * capacitance_(i, j);
      return C(entry(line_.conductance, values, i, j) + tangent * susceptance, susceptance);
    });
    for (int i = 0; i < n_; ++i) {
      const Wire& wire = line_.wires[i];
      if (!wire.conductivity.present()) continue;
      chain_.z(i, i) = chain_.z(i, i) + internal_impedance(omega, values[wire.radius], values[wire.conductivity]);
    }
    if (line_.attenuation.present()) chain_.attenuate(values[line_.attenuation]);
  }

  TAILWIRE_INLINE void set_sources(const Values<Real>& values, const Real& omega, const Real& kappa) {
    const bool lit = line_.wave.amplitude.present();
    const C crossing = lit ? phasor(kappa * values[line_.length]) : C(1.0);
    for (int i = 0; i < n_; ++i) {
      const Wire& wire = line_.wires[i];
      Illumination<Real> field{C(0.0), C(0.0)};
      if (lit) field = wave_.illuminate(line_, wire, values, omega, crossing);
      here_source_[i] = source_of(wire.here, values) + field.riser;
      s_[i] = source_of(wire.there, values) + field.riser * crossing;
      chain_.field[i] = field.along;
      chain_.driven_voltage[i] = chain_.driven_current[i] = C(0.0);
    }
  }

  /// cross_section() for the diagonal P = a′ and Q = −b′ of the ends themselves.
  TAILWIRE_INLINE void cross_last_section(const Values<Real>& values, const Real& omega, const C& phase) {
    for (int i = 0; i < n_; ++i) {
      const Load<C> there = load_at(line_.wires[i].there, values, omega);
      s_[i] = there.a * (s_[i] - phase * chain_.driven_voltage[i]) + there.b * phase * chain_.driven_current[i];
      for (int j = 0; j < n_; ++j) {
        p_(i, j) = there.a * chain_.forward(i, j) - there.b * chain_.shunt(i, j);
        q_(i, j) = there.a * chain_.series(i, j) - there.b * chain_.backward(i, j);
      }
    }
  }

  TAILWIRE_INLINE void cross_section(const C& phase) {
    for (int i = 0; i < n_; ++i) {
      s_[i] = s_[i] - phase * (row_times(p_, i, chain_.driven_voltage) + row_times(q_, i, chain_.driven_current));
    }
    Matrix<C>& next_p = chain_.z;  // Z and Y are spent
    Matrix<C>& next_q = chain_.y;
    multiply(p_, chain_.forward, next_p);
    multiply_add(q_, chain_.shunt, next_p);
    multiply(p_, chain_.series, next_q);
    multiply_add(q_, chain_.backward, next_q);
    exchange(p_, next_p);
    exchange(q_, next_q);
  }

  /// Gram–Schmidt on the equations, with currents weighed as through 100 Ω.
  TAILWIRE_OUTLINE void orthonormalise(Determinant<Real>& determinant) {
    for (int i = 0; i < n_; ++i) {
      for (int k = 0; k <= i; ++k) {
        C overlap(0.0);
        for (int j = 0; j < n_; ++j)
          overlap = overlap + p_(i, j) * conj(p_(k, j)) + q_(i, j) * conj(q_(k, j)) * Real(1e-4);
        // Row i takes in row k, or at last is scaled to length 1.
        const Real own = k == i ? 1.0 / sqrt(overlap.re) : Real(1.0);
        const C other = k == i ? C(0.0) : -overlap;
        for (int j = 0; j < n_; ++j) {
          p_(i, j) = add_product(p_(i, j) * own, other, p_(k, j));
          q_(i, j) = add_product(q_(i, j) * own, other, q_(k, j));
        }
        s_[i] = add_product(s_[i] * own, other, s_[k]);
        if (k == i) determinant.log_size = determinant.log_size - log(own);
      }
    }
  }

  const Line& line_;
  int n_;
  Real delay_;
  Wave<Real> wave_;
  Matrix<Real> capacitance_;
  Chain<Real> chain_;
  Matrix<C> p_, q_;
  Vector<C> s_, here_source_;
  Matrix<C, kAnySize, 1> system_;
  Vector<Real> row_size_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
