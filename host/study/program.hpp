// Records arithmetic on the variables as a program for the kernels. What depends on no variable is computed at once.
#pragma once

#include <functional>
#include <map>
#include <set>
#include <tuple>
#include <vector>

#include "host/support/limits.hpp"
#include "kernels/plan.hpp"

namespace tailwire {

class Program;

/// A constant, or a step of a Program.
class Expr {
 public:
  Expr(double constant = 0) : constant_(constant) {}  // NOLINT(google-explicit-constructor): formulas mix in doubles

  bool varies() const { return program_ != nullptr; }
  double constant() const { return constant_; }

  friend Expr apply(kernels::Op op, const Expr& a, const Expr& b, const Expr& c);

 private:
  friend class Program;
  Expr(Program* program, int step) : program_(program), step_(step) {}

  Program* program_ = nullptr;
  int step_ = 0;
  double constant_ = 0;
};

Expr apply(kernels::Op op, const Expr& a, const Expr& b = {}, const Expr& c = {});

inline Expr operator-(const Expr& a) { return apply(kernels::Op::negate, a); }
inline Expr operator+(const Expr& a, const Expr& b) { return apply(kernels::Op::add, a, b); }
inline Expr operator-(const Expr& a, const Expr& b) { return apply(kernels::Op::subtract, a, b); }
inline Expr operator*(const Expr& a, const Expr& b) { return apply(kernels::Op::multiply, a, b); }
inline Expr operator/(const Expr& a, const Expr& b) { return apply(kernels::Op::divide, a, b); }
inline Expr sqrt(const Expr& a) { return apply(kernels::Op::sqrt, a); }
inline Expr exp(const Expr& a) { return apply(kernels::Op::exp, a); }
inline Expr log(const Expr& a) { return apply(kernels::Op::log, a); }
inline Expr log1p(const Expr& a) { return apply(kernels::Op::log1p, a); }
Expr power(const Expr& base, const Expr& exponent);

struct NetworkTables {
  std::vector<kernels::Tube> tubes;
  std::vector<kernels::Conductor> conductors;
  std::vector<kernels::Domain> domains;
  std::vector<kernels::Twist> twists;
  std::vector<kernels::Harmonic> harmonics;
  std::vector<kernels::Bundle> bundles;
  std::vector<kernels::Surface> surfaces;
  std::vector<kernels::Position> positions;
  std::vector<kernels::End> parts;
  std::vector<kernels::Multiport> multiports;
  std::vector<kernels::Step> steps;
  std::vector<kernels::Limit> limits;
  std::vector<int> probes;
  std::vector<kernels::ClosedLoop> loops;
  std::vector<kernels::Antenna> antennas;
  std::vector<kernels::Diode> diodes;
  std::vector<kernels::Ref> waveforms;
  std::vector<kernels::Ref> matrices;
  std::vector<int> indices;
  std::vector<double> numbers;
};

/// The arrays that a Plan points to.
struct PlanTables {
  std::vector<double> constants{0.0};  // an absent Ref reads the first
  std::vector<kernels::Instruction> program, per_frequency;
  std::vector<double> curves;
  std::vector<kernels::Distribution> distributions;
  std::vector<double> correlation;
  std::vector<kernels::Ref> positive, non_negative, modes;
  std::vector<kernels::Wire> wires;
  std::vector<kernels::Ref> inductance;
  NetworkTables network;
};

template <class T>
kernels::Table<T> table_of(const std::vector<T>& vector) {
  return {vector.data(), static_cast<int>(vector.size())};
}

class Program {
 public:
  Program(PlanTables& tables, int variables, std::size_t most_operations = limits::kOperations)
      : tables_(tables), slots_(variables), most_operations_(most_operations) {}

  /// The next variable, with the distribution that stands last in the tables.
  Expr add_variable(double typical = 0);

  /// What depends on the frequency is computed anew for each one. Under a pulse, the time takes its place.
  Expr frequency();
  Expr curve(const std::vector<double>& numbers, kernels::Op op = kernels::Op::curve);

  /// The typical value as a function of that time or frequency. It serves until finish().
  std::function<double(double)> typical_over(const Expr& value) const;
  bool uses_frequency() const { return frequency_slot_.present(); }
  bool depends_on_frequency(const Expr& value) const { return value.varies() && by_frequency_[value.step_]; }
  kernels::Ref frequency_slot() const { return frequency_slot_; }

  /// The value with each variable at its typical one.
  double typical(const Expr& value) const { return value.varies() ? typical_[value.step_] : value.constant(); }

  /// The first of so many slots that the program leaves to the model.
  kernels::Ref reserve_slots(int count = 1) { return {(slots_ += count) - count}; }

  /// The value in a reserved slot that is filled before the program runs.
  Expr given(kernels::Ref slot, double typical);

  /// The distribution function (Op::cdf) or its complement (Op::survival) of the last distribution, before any
  /// truncation.
  Expr tail(kernels::Op op, const Expr& x, bool distribution_varies);

  /// Where the kernels will find the value.
  kernels::Ref keep(const Expr& value);

  /// Returns false if a constant breaks the condition. Otherwise the draws that break it are invalid.
  bool require_positive(const Expr& value);
  bool require_non_negative(const Expr& value);

  /// Formulas whose largest (for a `sign` of 1) or smallest (for −1) is `value`: the arguments of its `max` or `min`,
  /// with all that keeps their order applied to each. It is empty if there are not several.
  std::vector<Expr> failure_modes(const Expr& value, double sign);

  /// Writes the instructions that are needed into the tables, and returns the number of slots that they use.
  int finish();

 private:
  friend Expr apply(kernels::Op op, const Expr& a, const Expr& b, const Expr& c);

  Expr record(kernels::Op op, const Expr& a, const Expr& b, const Expr& c, int distribution);
  kernels::Ref operand(const Expr& value);
  Expr value_at(kernels::Ref operand);
  Expr append(const kernels::Instruction& step, double typical, bool by_frequency);
  void fuse_products();
  std::vector<int> last_uses();

  PlanTables& tables_;
  int slots_;
  std::size_t most_operations_;
  kernels::Ref frequency_slot_;
  int frequency_step_ = -1;
  std::vector<double> typical_;              // of each step
  std::vector<bool> by_frequency_;           // of each step
  std::set<int> given_steps_;                // which no instruction computes
  std::vector<kernels::Instruction> steps_;  // operands name steps, not slots; a target is −1 until it is kept
  std::map<std::tuple<kernels::Op, int, int, int, int>, int> known_steps_;
  std::map<std::uint64_t, int> known_constants_;
};

}  // namespace tailwire
