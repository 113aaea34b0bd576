// What a tube radiates to an antenna. That is linear in its currents, and so one more row of the forms.
//
// Each half of the tube has the Taylor series of its own end, with I′ = −YV and I″ = YZ I. So the field is a weighted
// sum of the voltages and currents at the two ends, at a cost that grows with the square of the conductors.
#pragma once

#include "kernels/network/antenna.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real, class Stored>
class Emission {
  using C = Complex<Real>;
  using Place = Direction<Real>;
  using Antenna = AntennaField<Real, Stored>;

  static constexpr int kMostTerms = 40;  // which serve up to 9 rad from an end
  static constexpr int kStencil = 12;    // two weights at six points

 public:
  TAILWIRE_INLINE static int memory_for(int conductors) { return kStencil + (kMostTerms + 1) * conductors; }

  /// The section has its Z, Y and ZY.
  TAILWIRE_INLINE Emission(const Conditions<Real, Stored>& at, const Tube& tube, const Section<Real>& section,
                           const Vector<C>& memory)
      : at_(at),
        tube_(tube),
        section_(section),
        conductors_(at.network.conductors[tube.conductors]),
        n_(conductors_.size),
        rate_(sqrt(largest_row_sum(section.forward))),
        terms_(terms_for(0.5 * rate_ * at.values[tube.length])),
        stencil_{memory, 2},
        potentials_(memory.from(kStencil)),
        moments_{potentials_.from(n_), terms_} {}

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
    for (Real left_out = angle * square(angle) * (1.0 / 6); terms < kMostTerms && any(left_out > kTolerance);
         terms += 2)
      left_out = left_out * square(angle) * (1.0 / (terms * (terms + 1)));
    return terms;
  }

  TAILWIRE_BULKY Place place_along(int conductor, double share) const {
    return at_.place(tube_, conductor, at_.values[tube_.length] * share);
  }

  /// Moment m becomes the weight of the current's mth derivative at the end.
  TAILWIRE_OUTLINE void integrate_half(const Antenna& antenna, int end) const {
    Real fastest = 0.0;
    for (int k = 0; k < n_; ++k) {
      if (conductors_[k].position >= 0) fastest = max(fastest, antenna.rate_at(place_along(k, 0.5)));
    }
    const GaussRule rule = antenna.rule_for((rate_ + fastest) * at_.values[tube_.length]);
    for (int node = end * (rule.nodes / 2); node < (end == 0 ? rule.nodes / 2 : rule.nodes); ++node) {
      if (tube_.twists.count > 0) survey_across(antenna, rule[node].x);
      for (int k = 0; k < n_; ++k) {
        if (conductors_[k].position >= 0) add_node(antenna, k, rule[node], end);
      }
    }
  }

  TAILWIRE_OUTLINE void add_node(const Antenna& antenna, int conductor, QuadratureNode node, int end) const {
    const typename Antenna::Weights own = antenna.weights_at(place_along(conductor, node.x));
    const C of_current = own.current * antenna.on_axis(forward_of(tube_, at_.values));
    const C of_slope = tube_.twists.count > 0 ? own.slope - over_shift(conductor) : own.slope;
    const Real offset = at_.values[tube_.length] * (node.x - end);
    const Vector<C> moments = moments_.row(conductor);
    Real power = at_.values[tube_.length] * node.weight;  // times offsetᵐ / m!
    Real before = 0.0;
    TAILWIRE_ROLLED
    for (int m = 0; m < terms_; ++m) {
      moments[m] = add_scaled(add_scaled(moments[m], of_current, power), of_slope, before);
      before = power;
      power = power * offset * (1.0 / (m + 1));
    }
  }

  /// Leaves the antenna's own field in the stencil's first row, sideways and up; see TubeStorage::shift.
  TAILWIRE_OUTLINE void survey_across(const Antenna& antenna, double share) const {
    const Ref step = conductors_[at_.network.twists[tube_.twists.first].first].arm;
    survey(antenna, {0, 0, step, share}, 1, 3);
    for (int axis = 1; axis < 3; ++axis) stencil_(0, axis - 1) = field_along(antenna, axis, at_.values[step]);
  }

  TAILWIRE_BULKY C over_shift(int conductor) const {
    const Block<Stored> shift = at_.matrices.of(tube_).shift();
    return add_scaled(stencil_(0, 0) * Real(shift(0, conductor)), stencil_(0, 1), Real(shift(1, conductor)));
  }

  /// The transposes of what Crossing::drive_twists adds, in the antenna's own field. The sources are linear in that
  /// field, whose value and change come from two places beside the end.
  TAILWIRE_OUTLINE void add_twists(const Antenna& antenna, int end, const Vector<C> of_voltages) const {
    Ref arm;
    for (int k = 0; k < 2 * tube_.twists.count; ++k) {
      const int first = at_.network.twists[tube_.twists.first + k / 2].first;
      if (conductors_[first].position < 0) continue;
      arm = conductors_[first].arm;
      const int side = k % 2 == 0 ? -1 : 1;
      survey(antenna, {first, side, arm, double(end)}, 0, 3);
      add_loops(antenna, k / 2, end, side);
    }
    for (int k = 0; k < n_ && arm.present(); ++k) {
      if (conductors_[k].position < 0) continue;
      survey(antenna, {k, 0, arm, double(end)}, 0, 1);
      add_mean_field(antenna, k, end, arm, of_voltages);
    }
  }

  /// So many half steps ahead of a place along a conductor.
  struct Centre {
    int conductor, halves;
    Ref step;
    double share;  // of the tube's length
  };

  /// Along the tube, sideways, and up.
  TAILWIRE_INLINE Place unit_of(int axis) const {
    return axis == 0   ? forward_of(tube_, at_.values)
           : axis == 1 ? sideways_of(tube_, at_.values)
                       : Place{0.0, 0.0, 1.0};
  }

  TAILWIRE_BULKY Place point_of(Centre centre, int point) const {
    const Real half = 0.5 * at_.values[centre.step];
    return place_along(centre.conductor, centre.share)
        .moved(unit_of(0), half * centre.halves)
        .moved(unit_of(point / 2), point % 2 == 0 ? -half : half);
  }

  /// Fills the stencil: half a step behind and ahead of the centre, on the axes from `first` up to `end`.
  TAILWIRE_OUTLINE void survey(const Antenna& antenna, Centre centre, int first, int end) const {
    TAILWIRE_ROLLED
    for (int point = 2 * first; point < 2 * end; ++point) {
      const typename Antenna::Weights own = antenna.weights_at(point_of(centre, point));
      stencil_(point, 0) = own.current;
      stencil_(point, 1) = own.slope;
    }
  }

  TAILWIRE_INLINE C mean(int axis, int weight) const {
    return (stencil_(2 * axis + 1, weight) + stencil_(2 * axis, weight)) * Real(0.5);
  }
  TAILWIRE_INLINE C slope(int axis, int weight, const Real& step) const {
    return (stencil_(2 * axis + 1, weight) - stencil_(2 * axis, weight)) * (1.0 / step);
  }

  /// By reciprocity, a current radiates as the antenna's own field would drive it. That field is the first weight along
  /// the antenna, less the gradient of the second.
  TAILWIRE_BULKY C field_along(const Antenna& antenna, int axis, const Real step) const {
    return mean(axis, 0) * antenna.on_axis(unit_of(axis)) - slope(axis, 1, step);
  }
  TAILWIRE_BULKY C curl_across(const Antenna& antenna, int axis, const Real step) const {
    return slope(axis, 0, step) * antenna.on_axis(unit_of(0)) - slope(0, 0, step) * antenna.on_axis(unit_of(axis));
  }

  TAILWIRE_OUTLINE void add_loops(const Antenna& antenna, int index, int end, int side) const {
    const Twist& twist = at_.network.twists[tube_.twists.first + index];
    const Real arm = at_.values[conductors_[twist.first].arm];
    const LocalField<Real> field{field_along(antenna, 1, arm), field_along(antenna, 2, arm),
                                 curl_across(antenna, 1, arm), curl_across(antenna, 2, arm)};
    const TwistSources<Real> half = TwistSources<Real>::in_wave(
        field, C(2.0 * side / arm), at_.matrices.of(tube_).twist_end(index, end).turn, 0.5 * arm);
    add_opposite(twist, moments_, half.voltage);
    add_opposite(twist, moments_.from(0, 1), half.through_y);
    add_opposite(twist, moments_.from(0, 2), half.through_zy);
  }

  TAILWIRE_OUTLINE void add_mean_field(const Antenna& antenna, int conductor, int end, Ref step,
                                       const Vector<C> of_voltages) const {
    potentials_[conductor] = end == 0 ? -mean(0, 1) : mean(0, 1);
    const C field = field_along(antenna, 0, at_.values[step]) * at_.s;
    TAILWIRE_ROLLED
    for (int k = 0; k < tube_.twists.count; ++k) {
      add_opposite(at_.network.twists[tube_.twists.first + k], {of_voltages, 1},
                   field * Real(at_.matrices.of(tube_).twist_end(k, end).slope_capacitance[conductor]));
    }
  }

  /// From the mean line's voltages and currents to those outside the twists' corrections. What those take of a current
  /// is a charge at the end.
  TAILWIRE_OUTLINE void leave_twists(int end, const Block<C> weights) const {
    for (int k = 0; k < n_; ++k) weights(1, k) = weights(1, k) - potentials_[k];
    for (int k = 0; k < tube_.twists.count; ++k) {  // the transpose at the start, and that of the inverse at the end
      at_.matrices.of(tube_).twist_end(k, end).apply(at_.network.twists[tube_.twists.first + k], n_,
                                                     end == 0 ? at_.s : -at_.s, {weights.row(1), 1},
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
  Block<C> stencil_;      // by point: the weight of a current, and that of its slope
  Vector<C> potentials_;  // the field of 1 A that each conductor's end gives off
  Block<C> moments_;      // by conductor
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
