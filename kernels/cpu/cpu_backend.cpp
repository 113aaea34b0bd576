// The CPU launcher: cuts a job into chunks and shares them among threads.
#include <oneapi/tbb/enumerable_thread_specific.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <future>

#include "kernels/backend.hpp"
#include "kernels/cpu/cpu_quota.hpp"
#include "kernels/cpu/vector_pass.hpp"
#include "tailwire/error.hpp"

namespace tailwire::kernels {
namespace {

struct Target {
  InstructionSet set;
  VectorPass exact, screen;
  const TeamKernels* team;
  bool supported;
};

/// Those that the program was built with, the widest last.
std::vector<Target> built_targets() {
  return {
#ifdef TAILWIRE_HAS_baseline
      {InstructionSet::baseline, baseline_pass, baseline_screen, &baseline_team, true},
#endif
#ifdef TAILWIRE_HAS_avx2
      {InstructionSet::avx2, avx2_pass, avx2_screen, &avx2_team,
       __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")},
#endif
#ifdef TAILWIRE_HAS_avx512
      {InstructionSet::avx512, avx512_pass, avx512_screen, &avx512_team,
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

int threads_within(int most) { return most > 0 ? std::min(most, core_count()) : core_count(); }

class CpuBackend final : public Backend {
 public:
  CpuBackend(InstructionSet set, int threads)
      : target_(target_for(set)), threads_(threads_within(threads)), arena_(threads_) {}

  std::string name() const override {
    return "cpu (" + name_of(target_.set) + ", " + std::to_string(threads_) +
           (threads_ == 1 ? " thread)" : " threads)");
  }

  std::uint64_t full_batch(const Plan& plan) const override {
    return std::uint64_t{1} * (takes_a_team(plan) ? 1 : kAlignment) * threads_;
  }

  void run(const Job& job, const Buffers& buffers) override {
    assert(job.count <= kLargestJob && (job.source != Source::sobol || job.first % kAlignment == 0));
    constexpr double kChunkNanoseconds = 30e3;
    const double cost = job.solve ? rough_cost(job.plan) : 3.0 * job.plan.variables + 1;
    const bool by_team =
        job.solve && (job.screen.kind == Screening::none ? takes_a_team(job.plan) : screens_as_a_team(job.plan));
    const int vector = by_team ? 1 : job.screen.kind == Screening::whole ? 4 * kAlignment : kAlignment;
    const auto chunk = vector * static_cast<std::uint64_t>(1 + kChunkNanoseconds / (vector * cost));
    const std::uint64_t chunks = (job.count + chunk - 1) / chunk;
    const VectorPass pass = by_team                              ? target_.team->pass
                            : job.screen.kind == Screening::none ? target_.exact
                                                                 : target_.screen;
    const std::size_t bytes = pass({job, buffers, 0, 0, nullptr});
    if (threads_ == 1 || chunks <= 1) {
      pass({job, buffers, 0, job.count, workspaces_.local().scratch.at_least(bytes)});
      return;
    }

    for (Workspace& workspace : workspaces_) workspace.tally.clear();
    share_out(chunks, [&](std::uint64_t first, std::uint64_t end) {
      Workspace& workspace = workspaces_.local();
      Buffers own = buffers;
      if (buffers.tally != nullptr) {
        // With a spare cache line, so that no two threads' counts share one.
        workspace.tally.resize(tally_layout(job).words() + 64 / sizeof(std::uint64_t));
        own.tally = workspace.tally.data();
      }
      pass({job, own, first * chunk, std::min(end * chunk, job.count), workspace.scratch.at_least(bytes)});
    });
    for (const Workspace& workspace : workspaces_) {
      if (workspace.tally.empty()) continue;
      for (int word = 0; word < tally_layout(job).words(); ++word) buffers.tally[word] += workspace.tally[word];
    }
  }

 private:
  template <class Work>
  void share_out(std::uint64_t chunks, const Work& work) {
#ifdef __SANITIZE_THREAD__  // which cannot see how oneTBB's library synchronises its threads
    for_each_on_threads(
        static_cast<int>(chunks), threads_, [&](int k) { work(k, k + 1); }, [](double) { return true; });
#else
    arena_.execute([&] {
      tbb::parallel_for(tbb::blocked_range<std::uint64_t>(0, chunks),
                        [&](const auto& range) { work(range.begin(), range.end()); });
    });
#endif
  }

  struct Workspace {
    Scratch scratch;
    std::vector<std::uint64_t> tally;
  };

  Target target_;
  int threads_;
  tbb::task_arena arena_;
  tbb::enumerable_thread_specific<Workspace> workspaces_;
};

}  // namespace

void* Scratch::at_least(std::size_t bytes) {
  if (lines_ == nullptr || size_ < bytes) {
    lines_ = std::make_unique_for_overwrite<CacheLine[]>(bytes / sizeof(CacheLine) + 1);
    size_ = bytes;
  }
  return lines_.get();
}

const TeamKernels& widest_team() { return *target_for(instruction_sets().back()).team; }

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

bool for_each_on_threads(int count, int threads, const std::function<void(int)>& task,
                         const std::function<bool(double)>& go_on) {
  std::atomic<int> next = 0;
  std::atomic<bool> stopped = false;
  const auto work = [&](bool asks) {
    for (int k = next++; k < count && !stopped; k = next++) {
      if (asks && !go_on(static_cast<double>(k) / count)) stopped = true;
      if (!stopped) task(k);
    }
  };
  // Threads of their own, since a forked child has lost those of a pool.
  std::vector<std::future<void>> helpers;
  while (std::ssize(helpers) + 1 < std::min(count, threads_within(threads)))
    helpers.push_back(std::async(std::launch::async, work, false));
  work(true);
  for (std::future<void>& helper : helpers) helper.get();
  return !stopped;
}

std::unique_ptr<Backend> make_cpu_backend(InstructionSet set, int threads) {
  return std::make_unique<CpuBackend>(set, threads);
}

}  // namespace tailwire::kernels
