// The exciting field of Agrawal's model anywhere over the ground: plane waves, each with its reflection.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/line/per_metre.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
struct Direction {
  Real along, side, up;

  TAILWIRE_INLINE Real level_part(const Real& by_along, const Real& by_side) const {
    return along * by_along + side * by_side;
  }
};

/// At a point of a tube, along its own axes.
template <class Real>
struct LocalField {
  Complex<Real> forward, side, up;  // V/m
  Complex<Real> curl_side, curl_up;  // ∂E_x/∂s − ∂E_s/∂x and ∂E_x/∂z − ∂E_z/∂x, which a twist's loops catch; V/m²
};

template <class Real>
class ExcitingField {
  using C = Complex<Real>;
  static constexpr int kNumbers = 6;  // of a wave: the direction that it comes from, and that of its incident field

 public:
  int waves = 1;  // in use

  TAILWIRE_INLINE ExcitingField(const Network& network, Arena& arena)
      : directions_(arena, !network.wave.amplitude.present()
                               ? 0
                               : kNumbers * (network.reducer == Reducer::chamber ? kWavesAtOnce : 1)) {}

  TAILWIRE_OUTLINE void aim(int wave, const SinCos<Real>& theta, const SinCos<Real>& phi,
                            const SinCos<Real>& psi) const {
    const Vector<Real> own = directions_.from(kNumbers * wave);
    own[0] = theta.sin * phi.sin;
    own[1] = theta.sin * phi.cos;
    own[2] = theta.cos;
    own[3] = psi.cos * phi.cos - psi.sin * theta.cos * phi.sin;
    own[4] = -psi.sin * theta.cos * phi.cos - psi.cos * phi.sin;
    own[5] = psi.sin * theta.sin;
  }

  TAILWIRE_INLINE void tune(const Real& amplitude, const C& s, bool damped) {
    amplitude_ = amplitude;
    toward_source_ = {s * Real(1 / kLightSpeed), damped};
  }

  /// How the field advances along the tube. The wave travels at c whatever surrounds the wires.
  TAILWIRE_INLINE Exponential<Real> along(int wave, const Tube& tube, const Values<Real>& values) const {
    return toward_source_.times(from_of(wave).level_part(values[tube.forward_along], values[tube.forward_side]));
  }

  TAILWIRE_OUTLINE C forward_at(int wave, const Position& where, const Tube& tube, const Values<Real>& values) const {
    const Real forward = unit_of(wave).level_part(values[tube.forward_along], values[tube.forward_side]);
    return both_at(wave, where, values) * toward_source_.hyperbolic(from_of(wave).up * values[where.up]).sinh * forward;
  }

  TAILWIRE_OUTLINE LocalField<Real> at(int wave, const Position& where, const Tube& tube,
                                       const Values<Real>& values) const {
    const C both = both_at(wave, where, values);
    const auto standing = toward_source_.hyperbolic(from_of(wave).up * values[where.up]);
    const C level = both * standing.sinh, upright = both * standing.cosh;
    const Direction<Real> from = from_of(wave), unit = unit_of(wave);
    const Real forward = unit.level_part(values[tube.forward_along], values[tube.forward_side]);
    const Real side = unit.level_part(values[tube.side_along], values[tube.side_side]);
    const Real from_ahead = from.level_part(values[tube.forward_along], values[tube.forward_side]);
    const Real from_side = from.level_part(values[tube.side_along], values[tube.side_side]);
    return {level * forward, level * side, upright * unit.up,
            level * toward_source_.rate * (from_side * forward - from_ahead * side),
            upright * toward_source_.rate * (from.up * forward - from_ahead * unit.up)};
  }

  /// ∫ E·dl along the straight line, in V.
  TAILWIRE_OUTLINE C integral(int wave, const Position& start, const Position& end, const Values<Real>& values) const {
    const Direction<Real> from = from_of(wave), unit = unit_of(wave);
    const Direction<Real> step{values[end.along] - values[start.along], values[end.side] - values[start.side],
                               values[end.up] - values[start.up]};
    const Real level = from.level_part(values[start.along], values[start.side]);
    C sum(0.0);
    TAILWIRE_ROLLED
    for (int mirror = 1; mirror >= -1; mirror -= 2) {
      const Real half = 0.5 * (from.level_part(step.along, step.side) + mirror * from.up * step.up);
      const Real projected = mirror * unit.level_part(step.along, step.side) + unit.up * step.up;
      sum = sum + toward_source_(level + mirror * from.up * values[start.up] + half) * mean_over(half) * projected;
    }
    return sum * amplitude_;
  }

 private:
  TAILWIRE_INLINE Direction<Real> from_of(int wave) const { return direction_at(kNumbers * wave); }
  TAILWIRE_INLINE Direction<Real> unit_of(int wave) const { return direction_at(kNumbers * wave + 3); }
  TAILWIRE_INLINE Direction<Real> direction_at(int k) const {
    return {directions_[k], directions_[k + 1], directions_[k + 2]};
  }

  /// The incident and the reflected wave on the ground.
  TAILWIRE_INLINE C both_at(int wave, const Position& where, const Values<Real>& values) const {
    return toward_source_(from_of(wave).level_part(values[where.along], values[where.side])) * (2.0 * amplitude_);
  }

  /// sinh(x) / x. Most steps are so short that its series serves.
  TAILWIRE_INLINE C mean_over(const Real& half) const {
    constexpr double kShort = 0.1;  // the next term is then below 3e-14
    const C x = toward_source_.rate * half;
    const C x2 = x * x;
    const C series = ((x2 * Real(1.0 / 5040) + 1.0 / 120) * x2 + 1.0 / 6) * x2 + 1.0;
    const Mask<Real> is_long = size_of(x) > kShort;
    return any(is_long) ? select(is_long, toward_source_.hyperbolic(half).sinh / x, series) : series;
  }

  Vector<Real> directions_;
  Real amplitude_;
  Exponential<Real> toward_source_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
