// The electric field at an antenna, from currents and their images in the ground:
//
//     E = −jωμ₀ ∫ I G dl + 1/(jωε₀) ∫ I′ ∇G dl,   G = exp(−jkR) / 4πR
#pragma once

#include "kernels/math/gauss.hpp"
#include "kernels/network/conditions.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real, class Stored>
class AntennaField {
  using C = Complex<Real>;
  using Place = Direction<Real>;

 public:
  /// The field of 1 A m along the antenna's axis, and of 1 A that I′ dl adds.
  struct Weights {
    C current, slope;
  };

  TAILWIRE_INLINE AntennaField(const Conditions<Real, Stored>& at, int antenna)
      : at_(at),
        axis_(at.network.antennas[antenna].axis),
        place_(place_of(at.network.antennas[antenna].place, at.values)),
        range_(place_.length()) {
    constexpr double kScale = kMu0 * kLightSpeed / (4 * kPi);
    const C delay = times_j(phasor(-at.wavenumber() * range_)) * Real(-kScale);
    scales_ = {delay * at.wavenumber(), delay * (1.0 / at.wavenumber())};
  }

  TAILWIRE_INLINE Real on_axis(const Place& v) const {
    return axis_ == Axis::along ? v.along : axis_ == Axis::side ? v.side : v.up;
  }

  /// The radians by which the weights turn in a metre there, with a like measure of how fast they fall.
  TAILWIRE_BULKY Real rate_at(const Place& source) const {
    return at_.wavenumber() + 4.0 / place_.moved(source, -1.0).length();
  }

  TAILWIRE_INLINE GaussRule rule_for(const Real& angle) const {
    constexpr double kTolerance = 1e-8;
    return at_.gauss_rule(angle, kTolerance);
  }

  TAILWIRE_OUTLINE Weights weights_at(Place source) const {
    const Real k = at_.wavenumber();
    const Place away = place_.moved(source, -1.0);
    const Real level2 = away.level_part(away);
    const Real level_lead = source.level_part(place_.moved(away, 1.0));
    C green(0.0), gradient(0.0);
    TAILWIRE_ROLLED
    for (int image = 0; image < 2; ++image, source.up = -source.up) {
      const Real up = place_.up - source.up;
      const Real distance = sqrt(level2 + up * up);
      const Real both_inverses = 1.0 / (distance * (distance + range_));
      const Real inverse = both_inverses * (distance + range_);
      const C own = phasor(k * (level_lead + source.up * (place_.up + up)) * both_inverses * distance) *
                    (image == 0 ? inverse : -inverse);
      green =
          axis_ == Axis::up && image == 1 ? green - own : green + own;  // an upright current's image is not reversed
      gradient = gradient - own * C(inverse, k) * (on_axis({away.along, away.side, up}) * inverse);
    }
    return {green * scales_.current, gradient * scales_.slope};
  }

  /// Of 1 A along the straight line, which carries no charge.
  TAILWIRE_OUTLINE C of_path(const Place& from, const Place& to) const {
    const Place step = to.moved(from, -1.0);
    C sum(0.0);
    if (all(on_axis(step) == 0.0)) return sum;
    const GaussRule rule = rule_for(step.length() * rate_at(from.moved(step, 0.5)));
    TAILWIRE_ROLLED
    for (int k = 0; k < rule.nodes; ++k)
      sum = add_scaled(sum, weights_at(from.moved(step, rule[k].x)).current, Real(rule[k].weight));
    return sum * on_axis(step);
  }

 private:
  const Conditions<Real, Stored>& at_;
  Axis axis_;
  Place place_;
  Real range_;  // from the origin. Phases count from there, so that a far antenna loses no digits.
  Weights scales_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
