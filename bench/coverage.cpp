// How often each sampling method's 95 % interval holds the truth: tailwire_coverage [SEEDS [PROBLEM]].
// The same for `auto` on generated problems with many regions: tailwire_coverage regions [RUNS [FIRST_SEED]].
#include <algorithm>
#include <atomic>
#include <future>
#include <mutex>
#include <thread>

#include "bench/many_regions.hpp"
#include "bench/problems.hpp"

namespace tailwire::bench {
namespace {

void on_all_cores(const std::function<void()>& work) {
  std::vector<std::future<void>> workers(std::max(1U, std::thread::hardware_concurrency()));
  for (auto& worker : workers) worker = std::async(std::launch::async, work);
  for (auto& worker : workers) worker.get();
}

/// The share of all runs that hold the truth, or "–" if the method itself distrusts most of them.
std::string coverage(const Study& study, double truth, const Method& method, int seeds) {
  std::atomic<int> next = 0;
  std::atomic<int> held = 0;
  std::atomic<int> distrusted = 0;
  const auto work = [&] {
    for (int seed = ++next; seed <= seeds && 2 * distrusted < seeds; seed = ++next) {
      const Result result = run(study, method, {.threads = 1, .seed = static_cast<std::uint64_t>(seed)});
      held += result.interval.low <= truth && truth <= result.interval.high ? 1 : 0;
      distrusted += result.ok() ? 0 : 1;
    }
  };
  on_all_cores(work);
  return 2 * distrusted >= seeds ? "–" : fmt::format("{:.1f}", 100.0 * held / seeds);
}

void print_row(const std::string& name, const Study& study, double truth, int seeds) {
  const auto plain = static_cast<std::uint64_t>(std::clamp(50 / truth, 1e4, 1e6));
  fmt::print("| {} | {:.3g} |", name, truth);
  for (const Method& method :
       std::vector<Method>{Auto{.cov = 0.03}, MonteCarlo{.samples = plain}, QuasiMonteCarlo{.samples = plain},
                           ImportanceSampling{.cov = 0.03}, Subset{.samples_per_level = 10'000}}) {
    fmt::print(" {} |", coverage(study, truth, method, seeds));
  }
  fmt::print("\n");
  std::fflush(stdout);
}

struct Score {
  int runs = 0, ok = 0, held = 0, far_off = 0, by_subset = 0;
  double seconds = 0;

  void add(const Result& result, double truth) {
    ++runs;
    ok += result.ok() ? 1 : 0;
    held += result.interval.low <= truth && truth <= result.interval.high ? 1 : 0;
    far_off += result.ok() && std::abs(std::log2(result.probability / truth)) >= 1 ? 1 : 0;
    by_subset += !result.notes.empty() && result.notes[0].ends_with("subset simulation was used") ? 1 : 0;
    seconds += result.seconds;
  }
};

/// Each problem is new, and its seed is the run's too. Runs that are distrusted or far out go to standard error.
void print_regions(int runs, int first_seed) {
  std::atomic<int> next = first_seed;
  std::mutex lock;
  std::map<std::string, Score> scores;
  on_all_cores([&] {
    for (int seed = next++; seed < first_seed + runs; seed = next++) {
      const GeneratedProblem problem = RegionGenerator(seed).make();
      const Result result = run(Study::parse(problem.text), Auto{.cov = 0.05, .max_time = 3600},
                                {.threads = 1, .seed = static_cast<std::uint64_t>(seed)});
      const std::scoped_lock held(lock);
      for (const std::string& row : {problem.kind, std::string("all")}) scores[row].add(result, problem.probability);
      if (result.ok() && std::abs(result.probability / problem.probability - 1) < 3 * result.cov) continue;
      fmt::print(stderr, "seed {}, {}: {:.3g} ± {:.1f} % for {:.3g}, {}\n", seed, problem.kind, result.probability,
                 100 * result.cov, problem.probability, to_string(result.status));
    }
  });
  fmt::print(
      "| problems | runs | `ok`, % | interval holds, % | `ok` and off by 2 | by subset simulation, % | mean time, s |\n"
      "| --- | --- | --- | --- | --- | --- | --- |\n");
  for (const auto& [kind, s] : scores) {
    fmt::print("| {} | {} | {:.1f} | {:.1f} | {} | {:.0f} | {:.2f} |\n", kind, s.runs, 100.0 * s.ok / s.runs,
               100.0 * s.held / s.runs, s.far_off, 100.0 * s.by_subset / s.runs, s.seconds / s.runs);
  }
}

}  // namespace
}  // namespace tailwire::bench

int main(int argc, char** argv) {
  using namespace tailwire;
  if (argc > 1 && argv[1] == std::string("regions")) {
    constexpr int kFirstUntunedSeed = 100'000;  // the method's constants were chosen on seeds below 1000
    bench::print_regions(argc > 2 ? std::stoi(argv[2]) : 1000, argc > 3 ? std::stoi(argv[3]) : kFirstUntunedSeed);
    return 0;
  }
  const int seeds = argc > 1 ? std::stoi(argv[1]) : 200;
  const auto wanted = [&](const std::string& name) { return argc < 3 || name == argv[2]; };
  fmt::print(
      "| problem | probability | auto | mc | qmc | is | subset |\n| --- | --- | --- | --- | --- | --- | --- |\n");
  if (wanted("illuminated"))
    bench::print_row("illuminated wire", Study::load(TAILWIRE_EXAMPLES "illuminated-wire.toml"), 5.69e-5, seeds);
  for (const bench::PublicProblem& problem : bench::public_problems()) {
    if (wanted(problem.name)) bench::print_row(problem.name, problem.study(), problem.probability, seeds);
  }
}
