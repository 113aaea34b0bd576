// The shapes of standard pulses, and the harmonics of a trapezoid. docs/pulses.md gives their sources.
#include <cmath>
#include <numbers>

#include "host/harness/reading.hpp"

namespace tailwire::harness {
namespace {

using kernels::kPi;
using kernels::Op;

/// exp(−a t) − exp(−b t); or with a power n, Heidler's x / (1 + x) exp(−a t), where x = (b t)ⁿ.
struct PulseShape {
  const char* name;
  double a, b;  // 1/s
  double n = 0;

  Expr operator()(const Expr& time) const {
    if (n == 0) return exp(-a * time) - exp(-b * time);
    const Expr x = exp(n * log(apply(Op::max, b * time, 1e-100)));
    return x / (1.0 + x) * exp(-a * time);
  }

  /// Heidler's peak lies where a t (1 + x) = n.
  double peak() const {
    double time = n == 0 ? std::log(b / a) / (b - a) : 1 / b;
    for (int round = 0; round < 200 && n > 0; ++round)
      time = std::pow(time * time * n / (a * (1 + std::pow(b * time, n))), 1.0 / 3);
    return (*this)(time).constant();
  }
};

constexpr PulseShape kPulseShapes[] = {
    {"hemp", 4e7, 6e8},
    {"lightning-1", 11354, 647265},
    {"lightning-4", 11354, 647265},
    {"lightning-5a", 12632.6, 43604.6},
    {"burst", 1 / 51e-9, 1 / 3.5e-9, 1.8},
    {"surge", 1 / 65.845e-6, 1 / 0.356e-6, 1.852},
    {"iso-1", 1153.54, 2.16936e+06},
    {"iso-2a", 48633.7, 1.73107e+06},
    {"iso-3a", 1.68074e+07, 3.09105e+08},
    {"iso-3b", 1.68074e+07, 3.09105e+08},
};

Expr sinc(const Expr& x) { return apply(Op::sin, x + 1e-20) / (x + 1e-20); }

}  // namespace

Expr read_standard_pulse(Reading& reading, const Node& node, const Dimension& dimension) {
  constexpr double kUsualQ = 15;
  Scope& scope = reading.scope;
  node.allow(keys::kPulse);
  std::vector<std::string> names;
  for (const PulseShape& shape : kPulseShapes) names.emplace_back(shape.name);
  names.emplace_back("damped-sine");
  const std::size_t chosen = node.need("pulse").choice(names, "pulse");
  const Expr peak = scope.read(node.need("peak"), dimension);
  Expr time = reading.program().frequency();
  if (const Node* delay = node.find("delay"))
    time = apply(Op::max, time - scope.non_negative(*delay, dimensions::kTime), 0.0);
  if (const Node* stretch = node.find("stretch")) time = time / scope.positive(*stretch, dimensions::kRatio);
  if (chosen < std::size(kPulseShapes)) {
    for (const char* key : {"frequency", "q"}) {
      if (const Node* unused = node.find(key))
        unused->fail("this goes with a damped sine; stretch changes the times of any other pulse");
    }
    return peak / kPulseShapes[chosen].peak() * kPulseShapes[chosen](time);
  }
  const Expr angle = 2 * kPi * scope.positive(node.need("frequency"), dimensions::kFrequency) * time;
  const Expr decay = 0.5 / (node.find("q") != nullptr ? scope.positive(node.need("q"), dimensions::kRatio) : kUsualQ);
  const Expr first_crest = apply(Op::atan, 1.0 / decay);
  return peak / (exp(-decay * first_crest) * apply(Op::sin, first_crest)) * exp(-decay * angle) * apply(Op::sin, angle);
}

/// Its derivative is two rectangles, whose middles lie duty / f₀ apart.
std::pair<Expr, Expr> read_trapezoid(Reading& reading, const Node& node, const Dimension& dimension) {
  Scope& scope = reading.scope;
  Program& program = reading.program();
  node.allow(keys::kTrapezoid);
  const Expr fundamental = scope.positive(node.need("frequency"), dimensions::kFrequency);
  if (reading.harness.clock && program.keep(*reading.harness.clock).index != program.keep(fundamental).index)
    node.need("frequency")
        .fail(
            "the limits are judged at one clock's harmonics, and this is a second; give each clock a set-up of its "
            "own");
  reading.harness.clock = fundamental;
  const Expr duty = node.find("duty") != nullptr ? scope.positive(node.need("duty"), dimensions::kRatio) : 0.5;
  const Expr rise = scope.non_negative(node.need("rise"), dimensions::kTime);
  const Expr fall = node.find("fall") != nullptr ? scope.non_negative(node.need("fall"), dimensions::kTime) : rise;
  if (!program.require_non_negative(apply(Op::min, duty, 1.0 - duty) - 0.5 * (rise + fall) * fundamental))
    node.fail(R"(its edges do not fit in its period at this duty, which is a share such as 0.4 or "40 %")");
  const Expr frequency = program.frequency();
  const Expr size =
      scope.read(node.need("amplitude"), dimension) * fundamental / (std::numbers::sqrt2 * kPi * frequency);
  const Expr lag = 2 * kPi * frequency * duty / fundamental;
  const Expr falling = sinc(kPi * frequency * fall);
  return {size * falling * apply(Op::sin, lag), size * (falling * apply(Op::cos, lag) - sinc(kPi * frequency * rise))};
}

}  // namespace tailwire::harness
