// Each solver says what it accepts, and the first that accepts all of a study's features solves it. Any key that is not
// named here is a feature that only the network's solver has, so a new one cannot reach a shortcut that ignores it.
#include "host/harness/building.hpp"

namespace tailwire::harness {
namespace {

using kernels::End;
using kernels::Solver;

/// What a study has beyond two thin, lossless wires with resistors, driven in phase from one end.
enum Feature : unsigned {
  kOtherWireCount = 1U << 0U,
  kOtherSources = 1U << 1U,  // at both ends, or with a phase
  kOneFrequency = 1U << 2U,
  kReactiveLoads = 1U << 3U,
  kFloatingWires = 1U << 4U,  // with no resistor, and so no solution at 0 Hz to start from
  kDielectricLoss = 1U << 5U,
  kAttenuation = 1U << 6U,
  kPlaneWave = 1U << 7U,
  kOneMetal = 1U << 8U,  // skin effect, in wires that are all alike
  kAnythingElse = 1U << 9U,
};

constexpr unsigned kResistive = kOtherWireCount | kOtherSources;
constexpr unsigned kAnyEnds = kResistive | kOneFrequency | kReactiveLoads | kFloatingWires;

struct Row {
  SolverChoice choice;
  unsigned accepts;
};

constexpr Row kSolvers[] = {
    {{Solver::pair}, 0},
    {{Solver::resistive}, kResistive},
    {{Solver::homogeneous}, kAnyEnds | kDielectricLoss | kAttenuation | kPlaneWave},
    {{Solver::network, /*screens_by_modes=*/true}, kAnyEnds | kDielectricLoss | kOneMetal},
    {{Solver::network}, ~0U},
};

bool has_only(const Node& table, const std::vector<std::string>& keys) {
  return std::ranges::all_of(table.children,
                             [&](const Node& member) { return index_in(keys, lower(member.key)) != kNone; });
}

/// Thin wires in a homogeneous medium, with loads to ground and one probe at an end.
bool is_plain_line(const Reading& reading) {
  const Harness& harness = reading.harness;
  const auto is_plain = [](const Wire& wire) {
    return has_only(*wire.node, {"name", "offset", "height", "diameter", "conductivity", "near", "far"});
  };
  return has_only(reading.document, {"title", "format", "constants", "variables", "correlations", "line", "plane_wave",
                                     "frequency", "response", "failure", "susceptibility"}) &&
         has_only(*harness.segments[0].node, {"length", "permittivity", "loss_tangent", "attenuation", "wires"}) &&
         std::ranges::all_of(harness.wires, is_plain) &&
         std::ranges::none_of(harness.parts, [](const Part& part) { return part.injection.source_real.present(); }) &&
         harness.limits[0].probe.end.wire != kNone && !reading.program().uses_frequency();
}

unsigned metal_of(const std::vector<Wire>& wires) {
  const auto is_like_first = [&](const Wire& wire) {
    return wire.surface && wires[0].surface && wire.surface->radius.index == wires[0].surface->radius.index &&
           wire.surface->conductivity.index == wires[0].surface->conductivity.index;
  };
  if (std::ranges::none_of(wires, [](const Wire& wire) { return wire.surface.has_value(); })) return 0;
  return std::ranges::all_of(wires, is_like_first) ? kOneMetal : kAnythingElse;
}

unsigned features_of(const Reading& reading, const kernels::Band& band) {
  if (!is_plain_line(reading)) return kAnythingElse;
  const Harness& harness = reading.harness;
  unsigned features = metal_of(harness.wires);
  const auto add = [&](Feature feature, bool present) { features |= present ? feature : 0U; };
  add(kOtherWireCount, harness.wires.size() != 2);
  add(kOneFrequency, band.spacing != kernels::Spacing::true_peak && band.points == 1);
  add(kDielectricLoss, harness.segments[0].loss_tangent.present());
  add(kAttenuation, harness.segments[0].attenuation.present());
  add(kPlaneWave, harness.wave.amplitude.present());
  const auto dissipates = [&](const End& end) {
    return end.resistance.varies() || reading.tables.constants[~end.resistance.index] > 0;
  };
  std::array<bool, 2> driven{};
  for (std::size_t k = 0; k < 2 * harness.wires.size(); ++k) {  // each wire's near end, and its far one
    const End& end = harness.parts[k].end;
    driven.at(k % 2) = driven.at(k % 2) || end.source_real.present();
    add(kOtherSources, end.source_imaginary.present() || (driven[0] && driven[1]));
    add(kReactiveLoads, end.inductance.present() || end.capacitance.present());
    add(kFloatingWires, !dissipates(end) && !dissipates(harness.parts[k ^ 1U].end));
  }
  return features;
}

}  // namespace

SolverChoice choose_solver(const Reading& reading, const kernels::Band& band) {
  const unsigned features = features_of(reading, band);
  return std::ranges::find_if(kSolvers, [&](const Row& row) { return (features & ~row.accepts) == 0; })->choice;
}

}  // namespace tailwire::harness
