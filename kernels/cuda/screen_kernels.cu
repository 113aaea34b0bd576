// The kernels in single precision.
#include "kernels/cuda/sweep.cuh"
#include "kernels/screen/whole_pass.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Model>
__global__ void __launch_bounds__(kBlockThreads, 3) screen_kernel(TAILWIRE_KERNEL_PARAMETERS) {
  Stride(job, buffers, scratch).loop<WholeScreenPass<Single, CurandPhilox, Model>>();
}

struct WholeScreenPipeline {
  const Job& job;

  template <class Model>
  Pipeline run() const {
    return {.whole = screen_kernel<Model>,
            .bytes_per_thread = scratch_of<WholeScreenPass<Single, CurandPhilox, Model>>(job)};
  }
};

Pipeline whole_screen_pipeline(const Job& job) { return with_rough_model<Single>(job.plan, WholeScreenPipeline{job}); }

Pipeline single_sweep_pipeline(const Job& job) {
  return with_sweep_solver<Single>(job.plan, SweepPipeline<Single>{job});
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
