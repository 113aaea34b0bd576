// The probes' responses to plane waves from many directions, summed over the places where a field enters the harness.
#pragma once

#include "kernels/math/gauss.hpp"
#include "kernels/network/conditions.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Its waves come in fours, which share their sines and cosines: both polarizations from one direction, and from the
/// opposite azimuth. Each has an incident field of ½ V/m.
template <class Real>
class ReceivingPattern {
  using C = Complex<Real>;
  using Place = Direction<Real>;
  using At = Conditions<Real, double>;

 public:
  static constexpr int kMostWaves = 256;  // a harness of ten radians needs no more, and a cache holds them

  double highest_wavenumber = 0;  // rad/m, for which the integrals along the wires are sized

  TAILWIRE_INLINE ReceivingPattern(const Network& network, int probes, Arena& arena)
      : probes_(probes),
        incidences_(arena, kMostWaves),
        received_{{arena, kMostWaves * probes}, probes},
        of_conductors_(arena, kMostWaves / 2 * network.most_conductors),
        of_tube_{{arena, kMostWaves / 2 * probes}, probes} {}

  TAILWIRE_INLINE int waves() const { return waves_; }
  TAILWIRE_INLINE Vector<C> received(int wave) const { return received_.row(wave); }
  TAILWIRE_INLINE void clear() { waves_ = 0; }

  TAILWIRE_OUTLINE void add_waves(const SinCos<double>& theta, const SinCos<double>& phi) {
    for (int k = 0; k < 4; ++k, ++waves_) {
      const double sign = k < 2 ? 1 : -1;
      const double upright = k % 2;
      incidences_[waves_] = Incidence<double>::of(theta, {sign * phi.sin, sign * phi.cos}, {upright, 1 - upright});
      for (int p = 0; p < probes_; ++p) received_(waves_, p) = C(0.0);
    }
  }

  /// Each probe gains its weight times `factor` ∫ E·dl along the straight line.
  TAILWIRE_OUTLINE void add_path(const At& at, const Step& step, const Vector<C> weights) const {
    constexpr double kTolerance = 2e-4;
    const Place from = at.place(step.item);
    const Place path = at.place(step.other).moved(from, -1.0);
    if (all(path.length() == 0.0)) return;
    const GaussRule rule = at.gauss_rule(highest_wavenumber * path.length(), kTolerance);
    for (int k = 0; k < rule.nodes; ++k)
      add_element(at, from.moved(path, rule[k].x), Place{0.0, 0.0, 0.0}.moved(path, step.factor * rule[k].weight),
                  weights);
  }

  /// Before add_along() in that tube.
  TAILWIRE_OUTLINE void enter(const At& at, const Tube& tube) const {
    const Block<C> table{of_conductors_, tube.conductors.count};
    for (int k = 0; k < tube.conductors.count; ++k) {
      const int position = at.network.conductors[tube.conductors.first + k].position;
      for (int row = 0; row < waves_ / 2 && position < 0; ++row) table(row, k) = C(0.0);
      if (position < 0) continue;
      for_each_direction(at, at.place(position), [&](int wave, const C& phase, const SinCos<Real>& standing) {
        table(wave / 2, k) = times_j(phase) * standing.sin;
      });
    }
  }

  /// Each probe gains `length` times the field along each conductor at x, times its weight for that conductor.
  TAILWIRE_OUTLINE void add_along(const At& at, const Tube& tube, const Real& x, const Real& length,
                                  const Block<C> weights) const {
    const int n = tube.conductors.count;
    multiply({of_conductors_, n}, weights, of_tube_, {waves_ / 2, probes_, n});
    const Place forward = forward_of(tube, at.values);
    for (int first = 0; first < waves_; first += 4) {
      const C turn = phasor(at.wavenumber() * x * incidence(first).from.level_part(forward)) * length;
      TAILWIRE_ROLLED
      for (int wave = first; wave < first + 4; ++wave) {
        add(wave, (wave < first + 2 ? turn : conj(turn)) * incidence(wave).unit.level_part(forward),
            of_tube_.row(wave / 2));
      }
    }
  }

  /// The same for the field across the tube, with a row of weights for sideways and one for up.
  TAILWIRE_OUTLINE void add_across(const At& at, const Tube& tube, const Real& x, const Real& length,
                                   const Block<C> weights) const {
    const Place place = at.place(tube, 0, x);
    add_element(at, place, Place{0.0, 0.0, 0.0}.moved(sideways_of(tube, at.values), length), weights.row(0));
    add_element(at, place, Place{0.0, 0.0, length}, weights.row(1));
  }

  /// The three rows of `weights` are those of the TwistSources at that end.
  TAILWIRE_OUTLINE void add_twist(const At& at, const Tube& tube, int index, int end, const Block<C> weights) const {
    const int leader = at.network.twists[tube.twists.first + index].first;
    const Conductor& wire = at.network.conductors[tube.conductors.first + leader];
    const Place place = at.place(tube, leader, at.values[tube.length] * end);
    for_each_direction(at, place, [&](int first, const C& phase, const SinCos<Real>& standing) {
      TAILWIRE_ROLLED
      for (int wave = first; wave < first + 2; ++wave) {
        add_sources(wave,
                    sources_in(at, tube, wave, {times_j(phase) * standing.sin, phase * standing.cos},
                               at.matrices.of(tube).twist_end(index, end).turn, wire.arm),
                    weights);
      }
    });
  }

 private:
  struct Standing {
    C level, upright;
  };

  TAILWIRE_INLINE Incidence<Real> incidence(int wave) const {
    const Incidence<double>& own = incidences_[wave];
    return {{own.from.along, own.from.side, own.from.up}, {own.unit.along, own.unit.side, own.unit.up}};
  }

  /// Gives the first of each direction's two waves, their phase on the ground, and that of their height.
  template <class Visit>
  TAILWIRE_INLINE void for_each_direction(const At& at, const Place& place, const Visit& visit) const {
    SinCos<Real> standing{0.0, 1.0};
    for (int first = 0; first < waves_; first += 4) {
      const Direction<Real> from = incidence(first).from;
      if (first == 0 || incidences_[first].from.up != incidences_[first - 4].from.up)
        standing = sin_cos(at.wavenumber() * place.up * from.up);
      const C phase = phasor(at.wavenumber() * from.level_part(place));
      TAILWIRE_ROLLED
      for (int wave = first; wave < first + 4; wave += 2) visit(wave, wave == first ? phase : conj(phase), standing);
    }
  }

  TAILWIRE_INLINE void add(int wave, const C factor, const Vector<C> weights) const {
    const Vector<C> sums = received_.row(wave);
    TAILWIRE_ROLLED
    for (int p = 0, count = probes_; p < count; ++p) sums[p] = add_product(sums[p], factor, weights[p]);
  }

  TAILWIRE_OUTLINE void add_element(const At& at, const Place place, const Place step, const Vector<C> weights) const {
    for_each_direction(at, place, [&](int first, const C& phase, const SinCos<Real>& standing) {
      TAILWIRE_ROLLED
      for (int wave = first; wave < first + 2; ++wave) {
        const Direction<Real> unit = incidence(wave).unit;
        add(wave, phase * C(standing.cos * unit.up * step.up, standing.sin * unit.level_part(step)), weights);
      }
    });
  }

  TAILWIRE_BULKY TwistSources<Real> sources_in(const At& at, const Tube& tube, int wave, const Standing& standing,
                                               const Vector<double> turn, Ref arm) const {
    const C rate(0.0, at.wavenumber());
    const Incidence<Real> own = incidence(wave);
    return TwistSources<Real>::in_wave(own.across(tube, at.values, standing.level, standing.upright, rate),
                                       rate * own.from.level_part(forward_of(tube, at.values)), turn, at.values[arm]);
  }

  TAILWIRE_BULKY void add_sources(int wave, const TwistSources<Real>& sources, const Block<C> weights) const {
    add(wave, sources.voltage, weights.row(0));
    add(wave, sources.through_y, weights.row(1));
    add(wave, sources.through_zy, weights.row(2));
  }

  int probes_;
  int waves_ = 0;
  Vector<Incidence<double>> incidences_;
  Block<C> received_;        // by wave
  Vector<C> of_conductors_;  // by direction: the level field at the start of each conductor in a tube
  Block<C> of_tube_;         // by direction
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
