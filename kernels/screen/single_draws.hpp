// Draws and formulas in single precision, each value with a bound on its relative error in roundoffs: a running error
// analysis (Higham, 2002, §3.3). It knows only the smooth operations and the distributions that draws_in_single()
// accepts.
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
    if (!arena.has_memory()) return;
    for (int k = 0; k < job.plan.operands; ++k) errors_.slot(~k) = 1.0;
    for (int i = 0; i < job.plan.variables; ++i) errors_.slot(i) = steady_error(job.plan.distributions[i], values_);
  }

  TAILWIRE_INLINE const Values<Real>& values() const { return values_; }

  /// Returns the largest error of the screen's inputs; NaN unless the draw is surely possible.
  TAILWIRE_OUTLINE Real operator()(std::uint64_t sample) const {
    constexpr double kSignKept = 0.25 / kSingleRoundoff;
    const Plan& plan = job_.plan;
    const Values<Real> values = values_;
    const Values<Real> errors = errors_;
    const Real nearest_end = draw_nearer_tails(sample, values);
    for (const Instruction& step : plan.program) {
      if (step.op == Op::variable) {
        draw_variable(plan.distributions[step.distribution], values, values.slot(step.target),
                      errors.slot(step.target));
        continue;
      }
      const Bounded result = apply(step, values, errors);
      values.slot(step.target) = result.value;
      errors.slot(step.target) = result.error;
    }
    Mask<Real> possible = nearest_end > kNearestEnd;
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
  /// A uniform nearer than this to 0 or 1 is left to double precision, which has its last ten bits. For any other, they
  /// move a normal quantile by less than kOfNormalQuantile roundoffs, its own rounding included.
  static constexpr double kNearestEnd = 0x1p-16;
  static constexpr double kOfNormalQuantile = 48;
  static constexpr double kLastBits = 0x1p-33 / kSingleRoundoff;

  struct Bounded {
    Real value, error;
  };

  /// From 1 to 2 times 1 / |x|, with no division.
  TAILWIRE_INLINE static Real rough_inverse(const Real& x) { return power_of_two_below(x).inverse; }

  /// `slack` is the absolute error that x takes from its operands.
  TAILWIRE_INLINE static Bounded with_slack(const Real& x, const Real& slack) {
    return {x, slack * rough_inverse(x) + 1.0};
  }

  /// Each uniform u as u below ½ and as u − 1 above it, so that both tails keep their digits. Returns the least size.
  TAILWIRE_INLINE Real draw_nearer_tails(std::uint64_t sample, const Values<Real>& values) const {
    Real least = kInfinity;
    const int count = job_.plan.variables;
    for (int i = 0; i < count; i += kUniformsPerBlock) {
      const auto block = static_cast<std::uint32_t>(i / kUniformsPerBlock);
      Real words[kUniformsPerBlock];
      Packing<Real>::signed_words(sample, Words{job_, block}, words);
      TAILWIRE_UNROLL
      for (int k = 0; k < kUniformsPerBlock; ++k) {
        if (i + k >= count) break;
        values.slot(i + k) = words[k] * 0x1p-32 + 0x1p-33;
        least = min(least, abs(words[k]));
      }
    }
    return least * 0x1p-32;
  }

  struct Words {
    const Job& job;
    std::uint32_t block;

    template <class Samples>
    TAILWIRE_INLINE auto operator()(const Samples& samples) const {
      return Generator::generate(job.seed, job.stream, samples, block);
    }
  };

  /// The absolute error of the uniform or normal number that a variable is, or is the exponential of.
  TAILWIRE_INLINE static Real slack_of(const Distribution& distribution, const Values<Real>& values) {
    const bool uniform = distribution.family == Family::uniform || distribution.family == Family::loguniform;
    return 3.0 * abs(values[distribution.a]) + (uniform ? 3.0 : kOfNormalQuantile) * abs(values[distribution.b]);
  }

  /// The relative error of a variable that stays clear of 0, which is the same for all samples.
  TAILWIRE_INLINE static Real steady_error(const Distribution& distribution, const Values<Real>& values) {
    if (distribution.family != Family::uniform) return slack_of(distribution, values) + 2.0;
    return 5.0 + kLastBits * select(values[distribution.a] == 0.0, Real(1 / kNearestEnd),
                                    values[distribution.b] / values[distribution.a]);
  }

  /// `x` holds the nearer tail at first, and `error` the steady one.
  TAILWIRE_INLINE void draw_variable(const Distribution& distribution, const Values<Real>& values, Real& x,
                                     Real& error) const {
    const Real tail = x;
    const Real a = values[distribution.a];
    const Real b = values[distribution.b];
    Real y;
    if (distribution.family == Family::uniform || distribution.family == Family::loguniform) {
      y = select(tail < 0.0, b, a) + (b - a) * tail;
    } else {
      const Real z = inlined_normal_quantile(Tails<Real>{abs(tail), 1.0 - abs(tail)});
      y = a + b * select(tail < 0.0, -z, z);
    }
    x = distribution.family == Family::loguniform || distribution.family == Family::lognormal ? inlined_exp(y) : y;
    const bool from_below_zero = to_bits(job_.plan.constants[~distribution.a.index]) >> 63U != 0;
    if (distribution.family == Family::normal || (distribution.family == Family::uniform && from_below_zero))
      error = slack_of(distribution, values) * rough_inverse(y);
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
