// The electric field at an antenna, from the harness's currents and their images in the ground:
//
//     E = −jωμ₀ ∫ I G dl + 1/(jωε₀) ∫ I′ ∇G dl,   G = exp(−jkR) / 4πR
//
// It is linear in the currents, and so one more row of the forms. Only tubes carry charge. Along one, I is the Hermite
// interpolant of I and I′ = −YV at its two ends, so that each end adds its own share.
#pragma once

#include "kernels/network/crossing.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Gauss's rule with four nodes, from 0 to 1.
TAILWIRE_INLINE double gauss_node(int k) {
  return 0.5 + (k < 2 ? -0.5 : 0.5) * (k % 2 == 0 ? 0.8611363115940526 : 0.3399810435848563);
}
TAILWIRE_INLINE double gauss_weight(int k) { return k % 2 == 0 ? 0.17392742256872692 : 0.32607257743127305; }

template <class Real, class Stored>
class Emission {
  using C = Complex<Real>;
  using Place = Direction<Real>;

  /// The field of 1 A m along the antenna's axis, and of 1 A that I′ dl adds.
  struct Weights {
    C current, slope;
  };

  /// A point, and the factors on its Weights.
  struct Stencil {
    Place place;
    Real in_current, in_slope;
  };

 public:
  TAILWIRE_INLINE Emission(const Conditions<Real, Stored>& at, int antenna)
      : at_(at), antenna_(at.network.antennas[antenna]) {
    const Place place = place_of(antenna_.place);
    range_ = sqrt(square(place.along) + square(place.side) + square(place.up));
    delay_ = phasor(at_.s.im * range_ * (-1 / kLightSpeed));
  }

  /// Of 1 A along the straight line.
  TAILWIRE_OUTLINE C of_path(const Position& start, const Position& end) const {
    const Place from = place_of(start);
    const Place step = moved(place_of(end), from, -1.0);
    C sum(0.0);
    if (all(on_axis(step) == 0.0)) return sum;
    TAILWIRE_ROLLED
    for (int k = 0; k < 4; ++k)
      sum = add_scaled(sum, weights_at(moved(from, step, gauss_node(k))).current, Real(gauss_weight(k)));
    return sum * on_axis(step);
  }

  /// `slopes` is memory for a number a conductor.
  TAILWIRE_OUTLINE void add_tube_end(const Step& step, const Forms<Real>& forms, const Vector<C> slopes) const {
    const Tube& tube = at_.network.tubes[step.item];
    const Table<Conductor> conductors = at_.network.conductors[tube.conductors];
    const int end = step.factor > 0 ? 1 : 0;
    for (int k = 0; k < conductors.size; ++k) {
      if (conductors[k].position < 0) continue;
      const Weights own = of_wire(tube, conductors[k], end);
      slopes[k] = own.slope;
      forms.add(forms[step.row], own.current, forms[conductors[k].current_row], step.columns);
    }
    for (int k = 0; k < tube.twists.count; ++k) {
      const Twist& twist = at_.network.twists[tube.twists.first + k];
      if (conductors[twist.first].position < 0) continue;
      const Weights own = of_twist(tube, k, end);
      slopes[twist.first] = slopes[twist.first] + own.slope;
      slopes[twist.second] = slopes[twist.second] - own.slope;
      forms.add(forms[step.row], own.current, forms[conductors[twist.first].current_row], step.columns);
      forms.add(forms[step.row], -own.current, forms[conductors[twist.second].current_row], step.columns);
    }
    for (int j = 0; j < conductors.size; ++j) {
      if (conductors[j].position >= 0)
        forms.add(forms[step.row], -through_admittance(tube, slopes, j), forms[conductors[j].voltage_row],
                  step.columns);
    }
  }

 private:
  TAILWIRE_INLINE Place place_of(const Position& where) const {
    return {at_.values[where.along], at_.values[where.side], at_.values[where.up]};
  }
  TAILWIRE_INLINE Place forward_of(const Tube& tube) const {
    return {at_.values[tube.forward_along], at_.values[tube.forward_side], 0.0};
  }
  TAILWIRE_INLINE static Place moved(const Place& from, const Place& by, const Real& times) {
    return {from.along + by.along * times, from.side + by.side * times, from.up + by.up * times};
  }
  TAILWIRE_INLINE Real on_axis(const Place& v) const {
    return antenna_.axis == Axis::along ? v.along : antenna_.axis == Axis::side ? v.side : v.up;
  }

  TAILWIRE_OUTLINE Weights weights_at(Place source) const {
    const Real k = at_.s.im * (1 / kLightSpeed);
    C green(0.0), gradient(0.0);
    TAILWIRE_ROLLED
    for (int image = 0; image < 2; ++image, source.up = -source.up) {
      const Place away = moved(place_of(antenna_.place), source, -1.0);
      const Place both = moved(place_of(antenna_.place), away, 1.0);
      const Real distance = sqrt(square(away.along) + square(away.side) + square(away.up));
      const Real inverse = 1.0 / distance;
      const C own = phasor(k * (source.level_part(both.along, both.side) + source.up * both.up) / (distance + range_)) *
                    (image == 0 ? inverse : -inverse);
      green = antenna_.axis == Axis::up && image == 1 ? green - own
                                                      : green + own;  // an upright current's image is not reversed
      gradient = gradient - own * C(inverse, k) * (on_axis(away) * inverse);
    }
    constexpr double kScale = kMu0 * kLightSpeed / (4 * kPi);
    return {times_j(green * delay_) * (-kScale * k), times_j(gradient * delay_) * (-kScale / k)};
  }

  /// The weights of I and of I′ at one end. A bump in the middle makes the interpolant exact for waves at c.
  TAILWIRE_OUTLINE Weights of_wire(const Tube& tube, const Conductor& wire, int end) const {
    Weights sum{C(0.0), C(0.0)};
    TAILWIRE_ROLLED
    for (int node = 0; node < 4; ++node)
      add_node(tube, end, node, weights_at(place_along(tube, wire, gauss_node(node))), sum);
    return sum;
  }

  TAILWIRE_BULKY Place place_along(const Tube& tube, const Conductor& wire, double share) const {
    return moved(place_of(at_.network.positions[wire.position]), forward_of(tube), at_.values[tube.length] * share);
  }

  TAILWIRE_BULKY void add_node(const Tube& tube, int end, int node, const Weights& own, Weights& sum) const {
    const Real length = at_.values[tube.length];
    const Real half_angle2 = square(0.5 * length * at_.s.im * (1 / kLightSpeed));
    const Real bump = square(half_angle2) * (1.0 / 3 + half_angle2 * (1.0 / 7));
    const double sign = end == 0 ? 1 : -1;
    const double u = end == 0 ? gauss_node(node) : 1 - gauss_node(node);  // from this end
    const double v = 1 - u;
    const C current = own.current * (on_axis(forward_of(tube)) * length * gauss_weight(node));
    const C slope = own.slope * Real(gauss_weight(node));
    sum.current = sum.current + current * (v * v * (1 + 2 * u) + bump * (u * u * v * v)) +
                  slope * ((bump * (v - u) - 3.0) * (2 * sign * u * v));
    sum.slope = sum.slope + (current * Real(sign * u * v * v) + slope * Real(v * (v - 2 * u))) * length;
  }

  /// What the first wire gains by its offset δ from the pair's axis, to first order: I (δ·∇A_x − δ·∂ₓA) + I′ δ·(∇Φ −
  /// A), with A and Φ the two Weights. That is taken as straight between the ends, and integrated against the turning
  /// δ.
  TAILWIRE_OUTLINE Weights of_twist(const Tube& tube, int index, int end) const {
    Weights sum{C(0.0), C(0.0)};
    TAILWIRE_ROLLED
    for (int point = 0; point < 5; ++point) {
      const Stencil own = stencil_of(tube, index, end, point);
      const Weights there = weights_at(own.place);
      sum.current = add_scaled(sum.current, there.current, own.in_current);
      sum.slope = add_scaled(sum.slope, point == 4 ? there.current : there.slope, own.in_slope);
    }
    return sum;
  }

  /// Central differences along the tube and along δ, and then the axis itself.
  TAILWIRE_OUTLINE Stencil stencil_of(const Tube& tube, int index, int end, int point) const {
    const Conductor& wire =
        at_.network.conductors[tube.conductors.first + at_.network.twists[tube.twists.first + index].first];
    const Real length = at_.values[tube.length];
    const auto mean_turn = [&](int k) {
      const Real of_slopes = Real(at_.matrices.twist_end(tube, index, 0).turn[2 + k] +
                                  at_.matrices.twist_end(tube, index, 1).turn[2 + k]) /
                             length;
      return (Real(at_.matrices.twist_end(tube, index, end).turn[k]) + (end == 0 ? -of_slopes : of_slopes)) / length;
    };
    const Place offset{at_.values[tube.side_along] * mean_turn(0), at_.values[tube.side_side] * mean_turn(0),
                       mean_turn(1)};
    const Place axis = place_along(tube, wire, end);
    const Real arm = at_.values[wire.arm];
    const double sign = point % 2 == 0 ? 1 : -1;
    if (point < 2) return {moved(axis, forward_of(tube), 0.5 * sign * arm), -sign * length * on_axis(offset), 0.0};
    if (point < 4)
      return {moved(axis, offset, 0.5 * sign * arm), sign * length * on_axis(forward_of(tube)), sign * length};
    return {axis, 0.0, -length * arm * on_axis(offset)};
  }

  TAILWIRE_OUTLINE C through_admittance(const Tube& tube, const Vector<C> slopes, int column) const {
    const PerMetre<Stored> mean = at_.matrices.mean(tube);
    const int n = tube.conductors.count;
    C sum(0.0);
    for (int k = 0; k < n; ++k) {
      if (at_.network.conductors[tube.conductors.first + k].position < 0) continue;
      C admittance = add_scaled(at_.s * Real(mean.capacitance(k, column)), at_.loss_rate, Real(mean.loss(k, column)));
      if (tube.conductance.count > 0)
        admittance = admittance + at_.values[at_.network.matrices[tube.conductance.first + k * n + column]];
      sum = add_product(sum, slopes[k], admittance);
    }
    return sum;
  }

  const Conditions<Real, Stored>& at_;
  const Antenna& antenna_;
  Real range_;  // from the origin. Phases count from there, so that a far antenna loses no digits.
  C delay_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
