// The frequencies of a band.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/math/complex.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// 0 Hz is solved as the limit from above. That is exact to rounding, and gives an answer where 0 Hz itself has none,
/// as for a wire that is open at both ends.
inline constexpr double kLowestOmega = 1e-20;  // rad/s

template <class Real>
TAILWIRE_INLINE Real angular(const Real& frequency) {
  return max(Real(kLowestOmega), 2 * kPi * frequency);
}

/// The squared magnitude of a response, or NaN if it grows without bound toward 0 Hz, as for a shorted source.
template <class Real>
TAILWIRE_INLINE Real squared_magnitude(const Complex<Real>& response, const Real& omega) {
  const Real squared = norm(response);
  return select(omega <= kLowestOmega && squared > 1e30, Real(kNan), squared);
}

/// The frequency at a position from 0 to 1 along the band.
template <class Real>
TAILWIRE_INLINE Real frequency_at(const Band& band, const Values<Real>& values, const Real& position) {
  const Real start = values[band.start];
  const Real stop = values[band.stop];
  if (band.spacing == Spacing::log) return start * exp(position * log(stop / start));
  if (band.spacing != Spacing::harmonics) return start + position * (stop - start);
  const Real harmonic = start + position * (band.points - 1.0) * values[band.fundamental];
  const Mask<Real> falls_short = position >= 1.0 && harmonic < stop - 0.5 * values[band.fundamental];
  return select(falls_short, Real(double{kNan}), min(harmonic, stop));
}

TAILWIRE_INLINE double grid_position(const Band& band, int point) {
  return band.points > 1 ? static_cast<double>(point) / (band.points - 1) : 0;
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
