// The CUDA kernels: a thread takes a sample at a time through the shared pass.
#pragma once

#include <curand_kernel.h>

#include "kernels/pass.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

inline constexpr int kWarp = 32;
inline constexpr int kBlockThreads = 128;
inline constexpr int kUnrolledWires = 4;
static_assert(kScratchStride == kWarp, "compile with TAILWIRE_SCRATCH_STRIDE=32");

struct CurandPhilox {
  TAILWIRE_INLINE static PhiloxBlock<std::uint64_t> generate(std::uint64_t seed, std::uint32_t stream,
                                                             std::uint64_t sample, std::uint32_t block) {
#ifndef __CUDA_ARCH__
    return Philox::generate(seed, stream, sample, block);  // nvcc's host pass has no cuRAND, and never calls this
#else
    const auto low = [](std::uint64_t word) { return static_cast<unsigned>(word); };
    const uint4 words =
        curand_Philox4x32_10({block, stream, low(sample), low(sample >> 32U)}, {low(seed), low(seed >> 32U)});
    return {words.x, words.y, words.z, words.w};
#endif
  }
};

/// Threads spread over copies of the tally, so that they seldom wait for each other.
struct AtomicAdder {
  std::uint64_t* own_copy;

  TAILWIRE_INLINE void operator()([[maybe_unused]] int word, [[maybe_unused]] std::uint64_t amount) const {
#ifdef __CUDA_ARCH__
    atomicAdd(reinterpret_cast<unsigned long long*>(own_copy + word), amount);
#endif
  }
};

struct DeviceScratch {
  char* memory;
  std::size_t bytes_per_thread;
  unsigned tally_copies;
};

/// One thread's part of a grid-stride loop over the job.
struct Stride {
  const Job& job;
  const Buffers& buffers;
  DeviceScratch scratch;
  unsigned thread, threads;

  template <class Model>
  TAILWIRE_OUTLINE void run() const {
    loop<Model>();
  }

  /// A kernel with one model takes this in, which spares it the registers of a call.
  template <class Model>
  TAILWIRE_INLINE void loop() const {
    const unsigned lane = thread % kWarp;
    Arena arena(scratch.memory + (thread - lane) * scratch.bytes_per_thread, static_cast<int>(lane));
    Pass<double, CurandPhilox, Model> pass(job, buffers, arena);
    const AtomicAdder add{buffers.tally +
                          static_cast<std::size_t>(thread % scratch.tally_copies) * tally_layout(job).words()};
    for (std::uint64_t offset = thread; offset < job.count; offset += threads) pass({offset, 1}, add);
  }
};

// Every band model takes so many registers that two blocks fit a multiprocessor, so they lose nothing by sharing a
// kernel. Each kernel compiles the laws and formulas anew, so there are few.

static __global__ void __launch_bounds__(kBlockThreads, 3)
    light_kernel(const __grid_constant__ Job job, const __grid_constant__ Buffers buffers,
                 const DeviceScratch scratch) {
  with_light_model<double>(
      job.plan, Stride{job, buffers, scratch, blockIdx.x * blockDim.x + threadIdx.x, gridDim.x * blockDim.x});
}

static __global__ void __launch_bounds__(kBlockThreads, 2)
    band_kernel(const __grid_constant__ Job job, const __grid_constant__ Buffers buffers, const DeviceScratch scratch) {
  with_band_model<double, kUnrolledWires>(
      job.plan, Stride{job, buffers, scratch, blockIdx.x * blockDim.x + threadIdx.x, gridDim.x * blockDim.x});
}

static __global__ void __launch_bounds__(kBlockThreads, 2)
    network_kernel(const __grid_constant__ Job job, const __grid_constant__ Buffers buffers,
                   const DeviceScratch scratch) {
  Stride{job, buffers, scratch, blockIdx.x * blockDim.x + threadIdx.x, gridDim.x * blockDim.x}
      .loop<NetworkModel<double>>();
}

inline auto kernel_for(const Plan& plan) {
  return plan.solver == Solver::network ? network_kernel : has_light_model(plan) ? light_kernel : band_kernel;
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
