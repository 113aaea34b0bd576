// What a Network takes from its own draws, and the layout of its memory.
#include <cmath>
#include <map>
#include <random>

#include "host/harness/building.hpp"
#include "kernels/cpu/point.hpp"

namespace tailwire::harness {
namespace {

using kernels::Conductor;
using kernels::Domain;
using kernels::Point;
using kernels::Table;

/// Of an entry of L or C, against the largest. Both leave room under the 0.5 % that is promised; the second is paid for
/// in each draw.
constexpr double kFixedTolerance = 2e-4;
constexpr double kRandomTolerance = 1.5e-3;
constexpr int kHighestOrder = 30;
constexpr int kMostUnknowns = 3000;
constexpr int kPilotDraws = 200;

std::vector<Point> pilot_cables(const kernels::Plan& plan) {
  std::vector<Point> cables{Point::median(plan)};
  std::mt19937_64 random(plan.variables);
  const auto uniform = [&] { return (static_cast<double>(random() >> 11U) + 0.5) * 0x1p-53; };
  std::vector<double> standard(plan.variables);
  for (int k = 0; k < kPilotDraws && plan.variables > 0; ++k) {
    for (double& z : standard) z = std::sqrt(-2 * std::log(uniform())) * std::cos(2 * kernels::kPi * uniform());
    Point cable = Point::from_standard(plan, standard);
    if (cable.possible()) cables.push_back(std::move(cable));
  }
  return cables;
}

/// The smallest gap between two metals, in their radii. The multipoles converge the more slowly, the smaller it is.
double clearance(const Point& cable, const Domain& domain, Table<Conductor> wires) {
  double least = kernels::kInfinity;
  for (const Conductor& a : wires) {
    const double swept = cable[a.radius] + std::abs(cable[a.arm]);
    const double to_wall =
        domain.wall_radius.present() ? cable[domain.wall_radius] - std::hypot(cable[a.side], cable[a.up]) : cable[a.up];
    least = std::min(least, (to_wall - swept) / cable[a.radius]);
    for (const Conductor* b = wires.begin(); b != &a; ++b) {
      const double apart = a.twist >= 0 && a.twist == b->twist
                               ? 2 * std::abs(cable[a.arm])
                               : std::hypot(cable[a.side] - cable[b->side], cable[a.up] - cable[b->up]) -
                                     std::abs(cable[a.arm]) - std::abs(cable[b->arm]);
      least = std::min(least, apart / (cable[a.radius] + cable[b->radius]) - 1);
    }
  }
  return least;
}

/// Of L for a `matrix` of 0, and of C for 1.
double change_in(std::ptrdiff_t matrix, const std::vector<double>& coarse, const std::vector<double>& fine) {
  const std::ptrdiff_t size = std::ssize(fine) / 3;
  double largest = 0;
  double change = 0;
  for (std::ptrdiff_t k = matrix * size; k < (matrix + 1) * size; ++k) {
    largest = std::max(largest, std::abs(fine[k]));
    change = std::max(change, std::abs(fine[k] - coarse[k]));
  }
  return change / largest;
}

/// Raises each order until half as much again changes little. Returns false if that is out of reach.
bool choose_orders(Domain& domain, Table<Conductor> wires, const Point& cable, const double* angles, double tolerance) {
  const bool coated = std::ranges::any_of(wires, [](const Conductor& wire) { return wire.coat_radius.present(); });
  const int highest = std::min(kHighestOrder, kMostUnknowns / (2 * wires.size));
  std::map<int, std::vector<double>> solved;
  const auto at = [&](int order) -> const std::vector<double>& {
    Domain trial = domain;
    trial.bare_order = trial.coated_order = order;
    if (!solved.contains(order)) solved[order] = cable.cross_section(trial, wires, angles);
    return solved[order];
  };
  const auto raise = [&](int& order, int matrix) {
    for (; order < highest; order += 1 + order / 6) {
      if (!(change_in(matrix, at(order), at(order + std::max(2, order / 2))) > tolerance)) return true;
    }
    return false;
  };
  const bool converged = raise(domain.bare_order, 0) && raise(coated ? domain.coated_order : domain.bare_order, 1);
  domain.coated_order = std::max(domain.coated_order, converged || !coated ? 0 : domain.bare_order);
  return converged;
}

/// Equal for two domains with the same geometry, or without `places` for two that have the same wires.
std::vector<int> fingerprint(const Domain& domain, Table<Conductor> wires, bool places) {
  std::vector<int> refs{domain.wall_radius.index, domain.permittivity.index, domain.loss_tangent.index};
  for (const Conductor& wire : wires) {
    refs.insert(refs.end(), {wire.radius.index, wire.coat_radius.index, wire.permittivity.index,
                             wire.loss_tangent.index, wire.arm.index, ~(wire.twist + 1)});
    if (places) refs.insert(refs.end(), {wire.side.index, wire.up.index});
  }
  return refs;
}

class DomainTuner {
 public:
  DomainTuner(NetworkTables& tables, kernels::Network& network, const std::vector<Point>& cables)
      : tables_(tables), network_(network), cables_(cables) {}

  bool converged() const { return converged_; }

  void tune(Domain& domain, Table<Conductor> wires) {
    const std::vector<int> refs = fingerprint(domain, wires, true);
    const auto [known, is_new] = solved_.try_emplace(refs, &domain);
    if (!is_new) {
      domain.solved_by_host = known->second->solved_by_host;
      domain.solution = known->second->solution;
      return;
    }
    domain.solved_by_host = std::ranges::all_of(refs, [](int index) { return index < 0; });
    domain.solved_by_host ? solve_now(domain, wires) : solve_for_each_draw(domain, wires);
  }

 private:
  const double* angles(const Domain& domain, int sample) const {
    return tables_.numbers.data() + domain.angles + static_cast<std::ptrdiff_t>(sample) * domain.twists.count;
  }

  /// A twist comes closest to its neighbours at an angle that is not known, so a few are tried.
  void choose(Domain& domain, Table<Conductor> wires, const Point& cable, double tolerance) {
    for (int sample = 0; sample < std::min(domain.samples, 4); ++sample)
      converged_ = choose_orders(domain, wires, cable, angles(domain, sample), tolerance) && converged_;
  }

  void solve_now(Domain& domain, Table<Conductor> wires) {
    choose(domain, wires, cables_[0], kFixedTolerance);
    domain.solution = count_of(tables_.numbers);
    for (int sample = 0; sample < domain.samples; ++sample) {
      const std::vector<double> matrices = cables_[0].cross_section(domain, wires, angles(domain, sample));
      tables_.numbers.insert(tables_.numbers.end(), matrices.begin(), matrices.end());
    }
  }

  /// The orders are the same for all draws, which keeps the response smooth. They serve the tightest of a pilot.
  void solve_for_each_draw(Domain& domain, Table<Conductor> wires) {
    const auto gap = [&](const Point& cable) {
      return cable.possible() ? clearance(cable, domain, wires) : kernels::kInfinity;
    };
    const Point& tightest = *std::ranges::min_element(cables_, {}, gap);
    const auto [known, is_new] =
        orders_.try_emplace({fingerprint(domain, wires, false), std::lround(20 * std::log(gap(tightest)))}, &domain);
    if (is_new && tightest.possible()) choose(domain, wires, tightest, kRandomTolerance);
    domain.bare_order = known->second->bare_order;
    domain.coated_order = known->second->coated_order;
    domain.solves = true;
    domain.solution = network_.storage;
    network_.storage += 3 * wires.size * wires.size * domain.samples;
    const int order = std::max(domain.bare_order, domain.coated_order);
    network_.highest_order = std::max(network_.highest_order, order);
    network_.most_unknowns = std::max(network_.most_unknowns, kernels::cross_section_unknowns(wires.size, order));
    for (const int own : {domain.bare_order, domain.coated_order}) {
      const double unknowns = kernels::cross_section_unknowns(wires.size, own);
      network_.sample_cost += domain.samples * unknowns * unknowns * (0.5 + 0.02 * unknowns);
    }
  }

  NetworkTables& tables_;
  kernels::Network& network_;
  const std::vector<Point>& cables_;
  std::map<std::vector<int>, const Domain*> solved_;
  std::map<std::pair<std::vector<int>, long>, const Domain*> orders_;
  bool converged_ = true;
};

/// Equal for two tubes with the same Z and Y per metre, once their domains are tuned.
std::vector<int> fingerprint(const NetworkTables& tables, const kernels::Tube& tube) {
  std::vector<int> refs{tube.conductors.count, tube.domains.count, tube.permittivity.index, tube.loss_tangent.index,
                        tube.attenuation.index};
  for (const Conductor& wire : table_of(tables.conductors)[tube.conductors])
    refs.insert(refs.end(), {wire.surface, wire.shield});
  for (const Domain& domain : table_of(tables.domains)[tube.domains])
    refs.insert(refs.end(), {domain.conductors.first, domain.solved_by_host ? 1 : 0, domain.solution});
  for (const kernels::Run matrix : {tube.inductance, tube.capacitance, tube.resistance, tube.conductance}) {
    refs.push_back(matrix.count);
    for (const kernels::Ref entry : table_of(tables.matrices)[matrix]) refs.push_back(entry.index);
  }
  return refs;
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
      resistances.push_back(length * (surface.conductivity.present() ? 1 / (kernels::kPi * cable[surface.conductivity] *
                                                                            std::pow(cable[surface.radius], 2))
                                                                     : cable[surface.resistance]));
    }
  }
  std::erase_if(resistances, [](double resistance) { return !(resistance > 0 && std::isfinite(resistance)); });
  return std::max(std::ranges::max(resistances) * capacitance, inductance / std::ranges::min(resistances));
}

}  // namespace

void tune_network(NetworkTables& tables, kernels::Plan& plan, std::vector<std::string>& warnings) {
  constexpr double kBelowCorners = 1e-6;  // the extrapolation to 0 Hz errs by the square of this
  kernels::Network& network = plan.network;
  const std::vector<Point> cables = tables.domains.empty() ? std::vector{Point::median(plan)} : pilot_cables(plan);
  DomainTuner tuner(tables, network, cables);
  std::vector<int> last;
  for (kernels::Tube& tube : tables.tubes) {
    tube.storage = network.storage;
    network.storage += mean_storage(tube) + (tube.twists > 0 ? (tube.pieces + 1) * node_storage(tube) : 0);
    for (int k = tube.domains.first; k < tube.domains.end(); ++k)
      tuner.tune(tables.domains[k], table_of(tables.conductors)[tube.conductors][tables.domains[k].conductors]);
    const std::vector<int> own = fingerprint(tables, tube);
    tube.repeats_last = own == last;
    last = own;
    const double n = tube.conductors.count;
    network.most_conductors = std::max(network.most_conductors, tube.conductors.count);
    network.frequency_cost += 50 + n * n * n * (4 + (tube.twists > 0 ? 2 : 1) * tube.pieces);
  }
  network.frequency_cost += static_cast<double>(tables.steps.size() + plan.per_frequency.size);
  network.lowest_omega = kBelowCorners / slowest_time(tables, cables[0]);
  if (!tuner.converged())
    warnings.emplace_back(
        "some conductors come so close that L and C may be off by more than 0.5 %; part them, or thicken their coats");
}

}  // namespace tailwire::harness
