// What a thread of any kernel needs: its random words, its memory, and its way to the tally.
#pragma once

#include <curand_kernel.h>

#include "kernels/cuda/kernels.hpp"
#include "kernels/math/single.hpp"
#include "kernels/pass.hpp"

#define TAILWIRE_KERNEL_PARAMETERS \
  const __grid_constant__ Job job, const __grid_constant__ Buffers buffers, const DeviceScratch scratch

namespace tailwire::kernels::inline TAILWIRE_TARGET {

static_assert(kScratchStride == kWarp || kHasCrews, "compile with TAILWIRE_SCRATCH_STRIDE=32");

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

/// That of thread or sample `index`.
TAILWIRE_INLINE Arena interleaved_arena(char* memory, std::size_t bytes, std::uint64_t index) {
  return {memory + (index - index % kWarp) * bytes, static_cast<int>(index % kWarp)};
}

/// One thread's part of a grid-stride loop over a job.
struct Stride {
  const Job& job;
  const Buffers& buffers;
  DeviceScratch scratch;
  unsigned thread, threads;

  __device__ Stride(const Job& own_job, const Buffers& own_buffers, const DeviceScratch& own_scratch)
      : job(own_job),
        buffers(own_buffers),
        scratch(own_scratch),
        thread(blockIdx.x * blockDim.x + threadIdx.x),
        threads(gridDim.x * blockDim.x) {}

  TAILWIRE_INLINE AtomicAdder adder() const {
    return {buffers.tally + static_cast<std::size_t>(thread % scratch.tally_copies) * tally_layout(job).words()};
  }

  /// Takes each of its samples through a whole pass.
  template <class AnyPass>
  TAILWIRE_INLINE void loop() const {
    Arena arena = interleaved_arena(scratch.of_threads, scratch.bytes_per_thread, thread);
    AnyPass pass(job, buffers, arena);
    const AtomicAdder add = adder();
    for (std::uint64_t offset = thread; offset < job.count; offset += threads) pass({offset, 1}, add);
  }
};

template <class AnyPass>
TAILWIRE_INLINE std::size_t scratch_of(const Job& job) {
  Arena measure;
  const Buffers none;
  const AnyPass pass(job, none, measure);
  return measure.bytes_per_sample();
}

/// What a sample's draw leaves in its memory for the later launches. A Sweep's own memory follows in `rest`.
struct DrawnSample {
  Arena rest;
  Drawer<double, CurandPhilox> drawer;
  Vector<Draw<double>> draw;
  Vector<double> response;  // where one thread finds all of it

  TAILWIRE_INLINE DrawnSample(const Job& job, const Buffers& buffers, const Arena& memory)
      : rest(memory), drawer(job, buffers, rest), draw(rest, 1), response(rest, 1) {}

  TAILWIRE_INLINE DrawnSample(const Stride& stride, std::uint64_t offset)
      : DrawnSample(stride.job, stride.buffers,
                    interleaved_arena(stride.scratch.of_samples, stride.scratch.bytes_per_sample, offset)) {}
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
