// The loads and sources at the ends of a wire.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/math/laplace.hpp"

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

template <class Real, class S>
TAILWIRE_BULKY Load<Complex<Real>> load_at(const End& end, const Values<Real> values, const S s) {
  using C = Complex<Real>;
  const Load<Real> resistor = resistive_load(end, values);
  Load<C> load{C(resistor.a), C(resistor.b)};
  if (!is_reactive(end)) return load;
  const S inductor = s * values[end.inductance];
  const S capacitor = s * values[end.capacitance];
  if (end.topology == Topology::series) {
    load.b = as_complex(inductor) + resistor.b;
    if (end.capacitance.present()) load = {as_complex(capacitor), add_times_s(C(1.0), load.b, capacitor)};
    return load;
  }
  load.a = as_complex(capacitor * resistor.b) + resistor.a;
  if (end.inductance.present()) {
    load = {add_times_s(C(resistor.b), load.a, inductor), as_complex(inductor * resistor.b)};
    set_where(size_of(inductor) == 0.0, load.a, C(1.0));  // a short, even beside a resistor of 0 Ω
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
