// Wires in a homogeneous medium, apart from its losses: all modes share one speed v, and Z_c = v L.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/line/per_metre.hpp"
#include "kernels/math/linear.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real, int N>
struct Medium {
  Matrix<Real, N> impedance;   // Z_c, Ω
  Matrix<Real, N> admittance;  // its inverse
  Real delay;                  // length / v, s

  TAILWIRE_INLINE Medium(const Line& line, Arena& arena)
      : impedance(arena, line.wires.size), admittance(arena, line.wires.size) {}

  TAILWIRE_INLINE int wires() const { return impedance.rows(); }

  TAILWIRE_INLINE static Real slowness(const Line& line, const Values<Real>& values) {
    return line.permittivity.present() ? (1 / kLightSpeed) * sqrt(values[line.permittivity]) : Real(1 / kLightSpeed);
  }

  TAILWIRE_INLINE void recall(const Line& line, const Values<Real>& values) {
    delay = values[line.length] * slowness(line, values);
  }

  TAILWIRE_INLINE void prepare(const Line& line, const Values<Real>& values) {
    recall(line, values);
    const Real speed = line.permittivity.present() ? 1.0 / slowness(line, values) : Real(double{kLightSpeed});
    fill(impedance, [&](int i, int j) { return speed * values[line.inductance[i * wires() + j]]; });
    if constexpr (N == 2) {  // with one division
      const Real scale = 1.0 / (impedance(0, 0) * impedance(1, 1) - square(impedance(0, 1)));
      fill(admittance, [&](int i, int j) { return scale * (i == j ? impedance(1 - i, 1 - j) : -impedance(i, j)); });
    } else {
      fill(admittance, [&](int i, int j) { return impedance(i, j); });
      invert_definite(admittance);
    }
  }
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
