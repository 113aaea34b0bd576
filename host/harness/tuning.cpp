// What a Network takes from its own draws, and the layout of its memory.
#include <cmath>
#include <random>

#include "host/harness/building.hpp"
#include "host/harness/sections.hpp"

namespace tailwire::harness {
namespace {

using kernels::Point;

constexpr int kPilotDraws = 200;

/// A large random lay is slow to draw, and shows its tightest gaps in every draw.
constexpr int kPilotPlaces = 20'000;
constexpr int kFewestPilotDraws = 16;

/// Each of the study's own variables alone, far out in either tail.
std::vector<Point> extreme_cables(const kernels::Plan& plan) {
  constexpr double kFarOut = 5;  // standard deviations
  constexpr int kMostVariables = 100;
  std::vector<Point> cables;
  for (int k = 0; k < 2 * std::min(plan.lay.first, kMostVariables); ++k) {
    std::vector<double> standard(plan.variables);
    standard[k / 2] = k % 2 == 0 ? kFarOut : -kFarOut;
    cables.push_back(Point::from_standard(plan, standard));
  }
  return cables;
}

/// A draw with more is invalid.
int most_harmonics(const kernels::Plan& plan) {
  std::vector<Point> cables = pilot_cables(plan, kPilotDraws, 2);
  append(cables, extreme_cables(plan));
  double most = 0;
  for (const Point& cable : cables) {
    if (cable.possible())
      most = std::fmax(most, (cable[plan.band.stop] - cable[plan.band.start]) / cable[plan.band.fundamental]);
  }
  const double usual = (cables[0][plan.band.stop] - cables[0][plan.band.start]) / cables[0][plan.band.fundamental];
  constexpr double kMostOverUsual = 8;  // or one freak pilot would slow all draws
  return static_cast<int>(std::min<double>(
      std::round(std::min(most, kMostOverUsual * (usual + 1))) + (plan.band.fundamental.varies() ? 2 : 1),
      limits::kFrequencies));
}

/// A bound on the network's time constants, in s, from its extreme resistances and all that stores energy.
double slowest_time(const NetworkTables& tables, const Point& cable) {
  constexpr double kHenriesPerMetre = 2e-6;
  constexpr double kFaradsPerMetre = 2e-10;
  double inductance = 0;
  double capacitance = 0;
  std::vector<double> resistances{100};
  for (const kernels::End& part : tables.parts) {
    inductance += cable[part.inductance];
    capacitance += cable[part.capacitance];
    resistances.push_back(cable[part.resistance]);
  }
  for (const kernels::Tube& tube : tables.tubes) {
    const double length = cable[tube.length];
    inductance += kHenriesPerMetre * length * tube.conductors.count;
    capacitance += kFaradsPerMetre * length * tube.conductors.count;
    for (const kernels::Ref entry : table_of(tables.matrices)[tube.resistance])
      resistances.push_back(cable[entry] * length);
    for (const kernels::Ref entry : table_of(tables.matrices)[tube.conductance])
      resistances.push_back(1 / (cable[entry] * length));
    for (const kernels::Surface& surface : tables.surfaces) {
      const bool is_wire = surface.metal == kernels::Metal::round_wire;
      resistances.push_back(
          length * (is_wire ? 1 / (kernels::kPi * cable[surface.conductivity] * std::pow(cable[surface.radius], 2))
                            : cable[surface.resistance]));
    }
  }
  std::erase_if(resistances, [](double resistance) { return !(resistance > 0 && std::isfinite(resistance)); });
  return std::max(std::ranges::max(resistances) * capacitance, inductance / std::ranges::min(resistances));
}

}  // namespace

std::vector<Point> pilot_cables(const kernels::Plan& plan, int draws, double widened) {
  std::vector<Point> cables{Point::median(plan)};
  std::mt19937_64 random(plan.variables);
  const auto uniform = [&] { return (static_cast<double>(random() >> 11U) + 0.5) * 0x1p-53; };
  std::vector<double> standard(plan.variables);
  for (int k = 0; k < draws && plan.variables > 0; ++k) {
    for (double& z : standard)
      z = widened * std::sqrt(-2 * std::log(uniform())) * std::cos(2 * kernels::kPi * uniform());
    Point cable = Point::from_standard(plan, standard);
    if (cable.possible()) cables.push_back(std::move(cable));
  }
  return cables;
}

void tune_network(NetworkTables& tables, kernels::Plan& plan, const Setup& setup, std::vector<std::string>& warnings) {
  constexpr double kBelowCorners = 1e-6;     // the extrapolation to 0 Hz errs by the square of this
  constexpr double kCostOfAllWaves = 10;     // of a chamber, in solves for one
  constexpr double kCostOfLongSections = 6;  // of a pulse, most of whose frequencies find each tube many waves long
  kernels::Network& network = plan.network;
  for (kernels::Tube& tube : tables.tubes) {
    tube.storage = network.storage;
    network.storage += storage_of(tube);
    const double n = tube.conductors.count;
    network.most_conductors = std::max(network.most_conductors, tube.conductors.count);
    network.frequency_cost += 20 + n * n * (3 + 0.6 * tube.twists.count + 0.8 * n);
  }
  network.frequency_cost += static_cast<double>(tables.steps.size() + plan.per_frequency.size);
  network.frequency_cost *= 1 + count_of(tables.antennas);
  if (network.reducer == kernels::Reducer::chamber) network.frequency_cost *= kCostOfAllWaves;
  if (network.reducer == kernels::Reducer::pulse) network.frequency_cost *= kCostOfLongSections;
  if (plan.band.spacing == kernels::Spacing::harmonics) plan.band.points = most_harmonics(plan);
  network.lowest_omega = kBelowCorners / slowest_time(tables, Point::median(plan));
  const int draws = std::clamp(kPilotPlaces / (1 + plan.lay.count), kFewestPilotDraws, kPilotDraws);
  if (!tables.domains.empty() &&
      !prepare_sections(tables, network, pilot_cables(plan, draws, 1), extreme_cables(plan), setup))
    warnings.emplace_back(
        "some conductors come so close that L and C may be off by more than 0.5 %; part them, or thicken their coats");
}

}  // namespace tailwire::harness
