// The kernels in which a thread takes a whole sample through the exact pass.
#include "kernels/cuda/thread.cuh"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

inline constexpr int kUnrolledWires = 4;

struct LoopOverSamples {
  Stride stride;

  template <class Model>
  TAILWIRE_OUTLINE void run() const {
    stride.loop<Pass<double, CurandPhilox, Model>>();
  }
};

// Every band model takes so many registers that two blocks fit a multiprocessor, so they lose nothing by sharing a
// kernel. Each kernel compiles the distributions and formulas anew, so there are few.

static __global__ void __launch_bounds__(kBlockThreads, 3) light_kernel(TAILWIRE_KERNEL_PARAMETERS) {
  with_light_model<double>(job.plan, LoopOverSamples{{job, buffers, scratch}});
}

static __global__ void __launch_bounds__(kBlockThreads, 2) band_kernel(TAILWIRE_KERNEL_PARAMETERS) {
  with_band_model<double, kUnrolledWires>(job.plan, LoopOverSamples{{job, buffers, scratch}});
}

static __global__ void __launch_bounds__(kBlockThreads, 2) network_kernel(TAILWIRE_KERNEL_PARAMETERS) {
  Stride(job, buffers, scratch).loop<Pass<double, CurandPhilox, NetworkModel<double>>>();
}

/// For with_model: the scratch memory of a thread.
struct ScratchBytes {
  const Job& job;

  template <class Model>
  TAILWIRE_INLINE std::size_t run() const {
    return scratch_of<Pass<double, CurandPhilox, Model>>(job);
  }
};

Pipeline sample_pipeline(const Job& job) {
  const Plan& plan = job.plan;
  return {.whole = plan.solver == Solver::network ? network_kernel
                   : has_light_model(plan)        ? light_kernel
                                                  : band_kernel,
          .bytes_per_thread = with_model<double, kUnrolledWires>(plan, ScratchBytes{job})};
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
