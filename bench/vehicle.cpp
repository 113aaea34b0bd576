// A draw of the vehicle harness against Eigen's nodal solver, as JSON, with a circuit for bench/peers/vehicle.py.
// Usage: tailwire_vehicle fixed|random ROUNDS
#include <iostream>
#include <nlohmann/json.hpp>
#include <random>
#include <regex>

#include "bench/nodal_peer.hpp"
#include "bench/workloads.hpp"
#include "host/support/files.hpp"
#include "kernels/formula/machine.hpp"
#include "kernels/network/tube_matrices.hpp"

namespace nodal_peer {
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Section, length, inductance, capacitance, loss, clamp_after)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Stretch, from, to, radii, sections)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Lumped, plus, minus, resistance, inductance, capacitance, parallel)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Circuit, nodes, stretches, parts, can, signal)
}  // namespace nodal_peer

namespace tailwire::bench {
namespace {

using nodal_peer::Circuit;

enum Wire { kSupply, kReturn, kPwm, kLin, kVref, kVreturn, kCanh, kCanl, kBraid, kSignal };
enum Place { kEcu, kFork, kSplit, kFarEnd };
enum Route { kTrunk, kToMotor, kToSplit, kToGateway, kToSensor };

Study vehicle(bool random, const std::vector<std::string>& settings = {}) {
  std::string text = read_text(TAILWIRE_EXAMPLES "vehicle-harness.toml", 1U << 20U);
  if (random) {
    text = std::regex_replace(text, std::regex("\nlayout = .*"), "");
    text = std::regex_replace(text, std::regex(R"(\[\[harness.segments\]\])"), "$&\nlayout = 'random'\nsections = 4");
  }
  return Study::parse(text, settings);
}

/// The circuit with no sections yet. Each stretch runs as Tailwire's tubes do, from the leaves toward the motor.
Circuit wiring(const std::function<double(const std::string&)>& variable) {
  constexpr double kRadii[] = {4e-4, 4e-4, 4e-4, 4e-4, 4e-4, 4e-4, 3.5e-4, 3.5e-4, 0, 3e-4};
  Circuit circuit;
  std::map<std::pair<Wire, Place>, int> numbers;
  const auto node = [&](Wire wire, Place place) {
    return numbers.try_emplace({wire, place}, numbers.size()).first->second;
  };
  const auto run = [&](Place from, Place to, const std::vector<Wire>& wires) {
    nodal_peer::Stretch& stretch = circuit.stretches.emplace_back();
    for (const Wire wire : wires) {
      stretch.from.push_back(node(wire, from));
      stretch.to.push_back(node(wire, to));
      stretch.radii.push_back(kRadii[wire]);
    }
  };
  run(kEcu, kFork, {kSupply, kReturn, kPwm, kLin, kVref, kVreturn, kCanh, kCanl, kBraid, kSignal});
  run(kFork, kFarEnd, {kSupply, kReturn, kPwm, kLin});
  run(kSplit, kFork, {kVref, kVreturn, kCanh, kCanl, kBraid, kSignal});
  run(kFarEnd, kSplit, {kCanh, kCanl});
  run(kFarEnd, kSplit, {kVref, kVreturn, kBraid, kSignal});
  const auto near = [&](Wire wire) { return node(wire, kEcu); };
  const auto far = [&](Wire wire) { return node(wire, kFarEnd); };
  circuit.can = {near(kCanh), near(kCanl)};
  circuit.signal = {near(kSignal), near(kBraid)};
  circuit.parts = {{{near(kSupply)}, -1, 0.5, 1e-8, 0},
                   {{near(kReturn)}, -1, 0.1, 1e-8, 0},
                   {{far(kReturn)}, -1, 20, 0, 1e-10},
                   {{near(kPwm)}, -1, 50, 0, 0},
                   {{far(kPwm)}, -1, 1e3, 0, 0},
                   {{near(kLin)}, -1, 1e3, 0, 2.2e-10, true},
                   {{far(kLin)}, -1, 3e4, 0, 2.2e-10, true},
                   {{near(kVref)}, -1, 10, 0, 0},
                   {{near(kVreturn)}, -1, 1, 0, 0},
                   {{near(kCanh)}, -1, 0, 0, variable("Ch")},
                   {{near(kCanl)}, -1, 0, 0, variable("Cl")},
                   {{near(kBraid)}, -1, 0, variable("pigtail"), 0},
                   {{far(kBraid)}, -1, 50, 0, 1e-9},
                   {circuit.signal, -1, 1e4, 0, variable("Cin"), true},
                   {{far(kSupply)}, far(kReturn), 200, 1e-4, 0, true},
                   {{near(kCanh)}, near(kCanl), 120, 0, 0},
                   {{far(kCanh)}, far(kCanl), 120, 0, 0},
                   {{far(kVref)}, far(kVreturn), 500, 0, 0},
                   {{far(kSignal)}, -1, 100, 0, 0}};
  circuit.nodes = static_cast<int>(numbers.size());
  return circuit;
}

/// With the cross-sections that Tailwire finds for a draw, averaged over the twist.
Circuit circuit_of(const Study& study, const Vector& standard) {
  const Compiled& compiled = data_of(study).compiled;
  const kernels::Plan& plan = compiled.plan;
  std::vector<double> memory(1U << 20U);
  kernels::Arena arena(memory.data(), 0);
  const kernels::Values<double> values(plan, arena);
  kernels::TubeMatrices<double> matrices(plan.network, arena);
  for (int i = 0; i < plan.variables; ++i) values.slot(i) = standard[i];
  run_program(plan, kernels::Input::standard, values);
  matrices.prepare(values);

  const std::vector<std::string> names = harness::names_of(compiled.variables);
  Circuit circuit = wiring([&](const std::string& name) { return values.slot(harness::index_in(names, name)); });
  for (const kernels::Tube& tube : plan.network.tubes) {
    const int n = tube.conductors.count;
    const Route route = n == 10                   ? kTrunk
                        : n == 6                  ? kToSplit
                        : n == 2                  ? kToGateway
                        : tube.domains.count == 1 ? kToMotor
                                                  : kToSensor;
    const auto rows = [&](const kernels::Matrix<double>& m) { return std::vector(&m(0, 0), &m(n - 1, n - 1) + 1); };
    const kernels::PerMetre<double> mean = matrices.mean(tube);
    circuit.stretches[route].sections.push_back(
        {values[tube.length], rows(mean.inductance), rows(mean.capacitance), rows(mean.loss)});
  }
  std::vector<nodal_peer::Section>& trunk = circuit.stretches[kTrunk].sections;
  trunk[trunk.size() / 2 - 1].clamp_after = true;
  return circuit;
}

nlohmann::json race(bool random, int rounds) {
  // The peer knows no twists, so the two are compared where the pitch is too short to leave a trace.
  const Study tight = vehicle(random, {"harness.twists.can.pitch=1e-7"});
  std::mt19937_64 generator(1);
  const Vector standard = Vector::NullaryExpr(data_of(tight).compiled.plan.variables,
                                              [&] { return std::normal_distribution()(generator); });
  const Circuit circuit = circuit_of(tight, standard);
  const double response =
      PlanEvaluator(data_of(tight).compiled.plan, {}, open_engine({}), "").at(standard.transpose())[0];
  if (!(std::abs(nodal_peer::vehicle(circuit) / response - 1) < 1e-4))
    throw std::runtime_error(fmt::format("the peer gives {}, and Tailwire {}", nodal_peer::vehicle(circuit), response));

  nlohmann::json json{{"circuit", circuit}, {"response", response}};
  for (const kernels::InstructionSet set : kernels::instruction_sets()) {
    if (set == kernels::InstructionSet::baseline) continue;
    Counting own(vehicle(random), set);
    own.time(256);  // with the screen's pilot
    for (int round = 0; round < rounds; ++round) {
      constexpr int kPeerDraws = 8;
      const Stopwatch watch;
      for (int draw = 0; draw < kPeerDraws; ++draw) benchmark::DoNotOptimize(nodal_peer::vehicle(circuit));
      json["eigen_ns"][name_of(set)].push_back(1e9 * watch.seconds() / kPeerDraws);
      json["tailwire_ns"][name_of(set)].push_back(own.time(random ? 256 : 1024));
    }
  }
  return json;
}

}  // namespace
}  // namespace tailwire::bench

int main(int argc, char** argv) try {
  if (argc != 3) throw std::runtime_error("usage: tailwire_vehicle fixed|random ROUNDS");
  std::cout << tailwire::bench::race(argv[1] == std::string("random"), std::stoi(argv[2])) << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
