// Something that runs jobs: the CPU, a GPU, or a wrapper around them.
#pragma once

#include <functional>
#include <memory>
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

  /// The fewest samples that keep all of the hardware busy.
  virtual std::uint64_t full_batch(const Plan& plan) const = 0;

  /// A hint that about so many more samples will follow the next job.
  virtual void announce(double /*samples*/) {}

  /// What the user should know of how the work was done.
  virtual std::vector<std::string> warnings() const { return {}; }
};

/// The Plan's cost in nanoseconds a sample on one core, guessed from its structure. It only sizes batches.
double rough_cost(const Plan& plan);

/// Whether a CPU gives each sample a whole vector, with a frequency in each lane. No result then depends on which
/// samples are solved together.
bool takes_a_team(const Plan& plan);

/// Small tubes are screened faster with a sample in each lane, where no lane waits for a higher frequency.
bool screens_as_a_team(const Plan& plan);

enum class InstructionSet { baseline, avx2, avx512 };

/// Those that this processor has, the widest last.
std::vector<InstructionSet> instruction_sets();
std::string name_of(InstructionSet set);

/// Those that this process may use: its affinity mask, within any container's quota.
int core_count();

/// Calls `task` with each number below `count`, on at most so many threads. The caller's own thread asks `go_on`
/// between its tasks, with the share that is done. Returns false if that stopped the work.
bool for_each_on_threads(int count, int threads, const std::function<void(int)>& task,
                         const std::function<bool(double)>& go_on);

/// `threads` is an upper bound; 0 means all cores.
std::unique_ptr<Backend> make_cpu_backend(InstructionSet set, int threads);

struct GpuSurvey {
  std::vector<std::string> names;
  std::string why_none;
  bool unusable = false;  // there is a driver, and it cannot be used
};

/// This starts the driver, which can take seconds, and leaves CUDA unusable in a forked child.
GpuSurvey survey_gpus();
std::unique_ptr<Backend> make_cuda_backend(int device);

}  // namespace tailwire::kernels
