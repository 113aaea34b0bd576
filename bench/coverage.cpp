// How often each sampling method's 95 % interval holds the truth: tailwire_coverage [SEEDS [PROBLEM]].
#include <algorithm>
#include <atomic>
#include <future>
#include <thread>

#include "bench/problems.hpp"

namespace tailwire::bench {
namespace {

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
  std::vector<std::future<void>> workers(std::max(1U, std::thread::hardware_concurrency()));
  for (auto& worker : workers) worker = std::async(std::launch::async, work);
  for (auto& worker : workers) worker.get();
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

}  // namespace
}  // namespace tailwire::bench

int main(int argc, char** argv) {
  using namespace tailwire;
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
