// Lossless wires with resistors. The system of homogeneous.hpp is then (A cos θ + jB sin θ) w = sources, θ = βℓ, where
// the diagonal A and the full B are real and the same at every frequency. So the pair is reduced once a sample,
//
//     A cos θ + jB sin θ = (A + B) exp(−jθ) (z + H),     H = (A + B)⁻¹A in Hessenberg form,     z = j sin θ exp(jθ),
//
// and a frequency costs N² real products and no pivoting.
#pragma once

#include "kernels/line/medium.hpp"
#include "kernels/line/solution.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class ResistiveSolver {
  using C = Complex<Real>;
  static constexpr int kDrives = 4;  // the real and imaginary parts of the terms in 1 − cos θ and in j sin θ

 public:
  TAILWIRE_INLINE ResistiveSolver(const Line& line, Arena& arena)
      : line_(line),
        n_(line.wires.size),
        medium_(line, arena),
        sum_(arena, n_),
        h_(arena, n_),
        work_(arena, n_),
        observed_a_(arena, n_),
        observed_b_(arena, n_),
        minors_(arena, n_ + 1) {}

  TAILWIRE_INLINE Real delay() const { return medium_.delay; }

  TAILWIRE_OUTLINE void prepare(const Values<Real>& values) {
    medium_.prepare(line_, values);
    form_system(values);
    reduce_to_hessenberg();
    absorb_subdiagonal();
  }

  /// Cramer's rule for the last unknown, by the recurrence on the leading minors of z + H.
  TAILWIRE_FUNCTION Solution<Real> solve(const Values<Real>& values, const Real& omega, bool poles) {
    const SinCos<Real> half = sin_cos(0.5 * omega * medium_.delay);
    const Real versine = 2.0 * square(half.sin);
    const C turn(1.0 - versine, 2.0 * half.sin * half.cos);
    const C z = times_j(turn) * turn.im;
    C minor(1.0);
    C by_versine(0.0);
    C by_sine(0.0);
    for (int j = 0; j < n_; ++j) {
      minors_[j] = minor;
      by_versine = add_product(by_versine, C(h_(j, n_), h_(j, n_ + 1)), minor);
      by_sine = add_product(by_sine, C(h_(j, n_ + 2), h_(j, n_ + 3)), minor);
      C earlier(0.0);
      for (int i = 0; i < j; ++i) earlier = earlier + minors_[i] * h_(i, j);
      minor = add_product(earlier, z + h_(j, j), minor);
    }
    const Real scale = 1.0 / size_of(minor);  // the square of a product of 32 small factors can underflow
    const C change = turn * (by_versine * versine + times_j(by_sine) * turn.im) * scale / (minor * scale);
    Solution<Real> solution;
    solution.response =
        observe(line_, values, Load<Real>{observed_a_[n_ - 1], observed_b_[n_ - 1]}, at_zero_hertz_ + change);
    if (poles) solution.determinant = {minor * scale, -log(scale)};
    return solution;
  }

 private:
  /// Scaled so that every unknown is the size of a wave, and reflections can mix them without loss of digits.
  TAILWIRE_INLINE Load<Real> scaled_load(const End& end, int wire, const Values<Real>& values) const {
    const Load<Real> load = resistive_load(end, values);
    const Real scale = 1.0 / (load.a * medium_.impedance(wire, wire) + load.b);
    return {load.a * scale, load.b * scale};
  }

  /// Leaves (A + B)⁻¹ [A, drives] in h_. The unknown is the change from the solution at 0 Hz, where the wires do not
  /// couple: weak crosstalk is then no difference of large numbers.
  TAILWIRE_INLINE void form_system(const Values<Real>& values) {
    Vector<C>& at_zero_hertz = minors_;
    for (int j = 0; j < n_; ++j) {
      const Wire& wire = line_.wires[j];
      const Load<Real> observed = scaled_load(wire.observed, j, values);
      const Load<Real> opposite = scaled_load(wire.opposite, j, values);
      observed_a_[j] = observed.a;
      observed_b_[j] = observed.b;
      work_[j] = opposite.a * observed.b + opposite.b * observed.a;
      at_zero_hertz[j] =
          (source_of(wire.opposite, values) - source_of(wire.observed, values)) * (opposite.a / work_[j]);
    }
    at_zero_hertz_ = at_zero_hertz[n_ - 1];
    for (int i = 0; i < n_; ++i) {
      const Load<Real> opposite = scaled_load(line_.wires[i].opposite, i, values);
      C by_sine(0.0);
      for (int j = 0; j < n_; ++j) {
        const Real shunt = opposite.b * medium_.admittance(i, j);
        const Real b = opposite.a * medium_.impedance(i, j) * observed_a_[j] + shunt * observed_b_[j];
        by_sine = by_sine - source_of(line_.wires[j].observed, values) * shunt - at_zero_hertz[j] * b;
        h_(i, j) = i == j ? work_[i] : Real(0.0);
        sum_(i, j) = b + h_(i, j);
      }
      const C by_versine = source_of(line_.wires[i].opposite, values) * opposite.a;
      h_(i, n_) = by_versine.re;
      h_(i, n_ + 1) = by_versine.im;
      h_(i, n_ + 2) = by_sine.re;
      h_(i, n_ + 3) = by_sine.im;
    }
    solve_in_place(sum_, h_, work_);
  }

  /// Householder reflections from the last row up, which leave the last unknown as it is.
  TAILWIRE_INLINE void reduce_to_hessenberg() {
    Vector<Real>& v = work_;
    for (int k = n_ - 1; k > 1; --k) {
      Real length2 = 0.0;
      for (int j = 0; j < k; ++j) {
        v[j] = h_(k, j);
        length2 = length2 + square(v[j]);
      }
      const Real length = select(v[k - 1] < 0.0, -sqrt(length2), sqrt(length2));
      v[k - 1] = v[k - 1] + length;
      const Real factor = select(length2 > 1e-290, 1.0 / (length * v[k - 1]), Real(0.0));
      for (int i = 0; i <= k; ++i) reflect(k, factor, [&](int j) -> Real& { return h_(i, j); });
      for (int j = 0; j < h_.columns(); ++j) reflect(k, factor, [&](int i) -> Real& { return h_(i, j); });
    }
  }

  template <class Element>
  TAILWIRE_INLINE void reflect(int count, const Real& factor, const Element& element) {
    Real along = 0.0;
    for (int i = 0; i < count; ++i) along = along + work_[i] * element(i);
    along = along * factor;
    for (int i = 0; i < count; ++i) element(i) = element(i) - along * work_[i];
  }

  /// Multiplies each element by the signed product of the subdiagonal that goes with it in the expansion of a minor.
  TAILWIRE_INLINE void absorb_subdiagonal() {
    for (int i = 0; i < n_; ++i) {
      Real product = 1.0;
      for (int j = i + 1; j < h_.columns(); ++j) {
        if (j < n_) product = -product * h_(j, j - 1);
        h_(i, j) = h_(i, j) * product;
      }
    }
  }

  const Line& line_;
  int n_;
  Medium<Real, kAnySize> medium_;
  Matrix<Real> sum_;
  Matrix<Real, kAnySize, kDrives> h_;
  Vector<Real> work_, observed_a_, observed_b_;
  Vector<C> minors_;
  C at_zero_hertz_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
