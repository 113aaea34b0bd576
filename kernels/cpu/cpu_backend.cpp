// The CPU launcher: cuts a job into chunks and shares them among threads.
#include <oneapi/tbb/enumerable_thread_specific.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>

#include "kernels/backend.hpp"
#include "kernels/cpu/cpu_quota.hpp"
#include "kernels/cpu/vector_pass.hpp"
#include "tailwire/error.hpp"

namespace tailwire::kernels {
namespace {

struct Target {
  InstructionSet set;
  VectorPass exact, screen;
  bool supported;
};

/// Those that the program was built with, the widest last.
std::vector<Target> built_targets() {
  return {
#ifdef TAILWIRE_HAS_baseline
      {InstructionSet::baseline, baseline_pass, baseline_screen, true},
#endif
#ifdef TAILWIRE_HAS_avx2
      {InstructionSet::avx2, avx2_pass, avx2_screen, __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")},
#endif
#ifdef TAILWIRE_HAS_avx512
      {InstructionSet::avx512, avx512_pass, avx512_screen,
       __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512dq") &&
           __builtin_cpu_supports("avx512bw")},
#endif
  };
}

Target target_for(InstructionSet set) {
  for (const Target& target : built_targets()) {
    if (target.set == set && target.supported) return target;
  }
  throw BackendError("this program or this processor lacks the instruction set " + name_of(set));
}

struct alignas(64) CacheLine {
  unsigned char bytes[64];
};

class CpuBackend final : public Backend {
 public:
  CpuBackend(InstructionSet set, int threads)
      : target_(target_for(set)),
        threads_(threads > 0 ? std::min(threads, core_count()) : core_count()),
        arena_(threads_) {}

  std::string name() const override {
    return "cpu (" + name_of(target_.set) + ", " + std::to_string(threads_) +
           (threads_ == 1 ? " thread)" : " threads)");
  }

  std::uint64_t full_batch(const Plan& /*plan*/) const override { return std::uint64_t{kAlignment} * threads_; }

  void run(const Job& job, const Buffers& buffers) override {
    assert(job.count <= kLargestJob && (job.source != Source::sobol || job.first % kAlignment == 0));
    constexpr double kChunkNanoseconds = 30e3;
    const double cost = job.solve ? rough_cost(job.plan) : 3.0 * job.plan.variables + 1;
    const int vector = job.screen.kind == Screening::whole ? 4 * kAlignment : kAlignment;
    const auto chunk = vector * static_cast<std::uint64_t>(1 + kChunkNanoseconds / (vector * cost));
    const std::uint64_t chunks = (job.count + chunk - 1) / chunk;
    const VectorPass pass = job.screen.kind == Screening::none ? target_.exact : target_.screen;
    const std::size_t lines = pass({job, buffers, 0, 0, nullptr}) / sizeof(CacheLine) + 1;
    if (threads_ == 1 || chunks <= 1) {
      pass({job, buffers, 0, job.count, workspaces_.local().scratch(lines)});
      return;
    }

    for (Workspace& workspace : workspaces_) workspace.tally.clear();
    arena_.execute([&] {
      tbb::parallel_for(tbb::blocked_range<std::uint64_t>(0, chunks), [&](const auto& range) {
        Workspace& workspace = workspaces_.local();
        Buffers own = buffers;
        if (buffers.tally != nullptr) {
          // With a spare cache line, so that no two threads' counts share one.
          workspace.tally.resize(tally_layout(job).words() + sizeof(CacheLine) / sizeof(std::uint64_t));
          own.tally = workspace.tally.data();
        }
        pass({job, own, range.begin() * chunk, std::min(range.end() * chunk, job.count), workspace.scratch(lines)});
      });
    });
    for (const Workspace& workspace : workspaces_) {
      if (workspace.tally.empty()) continue;
      for (int word = 0; word < tally_layout(job).words(); ++word) buffers.tally[word] += workspace.tally[word];
    }
  }

 private:
  struct Workspace {
    std::vector<CacheLine> memory;
    std::vector<std::uint64_t> tally;

    void* scratch(std::size_t lines) {
      if (memory.size() < lines) memory.resize(lines);
      return memory.data();
    }
  };

  Target target_;
  int threads_;
  tbb::task_arena arena_;
  tbb::enumerable_thread_specific<Workspace> workspaces_;
};

}  // namespace

std::vector<InstructionSet> instruction_sets() {
  std::vector<InstructionSet> sets;
  for (const Target& target : built_targets()) {
    if (target.supported) sets.push_back(target.set);
  }
  if (sets.empty())
    throw BackendError(
        "this program was built for another processor alone; build it here, or with -DTAILWIRE_NATIVE=OFF");
  return sets;
}

std::string name_of(InstructionSet set) {
  return set == InstructionSet::avx512 ? "avx512" : set == InstructionSet::avx2 ? "avx2" : "baseline";
}

int core_count() {
  const int allowed = tbb::info::default_concurrency();
  return std::min(allowed, cpu_quota("/proc/self/cgroup", "/sys/fs/cgroup").value_or(allowed));
}

std::unique_ptr<Backend> make_cpu_backend(InstructionSet set, int threads) {
  return std::make_unique<CpuBackend>(set, threads);
}

}  // namespace tailwire::kernels
