#include "host/evaluate/mode_plan.hpp"

#include <algorithm>

#include "host/study/program.hpp"

namespace tailwire {
namespace {

/// Dead-code elimination: the instructions that the response, the distributions and the checks of validity depend on.
std::vector<kernels::Instruction> live_instructions(const kernels::Plan& plan) {
  std::vector<bool> live(plan.slots);
  const auto need = [&](std::initializer_list<kernels::Ref> refs) {
    for (const kernels::Ref ref : refs) {
      if (ref.varies()) live[ref.index] = true;
    }
  };
  need({plan.formula, plan.limit});
  std::fill_n(live.begin(), plan.variables, true);
  for (const kernels::Distribution& distribution : plan.distributions)
    need({distribution.a, distribution.b, distribution.c, distribution.d, distribution.location, distribution.min,
          distribution.max, distribution.below, distribution.within, distribution.above});
  for (const kernels::Ref ref : plan.positive) need({ref});
  for (const kernels::Ref ref : plan.non_negative) need({ref});

  std::vector<kernels::Instruction> program;
  for (int i = plan.program.size - 1; i >= 0; --i) {
    const kernels::Instruction& step = plan.program[i];
    if (!live[step.target]) continue;
    live[step.target] = false;
    need({step.a, step.b, step.c});
    program.push_back(step);
  }
  std::reverse(program.begin(), program.end());
  return program;
}

}  // namespace

kernels::Plan mode_plan(const kernels::Plan& whole, int mode, std::vector<kernels::Instruction>& program) {
  kernels::Plan plan = whole;
  plan.modes = {};
  if (plan.solver == kernels::Solver::network) {
    plan.network.only_limit = mode;
    return plan;
  }
  plan.formula = whole.modes[mode];
  program = live_instructions(plan);
  plan.program = table_of(program);
  return plan;
}

}  // namespace tailwire
