// What a tube radiates to an antenna. That is linear in its currents, and so one more row of the forms.
//
// Each half of the tube has the Taylor series of its own end, with I′ = −YV and I″ = YZ I. So the field is a weighted
// sum of the voltages and currents at the two ends, at a cost that grows with the square of the conductors.
#pragma once

#include "kernels/network/antenna.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

inline constexpr int kMostTaylorTerms = 40;  // which serve up to 9 rad from an end

template <class Real, class Stored>
class Emission {
  using C = Complex<Real>;
  using Place = Direction<Real>;
  using Antenna = AntennaField<Real, Stored>;

 public:
  /// The section has its Z, Y and ZY. `memory` has room for kMostTaylorTerms + 1 numbers a conductor.
  TAILWIRE_INLINE Emission(const Conditions<Real, Stored>& at, const Tube& tube, const Section<Real>& section,
                           const Vector<C>& memory)
      : at_(at),
        tube_(tube),
        section_(section),
        conductors_(at.network.conductors[tube.conductors]),
        n_(conductors_.size),
        rate_(sqrt(largest_row_sum(section.forward))),
        terms_(terms_for(0.5 * rate_ * at.values[tube.length])),
        moments_{memory.from(n_), terms_},
        potentials_(memory) {}

  /// Writes the weights of that end's voltages in the first row, and those of its currents in the second.
  TAILWIRE_OUTLINE void weigh(const Antenna& antenna, int end, const Block<C> weights) const {
    for (int k = 0; k < n_ * terms_; ++k) moments_.elements[k] = C(0.0);
    for (int k = 0; k < n_; ++k) weights(0, k) = weights(1, k) = potentials_[k] = C(0.0);
    integrate_half(antenna, end);
    if (tube_.twists.count > 0) add_twists(antenna, end, weights.row(0));
    for (int m = terms_ - 4; m >= 0; m -= 2)  // Horner's rule, for the even and the odd terms together
      multiply(section_.forward.block(), moments_.from(0, m + 2), moments_.from(0, m), {n_, 2, n_}, Write::add);
    for (int k = 0; k < n_; ++k) {
      C through_y(0.0);
      for (int j = 0; j < n_; ++j) through_y = add_product(through_y, section_.y(k, j), moments_(j, 1));
      weights(0, k) = weights(0, k) - through_y;
      weights(1, k) = moments_(k, 0);
    }
    if (tube_.twists.count > 0) leave_twists(end, weights);
  }

 private:
  TAILWIRE_OUTLINE static int terms_for(const Real& angle) {
    constexpr double kTolerance = 1e-8;
    int terms = 4;
    for (Real left_out = angle * square(angle) * (1.0 / 6); terms < kMostTaylorTerms && any(left_out > kTolerance);
         terms += 2)
      left_out = left_out * square(angle) * (1.0 / (terms * (terms + 1)));
    return terms;
  }

  TAILWIRE_BULKY Place place_along(int conductor, double share) const {
    return at_.place(conductors_[conductor].position)
        .moved(forward_of(tube_, at_.values), at_.values[tube_.length] * share);
  }

  /// Moment m becomes the weight of the current's mth derivative at the end.
  TAILWIRE_OUTLINE void integrate_half(const Antenna& antenna, int end) const {
    Real fastest = 0.0;
    for (int k = 0; k < n_; ++k) {
      if (conductors_[k].position >= 0) fastest = max(fastest, antenna.rate_at(place_along(k, 0.5)));
    }
    const GaussRule rule = antenna.rule_for((rate_ + fastest) * at_.values[tube_.length]);
    for (int node = end * (rule.nodes / 2); node < (end == 0 ? rule.nodes / 2 : rule.nodes); ++node) {
      for (int k = 0; k < n_; ++k) {
        if (conductors_[k].position >= 0) add_node(antenna, k, rule[node], end);
      }
    }
  }

  TAILWIRE_OUTLINE void add_node(const Antenna& antenna, int conductor, QuadratureNode node, int end) const {
    const typename Antenna::Weights own = antenna.weights_at(place_along(conductor, node.x));
    const C of_current = own.current * antenna.on_axis(forward_of(tube_, at_.values));
    const Real offset = at_.values[tube_.length] * (node.x - end);
    const Vector<C> moments = moments_.row(conductor);
    Real power = at_.values[tube_.length] * node.weight;  // times offsetᵐ / m!
    Real before = 0.0;
    TAILWIRE_ROLLED
    for (int m = 0; m < terms_; ++m) {
      moments[m] = add_scaled(add_scaled(moments[m], of_current, power), own.slope, before);
      before = power;
      power = power * offset * (1.0 / (m + 1));
    }
  }

  /// The transposes of what Crossing::drive_twists adds, in the antenna's own field.
  TAILWIRE_OUTLINE void add_twists(const Antenna& antenna, int end, const Vector<C> of_voltages) const {
    Real step = 0.0;
    for (int k = 0; k < tube_.twists.count; ++k) {
      const int first = at_.network.twists[tube_.twists.first + k].first;
      if (conductors_[first].position < 0) continue;
      step = abs(at_.values[conductors_[first].arm]);
      add_loops(antenna, k, end, step);
    }
    for (int k = 0; k < n_ && any(step > 0.0); ++k) {
      if (conductors_[k].position >= 0) add_mean_field(antenna, k, end, step, of_voltages);
    }
  }

  TAILWIRE_OUTLINE LocalField<Real> field_at(const Antenna& antenna, const Place& place, const Real& step) const {
    const Place forward = forward_of(tube_, at_.values);
    const Caught<Real> side = antenna.across(place, forward, sideways_of(tube_, at_.values), step);
    const Caught<Real> up = antenna.across(place, forward, {0.0, 0.0, 1.0}, step);
    return {side.across, up.across, side.curl, up.curl};
  }

  /// The sources are linear in the field, whose value and change come from two points beside the end.
  TAILWIRE_OUTLINE void add_loops(const Antenna& antenna, int index, int end, const Real& step) const {
    const Twist& twist = at_.network.twists[tube_.twists.first + index];
    const Vector<Stored> turn = at_.matrices.twist_end(tube_, index, end).turn;
    TAILWIRE_ROLLED
    for (int side = -1; side <= 1; side += 2) {
      const LocalField<Real> field = field_at(
          antenna, place_along(twist.first, end).moved(forward_of(tube_, at_.values), step * (0.5 * side)), step);
      const TwistSources<Real> half = TwistSources<Real>::in_wave(field, C(2.0 * side / step), turn,
                                                                  0.5 * at_.values[conductors_[twist.first].arm]);
      add_opposite(twist, moments_, half.voltage);
      add_opposite(twist, moments_.from(0, 1), half.through_y);
      add_opposite(twist, moments_.from(0, 2), half.through_zy);
    }
  }

  TAILWIRE_OUTLINE void add_mean_field(const Antenna& antenna, int conductor, int end, const Real& step,
                                       const Vector<C> of_voltages) const {
    const Place forward = forward_of(tube_, at_.values);
    const typename Antenna::Difference own = antenna.difference(place_along(conductor, end), forward, step);
    potentials_[conductor] = end == 0 ? -own.mean.slope : own.mean.slope;
    const C field = (own.mean.current * antenna.on_axis(forward) - own.slope.slope) * at_.s;
    TAILWIRE_ROLLED
    for (int k = 0; k < tube_.twists.count; ++k) {
      add_opposite(at_.network.twists[tube_.twists.first + k], {of_voltages, 1},
                   field * Real(at_.matrices.twist_end(tube_, k, end).slope_capacitance[conductor]));
    }
  }

  /// From the mean line's voltages and currents to those outside the twists' corrections. What those take of a current
  /// is a charge at the end.
  TAILWIRE_OUTLINE void leave_twists(int end, const Block<C> weights) const {
    for (int k = 0; k < n_; ++k) weights(1, k) = weights(1, k) - potentials_[k];
    for (int k = 0; k < tube_.twists.count; ++k) {  // the transpose at the start, and that of the inverse at the end
      at_.matrices.twist_end(tube_, k, end)
          .apply(at_.network.twists[tube_.twists.first + k], n_, end == 0 ? at_.s : -at_.s, {weights.row(1), 1},
                 {weights.row(0), 1}, end == 0 ? -1 : 1);
    }
    for (int k = 0; k < n_; ++k) weights(1, k) = weights(1, k) + potentials_[k];
  }

  const Conditions<Real, Stored>& at_;
  const Tube& tube_;
  const Section<Real>& section_;
  Table<Conductor> conductors_;
  int n_;
  Real rate_;  // rad/m, of the slowest mode at most
  int terms_;
  Block<C> moments_;      // by conductor
  Vector<C> potentials_;  // the field of 1 A that each conductor's end gives off
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
