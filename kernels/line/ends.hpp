// The loads and sources at the ends of a wire.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/math/complex.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// An impedance as the ratio b/a, which keeps an open end (a = 0) and a short (b = 0) exact. With V the wire's voltage
/// and I the current into the load, a (V − source) = b I; so for some w, V = source + b w and I = a w.
template <class T>
struct Load {
  T a, b;
};

TAILWIRE_INLINE bool is_reactive(const End& end) { return end.inductance.present() || end.capacitance.present(); }
TAILWIRE_INLINE bool has_source(const End& end) { return end.source_real.present() || end.source_imaginary.present(); }

/// The load of an end that has at most a resistor.
template <class Real>
TAILWIRE_INLINE Load<Real> resistive_load(const End& end, const Values<Real>& values) {
  if (end.topology == Topology::parallel && !end.resistance.present()) return {0.0, 1.0};
  return {1.0, values[end.resistance]};
}

template <class Real>
TAILWIRE_BULKY Load<Complex<Real>> load_at(const End& end, const Values<Real> values, const Real omega) {
  using C = Complex<Real>;
  const Load<Real> resistor = resistive_load(end, values);
  Load<C> load{C(resistor.a), C(resistor.b)};
  if (!is_reactive(end)) return load;
  const Real reactance = omega * values[end.inductance];
  const Real susceptance = omega * values[end.capacitance];
  if (end.topology == Topology::series) {
    load.b.im = reactance;
    if (end.capacitance.present()) load = {C(0.0, susceptance), times_j(load.b) * susceptance + 1.0};
    return load;
  }
  load.a.im = susceptance * resistor.b;
  if (end.inductance.present()) {
    load = {times_j(load.a) * reactance + resistor.b, C(0.0, reactance * resistor.b)};
    set_where(reactance == 0.0, load.a, C(1.0));  // a short, even beside a resistor of 0 Ω
  }
  return load;
}

/// In single precision it is scaled so that its unknown is the size of a wave, which keeps a system in range and makes
/// its pivots tell its condition.
template <class Real>
TAILWIRE_INLINE Load<Complex<Real>> end_load(const End& end, const Values<Real>& values, const Real& omega) {
  const Load<Complex<Real>> load = load_at(end, values, omega);
  if constexpr (kIsSingle<Real>) {
    const Real scale = power_of_two_below(size_of(load.b) + kReferenceImpedance * size_of(load.a)).inverse;
    return {load.a * scale, load.b * scale};
  } else {
    return load;
  }
}

template <class Real>
TAILWIRE_INLINE Complex<Real> source_of(const End& end, const Values<Real>& values) {
  return {values[end.source_real], values[end.source_imaginary]};
}

/// The observed current or voltage, from the unknown w of its end.
template <class Real, class T>
TAILWIRE_INLINE Complex<Real> observe(const Line& line, const Values<Real>& values, const Load<T>& load,
                                      const Complex<Real>& w) {
  if (line.observe_current) return load.a * w;
  return source_of(line.wires[line.wires.size - 1].observed, values) + load.b * w;
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
