// The CPU launcher: cuts a job into chunks and shares them among threads.
#include <oneapi/tbb/enumerable_thread_specific.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>

#include "kernels/backend.hpp"
#include "kernels/cpu/cpu_quota.hpp"
#include "kernels/cpu/vector_pass.hpp"

namespace tailwire::kernels {
namespace {

const VectorPass& pass_for([[maybe_unused]] InstructionSet set) {
#ifdef __x86_64__
  if (set == InstructionSet::avx512) return avx512_pass;
  if (set == InstructionSet::avx2) return avx2_pass;
#endif
  return baseline_pass;
}

struct alignas(64) CacheLine {
  unsigned char bytes[64];
};

class CpuBackend final : public Backend {
 public:
  CpuBackend(InstructionSet set, int threads)
      : set_(set), threads_(threads > 0 ? std::min(threads, core_count()) : core_count()), arena_(threads_) {}

  std::string name() const override {
    return "cpu (" + name_of(set_) + ", " + std::to_string(threads_) + (threads_ == 1 ? " thread)" : " threads)");
  }

  std::uint64_t full_batch(const Plan& /*plan*/) const override { return std::uint64_t{kAlignment} * threads_; }

  void run(const Job& job, const Buffers& buffers) override {
    constexpr double kChunkNanoseconds = 30e3;
    const double cost = job.solve ? rough_cost(job.plan) : 3.0 * job.plan.variables + 1;
    const auto chunk = kAlignment * static_cast<std::uint64_t>(1 + kChunkNanoseconds / (kAlignment * cost));
    const std::uint64_t chunks = (job.count + chunk - 1) / chunk;
    const VectorPass& pass = pass_for(set_);
    const std::size_t lines = pass.scratch_bytes(job) / sizeof(CacheLine) + 1;
    if (threads_ == 1 || chunks <= 1) return pass.run(job, buffers, 0, job.count, workspaces_.local().scratch(lines));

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
        pass.run(job, own, range.begin() * chunk, std::min(range.end() * chunk, job.count), workspace.scratch(lines));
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

  InstructionSet set_;
  int threads_;
  tbb::task_arena arena_;
  tbb::enumerable_thread_specific<Workspace> workspaces_;
};

}  // namespace

std::vector<InstructionSet> instruction_sets() {
  std::vector sets{InstructionSet::baseline};
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) sets.push_back(InstructionSet::avx2);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw")) {
    sets.push_back(InstructionSet::avx512);
  }
#endif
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
