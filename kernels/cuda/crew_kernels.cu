// The visits of a harness whose matrices are too large for a warp to hold 32 sets of them on the chip. A crew shares
// each set. Its members read neighbouring elements, so this file alone is compiled with no interleaving.
#include <algorithm>
#include <bit>

#include "kernels/cuda/sweep.cuh"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

static_assert(kHasCrews && kScratchStride == 1);

/// A sample's memory as the other kernels have it: each element beside those of a warp's other samples.
struct Interleaved {
  char* memory;
  int lane;

  TAILWIRE_INLINE Interleaved(const DeviceScratch& scratch, std::uint64_t sample)
      : memory(scratch.of_samples + (sample - sample % kWarp) * scratch.bytes_per_sample),
        lane(static_cast<int>(sample % kWarp)) {}

  template <class T>
  TAILWIRE_INLINE T& at(std::size_t byte) const {
    return reinterpret_cast<T*>(memory + byte * kWarp)[lane];
  }
};

template <class Real>
__global__ void __launch_bounds__(kBlockThreads) regroup_kernel(TAILWIRE_KERNEL_PARAMETERS) {
  const Stride stride(job, buffers, scratch);
  const std::size_t drawn = DrawnSample(job, buffers, Arena()).rest.bytes_per_sample();
  for (std::uint64_t sample = stride.thread; sample < job.count; sample += stride.threads) {
    const Interleaved from(scratch, sample);
    char* to = scratch.of_copies + sample * scratch.crews.bytes_per_copy;
    for (std::size_t byte = 0; byte < drawn; byte += sizeof(double))
      *reinterpret_cast<double*>(to + byte) = from.at<double>(byte);
    for (std::size_t byte = drawn; byte < scratch.crews.bytes_per_copy; byte += sizeof(Real))
      *reinterpret_cast<Real*>(to + byte) = from.at<Real>(byte);
  }
}

/// The peaks go to the sample's own memory, and not to its copy.
struct RaiseOriginal {
  Interleaved original;
  const char* copy;

  template <class Real>
  TAILWIRE_INLINE void operator()(Real& peak, Real candidate) const {
    RaiseAtomically()(original.at<Real>(reinterpret_cast<const char*>(&peak) - copy), candidate);
  }
};

template <class Real>
__global__ void __launch_bounds__(kWarp, 1) crew_kernel(TAILWIRE_KERNEL_PARAMETERS) {
  extern __shared__ double2 on_chip[];
  const std::uint64_t crew = blockIdx.x * blockDim.y + threadIdx.y;
  char* near = reinterpret_cast<char*>(on_chip) + threadIdx.y * scratch.crews.bytes_on_chip;
  char* own = scratch.of_threads != nullptr ? scratch.of_threads + crew * scratch.bytes_per_thread : near;
  const auto points = static_cast<std::uint64_t>(job.plan.band.points);
  for (std::uint64_t item = crew; item < job.count * points; item += gridDim.x * blockDim.y) {
    char* copy = scratch.of_copies + item / points * scratch.crews.bytes_per_copy;
    DrawnSample sample(job, buffers, Arena(copy, 0));
    Arena work(own, 0);
    Sweep<Real, double, NetworkSolver<Real>> sweep(job.plan, sample.drawer.values(), sample.rest, work);
    sweep.solver().prefer(Arena(near, 0), scratch.crews.conductors_on_chip);
    sweep.visit({static_cast<int>(item % points), 1}, RaiseOriginal{{scratch, item / points}, copy});
  }
}

template <class Real>
void give_crews(Pipeline& pipeline, const Plan& plan) {
  constexpr std::size_t kMostOnChip = 24 << 10;  // for part of the work, so that a multiprocessor holds a few crews
  constexpr std::size_t kBanks = 128;            // bytes
  const Network& network = plan.network;
  const Buffers none;
  const Job job{.plan = plan};
  DrawnSample sample(job, none, Arena());
  Arena work;
  const Sweep<Real, double, NetworkSolver<Real>> measured(plan, sample.drawer.values(), sample.rest, work);
  const auto crossing_bytes = [&](int conductors) {
    Arena arena;
    const CrossingWork<Real> reserved(arena, conductors, network.wave.amplitude.present());
    return arena.bytes_per_sample();
  };

  Crews& crews = pipeline.crews;
  crews.all_on_chip = work.bytes_per_sample() + 2 * kBanks <= kBlockSharedBytes;
  while (!crews.all_on_chip && crews.conductors_on_chip < network.most_conductors &&
         crossing_bytes(crews.conductors_on_chip + 1) <= kMostOnChip)
    ++crews.conductors_on_chip;
  const std::size_t on_chip = crews.all_on_chip ? work.bytes_per_sample() : crossing_bytes(crews.conductors_on_chip);
  const std::size_t padded = (on_chip + 2 * kBanks - 1) / kBanks * kBanks;
  crews.in_a_block = crews.all_on_chip ? static_cast<int>(std::min<std::size_t>(kBlockSharedBytes / padded, kWarp)) : 1;
  crews.members = static_cast<int>(std::bit_floor<unsigned>(kWarp / crews.in_a_block));
  crews.bytes_on_chip = padded - kBanks + crews.members * sizeof(Complex<Real>) % kBanks;  // other banks for each
  crews.bytes_per_copy = sample.rest.bytes_per_sample() - network.section_work / 2 * 2 * sizeof(Real);
  pipeline.bytes_per_thread = work.bytes_per_sample();
  pipeline.regroup = regroup_kernel<Real>;
  pipeline.visit = crew_kernel<Real>;
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET

void tailwire::kernels::cuda_device::add_crews(Pipeline& pipeline, const Job& job) {
  job.screen.kind == Screening::solver ? give_crews<Single>(pipeline, job.plan)
                                       : give_crews<double>(pipeline, job.plan);
}
