// The passes over a job's samples, as compiled for one instruction set.
#pragma once

#include "kernels/job.hpp"

namespace tailwire::kernels {

/// The samples from `begin` to `end`, counted from the job's first. The scratch memory is aligned to 64 bytes.
struct SampleRange {
  const Job& job;
  const Buffers& buffers;
  std::uint64_t begin, end;
  void* scratch;
};

/// Returns the bytes of scratch memory that it takes. Given none, it only measures them.
using VectorPass = std::size_t (*)(const SampleRange& range);

// Data, not functions: nothing compiled for an instruction set runs before the processor is known to have it.
extern const VectorPass baseline_pass, avx2_pass, avx512_pass;
extern const VectorPass baseline_screen, avx2_screen, avx512_screen;

}  // namespace tailwire::kernels
