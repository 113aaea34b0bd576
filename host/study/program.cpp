#include "host/study/program.hpp"

#include <array>
#include <bit>
#include <cmath>
#include <utility>

#include "host/support/limits.hpp"
#include "host/support/text.hpp"
#include "kernels/cpu/point.hpp"
#include "kernels/formula/curve.hpp"
#include "kernels/math/scalar.hpp"

namespace tailwire {

using kernels::Instruction;
using kernels::Op;
using kernels::Ref;

Expr apply(Op op, const Expr& a, const Expr& b, const Expr& c) {
  const auto is = [](const Expr& value, double constant) { return !value.varies() && value.constant() == constant; };
  if ((op == Op::add || op == Op::subtract) && is(b, 0)) return a;
  if ((op == Op::multiply || op == Op::divide) && is(b, 1)) return a;
  if ((op == Op::add && is(a, 0)) || (op == Op::multiply && is(a, 1))) return b;
  for (const Expr* operand : {&a, &b, &c}) {
    if (operand->varies()) return operand->program_->record(op, a, b, c, 0);
  }
  const std::array constants{a.constant(), b.constant(), c.constant()};
  return kernels::fold({op, 0, 0, Ref{~0}, Ref{~1}, Ref{~2}}, {constants.data(), 3}, {});
}

Expr power(const Expr& base, const Expr& exponent) {
  const double n = exponent.constant();
  if (exponent.varies() || !base.varies()) return apply(Op::power, base, exponent);
  if (n == 0.5) return sqrt(base);
  if (n != std::floor(n) || n == 0 || std::abs(n) > 16) return apply(Op::power, base, exponent);
  if (n < 0) return 1.0 / power(base, -n);
  if (n == 1) return base;
  const Expr half = power(base, std::floor(n / 2));
  return std::fmod(n, 2) == 0 ? half * half : half * half * base;
}

Expr Program::append(const Instruction& step, double typical, bool by_frequency) {
  if (steps_.size() >= most_operations_)
    refuse("the study's formulas exceed the limit of {} operations", most_operations_);
  steps_.push_back(step);
  typical_.push_back(typical);
  by_frequency_.push_back(by_frequency);
  return {this, static_cast<int>(steps_.size()) - 1};
}

Expr Program::add_variable(double typical) {
  const int index = static_cast<int>(tables_.distributions.size()) - 1;
  return append({Op::variable, index, index, {}, {}, {}}, typical, false);
}

Expr Program::given(Ref slot, double typical) {
  const Expr value = append({Op::add, slot.index, 0, {}, {}, {}}, typical, false);
  given_steps_.insert(value.step_);
  return value;
}

Expr Program::frequency() {
  if (!uses_frequency()) {
    frequency_slot_ = reserve_slots();
    frequency_step_ = given(frequency_slot_, kernels::kNan).step_;
    by_frequency_[frequency_step_] = true;
  }
  return {this, frequency_step_};
}

Expr Program::curve(const std::vector<double>& numbers, Op op) {
  const auto first = static_cast<int>(tables_.curves.size());
  tables_.curves.insert(tables_.curves.end(), numbers.begin(), numbers.end());
  return record(op, frequency(), {}, {}, first);
}

std::function<double(double)> Program::typical_over(const Expr& value) const {
  if (!depends_on_frequency(value)) return [fixed = typical(value)](double) { return fixed; };
  std::vector<int> changing;
  for (int step = frequency_step_ + 1; step <= value.step_; ++step) {
    if (by_frequency_[step]) changing.push_back(step);
  }
  return [this, changing, last = value.step_, values = typical_](double at) mutable {
    const auto of = [&](Ref ref) { return ref.varies() ? values[ref.index] : tables_.constants[~ref.index]; };
    values[frequency_step_] = at;
    for (const int index : changing) {
      const Instruction& step = steps_[index];
      values[index] = step.op == Op::polyline ? kernels::polyline_at(&tables_.curves[step.distribution], at)
                                              : apply(step.op, of(step.a), of(step.b), of(step.c)).constant();
    }
    return values[last];
  };
}

Expr Program::tail(Op op, const Expr& x, bool distribution_varies) {
  const int distribution = static_cast<int>(tables_.distributions.size()) - 1;
  if (distribution_varies || x.varies()) return record(op, x, {}, {}, distribution);
  const Instruction step{op, 0, distribution, operand(x), {}, {}};
  return kernels::fold(step, table_of(tables_.constants), table_of(tables_.distributions));
}

Expr Program::record(Op op, const Expr& a, const Expr& b, const Expr& c, int distribution) {
  const Instruction step{op, -1, distribution, operand(a), operand(b), operand(c)};
  const auto [known, is_new] = known_steps_.try_emplace({op, distribution, step.a.index, step.b.index, step.c.index},
                                                        static_cast<int>(steps_.size()));
  if (!is_new) return {this, known->second};
  const bool needs_table = op == Op::cdf || op == Op::survival || op == Op::curve || op == Op::polyline;
  return append(step, needs_table ? kernels::kNan : apply(op, typical(a), typical(b), typical(c)).constant(),
                depends_on_frequency(a) || depends_on_frequency(b) || depends_on_frequency(c));
}

Ref Program::operand(const Expr& value) {
  if (value.varies()) return {value.step_};
  const auto [known, is_new] = known_constants_.try_emplace(std::bit_cast<std::uint64_t>(value.constant()),
                                                            static_cast<int>(tables_.constants.size()));
  if (is_new) tables_.constants.push_back(value.constant());
  return {~known->second};
}

Ref Program::keep(const Expr& value) {
  if (!value.varies()) return operand(value);
  int& slot = steps_[value.step_].target;
  if (slot < 0) slot = slots_++;
  return {slot};
}

bool Program::require_positive(const Expr& value) {
  if (value.varies()) tables_.positive.push_back(keep(value));
  return value.varies() || value.constant() > 0;
}

bool Program::require_non_negative(const Expr& value) {
  if (value.varies()) tables_.non_negative.push_back(keep(value));
  return value.varies() || value.constant() >= 0;
}

/// A sum takes over a product that nothing else uses.
void Program::fuse_products() {
  std::vector<int> uses(steps_.size());
  for (const Instruction& step : steps_) {
    for (const Ref ref : {step.a, step.b, step.c}) {
      if (ref.varies()) ++uses[ref.index];
    }
  }
  const auto lone_product = [&](Ref ref) {
    return ref.varies() && steps_[ref.index].op == Op::multiply && steps_[ref.index].target < 0 && uses[ref.index] == 1;
  };
  for (Instruction& step : steps_) {
    if (step.op == Op::add && lone_product(step.b)) std::swap(step.a, step.b);
    if (step.op == Op::add && lone_product(step.a))
      step = {Op::multiply_add, step.target, 0, steps_[step.a.index].a, steps_[step.a.index].b, step.b};
  }
}

/// The step that last needs each one: their count for what is kept, and −1 for what nothing needs. What the steps of
/// each frequency read from the others is kept too.
std::vector<int> Program::last_uses() {
  const int count = static_cast<int>(steps_.size());
  std::vector<int> last_use(steps_.size(), -1);
  for (int i = count - 1; i >= 0; --i) {
    if (steps_[i].target >= 0) last_use[i] = count;
    for (const Ref ref : {steps_[i].a, steps_[i].b, steps_[i].c}) {
      if (last_use[i] < 0 || !ref.varies()) continue;
      last_use[ref.index] = std::max(last_use[ref.index], i);
      if (by_frequency_[i] && !by_frequency_[ref.index]) keep(value_at(ref));
    }
  }
  return last_use;
}

int Program::finish() {
  fuse_products();
  const int count = static_cast<int>(steps_.size());
  std::vector<int> last_use = last_uses();
  std::vector<int> free_slots;
  for (int i = 0; i < count; ++i) {
    if (last_use[i] < 0 || given_steps_.contains(i)) continue;
    Instruction& step = steps_[i];
    for (Ref* ref : {&step.a, &step.b, &step.c}) {
      if (!ref->varies()) continue;
      const int source = std::exchange(ref->index, steps_[ref->index].target);
      if (last_use[source] != i) continue;
      free_slots.push_back(ref->index);
      last_use[source] = -1;
    }

    if (step.target < 0) {
      if (free_slots.empty()) free_slots.push_back(slots_++);
      step.target = free_slots.back();
      free_slots.pop_back();
    }
    (by_frequency_[i] ? tables_.per_frequency : tables_.program).push_back(step);
  }
  return slots_;
}

}  // namespace tailwire
