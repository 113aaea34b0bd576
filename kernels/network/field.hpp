// The exciting field of Agrawal's model anywhere over the ground: a plane wave with its reflection.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/line/per_metre.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// A direction, a step, or a place from the origin.
template <class Real>
struct Direction {
  Real along, side, up;

  TAILWIRE_INLINE Real level_part(const Direction& other) const { return along * other.along + side * other.side; }
  TAILWIRE_INLINE Real length() const { return sqrt(level_part(*this) + up * up); }
  TAILWIRE_INLINE Direction moved(const Direction& by, const Real& times) const {
    return {along + by.along * times, side + by.side * times, up + by.up * times};
  }
};

template <class Real>
TAILWIRE_INLINE Direction<Real> place_of(const Position& where, const Values<Real>& values) {
  return {values[where.along], values[where.side], values[where.up]};
}
template <class Real>
TAILWIRE_INLINE Direction<Real> forward_of(const Tube& tube, const Values<Real>& values) {
  return {values[tube.forward_along], values[tube.forward_side], 0.0};
}
template <class Real>
TAILWIRE_INLINE Direction<Real> sideways_of(const Tube& tube, const Values<Real>& values) {
  return {values[tube.side_along], values[tube.side_side], 0.0};
}

/// What a twisted wire gains by its offset δ from its pair's axis.
template <class Real>
struct Caught {
  Complex<Real> curl, across;  // δ·curl E and δ·E
};

/// At a point of a tube, across its axis.
template <class Real>
struct LocalField {
  Complex<Real> side, up;  // V/m
  Complex<Real> curl_side, curl_up;  // ∂E_x/∂s − ∂E_s/∂x and ∂E_x/∂z − ∂E_z/∂x, which a twist's loops catch; V/m²

  /// δ is `arm` times two numbers of `turn`: the first for the curl, and those four places on for the field.
  template <class Stored>
  TAILWIRE_BULKY Caught<Real> caught(const Vector<Stored> turn, const Real& arm) const {
    return {(curl_side * Real(turn[0]) + curl_up * Real(turn[1])) * arm, over(turn[4], turn[5]) * arm};
  }

  /// δ·E
  template <class Stored>
  TAILWIRE_INLINE Complex<Real> over(const Stored& by_side, const Stored& by_up) const {
    return add_scaled(side * Real(by_side), up, Real(by_up));
  }
};

/// A twisted wire's voltage is taken at its pair's axis. Its offset δ then adds the sources δ·curl E to V′, and −Y δ·E
/// to I′. A source g adds w₁ g + w₂ (g′ − Ā g) at an end, where −Ā g = (Z g_I, Y g_V). So V gains `voltage` and
/// Z Y `through_zy`, and I gains Y `through_y`.
template <class Real>
struct TwistSources {
  Complex<Real> voltage, through_y, through_zy;

  /// In a field that goes as exp(κx). `turn` is that of a TwistEnd.
  template <class Stored>
  TAILWIRE_INLINE static TwistSources in_wave(const LocalField<Real>& field, const Complex<Real>& kappa,
                                              const Vector<Stored> turn, const Real& arm) {
    const Caught<Real> slope = field.caught(turn.from(2), arm);
    const Caught<Real> value = field.caught(turn, arm);
    return {value.curl + slope.curl * kappa, slope.curl - value.across - slope.across * kappa, -slope.across};
  }
};

/// The direction that a plane wave comes from, and that of its incident field.
template <class Real>
struct Incidence {
  using C = Complex<Real>;

  Direction<Real> from, unit;

  TAILWIRE_INLINE static Incidence of(const SinCos<Real>& theta, const SinCos<Real>& phi, const SinCos<Real>& psi) {
    return {{theta.sin * phi.sin, theta.sin * phi.cos, theta.cos},
            {psi.cos * phi.cos - psi.sin * theta.cos * phi.sin, -psi.sin * theta.cos * phi.cos - psi.cos * phi.sin,
             psi.sin * theta.sin}};
  }

  /// `level` and `upright` are the standing waves of those parts of `unit` at the point, and `rate` is s / c.
  TAILWIRE_INLINE LocalField<Real> across(const Tube& tube, const Values<Real>& values, const C& level,
                                          const C& upright, const C& rate) const {
    const Direction<Real> ahead = forward_of(tube, values), aside = sideways_of(tube, values);
    const Real forward = unit.level_part(ahead), side = unit.level_part(aside);
    return {level * side, upright * unit.up,
            level * rate * (from.level_part(aside) * forward - from.level_part(ahead) * side),
            upright * rate * (from.up * forward - from.level_part(ahead) * unit.up)};
  }
};

template <class Real>
class ExcitingField {
  using C = Complex<Real>;

 public:
  TAILWIRE_OUTLINE void aim(const PlaneWave& wave, const Values<Real>& values) {
    wave_ =
        Incidence<Real>::of(sin_cos(values[wave.theta]), sin_cos(values[wave.phi]), sin_cos(values[wave.polarization]));
  }

  TAILWIRE_INLINE void tune(const Real& amplitude, const C& s, bool damped) {
    amplitude_ = amplitude;
    toward_source_ = {s * Real(1 / kLightSpeed), damped};
  }

  /// How the field advances along the tube. The wave travels at c whatever surrounds the wires.
  TAILWIRE_INLINE Exponential<Real> along(const Tube& tube, const Values<Real>& values) const {
    return toward_source_.times(wave_.from.level_part(forward_of(tube, values)));
  }

  TAILWIRE_OUTLINE C forward_at(const Position& where, const Tube& tube, const Values<Real>& values) const {
    return both_at(where, values) * toward_source_.hyperbolic(wave_.from.up * values[where.up]).sinh *
           wave_.unit.level_part(forward_of(tube, values));
  }

  TAILWIRE_OUTLINE LocalField<Real> across(const Position& where, const Tube& tube, const Values<Real>& values) const {
    const C both = both_at(where, values);
    const auto standing = toward_source_.hyperbolic(wave_.from.up * values[where.up]);
    return wave_.across(tube, values, both * standing.sinh, both * standing.cosh, toward_source_.rate);
  }

  /// ∫ E·dl along the straight line, in V.
  TAILWIRE_OUTLINE C integral(const Position& start, const Position& end, const Values<Real>& values) const {
    const Direction<Real>&from = wave_.from, &unit = wave_.unit;
    const Direction<Real> step = place_of(end, values).moved(place_of(start, values), -1.0);
    const Real level = from.level_part(place_of(start, values));
    C sum(0.0);
    TAILWIRE_ROLLED
    for (int mirror = 1; mirror >= -1; mirror -= 2) {
      const Real half = 0.5 * (from.level_part(step) + mirror * from.up * step.up);
      const Real projected = mirror * unit.level_part(step) + unit.up * step.up;
      sum = sum + toward_source_(level + mirror * from.up * values[start.up] + half) * mean_over(half) * projected;
    }
    return sum * amplitude_;
  }

 private:
  /// The incident and the reflected wave on the ground.
  TAILWIRE_INLINE C both_at(const Position& where, const Values<Real>& values) const {
    return toward_source_(wave_.from.level_part(place_of(where, values))) * (2.0 * amplitude_);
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

  Incidence<Real> wave_;
  Real amplitude_;
  Exponential<Real> toward_source_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
