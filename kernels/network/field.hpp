// The exciting field of Agrawal's model anywhere over the ground: a plane wave and its reflection.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/line/per_metre.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// At a point of a tube, along its own axes. All of it advances as exp(jκx).
template <class Real>
struct LocalField {
  Complex<Real> forward, side, up;  // V/m
  Complex<Real> curl_side, curl_up;  // ∂E_x/∂s − ∂E_s/∂x and ∂E_x/∂z − ∂E_z/∂x, which a twist's loops catch; V/m²
};

template <class Real>
class ExcitingField {
  using C = Complex<Real>;

  struct Direction {
    Real along, side, up;

    TAILWIRE_INLINE Real level_part(const Real& by_along, const Real& by_side) const {
      return along * by_along + side * by_side;
    }
  };

 public:
  TAILWIRE_OUTLINE void prepare(const PlaneWave& wave, const Values<Real>& values) {
    const SinCos<Real> theta = sin_cos(values[wave.theta]);
    const SinCos<Real> phi = sin_cos(values[wave.phi]);
    const SinCos<Real> psi = sin_cos(values[wave.polarization]);
    from_ = {theta.sin * phi.sin, theta.sin * phi.cos, theta.cos};
    unit_ = {psi.cos * phi.cos - psi.sin * theta.cos * phi.sin, -psi.sin * theta.cos * phi.cos - psi.cos * phi.sin,
             psi.sin * theta.sin};
  }

  TAILWIRE_INLINE void tune(const Real& amplitude, const Real& omega) {
    amplitude_ = amplitude;
    k_ = omega * (1 / kLightSpeed);
  }

  /// κ in rad/m. The wave travels at c whatever surrounds the wires.
  TAILWIRE_INLINE Real wavenumber_along(const Tube& tube, const Values<Real>& values) const {
    return k_ * from_.level_part(values[tube.forward_along], values[tube.forward_side]);
  }

  TAILWIRE_OUTLINE LocalField<Real> at(const Position& where, const Tube& tube, const Values<Real>& values) const {
    const C both = phasor(k_ * from_.level_part(values[where.along], values[where.side])) * (2.0 * amplitude_);
    const SinCos<Real> standing = sin_cos(k_ * from_.up * values[where.up]);
    const Real forward = unit_.level_part(values[tube.forward_along], values[tube.forward_side]);
    const Real side = unit_.level_part(values[tube.side_along], values[tube.side_side]);
    const Real kappa = wavenumber_along(tube, values);
    const Real kappa_side = k_ * from_.level_part(values[tube.side_along], values[tube.side_side]);
    return {times_j(both) * (forward * standing.sin), times_j(both) * (side * standing.sin),
            both * (unit_.up * standing.cos), both * ((kappa * side - kappa_side * forward) * standing.sin),
            times_j(both) * ((k_ * from_.up * forward - kappa * unit_.up) * standing.cos)};
  }

  /// ∫ E·dl along the straight line, in V.
  TAILWIRE_OUTLINE C integral(const Position& start, const Position& end, const Values<Real>& values) const {
    const Direction step{values[end.along] - values[start.along], values[end.side] - values[start.side],
                         values[end.up] - values[start.up]};
    const Real level_phase = from_.level_part(values[start.along], values[start.side]);
    C sum(0.0);
    for (int mirror = 1; mirror >= -1; mirror -= 2) {
      const Real half = 0.5 * k_ * (from_.level_part(step.along, step.side) + mirror * from_.up * step.up);
      const Real sinc = select(abs(half) < 1e-8, Real(1.0), sin_cos(half).sin / half);
      const Real projected = mirror * unit_.level_part(step.along, step.side) + unit_.up * step.up;
      sum = sum + phasor(k_ * (level_phase + mirror * from_.up * values[start.up]) + half) * (projected * sinc);
    }
    return sum * amplitude_;
  }

 private:
  Direction from_;  // that the wave comes from
  Direction unit_;  // of its incident field
  Real amplitude_, k_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
