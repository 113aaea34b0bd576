// Something that runs jobs: the CPU, a GPU, or a wrapper around them.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "kernels/job.hpp"

namespace tailwire::kernels {

class Backend {
 public:
  virtual ~Backend() = default;

  virtual std::string name() const = 0;

  /// Runs the whole job or throws; the tally is never left with part of it.
  virtual void run(const Job& job, const Buffers& buffers) = 0;

  /// The value that would stand at `rank`, from 0, in descending order. There must be no NaN.
  virtual double nth_largest(std::span<const double> values, std::size_t rank);
  virtual std::vector<std::uint32_t> indices_at_least(std::span<const double> values, double level);
};

/// The Plan's cost in nanoseconds a sample on one core, guessed from its structure. It only sizes batches.
double rough_cost(const Plan& plan);

enum class InstructionSet { baseline, avx2, avx512 };

/// Those that this processor has, the widest last.
std::vector<InstructionSet> instruction_sets();
std::string name_of(InstructionSet set);
int core_count();

/// `threads` is an upper bound; 0 means all cores.
std::unique_ptr<Backend> make_cpu_backend(InstructionSet set, int threads);

struct GpuSurvey {
  std::vector<std::string> names;
  std::string why_none;
};

GpuSurvey survey_gpus();
std::unique_ptr<Backend> make_cuda_backend(int device);

}  // namespace tailwire::kernels
