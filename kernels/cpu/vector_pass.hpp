// The pass over a job's samples, as compiled for one instruction set.
#pragma once

#include "kernels/job.hpp"

namespace tailwire::kernels {

struct VectorPass {
  std::size_t (*scratch_bytes)(const Job& job);

  /// Runs the samples from `begin` to `end`, counted from the job's first. The scratch memory is aligned to 64 bytes.
  void (*run)(const Job& job, const Buffers& buffers, std::uint64_t begin, std::uint64_t end, void* scratch);
};

// Data, not functions: nothing compiled for an instruction set runs before the processor is known to have it.
extern const VectorPass baseline_pass, avx2_pass, avx512_pass;

}  // namespace tailwire::kernels
