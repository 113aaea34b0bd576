// The kernels for one sample at a time, where the host wants more than a magnitude: values, phases, derivatives.
#pragma once

#include <complex>
#include <span>
#include <vector>

#include "kernels/plan.hpp"

namespace tailwire::kernels {

/// The result of an instruction whose operands are all constants.
double fold(const Instruction& step, Table<double> constants, Table<Distribution> distributions);

/// The severity at a point of standard space, with its exact gradient written to `gradient`; NaN if it is invalid.
double severity_and_gradient(const Plan& plan, std::span<const double> standard, std::span<double> gradient);

/// Its nanoseconds, as a guess from those that a sample takes in a vector.
double gradient_cost(const Plan& plan, double sample_cost);

/// One cable.
class Point {
 public:
  static Point from_standard(const Plan& plan, std::span<const double> standard) { return {plan, standard, true}; }
  static Point from_physical(const Plan& plan, std::span<const double> physical) { return {plan, physical, false}; }
  static Point median(const Plan& plan) { return from_standard(plan, std::vector<double>(plan.variables)); }

  bool possible() const { return possible_; }
  double operator[](Ref ref) const { return ref.varies() ? slots_[ref.index] : plan_->constants[~ref.index]; }
  std::vector<double> variables() const { return {slots_.begin(), slots_.begin() + plan_->variables}; }

  /// The distribution function and the quantile of a variable, given the values of those before it.
  double cdf(int variable, double x) const;
  double quantile(int variable, double standard_normal) const;

  /// The response's size, and by how much it changes when every input changes in its last bits.
  struct Rounding {
    double size, noise;
  };
  Rounding rounding() const;

  /// The rest needs a line. A response with no finite value is NaN.
  std::vector<double> grid(int points) const;
  std::vector<std::complex<double>> spectrum(std::span<const double> frequencies) const;
  double peak() const;
  double peak_frequency() const;

  /// The rest needs a network. Each limit's probe, and the value that it is held to, at each frequency.
  struct Reading {
    std::complex<double> probe;
    double limit;
  };
  std::vector<std::vector<Reading>> readings(std::span<const double> frequencies) const;
  static std::complex<double> worst_ratio(std::span<const Reading> limits);
  std::vector<double> peak_frequencies() const;

  /// Under a pulse, each limit's probe at each step of the window, and its norm. They are NaN where there is no answer.
  struct Waveforms {
    std::vector<std::vector<double>> values;
    std::vector<double> norms;
  };
  Waveforms waveforms() const;

  /// The solution of a domain, with its axis at this height.
  std::vector<double> cross_section(const Domain& domain, Table<Conductor> wires, double height) const;

  /// A bound on the time that a wave needs from one end to another, in s.
  double delay() const;

  /// How many half wavelengths longer the line is at the top of its band than at the bottom; 0 if it is impossible.
  double half_waves() const;

 private:
  Point(const Plan& plan, std::span<const double> inputs, bool standard);

  const Plan* plan_;
  std::vector<double> slots_;
  bool possible_ = false;
};

}  // namespace tailwire::kernels
