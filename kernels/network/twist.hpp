// Twisted pairs along a tube, at a cost that does not grow with their turns.
//
// With y = (V, I), the line obeys y′ = (Ā + Ã(x)) y, where Ā holds L and C averaged over the tube and Ã the harmonics
// that couple a pair's differential mode to the other wires. To first order in Ã, the chain matrix Φ of Ā gains
// ∫ Φ(ℓ, x) Ã(x) Φ(x, 0) dx. The smooth factors are interpolated by Hermite cubics between the tube's ends, and their
// products with the harmonics are integrated exactly (Filon's method). So each end gets a small correction: B₁ weighs
// the value there, and B₂ the slope, as y += B₁ y + (B₂Ā − ĀB₂) y. For fast twists these carry an unfinished turn.
// Slow twists, and slow beats between pairs of near pitch, need tubes that are short of a wavelength.
#pragma once

#include "kernels/math/products.hpp"
#include "kernels/network.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// In the first column, to the twist's first wire, and from its second.
template <class T>
TAILWIRE_INLINE void add_opposite(const Twist& twist, const Block<T>& to, const T& amount) {
  to(twist.first, 0) = to(twist.first, 0) + amount;
  to(twist.second, 0) = to(twist.second, 0) - amount;
}

/// What one twist does at one end. With a = (½, −½) and b = (1, −1) on its two wires, B₁ has L₁ = a ℓᵀ + ℓ aᵀ and
/// C₁ = b cᵀ + c bᵀ, and B₂ has the like. Then L₂C̄ − L̄C₂ = a gᵀ + h bᵀ.
template <class Real>
struct TwistEnd {
  Vector<Real> inductance, capacitance;              // ℓ and c
  Vector<Real> slope_inductance, slope_capacitance;  // those of B₂; the first then becomes h
  Vector<Real> slope_mixed;                          // g

  /// The weights of cos α and sin α in B₁, and then in B₂. The same four follow for an electric field across the pair,
  /// with the ripple of C.
  Vector<Real> turn;

  TAILWIRE_INLINE TwistEnd(const Vector<Real>& memory, int n)
      : inductance(memory),
        capacitance(memory.from(n)),
        slope_inductance(memory.from(2 * n)),
        slope_capacitance(memory.from(3 * n)),
        slope_mixed(memory.from(4 * n)),
        turn(memory.from(5 * n)) {}

  /// What it adds to one column: V += −s L₁ I + s² G V, and I += −s C₁ V − s² Gᵀ I, with G = L₂C̄ − L̄C₂.
  /// The transpose has the opposite `sign` of G, where the weights of I stand for V, and those of V for I.
  template <class Lanes>
  TAILWIRE_OUTLINE void apply(const Twist& twist, int n, const Complex<Lanes> s, const Block<Complex<Lanes>> voltage,
                              const Block<Complex<Lanes>> current, int sign = 1) const {
    using C = Complex<Lanes>;
    C l_i(0.0), c_v(0.0), g_v(0.0), h_i(0.0);
    TAILWIRE_ROLLED
    for (int k = 0; k < n; ++k) {
      l_i = add_scaled(l_i, current.row(k)[0], Lanes(inductance[k]));
      h_i = add_scaled(h_i, current.row(k)[0], Lanes(slope_inductance[k]));
      c_v = add_scaled(c_v, voltage.row(k)[0], Lanes(capacitance[k]));
      g_v = add_scaled(g_v, voltage.row(k)[0], Lanes(slope_mixed[k]));
    }
    const C own_current = (current(twist.first, 0) - current(twist.second, 0)) * s * Lanes(0.5);
    const C own_voltage = (voltage(twist.first, 0) - voltage(twist.second, 0)) * s;
    const C signed_s = s * Lanes(double(sign));
    add_opposite(twist, voltage, (g_v * signed_s - l_i) * s * Lanes(0.5));
    add_opposite(twist, current, -(h_i * signed_s + c_v) * s);
    const C of_l = -own_current, of_h = own_voltage * signed_s;
    const C of_c = -own_voltage, of_g = -own_current * signed_s;
    TAILWIRE_ROLLED
    for (int k = 0; k < n; ++k) {
      C& v = voltage.row(k)[0];
      C& i = current.row(k)[0];
      v = add_scaled(add_scaled(v, of_l, Lanes(inductance[k])), of_h, Lanes(slope_inductance[k]));
      i = add_scaled(add_scaled(i, of_c, Lanes(capacitance[k])), of_g, Lanes(slope_mixed[k]));
    }
  }
};

template <class Real>
struct FilonWeights {
  Complex<Real> value, slope;
};

/// ∫ (1 − 3t² + 2t³) exp(jθt) dt and ∫ (t − 2t² + t³) exp(jθt) dt from 0 to 1.
template <class Real>
TAILWIRE_OUTLINE FilonWeights<Real> hermite_integrals(const Real& theta) {
  using C = Complex<Real>;
  constexpr int kTerms = 18;
  const Mask<Real> slow = abs(theta) < 1.0;
  const C r(0.0, -1.0 / select(slow, Real(1.0), theta));  // 1 / jθ
  const C turn = phasor(theta);
  const C r3 = r * r * r;
  FilonWeights<Real> weights{r3 * Real(6.0) * (turn * (r * Real(-2.0) + 1.0) + r * Real(2.0) + 1.0) - r,
                             r3 * (turn * (r * Real(-6.0) + 2.0) + r * Real(6.0) + 4.0) + r * r};
  if (!any(slow)) return weights;
  FilonWeights<Real> series{C(0.0), C(0.0)};
  C term(1.0);
  for (int k = 0; k < kTerms; ++k) {
    series.value = series.value + term * Real(1.0 / (k + 1) - 3.0 / (k + 3) + 2.0 / (k + 4));
    series.slope = series.slope + term * Real(1.0 / (k + 2) - 2.0 / (k + 3) + 1.0 / (k + 4));
    term = times_j(term) * (theta * (1.0 / (k + 1)));
  }
  return {select(slow, series.value, weights.value), select(slow, series.slope, weights.slope)};
}

/// The integrals of exp(j (angle + rate x)) for the two ends of a tube.
template <class Real>
struct EndWeights {
  FilonWeights<Real> ends[2];

  TAILWIRE_OUTLINE EndWeights(const Real& angle, const Real& rate, const Real& length) {
    const FilonWeights<Real> ahead = hermite_integrals(rate * length);
    const Complex<Real> at_start = phasor(angle) * length;
    const Complex<Real> at_end = phasor(angle + rate * length) * length;
    ends[0] = {ahead.value * at_start, ahead.slope * at_start * length};
    ends[1] = {conj(ahead.value) * at_end, conj(ahead.slope) * at_end * -length};
  }
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
