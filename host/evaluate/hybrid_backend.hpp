// A GPU with the CPU beside it.
#pragma once

#include <functional>

#include "kernels/backend.hpp"

namespace tailwire {

/// Gives null where the machine has no GPU, and throws BackendError where it has one that cannot be used.
using GpuOpener = std::function<std::unique_ptr<kernels::Backend>()>;

/// Runs all on the GPU, once it has agreed with the CPU on a few samples of each Plan.
std::shared_ptr<kernels::Backend> make_checked_gpu(std::shared_ptr<kernels::Backend> cpu,
                                                   std::unique_ptr<kernels::Backend> gpu);

/// Starts on the CPU. It opens the GPU only for work that is long enough to repay that, and gives it only the jobs that
/// it has measured to be faster there. If the GPU fails at any time, the CPU does the job again, and all later ones.
std::shared_ptr<kernels::Backend> make_hybrid_backend(std::shared_ptr<kernels::Backend> cpu, GpuOpener open_gpu,
                                                      std::function<double()> clock);

}  // namespace tailwire
