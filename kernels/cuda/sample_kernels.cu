// The kernels in which a thread solves a whole sample, in double precision.
#include "kernels/cuda/thread.cuh"
#include "kernels/network/chamber.hpp"
#include "kernels/pulse/model.hpp"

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

template <class Use>
TAILWIRE_INLINE auto with_reducer(const Plan& plan, const Use& use) {
  if (plan.network.reducer == Reducer::chamber) return use.template run<ChamberModel<double>>();
  if (plan.network.reducer == Reducer::pulse) return use.template run<PulseModel<double>>();
  return use.template run<NetworkModel<double>>();
}

struct Respond {
  const Plan& plan;
  const DrawnSample& sample;
  Arena& memory;

  template <class Model>
  TAILWIRE_INLINE void run() const {
    Model model(plan, memory);
    if (memory.has_memory()) sample.response[0] = model.response(sample.drawer.values(), sample.draw[0].possible);
  }
};

/// A network's solver leaves no registers for the draw and the tally, which get launches of their own.
static __global__ void __launch_bounds__(kBlockThreads, 2) network_kernel(TAILWIRE_KERNEL_PARAMETERS) {
  const Stride stride(job, buffers, scratch);
  for (unsigned offset = stride.thread; offset < job.count; offset += stride.threads) {
    Arena memory = interleaved_arena(scratch.of_threads, scratch.bytes_per_thread, stride.thread);
    with_reducer(job.plan, Respond{job.plan, DrawnSample(stride, offset), memory});
  }
}

Pipeline network_pipeline(const Job& job) {
  const Buffers none;
  const DrawnSample sample(job, none, Arena());
  Arena work;
  with_reducer(job.plan, Respond{job.plan, sample, work});
  Pipeline pipeline{.visit = network_kernel,
                    .bytes_per_thread = work.bytes_per_sample(),
                    .bytes_per_sample = sample.rest.bytes_per_sample()};
  add_sweep_ends(pipeline);
  return pipeline;
}

/// The scratch memory of a thread.
struct ScratchBytes {
  const Job& job;

  template <class Model>
  TAILWIRE_INLINE std::size_t run() const {
    return scratch_of<Pass<double, CurandPhilox, Model>>(job);
  }
};

Pipeline sample_pipeline(const Job& job) {
  const ScratchBytes measure{job};
  if (job.plan.solver == Solver::network || has_light_model(job.plan))
    return {.whole = light_kernel, .bytes_per_thread = with_light_model<double>(job.plan, measure)};
  return {.whole = band_kernel, .bytes_per_thread = with_band_model<double, kUnrolledWires>(job.plan, measure)};
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
