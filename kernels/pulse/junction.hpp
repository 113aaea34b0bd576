// The current and the charge of a diode's junction, as SPICE has them.
#pragma once

#include "kernels/formula/values.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// A function of the junction's voltage, and its derivative.
struct Tangent {
  double value = 0, slope = 0;
};

class Junction {
 public:
  TAILWIRE_INLINE Junction(const Diode& diode, const Values<double>& values) : diode_(diode), values_(values) {}

  /// Diffusion with its high-injection knee, recombination, and breakdown.
  TAILWIRE_OUTLINE Tangent current(double voltage) const {
    Tangent sum = shockley(values_[diode_.saturation_current], voltage, values_[diode_.emission]);
    if (const double knee = values_[diode_.knee_current]; knee > 0 && sum.value > 0) {
      const double share = knee / (knee + sum.value);
      sum = {sum.value * sqrt(share), sum.slope * sqrt(share) * 0.5 * (1 + share)};
    }
    if (values_[diode_.recombination_current] > 0) {
      const double width =
          exp(0.5 * values_[diode_.grading] * log(square(1 - voltage / values_[diode_.junction_potential]) + 0.005));
      const Tangent own =
          shockley(width * values_[diode_.recombination_current], voltage, values_[diode_.recombination_emission]);
      sum = {sum.value + own.value, sum.slope + own.slope};
    }
    if (const double breakdown = values_[diode_.breakdown_voltage]; breakdown > 0 && voltage < 0) {
      const double at_breakdown = values_[diode_.breakdown_current];
      const Tangent own = shockley(at_breakdown, -voltage - breakdown, values_[diode_.breakdown_emission]);
      sum = {sum.value - (own.value + at_breakdown), sum.slope + own.slope};
    }
    return sum;
  }

  /// The depletion layer's, whose capacitance goes on as a straight line near the junction's potential.
  TAILWIRE_OUTLINE Tangent charge(double voltage) const {
    const double at_zero = values_[diode_.capacitance];
    if (at_zero == 0) return {};
    const double potential = values_[diode_.junction_potential];
    const double grading = min(values_[diode_.grading], 0.999);
    const double beyond = max(0.0, voltage - min(values_[diode_.forward_share], 0.95) * potential);
    const double rest = potential - (voltage - beyond);
    const double capacitance = at_zero * exp(-grading * log(rest / potential));
    const double rise = capacitance * grading / rest * beyond;
    return {(at_zero * potential - capacitance * rest) / (1 - grading) + (capacitance + 0.5 * rise) * beyond,
            capacitance + rise};
  }

  /// Holds a Newton step back where it would climb an exponential, as SPICE's pnjlim does.
  TAILWIRE_OUTLINE double limited(double from, double to) const {
    const double breakdown = values_[diode_.breakdown_voltage];
    if (to > 0) return climb(from, to, values_[diode_.saturation_current], values_[diode_.emission]);
    if (breakdown == 0) return to;
    return -breakdown - climb(-breakdown - from, -breakdown - to, values_[diode_.breakdown_current],
                              values_[diode_.breakdown_emission]);
  }

 private:
  TAILWIRE_INLINE static Tangent shockley(double saturation, double voltage, double emission) {
    constexpr double kNothing = -40;  // the exponential is then below the rounding of 1
    const double rate = 1 / (emission * kThermalVoltage);
    const double grown = voltage * rate < kNothing ? 0 : saturation * exp(voltage * rate);
    return {grown - saturation, grown * rate};
  }

  TAILWIRE_INLINE static double climb(double from, double to, double saturation, double emission) {
    constexpr double kHarmless = 1e-4;  // A
    const double unit = emission * kThermalVoltage;
    if (to - from < 2 * unit || to < -40 * unit) return to;
    const double foot = max(from, unit * log(kHarmless / saturation));
    return to > foot ? foot + unit * log1p((to - foot) / unit) : to;
  }

  const Diode& diode_;
  const Values<double>& values_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
