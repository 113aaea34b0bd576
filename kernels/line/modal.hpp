// Wires of one size and metal in a homogeneous medium. Their internal impedance z adds the same to each diagonal entry
// of Z, so the eigenvectors T of L are the modes at every frequency, and are found once a sample. A mode whose lossless
// impedance is λ has, over the whole length and with θ = ω × delay,
//
//     Z = jθλ + zℓ,     Y = jθ (1 − j tan δ) / λ,     γℓ = √ZY,     s = sinh γℓ / γℓ.
//
// With C = T cosh γℓ Tᵀ, S_z = T sZ Tᵀ and S_y = T sY Tᵀ, the system of homogeneous.hpp becomes
//
//     [a′ (C b + S_z a) + b′ (S_y b + C a)] w = a′ source′ − (a′ C + b′ S_y) source.
#pragma once

#include "kernels/line/medium.hpp"
#include "kernels/line/solution.hpp"
#include "kernels/math/jacobi.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class ModalSolver {
  using C = Complex<Real>;

 public:
  TAILWIRE_INLINE ModalSolver(const Line& line, Arena& sample, Arena& work)
      : line_(line),
        n_(line.wires.size),
        impedance_(sample, n_),
        modes_(sample, n_),
        system_(work, n_),
        waves_(work, n_),
        observed_(work, n_),
        opposite_(work, n_) {}

  TAILWIRE_INLINE void store(const Values<Real>& values) {
    const Real speed = 1.0 / Medium<Real, kAnySize>::slowness(line_, values);
    fill(impedance_, [&](int i, int j) { return speed * values[line_.inductance[i * n_ + j]]; });
    diagonalise(impedance_, modes_);
  }

  TAILWIRE_INLINE void recall(const Values<Real>& values) {
    delay_ = values[line_.length] * Medium<Real, kAnySize>::slowness(line_, values);
  }

  TAILWIRE_INLINE Solution<Real> inlined_solve(const Values<Real> values, const Real& omega, bool /*poles*/) {
    static_assert(kIsSingle<Real>, "the network's solver keeps more digits of weak crosstalk, and has the gradients");
    const Real growth = propagate(values, omega);
    for (int i = 0; i < n_; ++i) {
      observed_[i] = end_load(line_.wires[i].observed, values, omega);
      opposite_[i] = end_load(line_.wires[i].opposite, values, omega);
      system_(i, n_) = opposite_[i].a * source_of(line_.wires[i].opposite, values);
    }
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j <= i; ++j) {
        const Chain entry = chain_entry(i, j);
        couple(i, j, entry, values);
        if (j < i) couple(j, i, entry, values);
      }
    }
    Solution<Real> solution;
    const C w = solve_roughly(system_, omega * delay_, solution.condition);
    solution.response = observe(line_, values, observed_[n_ - 1], w);
    solution.condition = solution.condition * growth;
    return solution;
  }

 private:
  /// Of C, S_z and S_y.
  struct Chain {
    C forward, series, shunt;
  };

  /// Fills `waves_`, and returns the largest cosh Re γℓ, by which the system's entries outgrow its loads.
  TAILWIRE_INLINE Real propagate(const Values<Real>& values, const Real& omega) {
    const Real angle = omega * delay_;
    const C metal =
        internal_impedance(omega, values[line_.wires[0].radius], values[line_.conductivity]) * values[line_.length];
    const C dielectric(angle * values[line_.loss_tangent], angle);
    Real growth = 1.0;
    for (int m = 0; m < n_; ++m) {
      const C series(metal.re, metal.im + angle * impedance_(m, m));
      const C shunt = dielectric * (1.0 / impedance_(m, m));
      const C exponent = upper_root(series * shunt);
      const C turn = phasor(exponent.im);
      const Real rise = expm1(exponent.re);
      const Real fall = rise / (1.0 + rise);  // 1 − exp(−Re γℓ)
      const Real odd = 0.5 * (rise + fall);
      const Real even = 1.0 + 0.5 * rise * fall;
      const C s = C(odd * turn.re, even * turn.im) / exponent;
      waves_[m] = {C(even * turn.re, odd * turn.im), s * series, s * shunt};
      growth = max(growth, even);
    }
    return growth;
  }

  TAILWIRE_INLINE Chain chain_entry(int i, int j) const {
    Chain sum{C(0.0), C(0.0), C(0.0)};
    for (int m = 0; m < n_; ++m) {
      const Real weight = modes_(i, m) * modes_(j, m);
      const Chain& wave = waves_[m];
      sum = {add_scaled(sum.forward, wave.forward, weight), add_scaled(sum.series, wave.series, weight),
             add_scaled(sum.shunt, wave.shunt, weight)};
    }
    return sum;
  }

  TAILWIRE_INLINE void couple(int i, int j, const Chain& entry, const Values<Real>& values) {
    const Load<C>& opposite = opposite_[i];
    const C by_voltage = add_product(opposite.a * entry.forward, opposite.b, entry.shunt);
    const C by_current = add_product(opposite.a * entry.series, opposite.b, entry.forward);
    system_(i, j) = add_product(by_voltage * observed_[j].b, by_current, observed_[j].a);
    const End& end = line_.wires[j].observed;
    if (has_source(end)) system_(i, n_) = system_(i, n_) - by_voltage * source_of(end, values);
  }

  const Line& line_;
  int n_;
  Matrix<Real> impedance_;  // each mode's λ on its diagonal, in Ω
  Matrix<Real> modes_;
  Real delay_;
  Matrix<C, kAnySize, 1> system_;
  Vector<Chain> waves_;
  Vector<Load<C>> observed_, opposite_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
