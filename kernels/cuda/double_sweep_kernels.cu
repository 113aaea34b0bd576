// The exact sweep over a grid, and the first and last launches of both precisions.
#include "kernels/cuda/sweep.cuh"
#include "kernels/screen/verdict.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

static __global__ void __launch_bounds__(kBlockThreads, 2) draw_kernel(TAILWIRE_KERNEL_PARAMETERS) {
  const Stride stride(job, buffers, scratch);
  for (std::uint64_t offset = stride.thread; offset < job.count; offset += stride.threads) {
    const DrawnSample sample(stride, offset);
    sample.draw[0] = sample.drawer({offset, 1});
  }
}

static __global__ void __launch_bounds__(kBlockThreads, 2) record_kernel(TAILWIRE_KERNEL_PARAMETERS) {
  const Stride stride(job, buffers, scratch);
  for (std::uint64_t offset = stride.thread; offset < job.count; offset += stride.threads) {
    DrawnSample sample(stride, offset);
    const Values<double> values = sample.drawer.values();
    if (job.screen.kind == Screening::solver) {
      record_screened(job, buffers, {offset, 1}, values, sample.draw[0], Peaks<Single>(job.plan, sample.rest),
                      stride.adder());
    } else {
      const double response =
          is_swept(job.plan) ? worst_of_limits(job.plan, values, Peaks<double>(job.plan, sample.rest).squared_peaks)
                             : sample.response[0];
      record(job, buffers, {offset, 1}, values, sample.draw[0], response, stride.adder());
    }
  }
}

void add_sweep_ends(Pipeline& pipeline) {
  pipeline.draw = draw_kernel;
  pipeline.record = record_kernel;
}

Pipeline double_sweep_pipeline(const Job& job) {
  return with_sweep_solver<double>(job.plan, SweepPipeline<double>{job});
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
