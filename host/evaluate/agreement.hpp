// Whether two back ends compute the same.
#pragma once

#include <span>

#include "kernels/backend.hpp"

namespace tailwire {

/// Back ends that differ by less than this agree. It leaves room for rounding at a sharp resonance.
inline constexpr double kAgreement = 1e-5;

/// The largest difference between two back ends' severities, as a share of the largest. Where the plan's true response
/// is zero and both give only rounding noise, that noise counts as a small share.
double relative_difference(const kernels::Plan& plan, std::span<const double> expected, std::span<const double> found);

/// Throws BackendError unless the GPU solves a few samples as the CPU does, and tallies its own samples rightly.
void verify_gpu(kernels::Backend& gpu, kernels::Backend& cpu, const kernels::Plan& plan);

/// The same for the kernels of the job's screen.
void verify_screen(kernels::Backend& gpu, kernels::Backend& cpu, const kernels::Job& screened);

}  // namespace tailwire
