// The passes over a job's samples, as compiled for one instruction set.
#pragma once

#include <memory>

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

/// A cable whose program has run.
struct LoneCable {
  const Plan& plan;
  const double* slots;
  void* scratch;
};

struct ProbeReading {
  double real, imaginary, limit;
};

struct SectionTask {
  const Domain& domain;
  Table<Conductor> wires;
  double height;
  double* solution;
};

/// The work in which the lanes of a vector share one cable. Each treats its scratch memory as a VectorPass does.
struct TeamKernels {
  VectorPass pass;
  std::size_t (*read_probes)(const LoneCable& cable, Table<double> frequencies, ProbeReading* by_frequency_and_limit);
  std::size_t (*read_waveforms)(const LoneCable& cable, double* by_limit_and_time, double* norms);
  std::size_t (*solve_section)(const LoneCable& cable, const SectionTask& task);
};

/// Those of this processor's widest instruction set.
const TeamKernels& widest_team();

/// Memory for a pass, whose pages take no room until they are used.
class Scratch {
 public:
  void* at_least(std::size_t bytes);

 private:
  struct alignas(64) CacheLine {
    unsigned char bytes[64];
  };
  std::unique_ptr<CacheLine[]> lines_;
  std::size_t size_ = 0;
};

// Data, not functions: nothing compiled for an instruction set runs before the processor is known to have it.
extern const VectorPass baseline_pass, avx2_pass, avx512_pass;
extern const VectorPass baseline_screen, avx2_screen, avx512_screen;
extern const TeamKernels baseline_team, avx2_team, avx512_team;

}  // namespace tailwire::kernels
