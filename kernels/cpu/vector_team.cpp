// The work on one cable at a time. Compiled once for each instruction set; TAILWIRE_TEAM names the result.
#include "kernels/cpu/team.hpp"

namespace tailwire::kernels {
namespace {

std::size_t run_team(const SampleRange& range) { return run_vectors<double, TeamPass>(range); }

Values<double> copy_of(const LoneCable& cable, Arena& arena) {
  const Values<double> values(cable.plan, arena);
  if (arena.has_memory()) std::copy_n(cable.slots, cable.plan.slots, &values.slot(0));
  return values;
}

std::size_t read_probes(const LoneCable& cable, Table<double> frequencies, ProbeReading* readings) {
  const Network& network = cable.plan.network;
  Arena arena(cable.scratch, 0);
  const Values<double> values = copy_of(cable, arena);
  const Arena of_matrices = arena;
  const TubeMatrices<double> matrices(network, arena);
  Team<Doubles> team(cable.plan, values, of_matrices, arena);
  if (!arena.has_memory()) return arena.bytes_per_sample();
  matrices.prepare(values);
  team.take_sample();
  for (int first = 0; first < frequencies.size; first += Team<Doubles>::kWidth) {
    const int count = std::min(frequencies.size - first, Team<Doubles>::kWidth);
    team.solve(frequencies.data + first, count);
    for (int k = 0; k < network.limits.size; ++k) {
      const Unpacked real(team.solver().probe(k).re), imaginary(team.solver().probe(k).im);
      const Unpacked limits = team[network.limits[k].above];
      for (int lane = 0; lane < count; ++lane) {
        readings[(first + lane) * network.limits.size + k] = {real[lane], imaginary[lane],
                                                              network.limits[k].above.present() ? limits[lane] : 1};
      }
    }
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

constinit const TeamKernels TAILWIRE_TEAM{run_team, read_probes, solve_section};

}  // namespace tailwire::kernels
