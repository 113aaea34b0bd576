// The work on one cable at a time. Compiled once for each instruction set; TAILWIRE_TEAM names the result.
#include "kernels/cpu/team.hpp"
#include "kernels/network/chamber.hpp"
#include "kernels/pulse/model.hpp"

namespace tailwire::kernels {
namespace {

std::size_t run_team(const SampleRange& range) {
  switch (range.job.plan.network.reducer) {
    case Reducer::chamber: return run_vectors<double, Pass<double, Philox, ChamberModel<Doubles>>>(range);
    case Reducer::pulse: return run_vectors<double, Pass<double, Philox, PulseModel<Doubles>>>(range);
    default: return run_vectors<double, TeamPass>(range);
  }
}

Values<double> copy_of(const LoneCable& cable, Arena& arena) {
  const Values<double> values(cable.plan, arena);
  if (arena.has_memory()) std::copy_n(cable.slots, cable.plan.slots, &values.slot(0));
  return values;
}

/// `solve` takes a vector of frequencies. `probe_of` then gives each limit's value, and `values` are those at each.
template <class Solve, class ProbeOf>
void read_each(const Network& network, Table<double> frequencies, const Values<Doubles>& values, ProbeReading* readings,
               const Solve& solve, const ProbeOf& probe_of) {
  for (int first = 0; first < frequencies.size; first += Team<Doubles>::kWidth) {
    const int count = std::min(frequencies.size - first, Team<Doubles>::kWidth);
    solve(frequencies.data + first, count);
    for (int k = 0; k < network.limits.size; ++k) {
      const UnpackedComplex<Doubles> probe(probe_of(k));
      const Unpacked limits(values[network.limits[k].above]);
      for (int lane = 0; lane < count; ++lane)
        readings[(first + lane) * network.limits.size + k] = {probe[lane].re, probe[lane].im,
                                                              network.limits[k].above.present() ? limits[lane] : 1};
    }
  }
}

std::size_t read_chamber(const LoneCable& cable, Table<double> frequencies, ProbeReading* readings) {
  Plan plan = cable.plan;
  plan.network.only_limit = -1;
  Arena arena(cable.scratch, 0);
  const Values<double> values = copy_of(cable, arena);
  ChamberModel<Doubles> model(plan, arena);
  if (!arena.has_memory()) return arena.bytes_per_sample();
  model.prepare(values);
  read_each(
      plan.network, frequencies, model.values(), readings,
      [&](const double* own, int count) {
        model.tune(own, count, own[count - 1]);
        model.integrate();
      },
      [&](int limit) { return Complex<Doubles>(sqrt(model.mean_square(limit))); });
  return arena.bytes_per_sample();
}

std::size_t read_probes(const LoneCable& cable, Table<double> frequencies, ProbeReading* readings) {
  const Network& network = cable.plan.network;
  if (network.reducer == Reducer::chamber) return read_chamber(cable, frequencies, readings);
  Arena arena(cable.scratch, 0);
  const Values<double> values = copy_of(cable, arena);
  LoneTeam<Doubles> lone(cable.plan, arena);
  if (!arena.has_memory()) return arena.bytes_per_sample();
  lone.prepare(values);
  const auto solve = [&](const double* own, int count) {
    lone.team.tune(own, count);
    lone.team.solve();
  };
  read_each(network, frequencies, lone.team.values(), readings, solve, [&](int limit) {
    const Run more = network.limits[limit].more;
    Doubles total = norm(lone.team.solver().probe(limit));
    for (int k = more.first; k < more.end(); ++k) total = total + norm(lone.team.solver().probe(k));
    return more.count > 0 ? Complex<Doubles>(sqrt(total)) : lone.team.solver().probe(limit);
  });
  return arena.bytes_per_sample();
}

std::size_t read_waveforms(const LoneCable& cable, double* samples, double* norms) {
  const Network& network = cable.plan.network;
  Arena arena(cable.scratch, 0);
  const Values<double> values = copy_of(cable, arena);
  PulseModel<Doubles> model(cable.plan, arena);
  if (!arena.has_memory() || !model.solve(values)) return arena.bytes_per_sample();
  for (int limit = 0; limit < network.limits.size; ++limit) {
    norms[limit] = model.norm_of(limit);
    for (int k = 0; k < network.time.window; ++k) *samples++ = model.waveform(limit)[k];
  }
  return arena.bytes_per_sample();
}

std::size_t solve_section(const LoneCable& cable, const SectionTask& task) {
  Arena arena(cable.scratch, 0);
  const Values<double> values = copy_of(cable, arena);
  const Vector<double> work(arena, section_work(task.domain));
  Arena of_solution(task.solution, 0);
  if (arena.has_memory()) {
    CrossSection<double>(task.domain, task.wires, cable.plan.network.harmonics[task.domain.harmonics], values, work)
        .solve(task.height, {of_solution, task.domain.solution.count});
  }
  return arena.bytes_per_sample();
}

}  // namespace

constinit const TeamKernels TAILWIRE_TEAM{run_team, read_probes, read_waveforms, solve_section};

}  // namespace tailwire::kernels
