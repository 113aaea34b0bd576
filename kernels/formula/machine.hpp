// The register machine that turns a sample's random inputs into its variables and every formula of them.
#pragma once

#include "kernels/formula/curve.hpp"
#include "kernels/formula/packing.hpp"
#include "kernels/random/distributions.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// What the variables' slots hold when the program starts.
enum class Input { uniform, standard, physical };

/// A comparison or choice would swallow a NaN, and let a draw with no answer pass as safe.
template <class Real>
TAILWIRE_INLINE Real unless_nan(const Real& a, const Real& b, const Real& result) {
  return select(is_nan(a) || is_nan(b), Real(kNan), result);
}

template <class Real>
TAILWIRE_OUTLINE Real apply_function(Op op, const Real& a, const Real& b) {
  const auto truth = [&](const Mask<Real>& holds) { return unless_nan(a, b, select(holds, Real(1.0), Real(0.0))); };
  switch (op) {
    case Op::less: return truth(a < b);
    case Op::less_equal: return truth(a <= b);
    case Op::equal: return truth(a == b);
    case Op::not_equal: return truth(!(a == b));
    case Op::power: return unless_nan(a, b, pow(a, b));
    case Op::floor: return floor(a);
    case Op::exp: return exp(a);
    case Op::sin: return sin_cos(a).sin;
    case Op::cos: return sin_cos(a).cos;
    case Op::tan: return tan(a);
    case Op::asin: return asin(a);
    case Op::acos: return acos(a);
    case Op::atan: return atan(a);
    case Op::sinh: return sinh(a);
    case Op::cosh: return cosh(a);
    case Op::tanh: return tanh(a);
    case Op::log_gamma: return lift(LogGammaFunction(), a);
    case Op::weibull_shape: return lift(WeibullShape(), a);
    default: return kNan;
  }
}

template <class Real>
TAILWIRE_INLINE Real variable(const Distribution& distribution, Input input, const Real& given,
                              const Values<Real>& values) {
  if (input == Input::physical) return given;
  if (input == Input::standard) return from_standard(distribution, values, given);
  return from_uniform(distribution, values, given);
}

/// `otherwise` gives the result of what is no plain arithmetic.
template <class Real, class Otherwise>
TAILWIRE_INLINE Real calculate(const Instruction& step, const Values<Real>& values, const Otherwise& otherwise) {
  const Real& a = values[step.a];
  const Real& b = values[step.b];
  switch (step.op) {
    case Op::negate: return -a;
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::multiply_add: return a * b + values[step.c];
    case Op::divide: return a / b;
    case Op::abs: return abs(a);
    case Op::sqrt: return sqrt(a);
    case Op::log: return log(a);
    case Op::log1p: return log1p(a);
    case Op::min: return select(is_nan(a), a, min(a, b));
    case Op::max: return select(is_nan(a), a, max(a, b));
    case Op::choose: return select(is_nan(a), a, select(a == 0.0, values[step.c], b));
    default: return otherwise(a, b);
  }
}

template <class Real>
TAILWIRE_INLINE Real execute(const Instruction& step, const Table<Distribution>& distributions, Input input,
                             const Values<Real>& values) {
  if (step.op == Op::variable)
    return variable(distributions[step.distribution], input, values.slot(step.target), values);
  return calculate(step, values, [&](const Real& a, const Real& b) {
    if (step.op != Op::cdf && step.op != Op::survival) return apply_function(step.op, a, b);
    const Tails<Real> tails = untruncated_tails(distributions[step.distribution], values, a);
    return step.op == Op::cdf ? tails.lower : tails.upper;
  });
}

/// These need no distribution, whose registers a GPU cannot spare so deep in the solver.
template <class Real>
TAILWIRE_OUTLINE void run_per_frequency(const Plan& plan, const Real& frequency, const Values<Real> values) {
  values.slot(plan.frequency.index) = frequency;
  for (const Instruction& step : plan.per_frequency) {
    values.slot(step.target) = calculate(step, values, [&](const Real& a, const Real& b) {
      if (step.op == Op::polyline) return polyline_at(plan.curves.data + step.distribution, a);
      return step.op == Op::curve ? curve_at(plan.curves.data + step.distribution, a) : apply_function(step.op, a, b);
    });
  }
}

/// Fills every slot from the inputs in the variables' slots, and returns whether the draw is physically possible.
template <class Real>
TAILWIRE_FUNCTION Mask<Real> run_program(const Plan& plan, Input input, const Values<Real> values) {
  if (input == Input::standard && plan.correlation.size > 0) {  // Nataf: z = L u, in place from the last row up
    for (int i = plan.variables - 1; i > 0; --i) {
      Real z = 0.0;
      for (int j = 0; j <= i; ++j) z = z + plan.correlation[i * plan.variables + j] * values.slot(j);
      values.slot(i) = z;
    }
  }
  for (const Bundle& bundle : plan.network.bundles) lay_bundle(bundle, &plan.network.numbers[bundle.radii], values);
  for (const Instruction& step : plan.program)
    values.slot(step.target) = execute(step, plan.distributions, input, values);

  Mask<Real> possible(true);
  for (const Ref ref : plan.positive) possible = possible && values.slot(ref.index) > 0.0;
  for (const Ref ref : plan.non_negative) possible = possible && values.slot(ref.index) >= 0.0;
  return possible;
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
