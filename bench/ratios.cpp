// Speed as ratios within one run: against Eigen, across cores, and across thresholds.
#include <random>

#include "bench/workloads.hpp"
#include "tailwire/tailwire.hpp"

namespace tailwire::bench {
namespace {

using eigen_loops::Bundle;
using kernels::InstructionSet;

constexpr int kRounds = 15;

/// The argument is an instruction set. The loop must first give the same responses.
template <class Loop>
void against_eigen(benchmark::State& state, const Study& study, std::size_t count, const Loop& loop,
                   bool every_point = false) {
  const auto set = static_cast<InstructionSet>(state.range(0));
  if (set > kernels::instruction_sets().back()) return state.SkipWithError("this processor lacks the instruction set");
  state.SetLabel(name_of(set));
  const Samples samples = sample(study, count);
  const auto response = [&](std::size_t i) { return loop(&samples.points[i * samples.variables.size()]); };
  for (std::size_t i = 0; i < count; ++i) {
    if (!(std::abs(response(i) / samples.response[i] - 1) < 1e-7))
      return state.SkipWithError("the Eigen loop gives another response");
  }
  const auto time_loop = [&] {
    const Stopwatch watch;
    for (std::size_t i = 0; i < count; ++i) benchmark::DoNotOptimize(response(i));
    return 1e9 * watch.seconds() / static_cast<double>(count);
  };
  Workload own(study, 1, set);
  if (every_point) own.plan.solver = kernels::Solver::pair_every_point;
  compare(state, "eigen", time_loop, "tailwire", [&] { return own.time(); });
}

void crosstalk(benchmark::State& state, bool every_point) {
  against_eigen(state, example("crosstalk"), 4000, eigen_loops::crosstalk, every_point);
}
BENCHMARK_CAPTURE(crosstalk, closed_form_peak, false)->DenseRange(0, 2)->Iterations(kRounds);
BENCHMARK_CAPTURE(crosstalk, every_point, true)->DenseRange(0, 2)->Iterations(kRounds);

void eight_wires(benchmark::State& state, Bundle kind) {
  against_eigen(state, bundle(8, kind), kind == Bundle::skin_effect ? 3 : 60,
                [&](const double* x) { return eigen_loops::bundle(x, kind); });
}
BENCHMARK_CAPTURE(eight_wires, resistors, Bundle::resistors)->DenseRange(1, 2)->Iterations(kRounds);
BENCHMARK_CAPTURE(eight_wires, rlc_and_loss, Bundle::reactive)->DenseRange(1, 2)->Iterations(kRounds);
BENCHMARK_CAPTURE(eight_wires, rlc_and_skin_effect, Bundle::skin_effect)->DenseRange(1, 2)->Iterations(kRounds);

/// Only the assembly (22 N²) and the elimination (8 (N³ − N) / 3) of each frequency are counted, so this is a floor.
void share_of_peak_arithmetic(benchmark::State& state) {
  constexpr double kOperations = 201 * (22 * 64 + 8 * 168);
  Workload eight(bundle(8, Bundle::reactive));
  const auto peak = [] {
    const Stopwatch watch;
    const double operations = eigen_loops::peak_arithmetic();
    return 1e9 * watch.seconds() / operations;
  };
  compare(state, "peak_operation", peak, "solver_operation", [&] { return eight.time() / kOperations; });
}
BENCHMARK(share_of_peak_arithmetic)->Iterations(kRounds);

void two_cores(benchmark::State& state) {
  Workload one(example("crosstalk"), 1);
  Workload two(example("crosstalk"), 2);
  compare(
      state, "one", [&] { return one.time(2'000'000); }, "two", [&] { return two.time(2'000'000); });
}
BENCHMARK(two_cores)->Iterations(kRounds);

/// Through the public interface, so with the intervals and the results.
void thousand_thresholds(benchmark::State& state) {
  constexpr double kSamples = 1e7;
  const Study study = example("crosstalk");
  const auto time = [&](const std::vector<double>& thresholds) {
    const Stopwatch watch;
    benchmark::DoNotOptimize(
        sweep(study, thresholds, MonteCarlo{.samples = kSamples}, {.backend = Backend::cpu, .threads = 1}));
    return 1e9 * watch.seconds() / kSamples;
  };
  const std::vector<double> many = parse_levels("30mA:79.95mA:0.05mA", study);
  compare(
      state, "thousand", [&] { return time(many); }, "one", [&] { return time({0.07}); });
}
BENCHMARK(thousand_thresholds)->Iterations(9);

void fit_of_100_stepped_results(benchmark::State& state) {
  std::mt19937_64 random(1);
  std::weibull_distribution<double> distribution(4, 80);
  TestData data;
  for (int unit = 0; unit < 100; ++unit) {
    const double level = distribution(random);
    data.results.push_back({level - 1, level + 1});
  }
  while (state.KeepRunning()) benchmark::DoNotOptimize(fit(data));
}
BENCHMARK(fit_of_100_stepped_results)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace tailwire::bench
