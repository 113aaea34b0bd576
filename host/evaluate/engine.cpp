#include "host/evaluate/engine.hpp"

#include "host/evaluate/hybrid_backend.hpp"
#include "host/support/stopwatch.hpp"
#include "host/support/text.hpp"

namespace tailwire {

namespace {

/// The rank's own GPU, or else the next one that starts.
std::unique_ptr<kernels::Backend> open_any_gpu(int rank, bool required) {
  const kernels::GpuSurvey gpus = kernels::survey_gpus();
  const int count = static_cast<int>(gpus.names.size());
  if (count == 0 && !required && !gpus.unusable) return nullptr;
  std::vector<std::string> reasons;
  if (count == 0) reasons.push_back(gpus.why_none);
  for (int attempt = 0; attempt < count; ++attempt) {
    const int device = (rank + attempt) % count;
    try {
      return kernels::make_cuda_backend(device);
    } catch (const BackendError& error) {
      reasons.push_back(fmt::format("GPU {} ({}): {}", device, gpus.names[device], error.what()));
    }
  }
  throw BackendError("the CUDA back end is unavailable: " + join(reasons, "; ") +
                     (required ? "; use the CPU back end" : ""));
}

}  // namespace

Engine open_engine(const Execution& execution, int rank) {
  if (execution.threads < 0) refuse("threads must be at least 1, or 0 for all cores");
  std::shared_ptr<kernels::Backend> backend =
      kernels::make_cpu_backend(kernels::instruction_sets().back(), execution.threads);
  if (execution.backend == Backend::cuda) backend = make_checked_gpu(backend, open_any_gpu(rank, true));
  if (execution.backend == Backend::automatic)
    backend = make_hybrid_backend(
        backend, [rank] { return open_any_gpu(rank, false); }, [watch = Stopwatch()] { return watch.seconds(); });
  return {backend, execution.seed, execution.monitor, execution.precision, 0, execution.threads};
}

}  // namespace tailwire
