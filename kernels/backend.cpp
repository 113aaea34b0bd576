#include "kernels/backend.hpp"

namespace tailwire::kernels {

bool takes_a_team(const Plan& plan) {
  constexpr int kFewestPoints = 24;     // with fewer, too many lanes stay empty
  constexpr int kFewestConductors = 4;  // with fewer, finding a sample's matrices alone costs more than a team saves
  constexpr int kMostInOneLane = 16;    // beyond, a vector of cross-sections leaves the cache
  if (plan.solver == Solver::network && plan.network.reducer != Reducer::peak) return true;
  const int conductors = plan.network.most_conductors;
  return plan.solver == Solver::network && plan.band.spacing != Spacing::true_peak &&
         !plan.line.conductivity.present() &&
         (conductors > kMostInOneLane || (conductors >= kFewestConductors && plan.band.points >= kFewestPoints));
}

bool screens_as_a_team(const Plan& plan) {
  constexpr int kMostSideBySide = 12;
  return takes_a_team(plan) && plan.network.most_conductors > kMostSideBySide;
}

double rough_cost(const Plan& plan) {
  double cost = 3.0 * plan.variables + 0.5 * plan.program.size + 0.1 * plan.correlation.size;
  for (const Distribution& distribution : plan.distributions) {
    if (distribution.family == Family::gamma || distribution.family == Family::beta)
      cost += distribution.quantile.terms > 0 ? 10 : 500;
  }
  const double n = plan.line.wires.size;
  const double frequencies = plan.band.spacing == Spacing::true_peak ? 50 * n : plan.band.points;
  switch (plan.solver) {
    case Solver::formula: return cost + 1;
    case Solver::pair: return cost + (plan.band.spacing == Spacing::log ? 0.5 * frequencies : 10);
    case Solver::pair_every_point: return cost + frequencies;
    case Solver::resistive: return cost + n * n * n + frequencies * (4 + 0.1 * n * n);
    case Solver::homogeneous: return cost + frequencies * (10 + n * n + 0.1 * n * n * n);
    case Solver::network: {
      const Network& network = plan.network;
      if (network.reducer == Reducer::pulse) {
        const double of_a_step = 30.0 * (network.probes.size + network.waveforms.size) +
                                 network.diodes.size * (300 + 20.0 * network.diodes.size);
        return cost + network.sample_cost + network.time.samples * (network.frequency_cost + of_a_step);
      }
      const double searched = 50.0 * network.most_conductors * (network.only_limit < 0 ? network.limits.size : 1);
      return cost + network.sample_cost +
             (plan.band.spacing == Spacing::true_peak ? searched : plan.band.points) * network.frequency_cost;
    }
  }
  return cost;
}

}  // namespace tailwire::kernels
