// Twisted pairs, at a cost that does not grow with their turns.
//
// With y = (V, I), the line obeys y′ = (Ā + Ã(x)) y, where Ā holds L and C averaged over the angles of the twists and Ã
// their harmonics. To first order in Ã, the chain matrix Φ of Ā gains ∫ Φ(ℓ, x) Ã(x) Φ(x, 0) dx. The smooth factors are
// interpolated by Hermite cubics between a few nodes, and their products with the harmonics are integrated exactly
// (Filon's method). So the tube becomes uniform pieces with a small correction at each node: B₁ weighs the value there,
// and B₂ the slope, as y += B₁ y + (B₂Ā − ĀB₂) y. For fast twists one piece is enough, and its two nodes are the end
// corrections that carry an unfinished turn. Slow beats between pairs of near pitch need pieces short of a wavelength.
#pragma once

#include "kernels/network/cross_section.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// The harmonics, integrated against the two cubics of one node.
template <class Real>
struct TwistNode {
  Matrix<Real> inductance, capacitance;              // of B₁
  Matrix<Real> slope_inductance, slope_capacitance;  // of B₂; the first then becomes G = L₂C̄ − L̄C₂
  Vector<Real> arms;  // for each conductor, its offset from its pair's axis: sideways and up in B₁, and then in B₂

  TAILWIRE_INLINE TwistNode(const Vector<Real>& memory, int n)
      : inductance(memory, n),
        capacitance(memory.from(n * n), n),
        slope_inductance(memory.from(2 * n * n), n),
        slope_capacitance(memory.from(3 * n * n), n),
        arms(memory.from(4 * n * n)) {}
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

/// The integrals of exp(j (angle + rate x)) for each node of a tube.
template <class Real>
class NodeWeights {
  using C = Complex<Real>;

 public:
  TAILWIRE_INLINE NodeWeights(const Real& angle, const Real& rate, const Real& length, int pieces)
      : angle_(angle),
        piece_(length * (1.0 / pieces)),
        advance_(rate * piece_),
        pieces_(pieces),
        ahead_(hermite_integrals(advance_)) {}

  TAILWIRE_OUTLINE FilonWeights<Real> at(int node) const {
    FilonWeights<Real> sum{C(0.0), C(0.0)};
    if (node < pieces_) sum = ahead_;
    if (node > 0) sum = {sum.value + conj(ahead_.value), sum.slope - conj(ahead_.slope)};
    const C scale = phasor(angle_ + advance_ * node) * piece_;
    return {sum.value * scale, sum.slope * scale * piece_};
  }

 private:
  Real angle_, piece_, advance_;
  int pieces_;
  FilonWeights<Real> ahead_;
};

/// The Fourier coefficients of a domain's matrices, from its samples over the angles of its twists.
///
/// Half a turn exchanges the wires of a pair. Where they are alike, each sample therefore stands for those of the other
/// half too, and a harmonic's parity decides which entries it can have. That keeps a balanced pair exactly balanced.
template <class Real>
class DomainSamples {
  using C = Complex<Real>;

 public:
  TAILWIRE_INLINE DomainSamples(const Network& network, const Domain& domain, Table<Conductor> wires,
                                const Vector<Real>& storage)
      : network_(network), domain_(domain), wires_(wires), storage_(storage) {}

  /// Of entry (i, j) of L, C or the loss, for a `matrix` of 0, 1 or 2.
  TAILWIRE_OUTLINE C coefficient(const Harmonic& harmonic, int matrix, int i, int j) const {
    const int first = domain_.conductors.first;
    const int twist_i = wires_[i].twin >= 0 ? wires_[i].twist : -1;
    const int twist_j = wires_[j].twin >= 0 && wires_[j].twist != twist_i ? wires_[j].twist : -1;
    for (const Conductor& wire : wires_) {
      if (wire.twin >= 0 && wire.twist != twist_i && wire.twist != twist_j && is_odd_in(harmonic, wire.twist))
        return C(0.0);
    }
    const auto exchanged = [&](int k, int twist) {
      return twist >= 0 && wires_[k].twist == twist ? wires_[k].twin - first : k;
    };
    C sum(0.0);
    for (int sample = 0, phase = 0; sample < domain_.samples; ++sample) {
      Real entries = 0.0;
      for (int turned = 0; turned < 4; ++turned) {
        const int t = turned % 2 == 1 ? twist_i : -1;
        const int u = turned / 2 == 1 ? twist_j : -1;
        const Real own = entry(sample, matrix, exchanged(i, t), exchanged(exchanged(j, t), u));
        entries = is_odd_in(harmonic, t) == is_odd_in(harmonic, u) ? entries + own : entries - own;
      }
      const double* turn = network_.numbers.data + domain_.phasors + 2 * phase;
      sum = sum + C(entries * turn[0], entries * -turn[1]);
      phase += harmonic.advance;
      if (phase >= 2 * domain_.samples) phase -= 2 * domain_.samples;
    }
    return sum * Real(0.25 / domain_.samples);
  }

  TAILWIRE_INLINE Real mean(int matrix, int i, int j) const {
    return domain_.twists.count == 0 ? entry(0, matrix, i, j) : coefficient({}, matrix, i, j).re;
  }

 private:
  TAILWIRE_INLINE static bool is_odd_in(const Harmonic& harmonic, int twist) {
    return (harmonic.twist == twist && harmonic.order % 2 != 0) ||
           (harmonic.other_twist == twist && harmonic.other_order % 2 != 0);
  }

  TAILWIRE_INLINE Real entry(int sample, int matrix, int i, int j) const {
    const int index = domain_.solution + ((3 * sample + matrix) * wires_.size + i) * wires_.size + j;
    return domain_.solved_by_host ? Real(network_.numbers[index]) : storage_[index];
  }

  const Network& network_;
  const Domain& domain_;
  Table<Conductor> wires_;
  Vector<Real> storage_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
