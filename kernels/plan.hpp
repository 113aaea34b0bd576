// A study as flat, trivially copyable data: all that a kernel knows of it.
#pragma once

#include <cstdint>

#include "kernels/network.hpp"

namespace tailwire::kernels {

// clang-format off
enum class Op : std::int32_t {
  negate, add, subtract, multiply, multiply_add, divide, power, min, max,
  less, less_equal, equal, not_equal, choose,
  abs, sqrt, exp, log, log1p, sin, cos, tan, asin, acos, atan, sinh, cosh, tanh, floor,
  log_gamma, weibull_shape,
  variable, cdf, survival,  // these three take a distribution
  polyline,  // the same as a curve, on linear axes
  curve,                    // its `distribution` is where it starts in Plan::curves
};
// clang-format on

/// slot[target] = op(a, b, c)
struct Instruction {
  Op op = Op::add;
  std::int32_t target = 0;
  std::int32_t distribution = 0;
  Ref a, b, c;
};

enum class Family : std::int32_t {
  uniform,     // a = min, b = max
  loguniform,  // a = log min, b = log max
  normal,      // a = mean, b = std
  lognormal,   // a, b = mean and std of the logarithm
  weibull,     // a = shape, b = scale; also the exponential and Rayleigh distributions
  gamma,       // a = shape, b = scale
  gumbel,      // a = location, b = scale
  triangular,  // a = min, b = mode, c = max
  beta,        // a = alpha, b = beta, c = min, d = max
  frechet,     // a = shape, b = scale
  discrete,    // see Distribution::outcomes
};

/// A run of the Plan's constants. As Chebyshev coefficients, they serve a standard normal z from −kReach to kReach.
struct Series {
  static constexpr double kReach = 8;

  int first = 0;
  int terms = 0;  // 0 where there is no series
};

struct Distribution {
  Family family = Family::normal;
  Ref a, b, c, d;
  Ref location;              // shifts a distribution of positive values
  Ref min, max;              // of a truncation
  Ref below, within, above;  // the untruncated distribution's mass on either side of the bounds, and between them
  Series quantile;           // of a gamma or beta distribution whose shape is fixed
  Series outcomes;  // of a discrete distribution, ascending: each one's value, and the mass up to it and above it
};

struct Wire {
  Ref offset, height, radius;  // m
  End observed, opposite;      // at x = 0, where the response is observed, and at x = length
};

enum class Spacing : std::int32_t { linear, log, true_peak, harmonics };

struct Band {
  Ref start, stop;  // Hz
  int points = 1;
  Spacing spacing = Spacing::linear;
  Ref fundamental{};  // of harmonics, of which `start` and `stop` are the first and the last
};

/// A network of one tube, as its shortcuts read it.
/// The observed wire comes last and its observed end lies at x = 0, so that every solver wants one unknown, its last.
struct Line {
  Table<Wire> wires;
  Ref length;                                   // m
  Ref permittivity, loss_tangent, attenuation;  // 1, 1, Np/m
  Ref conductivity;                             // S/m, of a network's wires where all are alike; see ModalSolver
  Table<Ref> inductance;                        // per metre, by rows
  PlaneWave wave;
  bool mirrored = false;  // x = 0 is the study's far end
  bool observe_current = true;
};

enum class Solver : std::int32_t {
  formula,           // no line: the response is a value of the program
  pair,              // two lossless wires with resistors, peak in closed form
  pair_every_point,  // the same, solved at every point of the grid
  resistive,         // lossless wires with resistors, reduced once a sample
  homogeneous,       // all modes travel alike
  network,           // anything
};

struct Plan {
  int variables = 0;  // in slots 0 to variables − 1
  int slots = 0;
  int operands = 0;  // the leading constants, which a Ref can name; the distributions' series follow
  Table<double> constants;
  Table<Instruction> program;
  Table<Instruction> per_frequency;  // run again whenever the slot `frequency` changes
  Ref frequency;
  Table<double> curves;
  Run lay;                            // the variables that deal wires to places, along which the response has no slope
  Table<Distribution> distributions;  // one for each variable
  Table<double> correlation;          // Cholesky factor of the Gaussian correlation, by rows; empty if independent
  Table<Ref> positive;                // a draw is invalid unless these are above 0,
  Table<Ref> non_negative;            // and these are not below it
  Solver solver = Solver::formula;
  Ref formula;
  Table<Ref> modes;  // the responses of the separate ways to fail; the whole one is the most severe of them
  Band band;
  Line line;
  Network network;

  // Methods see a severity, which fails at or above a level: sign × (response − limit), or response − strength.
  double sign = 1;
  Ref limit;                  // a threshold that is itself random
  bool has_strength = false;  // the last variable is the equipment's susceptibility

  // For the host alone. If there are any, the response is the most severe of theirs, from the same variables.
  const Plan* setups = nullptr;
  int setup_count = 0;
};

/// The peaks that a cable's response is the largest of.
TAILWIRE_INLINE int limits_of(const Plan& plan) {
  return plan.solver == Solver::network ? plan.network.limits.size : 1;
}

template <class Visitor>
void for_each_table(Plan& plan, Visitor&& visit) {
  visit(plan.constants);
  visit(plan.program);
  visit(plan.distributions);
  visit(plan.correlation);
  visit(plan.positive);
  visit(plan.non_negative);
  visit(plan.modes);
  visit(plan.line.wires);
  visit(plan.line.inductance);
  visit(plan.per_frequency);
  visit(plan.curves);
  for_each_table(plan.network, visit);
}

}  // namespace tailwire::kernels
