#include "host/evaluate/engine.hpp"

#include "host/evaluate/hybrid_backend.hpp"
#include "host/support/text.hpp"

namespace tailwire {

Engine open_engine(const Execution& execution, int rank) {
  if (execution.threads < 0) refuse("threads must be at least 1, or 0 for all cores");
  std::shared_ptr<kernels::Backend> backend =
      kernels::make_cpu_backend(kernels::instruction_sets().back(), execution.threads);
  if (execution.backend != Backend::cpu) {
    const bool gpu_only = execution.backend == Backend::cuda;
    const kernels::GpuSurvey gpus = kernels::survey_gpus();
    if (!gpus.names.empty()) {
      const int device = rank % static_cast<int>(gpus.names.size());
      backend = make_hybrid_backend(
          backend, [device] { return kernels::make_cuda_backend(device); }, gpu_only);
    } else if (gpu_only) {
      throw BackendError("the CUDA back end is unavailable: " + gpus.why_none + "; use the CPU back end");
    }
  }
  return {backend, execution.seed, execution.monitor};
}

}  // namespace tailwire
