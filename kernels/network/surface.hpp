// The series impedance of a conductor's own metal, in Ω/m.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/line/per_metre.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
struct SurfaceImpedance {
  Complex<Real> own;       // Z_s
  Complex<Real> transfer;  // Z_t, of a shield
};

/// Z_s = R₀ x coth x and Z_t = R₀ x / sinh x, with x = γt (Vance, 1974).
template <class Real, class S>
TAILWIRE_OUTLINE SurfaceImpedance<Real> solid_wall(const S& s, const Real& at_dc, const Real& thickness,
                                                   const Real& conductivity) {
  using C = Complex<Real>;
  constexpr double kThin = 0.0018;  // |x²|; the series' next terms are then below 1e-14
  const S squared = s * (kMu0 * conductivity * square(thickness));
  const Mask<Real> thin = modulus_of_s(squared) < kThin;
  const C x = select(thin, C(1.0), root_of_s(squared));
  const C decay = phasor(-x.im) * exp(-x.re);
  const C scale = x / (C(1.0) - decay * decay);
  const C x2 = as_complex(squared);
  const C thin_own = ((x2 * Real(2.0 / 945) - 1.0 / 45) * x2 + 1.0 / 3) * x2 + 1.0;
  const C thin_transfer = ((x2 * Real(-31.0 / 15120) + 7.0 / 360) * x2 - 1.0 / 6) * x2 + 1.0;
  return {select(thin, thin_own, scale * (decay * decay + 1.0)) * at_dc,
          select(thin, thin_transfer, scale * decay * Real(2.0)) * at_dc};
}

template <class Real, class S>
TAILWIRE_OUTLINE SurfaceImpedance<Real> impedance_of(const Surface& surface, const Values<Real>& values, const S& s) {
  using C = Complex<Real>;
  if (surface.metal == Metal::round_wire)
    return {internal_impedance(s, values[surface.radius], values[surface.conductivity]), C(0.0)};
  SurfaceImpedance<Real> wall{C(values[surface.resistance]), C(values[surface.resistance])};
  if (surface.metal == Metal::solid_wall)
    wall = solid_wall(s, values[surface.resistance], values[surface.thickness], values[surface.conductivity]);
  if (surface.transfer_resistance.present()) wall.transfer.re = values[surface.transfer_resistance];
  wall.transfer = add_scaled(wall.transfer, as_complex(s), values[surface.transfer_inductance]);
  return wall;
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
