// A GPU with the CPU beside it.
#pragma once

#include <functional>

#include "kernels/backend.hpp"

namespace tailwire {

/// The GPU must agree with the CPU on a few samples of each Plan before it is trusted with a job. Unless `gpu_only`,
/// small jobs stay on the CPU, and so do all if the GPU does not start or does not agree.
std::shared_ptr<kernels::Backend> make_hybrid_backend(std::shared_ptr<kernels::Backend> cpu,
                                                      std::function<std::unique_ptr<kernels::Backend>()> open_gpu,
                                                      bool gpu_only);

}  // namespace tailwire
