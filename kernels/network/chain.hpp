// The chain matrix of a section of any uniform line, dV/dx = −Z I + E exp(jκx) and dI/dx = −Y V:
//
//     V(h) = (1 + D) V(0) − h S Z I(0) + driven voltage      D = cosh(h√ZY) − 1
//     I(h) = (1 + Dᵀ) I(0) − h Y S V(0) + driven current     S = sinh(h√ZY) / (h√ZY)
//
// D and S are power series in ZY. Summed for a short section and then doubled, they need no modes, and so do not mind
// modes that coincide, or 0 Hz.
#pragma once

#include "kernels/math/linear.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <int N>
inline constexpr double kInverseFactorial = kInverseFactorial<N - 1> / N;
template <>
inline constexpr double kInverseFactorial<0> = 1;

template <class Real>
class Chain {
  using C = Complex<Real>;

 public:
  // Inputs.
  Matrix<C> z, y;   // Ω/m and S/m
  Vector<C> field;  // E, V/m

  // Results of build(), for one of `sections` equal sections.
  int sections = 1;
  Real length;
  Matrix<C> forward;        // 1 + D
  Matrix<C> series, shunt;  // −h S Z and −h Y S
  Vector<C> driven_voltage, driven_current;

  TAILWIRE_INLINE Chain(Arena& arena, int n)
      : z(arena, n),
        y(arena, n),
        field(arena, n),
        forward(arena, n),
        series(arena, n),
        shunt(arena, n),
        driven_voltage(arena, n),
        driven_current(arena, n),
        n_(n),
        norm_(arena, 1),
        q1_(arena, n),
        q2_(arena, n),
        q3_(arena, n),
        d_(arena, n),
        s_(arena, n),
        voltage_(arena, n),
        current_(arena, n),
        work_(arena, n) {}

  /// Adds α to the propagation constant of every mode, at the same Z_c: Z += α Z_c and Y += α Y_c. Newton's iteration
  /// for the sign of [0 Z; Y 0] gives both, once a rotation has taken its eigenvalues off the imaginary axis.
  TAILWIRE_OUTLINE void attenuate(const Real& alpha) {
    Matrix<C>& impedance = d_;
    Matrix<C>& admittance = s_;
    fill(impedance, [&](int i, int j) { return z(i, j) * C(1.0, -1.0); });
    fill(admittance, [&](int i, int j) { return y(i, j) * C(1.0, -1.0); });
    for (int iteration = 0; iteration < 60; ++iteration) {
      copy_inverse(admittance, series);
      copy_inverse(impedance, shunt);
      const Real size = largest_row_sum(impedance);
      const Real scale =
          sqrt(sqrt(largest_row_sum(series) / size * largest_row_sum(shunt) / largest_row_sum(admittance)));
      fill(forward, [&](int i, int j) { return impedance(i, j) - series(i, j); });
      fill(impedance, [&](int i, int j) { return impedance(i, j) * (0.5 * scale) + series(i, j) * (0.5 / scale); });
      fill(admittance, [&](int i, int j) { return admittance(i, j) * (0.5 * scale) + shunt(i, j) * (0.5 / scale); });
      if (!any(largest_row_sum(forward) > (kIsSingle<Real> ? 1e-4 : 1e-9) * size))
        break;  // the step just taken has squared that error
    }
    fill(z, [&](int i, int j) { return z(i, j) + impedance(i, j) * alpha; });
    fill(y, [&](int i, int j) { return y(i, j) + admittance(i, j) * alpha; });
  }

  /// What does not depend on the length. It stays in scratch memory, as `z` and `y` do, for the next tube if that is
  /// alike.
  TAILWIRE_OUTLINE void find_powers() {
    constexpr double kLeastNorm = 1e-30;  // 1/m²; its reciprocal is finite in single precision
    multiply(z, y, q1_);
    norm_[0] = max(Real(kLeastNorm), largest_row_sum(q1_));
    if (n_ == 2) return;
    const Real scale = 1.0 / norm_[0];
    fill(q1_, [&](int i, int j) { return q1_(i, j) * scale; });
    multiply(q1_, q1_, q2_);
    multiply(q2_, q1_, q3_);
  }

  /// After find_powers(). Doubling stops early where loss makes the matrix grow, before its least attenuated mode
  /// drowns in rounding.
  TAILWIRE_OUTLINE void build(const Real& line_length, bool illuminated, const Real& kappa) {
    constexpr int kMostHalvings = 40;
    constexpr int kMostUndoubled = 12;
    constexpr double kLargestGrowth = 100;
    const Real rate2 = max(square(kappa), norm_[0]);
    length = line_length;
    int halvings = 0;
    for (; halvings < kMostHalvings && any(rate2 * square(length) > 2.0); ++halvings) length = 0.5 * length;

    sum_series(rate2 * square(length));
    if (illuminated) sum_driven(kappa);
    for (; halvings > kMostUndoubled || (halvings > 0 && !any(largest_row_sum(d_) > kLargestGrowth)); --halvings) {
      if (illuminated) double_driven(kappa);
      double_section();
    }
    sections = 1 << halvings;

    fill(forward, [&](int i, int j) { return i == j ? d_(i, j) + 1.0 : d_(i, j); });
    multiply_symmetric(s_, z, series);
    multiply_symmetric(y, s_, shunt);
  }

 private:
  TAILWIRE_OUTLINE static void copy_inverse(const Matrix<C>& m, Matrix<C>& inverse) {
    fill(inverse, [&](int i, int j) { return m(i, j); });
    invert_definite(inverse);
  }

  /// Sums both series in P = h²ZY, three terms at a time (Paterson and Stockmeyer).
  TAILWIRE_INLINE void sum_series(const Real& size) {
    // The next term is then lost in rounding.
    const int terms = kIsSingle<Real> ? (any(size > 0.25) ? 6 : 3) : any(size > 0.25) ? 9 : any(size > 3e-4) ? 6 : 3;
    if (n_ == 2) {
      sum_terms_of_two<0>(terms, d_);
      return sum_terms_of_two<1>(terms, s_);
    }
    sum_terms<0>(terms, d_);
    sum_terms<1>(terms, s_);
    for (int i = 0; i < n_; ++i) s_(i, i) = s_(i, i) + 1.0;
  }

  /// For two conductors P² = t P − δ, with the trace t and the determinant δ (Cayley and Hamilton). So any series in P
  /// is α + β P, and Horner's rule runs on those two numbers.
  struct SeriesOfTwo {
    C trace, minus_determinant;
    C alpha = C(0.0), beta = C(0.0);

    /// Takes in the terms of Σ Pᵐ / (2m + odd)!, from m = Highest down to Lowest.
    template <int Odd, int Highest, int Lowest>
    TAILWIRE_INLINE void add_terms() {
      const C next = add_product(alpha + Real(kInverseFactorial<2 * Highest + Odd>), beta, trace);
      alpha = beta * minus_determinant;
      beta = next;
      if constexpr (Highest > Lowest) add_terms<Odd, Highest - 1, Lowest>();
    }
  };

  /// D, or S where `Odd` is 1.
  template <int Odd>
  TAILWIRE_BULKY void sum_terms_of_two(int terms, Matrix<C>& sum) const {
    const Matrix<C> zy = q1_;
    const Real h2 = square(length);
    SeriesOfTwo horner{(zy(0, 0) + zy(1, 1)) * h2, (zy(0, 1) * zy(1, 0) - zy(0, 0) * zy(1, 1)) * square(h2)};
    if (terms > 6) horner.template add_terms<Odd, 9, 7>();
    if (terms > 3) horner.template add_terms<Odd, 6, 4>();
    horner.template add_terms<Odd, 3, 1>();
    const C alpha = horner.alpha + Real(double{Odd});
    const C beta = horner.beta * h2;
    sum(0, 0) = add_product(alpha, beta, zy(0, 0));
    sum(0, 1) = beta * zy(0, 1);
    sum(1, 0) = beta * zy(1, 0);
    sum(1, 1) = add_product(alpha, beta, zy(1, 1));
  }

  /// Σ Pᵐ / (2m + odd)! from m = 1, where P = p Q.
  template <int Odd>
  TAILWIRE_INLINE void sum_terms(int terms, Matrix<C>& sum) {
    if (terms > 6)
      add_three_terms(kInverseFactorial<14 + Odd>, kInverseFactorial<16 + Odd>, kInverseFactorial<18 + Odd>, 2, false,
                      sum);
    if (terms > 3)
      add_three_terms(kInverseFactorial<8 + Odd>, kInverseFactorial<10 + Odd>, kInverseFactorial<12 + Odd>, 1,
                      terms > 6, sum);
    add_three_terms(kInverseFactorial<2 + Odd>, kInverseFactorial<4 + Odd>, kInverseFactorial<6 + Odd>, 0, terms > 3,
                    sum);
  }

  /// One step of Horner's rule in Q³, after which `steps_left` more follow.
  TAILWIRE_OUTLINE void add_three_terms(double first, double second, double third, int steps_left, bool has_higher,
                                        Matrix<C>& sum) {
    const Real p = norm_[0] * square(length);
    Real power = p;
    for (int step = 0; step < steps_left; ++step) power = power * p * square(p);
    const Real of_q1 = power * first;
    const Real of_q2 = power * p * second;
    const Real of_q3 = power * square(p) * third;
    fill(shunt, [&, q1 = q1_, q2 = q2_, q3 = q3_](int i, int j) {
      return add_scaled(add_scaled(q1(i, j) * of_q1, q2(i, j), of_q2), q3(i, j), of_q3);
    });
    if (has_higher) multiply_add(q3_, sum, shunt);
    exchange(sum, shunt);
  }

  /// −h a b, where that is symmetric, as reciprocity makes S Z and Y S.
  TAILWIRE_OUTLINE void multiply_symmetric(const Matrix<C>& a, const Matrix<C>& b, Matrix<C> product) const {
    const Real factor = -length;
    if (n_ == 2) {
      product(0, 0) = add_product(a(0, 0) * b(0, 0), a(0, 1), b(1, 0)) * factor;
      product(0, 1) = product(1, 0) = add_product(a(1, 0) * b(0, 0), a(1, 1), b(1, 0)) * factor;
      product(1, 1) = add_product(a(1, 0) * b(0, 1), a(1, 1), b(1, 1)) * factor;
      return;
    }
    multiply_tiles(
        a, b, true, [](int, int) { return C(0.0); },
        [&](int i, int j, const C& sum) {
          if (j <= i) product(i, j) = product(j, i) = sum * factor;
        });
  }

  /// Taylor's series for what the field drives along a section that starts at rest.
  TAILWIRE_INLINE void sum_driven(const Real& kappa) {
    for (int i = 0; i < n_; ++i) driven_voltage[i] = driven_current[i] = voltage_[i] = current_[i] = C(0.0);
    C field_term(1.0);
    for (int order = 1; order <= (kIsSingle<Real> ? 12 : 20); ++order) {
      const Real step = length * (1.0 / order);
      for (int i = 0; i < n_; ++i) work_[i] = (field[i] * field_term - row_times(z, i, current_)) * step;
      for (int i = 0; i < n_; ++i) current_[i] = row_times(y, i, voltage_) * -step;
      exchange(voltage_, work_);
      for (int i = 0; i < n_; ++i) {
        driven_voltage[i] = driven_voltage[i] + voltage_[i];
        driven_current[i] = driven_current[i] + current_[i];
      }
      field_term = times_j(field_term) * (kappa * step);
    }
  }

  /// What the first section drives crosses the second, which adds the same again at its own phase.
  TAILWIRE_INLINE void double_driven(const Real& kappa) {
    const C both = phasor(kappa * length) + 1.0;
    for (int i = 0; i < n_; ++i) work_[i] = row_times(z, i, driven_current);
    for (int i = 0; i < n_; ++i) {
      voltage_[i] = both * driven_voltage[i] + row_times(d_, i, driven_voltage) - row_times(s_, i, work_) * length;
    }
    for (int i = 0; i < n_; ++i) work_[i] = row_times(s_, i, driven_voltage);
    for (int i = 0; i < n_; ++i) {
      C sum = both * driven_current[i] - row_times(y, i, work_) * length;
      for (int j = 0; j < n_; ++j) sum = add_product(sum, d_(j, i), driven_current[j]);
      current_[i] = sum;
    }
    exchange(driven_voltage, voltage_);
    exchange(driven_current, current_);
  }

  /// S becomes S (1 + D), and D becomes 2 (2D + D²).
  TAILWIRE_INLINE void double_section() {
    fill(shunt, [&](int i, int j) { return s_(i, j); });
    multiply_add(s_, d_, shunt);
    exchange(s_, shunt);
    multiply(d_, d_, shunt);
    fill(d_, [&](int i, int j) { return shunt(i, j) * Real(2.0) + d_(i, j) * Real(4.0); });
    length = 2.0 * length;
  }

  int n_;
  Vector<Real> norm_;       // ‖ZY‖
  Matrix<C> q1_, q2_, q3_;  // the powers of Q = ZY / ‖ZY‖; for two conductors, ZY alone
  Matrix<C> d_, s_;
  Vector<C> voltage_, current_, work_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
