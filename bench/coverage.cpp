// How often each sampling method's 95 % interval holds the truth: tailwire_coverage [SEEDS [PROBLEM]].
// The same for `auto` on generated problems: tailwire_coverage regions|costly-regions|harnesses [RUNS [FIRST_SEED]].
// In the last two, solves are declared to take 1 ms, so that `auto` tries a surrogate.
#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <future>
#include <mutex>
#include <thread>

#include "bench/many_regions.hpp"
#include "bench/problems.hpp"
#include "bench/random_harnesses.hpp"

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

/// A study with its probability, which has a CoV where it is from Monte Carlo.
struct Case {
  std::string kind;
  Study study;
  double truth;
  double cov = 0;
};

Case region_case(int seed) {
  const GeneratedProblem problem = RegionGenerator(seed).make();
  return {problem.kind, Study::parse(problem.text), problem.probability};
}

/// Its threshold is the third level of a small subset simulation, which about one draw in 1000 exceeds.
Case harness_case(int seed) {
  HarnessGenerator generator(seed);
  const Study study = Study::parse(generator.study());
  const Execution apart{.threads = 1, .seed = (std::uint64_t{1} << 40U) + seed};
  const Result pilot = run(study.with_threshold(1e6), Subset{.samples_per_level = 2000, .max_levels = 4}, apart);
  const Study rare = study.with_threshold(pilot.levels.at(2).threshold);
  const Result reference = run(rare, MonteCarlo{.cov = 0.035, .max_time = 3600}, apart);
  return {generator.kind(), rare, reference.probability, reference.cov};
}

struct Score {
  int runs = 0, ok = 0, held = 0, far_off = 0, by_subset = 0, steered = 0, steered_held = 0;
  double seconds = 0;
  std::vector<std::uint64_t> solves;

  /// The reference's own error widens the interval, in squares.
  void add(const Result& result, const Case& known) {
    const double end = known.truth > result.probability ? result.interval.high : result.interval.low;
    const bool holds = std::abs(known.truth - result.probability) <=
                       std::hypot(end - result.probability, 1.96 * known.cov * known.truth);
    const std::string note = result.notes.empty() ? "" : result.notes[0];
    ++runs;
    ok += result.ok() ? 1 : 0;
    held += holds ? 1 : 0;
    far_off += result.ok() && std::abs(std::log2(result.probability / known.truth)) >= 1 ? 1 : 0;
    by_subset += note.ends_with("subset simulation was used") ? 1 : 0;
    steered += note.starts_with("a surrogate that") ? 1 : 0;
    steered_held += note.starts_with("a surrogate that") && holds ? 1 : 0;
    seconds += result.seconds;
    solves.insert(std::ranges::upper_bound(solves, result.evaluations), result.evaluations);
  }
};

/// Each problem is new, and its seed is the run's too. Each run goes to standard error.
void print_generated(const std::function<Case(int)>& make, std::optional<double> solve_time, int runs, int first_seed) {
  std::atomic<int> next = first_seed;
  std::mutex lock;
  std::map<std::string, Score> scores;
  on_all_cores([&] {
    for (int seed = next++; seed < first_seed + runs; seed = next++) {
      const Case known = make(seed);
      const Result result = run(known.study, Auto{.cov = 0.05, .max_time = 3600, .solve_time = solve_time},
                                {.threads = 1, .seed = static_cast<std::uint64_t>(seed)});
      const std::scoped_lock held(lock);
      for (const std::string& row : {known.kind, std::string("all")}) scores[row].add(result, known);
      fmt::print(stderr, "seed {}, {}: {:.4g} ({:.4g} to {:.4g}) for {:.4g} ± {:.1f} %, {}, {} solves, {:.1f} s; {}\n",
                 seed, known.kind, result.probability, result.interval.low, result.interval.high, known.truth,
                 100 * known.cov, to_string(result.status), result.evaluations, result.seconds,
                 fmt::join(result.notes, "; "));
    }
  });
  fmt::print(
      "| problems | runs | `ok`, % | interval holds, % | `ok` and off by 2 | by subset simulation | by a surrogate | "
      "of those, "
      "hold | median solves | mean time, s |\n| --- | --- | --- | --- | --- | --- | --- | --- | --- | --- |\n");
  for (const auto& [kind, s] : scores) {
    fmt::print("| {} | {} | {:.1f} | {:.1f} | {} | {} | {} | {} | {} | {:.2f} |\n", kind, s.runs, 100.0 * s.ok / s.runs,
               100.0 * s.held / s.runs, s.far_off, s.by_subset, s.steered, s.steered_held,
               s.solves[s.solves.size() / 2], s.seconds / s.runs);
  }
}

}  // namespace
}  // namespace tailwire::bench

int main(int argc, char** argv) {
  using namespace tailwire;
  if (const std::string kind = argc > 1 ? argv[1] : ""; kind.ends_with("regions") || kind == "harnesses") {
    constexpr int kFirstUntunedSeed = 100'000;  // the methods' constants were chosen on seeds below 1000
    const bool harnesses = kind == "harnesses";
    bench::print_generated(harnesses ? bench::harness_case : bench::region_case,
                           kind == "regions" ? std::nullopt : std::optional(1e-3),
                           argc > 2    ? std::stoi(argv[2])
                           : harnesses ? 200
                                       : 1000,
                           argc > 3 ? std::stoi(argv[3]) : kFirstUntunedSeed);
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
