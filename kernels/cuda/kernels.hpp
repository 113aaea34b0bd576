// The CUDA kernels, as their launcher sees them. They stand in several files, which compile side by side.
//
// A formula or a plain line has a thread of its own from its draw to its tally. A sample on a grid of frequencies goes
// through four launches instead: draw, store and record with a thread for each sample, and between the last two, visit
// with a thread, or a crew of them, for each sample and frequency. Any other network has no store, and one visit.
#pragma once

#include "kernels/job.hpp"

namespace tailwire::kernels::inline cuda_device {

inline constexpr int kWarp = 32;
inline constexpr int kBlockThreads = 128;
inline constexpr std::size_t kBlockSharedBytes = 48 << 10;  // on any GPU

/// How the visits of a wide harness are shared. Each crew then counts as a thread of the scratch memory.
struct Crews {
  int members = 0;     // 0 if there are none
  int in_a_block = 0;  // which is one warp
  bool all_on_chip = false;
  int conductors_on_chip = 0;  // otherwise, of the largest tube that is crossed there
  std::size_t bytes_on_chip = 0;
  std::size_t bytes_per_copy = 0;  // of a sample's memory, which `regroup` makes without the interleaving
};

/// Each is interleaved over the 32 threads, or the 32 samples, that would make a warp.
struct DeviceScratch {
  char* of_threads;  // null where that memory is the block's shared memory
  std::size_t bytes_per_thread;
  char* of_samples;
  std::size_t bytes_per_sample;
  unsigned tally_copies;
  char* of_copies;
  Crews crews;
};

using Kernel = void (*)(Job, Buffers, DeviceScratch);

/// The kernels of a job. Either `whole` is set, or the others are.
struct Pipeline {
  Kernel whole = nullptr;
  Kernel draw = nullptr, store = nullptr, regroup = nullptr, visit = nullptr, record = nullptr;
  std::size_t bytes_per_thread = 0, bytes_per_sample = 0;
  int visits = 1;  // of each sample
  Crews crews{};
};

/// Whether each point of its grid gets a thread.
TAILWIRE_INLINE bool is_swept(const Plan& plan) {
  constexpr int kFewestPoints = 4;
  return plan.band.spacing != Spacing::true_peak && plan.band.points >= kFewestPoints &&
         plan.network.reducer == Reducer::peak;
}

Pipeline sample_pipeline(const Job& job);
Pipeline network_pipeline(const Job& job);
Pipeline whole_screen_pipeline(const Job& job);
Pipeline double_sweep_pipeline(const Job& job);
Pipeline single_sweep_pipeline(const Job& job);

/// Sets `draw` and `record`.
void add_sweep_ends(Pipeline& pipeline);

/// Hands the visits of a network's sweep to crews.
void add_crews(Pipeline& pipeline, const Job& job);

}  // namespace tailwire::kernels::inline cuda_device
