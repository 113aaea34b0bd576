// The two middle launches of a sample on a grid, in either precision.
#pragma once

#include "kernels/cuda/thread.cuh"
#include "kernels/sweep.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Numbers that are not negative have the order of their bits, and NaN comes last.
struct RaiseAtomically {
  TAILWIRE_INLINE void operator()([[maybe_unused]] double& peak, [[maybe_unused]] double candidate) const {
#ifdef __CUDA_ARCH__
    atomicMax(reinterpret_cast<unsigned long long*>(&peak), to_bits(candidate) << 1U >> 1U);
#endif
  }

  TAILWIRE_INLINE void operator()([[maybe_unused]] Single& peak, [[maybe_unused]] Single candidate) const {
#ifdef __CUDA_ARCH__
    atomicMax(reinterpret_cast<unsigned*>(&peak), to_bits(candidate) << 1U >> 1U);
#endif
  }
};

template <class Real, class Solver>
__global__ void __launch_bounds__(kBlockThreads, 2) store_kernel(TAILWIRE_KERNEL_PARAMETERS) {
  const Stride stride(job, buffers, scratch);
  for (std::uint64_t offset = stride.thread; offset < job.count; offset += stride.threads) {
    DrawnSample sample(stride, offset);
    Arena unused;
    Sweep<Real, double, Solver>(job.plan, sample.drawer.values(), sample.rest, unused).store();
  }
}

/// Neighbouring threads take neighbouring frequencies, so a warp reads one sample's matrices together.
template <class Real, class Solver>
__global__ void __launch_bounds__(kBlockThreads, 2) visit_kernel(TAILWIRE_KERNEL_PARAMETERS) {
  extern __shared__ double2 on_chip[];
  const Stride stride(job, buffers, scratch);
  const Arena own = scratch.of_threads != nullptr
                        ? interleaved_arena(scratch.of_threads, scratch.bytes_per_thread, stride.thread)
                        : interleaved_arena(reinterpret_cast<char*>(on_chip), scratch.bytes_per_thread, threadIdx.x);
  const auto points = static_cast<std::uint64_t>(job.plan.band.points);
  for (std::uint64_t item = stride.thread; item < job.count * points; item += stride.threads) {
    DrawnSample sample(stride, item / points);
    Arena work = own;
    Sweep<Real, double, Solver>(job.plan, sample.drawer.values(), sample.rest, work)
        .visit({static_cast<int>(item % points), 1}, RaiseAtomically());
  }
}

template <class Real, class Solver>
Pipeline sweep_pipeline(const Job& job) {
  const Buffers none;
  DrawnSample sample(job, none, Arena());
  Arena work;
  const Sweep<Real, double, Solver> measured(job.plan, sample.drawer.values(), sample.rest, work);
  Pipeline pipeline{.store = store_kernel<Real, Solver>,
                    .visit = visit_kernel<Real, Solver>,
                    .bytes_per_thread = work.bytes_per_sample(),
                    .bytes_per_sample = sample.rest.bytes_per_sample(),
                    .visits = job.plan.band.points};
  add_sweep_ends(pipeline);
  return pipeline;
}

template <class Real>
struct SweepPipeline {
  const Job& job;

  template <class Solver>
  Pipeline run() const {
    return sweep_pipeline<Real, Solver>(job);
  }
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
