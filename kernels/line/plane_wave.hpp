// A plane wave and its reflection in the ground, as the sources of Agrawal's model: the field along each wire, and the
// vertical field integrated up each riser, which adds to that end's source.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/line/per_metre.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// The sources on one wire at x = 0. Both advance along the line as exp(jκx).
template <class Real>
struct Illumination {
  Complex<Real> along;  // V/m
  Complex<Real> riser;  // V
};

template <class Real>
class Wave {
 public:
  TAILWIRE_INLINE void prepare(const Line& line, const Values<Real>& values) {
    const SinCos<Real> theta = sin_cos(values[line.wave.theta]);
    const SinCos<Real> phi = sin_cos(values[line.wave.phi]);
    const SinCos<Real> psi = sin_cos(values[line.wave.polarization]);
    const Real doubled = 2.0 * values[line.wave.amplitude];
    const double forward = line.mirrored ? -1 : 1;
    from_up_ = theta.cos;
    from_side_ = theta.sin * phi.cos;
    from_along_ = forward * theta.sin * phi.sin;
    field_up_ = doubled * psi.sin * theta.sin;
    field_along_ = forward * doubled * (psi.cos * phi.cos - psi.sin * theta.cos * phi.sin);
  }

  /// κ in rad/m. The wave travels at c whatever surrounds the wires.
  TAILWIRE_INLINE Real wavenumber_along(const Real& omega) const { return omega * (1 / kLightSpeed) * from_along_; }

  /// `crossing` is exp(jκℓ): the wave's phase is 0 at the study's near end, which a mirrored line has at x = ℓ.
  TAILWIRE_INLINE Illumination<Real> illuminate(const Line& line, const Wire& wire, const Values<Real>& values,
                                                const Real& omega, const Complex<Real>& crossing) const {
    const Real k = omega * (1 / kLightSpeed);
    Complex<Real> phase = line.mirrored ? conj(crossing) : Complex<Real>(1.0);
    if (wire.offset.present()) phase = phase * phasor(k * from_side_ * values[wire.offset]);
    const Real height = values[wire.height];
    const Real angle = k * height * from_up_;
    const Real sine = sin_cos(angle).sin;
    const Real sinc = select(abs(angle) < 1e-8, Real(1.0), sine / angle);
    return {times_j(phase) * (field_along_ * sine), phase * (field_up_ * height * sinc)};
  }

 private:
  Real from_up_, from_side_, from_along_;  // the direction that the wave comes from
  Real field_up_, field_along_;            // twice the incident field, V/m
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
