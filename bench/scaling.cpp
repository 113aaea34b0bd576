// The cost of a sample on one core: on each path through the kernels, and as each size grows.
#include <sys/resource.h>

#include "bench/workloads.hpp"
#include "tailwire/tailwire.hpp"

namespace tailwire::bench {
namespace {

using eigen_loops::Bundle;

void per_sample(benchmark::State& state, const Study& study) {
  Workload workload(study);
  std::vector<double> times;
  while (state.KeepRunning()) times.push_back(workload.time());
  state.counters["sample_ns"] = median(times);
}

void path(benchmark::State& state, const char* name, const std::vector<std::string>& settings) {
  per_sample(state, example(name, settings));
}
BENCHMARK_CAPTURE(path, pair_on_grid, "crosstalk", {})->Iterations(9);
BENCHMARK_CAPTURE(path, pair_true_peak, "crosstalk-peak", {})->Iterations(9);
BENCHMARK_CAPTURE(path, reactive_on_grid, "crosstalk", {"line.wires.victim.far.inductance=20nH"})->Iterations(9);
BENCHMARK_CAPTURE(path, reactive_true_peak, "crosstalk-peak", {"line.wires.victim.far.inductance=20nH"})->Iterations(9);
BENCHMARK_CAPTURE(path, skin_effect_on_grid, "crosstalk", {"line.wires.victim.conductivity=5.8e7"})->Iterations(9);
BENCHMARK_CAPTURE(path, plane_wave, "illuminated-wire", {})->Iterations(9);
BENCHMARK_CAPTURE(path, given_matrices, "board", {})->Iterations(9);

void samples(benchmark::State& state) {
  const Study study = example("crosstalk");
  while (state.KeepRunning()) {
    const Result result = monte_carlo(study, {.samples = state.range(0)}, {.backend = Backend::cpu, .threads = 1});
    state.counters["sample_ns"] = 1e9 * result.seconds / static_cast<double>(result.evaluations);
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  state.counters["peak_megabytes"] = static_cast<double>(usage.ru_maxrss) / 1024;
}
BENCHMARK(samples)->RangeMultiplier(10)->Range(1'000'000, 1'000'000'000)->Iterations(1);

void frequencies(benchmark::State& state) {
  per_sample(state, bundle(8, Bundle::resistors, {fmt::format("frequency.points={}", state.range(0))}));
}
BENCHMARK(frequencies)->RangeMultiplier(10)->Range(10, 10'000)->Iterations(9);

void wires(benchmark::State& state, Bundle kind) { per_sample(state, bundle(static_cast<int>(state.range(0)), kind)); }
BENCHMARK_CAPTURE(wires, resistors, Bundle::resistors)->RangeMultiplier(2)->Range(2, 32)->Iterations(5);
BENCHMARK_CAPTURE(wires, rlc_and_loss, Bundle::reactive)->RangeMultiplier(2)->Range(2, 32)->Iterations(5);

void variables(benchmark::State& state) {
  std::string text = "[variables]\n";
  std::string sum = "0";
  for (int k = 0; k < state.range(0); ++k) {
    text += fmt::format("x{} = {{ distribution = 'normal', mean = 0, std = 1 }}\n", k);
    sum += fmt::format(" + x{}", k);
  }
  per_sample(state, Study::parse(text + "[response]\nformula = '" + sum + "'\n[failure]\nabove = 100\n"));
}
BENCHMARK(variables)->Arg(2)->Arg(20)->Arg(200)->Iterations(9);

}  // namespace
}  // namespace tailwire::bench
