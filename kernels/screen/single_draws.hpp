// Draws and formulas in single precision, each value with a bound on its relative error in roundoffs: a running error
// analysis (Higham, 2002, §3.3). It knows only the smooth operations and the laws that draws_in_single() accepts.
#pragma once

#include "kernels/formula/machine.hpp"
#include "kernels/job.hpp"
#include "kernels/random/philox.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real, class Generator>
class SingleDrawer {
 public:
  TAILWIRE_INLINE SingleDrawer(const Job& job, Arena& arena)
      : job_(job), values_(job.plan, arena), errors_(job.plan, arena, true) {
    for (int k = 0; k < job.plan.operands && arena.has_memory(); ++k) errors_.slot(~k) = 1.0;
  }

  TAILWIRE_INLINE const Values<Real>& values() const { return values_; }

  /// Returns the largest error of the screen's inputs; NaN unless the draw is surely possible.
  TAILWIRE_OUTLINE Real operator()(std::uint64_t sample) const {
    constexpr double kSignKept = 0.25 / kSingleRoundoff;
    const Plan& plan = job_.plan;
    const Values<Real> values = values_;
    const Values<Real> errors = errors_;
    draw_nearer_tails(sample, values);
    for (const Instruction& step : plan.program) {
      const Bounded result = step.op == Op::variable ? quantile(plan.laws[step.law], values.slot(step.target), values)
                                                     : apply(step, values, errors);
      values.slot(step.target) = result.value;
      errors.slot(step.target) = result.error;
    }
    Mask<Real> possible(true);
    for (const Ref ref : plan.positive) possible = possible && values[ref] > 0.0 && errors[ref] < kSignKept;
    for (const Ref ref : plan.non_negative) possible = possible && values[ref] >= 0.0 && errors[ref] < kSignKept;
    Real largest = 1.0;
    for (const Ref ref : job_.screen.inputs) {
      possible = possible && errors[ref] < kSignKept;
      largest = max(largest, errors[ref]);
    }
    return select(possible, largest, Real(double{kNan}));
  }

 private:
  struct Bounded {
    Real value, error;
  };

  /// From 1 to 2 times 1 / |x|, with no division.
  TAILWIRE_INLINE static Real rough_inverse(const Real& x) { return power_of_two_below(x).inverse; }

  /// `slack` is the absolute error that x takes from its operands.
  TAILWIRE_INLINE static Bounded with_slack(const Real& x, const Real& slack) {
    return {x, slack * rough_inverse(x) + 1.0};
  }

  /// A uniform u as u below ½ and as u − 1 above it, so that both tails keep their digits. Its last ten bits are left
  /// out.
  TAILWIRE_INLINE void draw_nearer_tails(std::uint64_t sample, const Values<Real>& values) const {
    const int count = job_.plan.variables;
    for (int i = 0; i < count; i += kUniformsPerBlock) {
      const auto block = static_cast<std::uint32_t>(i / kUniformsPerBlock);
      Real words[kUniformsPerBlock];
      Packing<Real>::signed_words(sample, Words{job_, block}, words);
      TAILWIRE_UNROLL
      for (int k = 0; k < kUniformsPerBlock; ++k) {
        if (i + k < count) values.slot(i + k) = words[k] * 0x1p-32 + 0x1p-33;
      }
    }
  }

  struct Words {
    const Job& job;
    std::uint32_t block;

    template <class Samples>
    TAILWIRE_INLINE auto operator()(const Samples& samples) const {
      return Generator::generate(job.seed, job.stream, samples, block);
    }
  };

  TAILWIRE_INLINE static Bounded quantile(const Law& law, const Real& tail, const Values<Real>& values) {
    constexpr double kLeftOut = 0x1p-33 / kSingleRoundoff;  // of the uniform
    constexpr double kOfNormalQuantile = 4;
    const Tails<Real> p{select(tail < 0.0, 1.0 + tail, tail), select(tail < 0.0, -tail, 1.0 - tail)};
    const Real a = values[law.a];
    const Real b = values[law.b];
    Real x;
    Real slack;  // the absolute error of x
    if (law.family == Family::uniform || law.family == Family::loguniform) {
      x = between(a, b, p);
      slack = abs(a) * (3.0 * p.upper + kLeftOut) + abs(b) * (3.0 * p.lower + kLeftOut);
    } else {
      const Real z = inlined_normal_quantile(p);
      x = a + b * z;
      slack = 2.0 * abs(a) + b * (kOfNormalQuantile * (1.0 + abs(z)) + kLeftOut * rough_inverse(tail));
    }
    if (law.family == Family::uniform || law.family == Family::normal) return {x, slack * rough_inverse(x)};
    return {inlined_exp(x), slack + 2.0};
  }

  TAILWIRE_INLINE static Bounded apply(const Instruction& step, const Values<Real>& values,
                                       const Values<Real>& errors) {
    const Real& a = values[step.a];
    const Real& b = values[step.b];
    const Real& of_a = errors[step.a];
    const Real& of_b = errors[step.b];
    const Real x = calculate(step, values, [&](const Real& /*a*/, const Real& /*b*/) {
      return step.op == Op::exp ? exp(a) : step.op == Op::sin ? sin_cos(a).sin : sin_cos(a).cos;
    });
    switch (step.op) {
      case Op::multiply:
      case Op::divide: return {x, of_a + of_b + 1.0};
      case Op::add:
      case Op::subtract: return with_slack(x, abs(a) * of_a + abs(b) * of_b);
      case Op::multiply_add:
        return with_slack(x, abs(a * b) * (of_a + of_b + 1.0) + abs(values[step.c]) * errors[step.c]);
      case Op::sqrt: return {x, 0.5 * of_a + 1.0};
      case Op::log: return with_slack(x, of_a + abs(x));
      case Op::log1p: return with_slack(x, of_a * abs(a) * rough_inverse(1.0 + a) + abs(x));
      case Op::exp: return {x, abs(a) * of_a + 2.0};
      case Op::sin:
      case Op::cos: return with_slack(x, abs(a) * of_a + abs(x));
      case Op::min:
      case Op::max: {  // either may be the true one, unless they are clearly apart
        const Real slack = abs(a) * of_a + abs(b) * of_b;
        return {x,
                select(abs(a - b) > kSingleRoundoff * slack, select(x == a, of_a, of_b), with_slack(x, slack).error)};
      }
      default: return {x, of_a};
    }
  }

  const Job& job_;
  Values<Real> values_, errors_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
