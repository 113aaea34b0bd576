// One failure mode of a Plan, as a Plan of its own.
#pragma once

#include <vector>

#include "kernels/plan.hpp"

namespace tailwire {

/// The result points to `program`, which receives those instructions that the mode needs.
kernels::Plan mode_plan(const kernels::Plan& whole, int mode, std::vector<kernels::Instruction>& program);

}  // namespace tailwire
