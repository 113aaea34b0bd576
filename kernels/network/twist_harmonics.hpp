// What a domain's twisted pairs add to its L or C, as a Fourier series over their angles.
//
// The bundle was solved with each pair's mean in its place. That left U, the field at each pair's ports for each
// column, and W, what the bundle carries from port to port. A pair alone adds −Uᵀ τ U. The field of its differential
// mode also bounces between it and each other pair, which is followed on a grid over the angles of both.
#pragma once

#include "kernels/network.hpp"
#include "kernels/network/twisted_pair.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class TwistHarmonics {
  using C = Complex<Real>;
  static constexpr int kGrid = kTwistAngles * kTwistAngles;

 public:
  /// Each has the rows of one pair's ports after those of the last. τ has them once for each angle.
  struct Pairs {
    Block<Real> incident, back;  // U and −W
    Block<Real> tau;
    int count, ports;
  };

  TAILWIRE_INLINE static int work(int wires, int ports, int pairs) {
    const int for_whole = ports * (ports + wires) + wires * wires;
    const int for_bounces = pairs > 1 ? 3 * kGrid * ports : 0;
    return 2 * (kTwistAngles + kGrid) + (kTwistAngles + 2) * ports + larger(for_whole, for_bounces);
  }

  TAILWIRE_INLINE TwistHarmonics(const Pairs& pairs, Table<Conductor> wires, const Vector<Real>& work)
      : pairs_(pairs), wires_(wires), turns_{work, kTwistAngles} {
    for (int angle = 0; angle < kTwistAngles; ++angle) set_turn(angle);
  }

  /// The lower triangle of one `part` of a harmonic of Uᵀ τ U: 0 is the real one, and 1 the imaginary.
  TAILWIRE_OUTLINE Block<Real> whole(int twist, int order, int part) const {
    const int ports = pairs_.ports;
    const Block<Real> term{grid(0).elements, ports};
    const Block<Real> scattered{term.row(ports), wires_.size};
    const Block<Real> product = scattered.from(ports, 0);
    set_weights(order, 0, 1);
    multiply(weights().from(part, 0), {tau(twist, 0).elements, ports * ports}, term, {1, ports * ports, kTwistAngles});
    multiply(term, incident(twist), scattered, {ports, wires_.size, ports});
    multiply(incident(twist).transposed(), scattered, product, {wires_.size, wires_.size, ports}, Write::lower);
    return product;
  }

  /// Writes those of one twist, each from `solution[harmonic.offset]` on, and after its part of L if it is that of C.
  TAILWIRE_OUTLINE void find(Table<Harmonic> harmonics, const Vector<Real>& solution, bool of_capacitance) const {
    const int twist = harmonics[0].twist;
    const int mode = differential_mode(twist);
    const auto parts_of = [&](const Harmonic& harmonic) {
      const int size = harmonic.whole ? triangle(wires_.size) : wires_.size;
      return Block<Real>{solution.from(harmonic.offset + (of_capacitance ? 2 * size : 0)), size};
    };
    for (int angle = 0; angle < kTwistAngles; ++angle) {
      multiply(incident(twist).from(0, mode).transposed(), tau(twist, angle), sent().from(angle, 0),
               {1, pairs_.ports, pairs_.ports});
    }
    for (const Harmonic& harmonic : harmonics)
      harmonic.whole ? find_whole(harmonic, mode, parts_of(harmonic)) : find_alone(harmonic, parts_of(harmonic));
    for (int other = 0; other < pairs_.count; ++other) {
      if (other == twist) continue;
      bounce(twist, other);
      for (const Harmonic& harmonic : harmonics) {
        if (!harmonic.whole && (harmonic.other_order == 0 || harmonic.other_twist == other))
          add_bounced(harmonic, other, parts_of(harmonic));
      }
    }
    for (const Harmonic& harmonic : harmonics) {  // a row r stands for e rᵀ + r eᵀ, where e is the mode
      for (int part = 0; part < 2 && !harmonic.whole; ++part)
        parts_of(harmonic)(part, mode) = 0.5 * parts_of(harmonic)(part, mode);
    }
  }

 private:
  TAILWIRE_INLINE Block<Real> incident(int twist) const { return pairs_.incident.from(twist * pairs_.ports, 0); }
  TAILWIRE_INLINE Block<Real> back(int from, int to) const {
    return pairs_.back.from(from * pairs_.ports, to * pairs_.ports);
  }
  TAILWIRE_INLINE Block<Real> tau(int twist, int angle) const {
    return pairs_.tau.from((twist * kTwistAngles + angle) * pairs_.ports, 0);
  }

  // The work memory. A grid has a row of ports for each two angles, of which the other pair's runs faster.
  TAILWIRE_INLINE Block<Real> weights() const { return {turns_.row(2), kGrid}; }
  TAILWIRE_INLINE Block<Real> sent() const { return {weights().row(2), pairs_.ports}; }
  TAILWIRE_INLINE Block<Real> harmonic_at_ports() const { return sent().from(kTwistAngles, 0); }
  TAILWIRE_INLINE Block<Real> grid(int k) const { return harmonic_at_ports().from(2 + k * kGrid, 0); }

  TAILWIRE_OUTLINE void set_turn(int angle) const {
    const C turn = phasor(Real(-2 * kPi * angle / kTwistAngles));
    turns_(0, angle) = turn.re;
    turns_(1, angle) = turn.im;
  }

  /// Those that take one harmonic out of a grid, with so many `other_angles` for each of the pair's own.
  TAILWIRE_OUTLINE void set_weights(int order, int other_order, int other_angles, double factor = 1) const {
    const int count = kTwistAngles * other_angles;
    const double share = factor / count;
    for (int k = 0; k < count; ++k) {
      const int angle = (order * (k / other_angles) + (other_order + kTwistAngles) * (k % other_angles)) % kTwistAngles;
      weights()(0, k) = turns_(0, angle) * share;
      weights()(1, k) = turns_(1, angle) * share;
    }
  }

  TAILWIRE_OUTLINE int differential_mode(int twist) const {
    int k = 0;
    while (!wires_[k].leads || wires_[k].number != twist) ++k;
    return wires_[k].twin;
  }

  /// An odd harmonic has its differential mode in a row of its own.
  TAILWIRE_OUTLINE void find_whole(const Harmonic& harmonic, int mode, const Block<Real> parts) const {
    const int left_out = harmonic.order % 2 == 1 ? mode : -1;
    for (int part = 0; part < 2; ++part) {
      const Block<Real> term = whole(harmonic.twist, harmonic.order, part);
      for (int i = 0; i < wires_.size; ++i) {
        for (int j = 0; j <= i; ++j)
          parts(part, triangle(i) + j) = i == left_out || j == left_out ? Real(0.0) : term(i, j);
      }
    }
  }

  TAILWIRE_OUTLINE void find_alone(const Harmonic& harmonic, const Block<Real> row) const {
    for (int k = 0; k < 2 * wires_.size; ++k) row.elements[k] = 0.0;
    if (harmonic.other_order != 0 || harmonic.order == 0) return;  // the mean of a pair alone is in whole()
    set_weights(harmonic.order, 0, 1);
    add_harmonic(sent(), kTwistAngles, harmonic.twist, row);
  }

  TAILWIRE_OUTLINE void add_bounced(const Harmonic& harmonic, int other, const Block<Real> row) const {
    const double share = harmonic.order == 0 && harmonic.other_order == 0 ? 0.5 : 1;  // a mean is its own conjugate
    set_weights(harmonic.order, harmonic.other_order, kTwistAngles, share);
    add_harmonic(grid(0), kGrid, harmonic.twist, row);
    set_weights(harmonic.order, harmonic.other_order, kTwistAngles, -share);
    add_harmonic(grid(1), kGrid, other, row);
  }

  /// What a pair sends out reaches each column as that column's field reaches the pair.
  TAILWIRE_OUTLINE void add_harmonic(const Block<Real> samples, int count, int twist, const Block<Real> row) const {
    multiply(weights(), samples, harmonic_at_ports(), {2, pairs_.ports, count});
    multiply(harmonic_at_ports(), incident(twist), row, {2, wires_.size, pairs_.ports}, Write::add);
  }

  /// Leaves what the pair sends out besides sent() in grid 0, and the opposite of what the other does in grid 1.
  TAILWIRE_OUTLINE void bounce(int twist, int other) const {
    constexpr int kBounces = 2;  // each leaves a tenth at most, where the pairs touch
    const int ports = pairs_.ports;
    const Block<Real> arriving = grid(2);
    const auto at_other_angle = [&](const Block<Real>& rows, int angle) {
      return Block<Real>{rows.row(angle), kTwistAngles * ports};
    };
    for (int k = 0; k < kGrid * ports; ++k) grid(0).elements[k] = 0.0;
    for (int turn = 0; turn < kBounces; ++turn) {
      for (int k = 0; k < kGrid; ++k) add_multiple(grid(0).row(k), Real(1.0), sent().row(k / kTwistAngles), ports);
      multiply(grid(0), back(twist, other), arriving, {kGrid, ports, ports});
      for (int angle = 0; angle < kTwistAngles; ++angle) {
        multiply(at_other_angle(arriving, angle), tau(other, angle), at_other_angle(grid(1), angle),
                 {kTwistAngles, ports, ports});
      }
      multiply(grid(1), back(other, twist), arriving, {kGrid, ports, ports});
      for (int angle = 0; angle < kTwistAngles; ++angle) {
        multiply(arriving.from(angle * kTwistAngles, 0), tau(twist, angle), grid(0).from(angle * kTwistAngles, 0),
                 {kTwistAngles, ports, ports});
      }
    }
  }

  Pairs pairs_;
  Table<Conductor> wires_;
  Block<Real> turns_;  // the real and imaginary parts of exp(−jα)
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
