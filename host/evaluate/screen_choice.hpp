// Which jobs single precision can screen.
#pragma once

#include <vector>

#include "kernels/job.hpp"

namespace tailwire {

/// Screening::none unless a screen is listed here as knowing all that the job has.
kernels::Screening screening_for(const kernels::Job& job);

/// The random values that a line's solver and its threshold take.
std::vector<kernels::Ref> line_inputs(const kernels::Plan& plan);

}  // namespace tailwire
