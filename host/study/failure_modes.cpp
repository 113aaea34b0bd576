// Splits a formula into its ways to fail, so that one on a small scale cannot hide another from a search.
#include <algorithm>
#include <array>

#include "host/study/program.hpp"
#include "host/support/limits.hpp"

namespace tailwire {
namespace {

using kernels::Op;

/// 1 if the result never falls as operand 0 or 1 rises, −1 if it never rises, and 0 if that is not known.
double trend_in(int operand, Op op, const Expr& other) {
  const double of_factor = other.varies() ? 0 : other.constant() > 0 ? 1 : -1;
  switch (op) {
    case Op::add:
    case Op::min:
    case Op::max: return 1;
    case Op::subtract:
    case Op::less:
    case Op::less_equal: return (operand == 0) == (op == Op::subtract) ? 1 : -1;
    case Op::multiply: return of_factor;
    case Op::divide: return operand == 0 ? of_factor : 0;
    case Op::negate: return -1;
    case Op::sqrt:
    case Op::exp:
    case Op::log:
    case Op::log1p:
    case Op::atan:
    case Op::sinh:
    case Op::tanh:
    case Op::floor: return 1;
    default: return 0;
  }
}

}  // namespace

Expr Program::value_at(kernels::Ref operand) {
  return operand.varies() ? Expr(this, operand.index) : Expr(tables_.constants[~operand.index]);
}

std::vector<Expr> Program::failure_modes(const Expr& value, double sign) {
  if (!value.varies()) return {};
  // For each step, its modes for a rising and for a falling severity. Operands come before their steps.
  std::vector<std::array<std::vector<Expr>, 2>> modes(value.step_ + 1);
  const auto modes_of = [&](const Expr& part, double toward) {
    const std::vector<Expr> none;
    const std::vector<Expr>& own = part.varies() ? modes[part.step_][toward > 0 ? 0 : 1] : none;
    return own.empty() ? std::vector{part} : own;
  };
  const auto split_step = [&](const kernels::Instruction& step, double toward) {
    const std::array operands{value_at(step.a), value_at(step.b)};
    std::vector<Expr> split;
    if (step.op == (toward > 0 ? Op::max : Op::min)) {
      split = modes_of(operands[0], toward);
      for (const Expr& mode : modes_of(operands[1], toward)) split.push_back(mode);
      return split;
    }
    for (int k = 0; k < 2; ++k) {  // of two operands with modes, the one with more is split
      const double trend = trend_in(k, step.op, operands[1 - k]);
      const std::vector<Expr> inner = modes_of(operands[k], trend * toward);
      if (trend == 0 || inner.size() < 2 || inner.size() <= split.size()) continue;
      if (steps_.size() + inner.size() > limits::kOperations / 2) continue;
      split.clear();
      for (const Expr& mode : inner)
        split.push_back(k == 0 ? apply(step.op, mode, operands[1]) : apply(step.op, operands[0], mode));
    }
    return split;
  };
  for (int i = 0; i <= value.step_; ++i) {
    for (const int side : {0, 1}) {
      modes[i][side] = split_step(kernels::Instruction(steps_[i]), side == 0 ? 1 : -1);
      if (modes[i][side].size() > limits::kModes) modes[i][side].clear();
    }
  }
  return modes[value.step_][sign > 0 ? 0 : 1];
}

}  // namespace tailwire
