// The studies that the benchmarks run, and the way they are timed.
#pragma once

#include <benchmark/benchmark.h>

#include "bench/eigen_loops.hpp"
#include "bench/example.hpp"
#include "host/api/ask.hpp"
#include "host/study/program.hpp"

namespace tailwire::bench {

/// Wires 5 mm apart, each with a random height and two random resistors.
inline Study bundle(int wires, eigen_loops::Bundle kind, const std::vector<std::string>& settings = {}) {
  using eigen_loops::Bundle;
  const bool reactive = kind != Bundle::resistors;
  std::string variables = "[variables]\nlength = { distribution = 'uniform', min = 2.5, max = 3.5 }\n";
  std::string line = std::string("[line]\nlength = 'length'\n") +
                     (kind == Bundle::reactive ? "attenuation = 0.002\nloss_tangent = 0.01\n" : "");
  for (int k = 0; k < wires; ++k) {
    variables += fmt::format(
        "h{0} = {{ distribution = 'uniform', min = 0.015, max = 0.025 }}\n"
        "Rn{0} = {{ distribution = 'uniform', min = 10, max = 100 }}\n"
        "Rf{0} = {{ distribution = 'uniform', min = 100, max = 1000 }}\n",
        k);
    line += fmt::format(
        "[[line.wires]]\nname = 'w{0}'\noffset = {1}\nheight = 'h{0}'\ndiameter = 0.001\n{2}"
        "near = {{ resistance = 'Rn{0}'{3}{4} }}\nfar = {{ resistance = 'Rf{0}'{5} }}\n",
        k, 5e-3 * k, kind == Bundle::skin_effect ? "conductivity = 5.8e7\n" : "", k == 0 ? ", source = 1" : "",
        reactive ? ", inductance = 50e-9, capacitance = 1e-9" : "",
        reactive ? ", capacitance = 10e-12, topology = 'parallel'" : "");
  }
  return Study::parse(
      variables + line +
          fmt::format("[frequency]\nstart = 1e6\nstop = 1e8\npoints = 201\n[response]\ncurrent = 'w{}.far'\n"
                      "[failure]\nabove = 1e-3\n",
                      wires - 1),
      settings);
}

/// Fused passes over one Plan, in double precision.
class Workload {
 public:
  explicit Workload(Study study, int threads = 1, kernels::InstructionSet set = kernels::instruction_sets().back())
      : plan(data_of(study).compiled.plan),
        thresholds{study.threshold()},
        study_(std::move(study)),
        backend_(make_cpu_backend(set, threads)) {}

  kernels::Plan plan;
  std::vector<double> thresholds;

  /// Nanoseconds a sample, over `samples` or else over some hundredths of a second.
  double time(std::uint64_t samples = 0) {
    kernels::Job job;
    job.plan = plan;
    job.thresholds = kernels::thresholds_at(table_of(thresholds));
    job.count = samples > 0 ? samples : 32 * static_cast<std::uint64_t>(1 + 1e6 / rough_cost(plan));
    std::vector<std::uint64_t> tally(tally_layout(job).words());
    const Stopwatch watch;
    backend_->run(job, {.tally = tally.data()});
    return 1e9 * watch.seconds() / static_cast<double>(job.count);
  }

 private:
  Study study_;
  std::unique_ptr<kernels::Backend> backend_;
};

/// Plain sampling as a run does it on one core: screened, with its audit and its exact solves.
class Counting {
 public:
  Counting(Study study, kernels::InstructionSet set)
      : study_(std::move(study)),
        evaluator_(data_of(study_).compiled.plan, {}, {make_cpu_backend(set, 1)}, ""),
        tally_({study_.threshold()}) {}

  /// Nanoseconds a sample, over so many more.
  double time(std::uint64_t samples) {
    const Stopwatch watch;
    evaluator_.extend(tally_, Sampler(Purpose::plain), tally_.samples() + samples);
    return 1e9 * watch.seconds() / static_cast<double>(samples);
  }

 private:
  Study study_;
  PlanEvaluator evaluator_;
  Tally tally_;
};

inline double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

/// Runs the two in turn, and reports the median of each one's nanoseconds and of their ratio.
template <class First, class Second>
void compare(benchmark::State& state, const std::string& first_name, First first, const std::string& second_name,
             Second second) {
  std::vector<double> firsts;
  std::vector<double> seconds;
  std::vector<double> ratios;
  while (state.KeepRunning()) {
    firsts.push_back(first());
    seconds.push_back(second());
    ratios.push_back(firsts.back() / seconds.back());
  }
  state.counters[first_name + "_ns"] = median(firsts);
  state.counters[second_name + "_ns"] = median(seconds);
  state.counters["ratio"] = median(ratios);
}

}  // namespace tailwire::bench
