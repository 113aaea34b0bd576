// A twisted pair as its neighbours see it: one circle, whose answer to a field turns with the twist.
//
// Its ports z are its common and its differential mode, and the Taylor coefficients of the field about its axis. Left
// to itself it has the energy −zᵀ Q(α) z / 2, and a turn by α only rotates the coefficients. The bundle is solved once,
// with the diagonal mean Q̄ in each pair's place. The rest, ΔQ = Q(α) − Q̄, then acts through τ = (1 − ΔQ W)⁻¹ ΔQ, where
// W is what the bundle sends back to the pair.
#pragma once

#include "kernels/network/multipoles.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// τ is found at so many angles in a turn. With 8, the fifth harmonic of a pair among touching wires would pass for a
/// quarter of the third.
inline constexpr int kTwistAngles = 12;

/// What is given: the charges for L, and the potentials for C.
enum class Given { charges, potentials };

/// The sizes of a pair's own problem, where the bundle's wires have moments up to `bundle_order`, and where they touch
/// up to `contact_order`.
struct PairSizes {
  int wire_order, order;
  int ports, unknowns;

  TAILWIRE_INLINE PairSizes(int bundle_order, int contact_order)
      : wire_order(larger(bundle_order + 1, contact_order)),
        order(2 * bundle_order + 2),
        ports(2 + 2 * order),
        unknowns(4 * wire_order + 2 + ports) {}

  TAILWIRE_INLINE int work() const { return 4 * unknowns * unknowns + 4 * unknowns; }
};

template <class Real>
class TwistedPair {
  using C = Complex<Real>;

 public:
  /// `kept` has room for ports + 2 rows of ports.
  TAILWIRE_INLINE TwistedPair(PairSizes sizes, const Vector<Real>& kept, const Vector<Real>& work)
      : sizes_(sizes), answer_{kept, sizes.ports}, work_(work) {}

  /// Q̄ of a port, and tan δ ε ∂Q̄/∂ε.
  TAILWIRE_INLINE Real& mean(int port) const { return answer_(sizes_.ports, port); }
  TAILWIRE_INLINE Real& mean_loss(int port) const { return answer_(sizes_.ports + 1, port); }

  /// Finds Q(0). The wires lie on the real axis, and `radius` is that of the circle which they sweep.
  TAILWIRE_OUTLINE void solve(Circle<Real> first, Circle<Real> second, const Coat<Real>* coats, const Real& radius,
                              Given given) const {
    const int size = sizes_.unknowns;
    const int charges = 4 * sizes_.wire_order;
    const int ports = given == Given::potentials ? charges + 2 : charges;
    const Block<Real> matrix{work_, size};
    const Vector<Real> losses = matrix.row(size);
    const Energy<Real> energy(matrix, losses, losses.from(size));
    energy.clear({0, size}, {0, size});
    for (int k = 0; k < 2; ++k) {
      Circle<Real>& wire = k == 0 ? first : second;
      wire = {wire.centre, wire.radius, charges + k, 2 * k * sizes_.wire_order, sizes_.wire_order};
      energy.add_wire(wire, coats[k]);
      add_moments_about_axis(wire, radius, matrix.from(0, ports));
    }
    energy.add_direct(first, second);
    to_modes(matrix, charges);
    losses[charges + 1] = losses[charges] + losses[charges + 1];
    losses[charges] = 0.25 * losses[charges + 1];
    if (given == Given::potentials) matrix(charges, ports) = matrix(charges + 1, ports + 1) = -1.0;
    eliminate_symmetric(matrix, {0, ports}, ports + sizes_.ports);

    const Block<Real> loss{losses.from(size), sizes_.ports};
    energy.find_loss(ports, {ports, sizes_.ports}, loss.row(sizes_.ports), loss);
    for (int i = 0; i < sizes_.ports; ++i) {
      for (int j = i; j < sizes_.ports; ++j) answer_(i, j) = answer_(j, i) = -matrix(ports + i, ports + j);
    }
    for (int i = 0; i < sizes_.ports; ++i) {
      constexpr double kLeastMean = 1e-4;  // it is divided by; any other value would serve, since ΔQ has the rest
      const int partner = i < 2 ? i : i ^ 1;
      const Real own = 0.5 * (answer_(i, i) + answer_(partner, partner));
      mean(i) = select(abs(own) < kLeastMean, Real(kLeastMean), own);
      mean_loss(i) = 0.5 * (loss(i, i) + loss(partner, partner));
    }
  }

  /// Writes τ at each angle, one below the other. `back` is −W.
  TAILWIRE_OUTLINE void scatter(const Block<Real>& back, const Block<Real>& tau) const {
    const int ports = sizes_.ports;
    const Block<Real> system{work_, 2 * ports};
    const Block<Real> change = system.from(0, ports);
    for (int angle = 0; angle < kTwistAngles; ++angle) {
      set_turned(phasor(Real(2 * kPi * angle / kTwistAngles)), system.row(ports), change);
      multiply(change, back, system, {ports, ports, ports});
      for (int i = 0; i < ports; ++i) system(i, i) = system(i, i) + 1.0;
      solve_dominant(system, ports, 2 * ports);
      for (int i = 0; i < ports; ++i) {
        for (int j = 0; j < ports; ++j) tau(angle * ports + i, j) = change(i, j);
      }
    }
  }

 private:
  /// About the axis, the moment of order M is Σ C(M, m) (c/R)^(M−m) (r/R)ᵐ μ_m.
  TAILWIRE_OUTLINE void add_moments_about_axis(const Circle<Real>& wire, const Real& radius,
                                               const Block<Real>& to_ports) const {
    Real leading = -1.0;
    for (int m = 0; m <= wire.order; ++m) {
      Real term = leading;
      for (int order = m; order <= sizes_.order; ++order) {
        if (order > 0) to_ports(wire.unknown(m), 2 * order) = term;
        if (m > 0) to_ports(wire.unknown(m) + 1, 2 * order + 1) = term;
        term = term * wire.centre.re / radius * (static_cast<double>(order + 1) / (order + 1 - m));
      }
      leading = leading * wire.radius / radius;
    }
  }

  /// The charges q₁ and q₂ become q₁ + q₂ and (q₁ − q₂) / 2.
  TAILWIRE_OUTLINE void to_modes(const Block<Real>& matrix, int first) const {
    const auto mix = [](Real& a, Real& b) {
      const Real difference = a - b;
      a = 0.5 * (a + b);
      b = difference;
    };
    matrix(first + 1, first) = matrix(first, first + 1);
    for (int i = 0; i < first + 2; ++i) mix(matrix(i, first), matrix(i, first + 1));
    for (int j = first; j < sizes_.unknowns; ++j) mix(matrix(first, j), matrix(first + 1, j));
  }

  /// ΔQ where the pair has turned by the angle of `turn`.
  TAILWIRE_OUTLINE void set_turned(const C& turn, const Vector<Real>& powers, const Block<Real>& change) const {
    C power(1.0);
    for (int i = 0; i < sizes_.ports; i += 2, power = power * turn) {
      powers[i] = power.re;
      powers[i + 1] = power.im;
    }
    for (int i = 0; i < sizes_.ports; i += 2) {
      const C left(powers[i], powers[i + 1]);
      for (int j = 0; j < sizes_.ports; j += 2) {
        const C right(powers[j], powers[j + 1]);
        const C upper = right * C(answer_(i, j), answer_(i, j + 1));
        const C lower = right * C(answer_(i + 1, j), answer_(i + 1, j + 1));
        const C first = left * C(upper.re, lower.re);
        const C second = left * C(upper.im, lower.im);
        change(i, j) = first.re;
        change(i + 1, j) = first.im;
        change(i, j + 1) = second.re;
        change(i + 1, j + 1) = second.im;
      }
    }
    for (int i = 0; i < sizes_.ports; ++i) change(i, i) = change(i, i) - mean(i);
  }

  PairSizes sizes_;
  Block<Real> answer_;  // Q(0)
  Vector<Real> work_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
