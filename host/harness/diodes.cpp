// [[parts]] that are diodes.
#include "host/harness/parts.hpp"

namespace tailwire::harness {
namespace {

void add_diode_port(Reading& reading, Part part, const spice::Diode& diode, Pulse& pulse) {
  if (pulse.diodes.size() == limits::kDiodes) part.node->fail("under a pulse, the limit is {} diodes", limits::kDiodes);
  const auto keep = [&](const Expr& value) { return reading.program().keep(value); };
  const bool breaks_alike = !diode.breakdown_emission.varies() && diode.breakdown_emission.constant() == 0;
  pulse.diodes.emplace_back(
      count_of(reading.harness.parts),
      kernels::Diode{0, 0, keep(diode.saturation_current), keep(diode.emission), keep(diode.resistance),
                     keep(diode.breakdown_voltage), keep(diode.breakdown_current),
                     keep(breaks_alike ? diode.emission : diode.breakdown_emission), keep(diode.capacitance),
                     keep(diode.junction_potential), keep(diode.grading), keep(diode.forward_share),
                     keep(diode.transit_time), keep(diode.knee_current), keep(diode.recombination_current),
                     keep(diode.recombination_emission), keep(diode.offset)});
  part.end.resistance = keep(kernels::kReferenceImpedance);
  reading.harness.parts.push_back(part);
}

}  // namespace

void read_diode(Reading& reading, Part part) {
  part.node->allow({"name", "between", "diode"});
  const Node& node = part.node->need("diode");
  node.allow(keys::kDiode);
  spice::Diode diode;
  const auto read = [&](const char* key, const Dimension& dimension, Expr& value, bool may_be_zero) {
    if (const Node* given = node.find(key))
      value = may_be_zero ? reading.scope.non_negative(*given, dimension) : reading.scope.positive(*given, dimension);
  };
  read("saturation_current", dimensions::kCurrent, diode.saturation_current, false);
  read("emission", dimensions::kRatio, diode.emission, false);
  read("resistance", dimensions::kResistance, diode.resistance, true);
  read("breakdown_voltage", dimensions::kVoltage, diode.breakdown_voltage, false);
  read("breakdown_current", dimensions::kCurrent, diode.breakdown_current, false);
  read("capacitance", dimensions::kCapacitance, diode.capacitance, true);
  if (node.find("breakdown_current") != nullptr) node.need("breakdown_voltage");
  part.ports = {read_port(reading, part.node->need("between"))};
  add_diode(reading, part, diode);
}

/// Over frequency it is its resistance, in series with the junction's conductance and capacitance at rest.
void add_diode(Reading& reading, Part part, const spice::Diode& diode) {
  if (reading.harness.pulse) return add_diode_port(reading, part, diode, *reading.harness.pulse);
  constexpr double kLeastConductance = 1e-12;  // S; SPICE's GMIN
  Program& program = reading.program();
  std::vector<Part>& parts = reading.harness.parts;
  const Expr slope = diode.emission * kernels::kThermalVoltage;
  const Expr conductance = diode.saturation_current / slope * exp(-diode.offset / slope);
  const Expr depletion =
      diode.capacitance *
      power(1.0 + apply(kernels::Op::max, diode.offset, 0.0) / diode.junction_potential, -diode.grading);
  Part junction{.node = part.node,
                .ports = {{new_inner_node(reading, *part.node), part.ports[0][1]}},
                .end = {kernels::Topology::parallel,
                        program.keep(1.0 / (conductance + kLeastConductance)),
                        {},
                        program.keep(depletion + diode.transit_time * conductance)},
                .owner = part.owner != kNone ? part.owner : count_of(parts)};
  part.ports[0][1] = junction.ports[0][0];
  part.end.resistance = program.keep(diode.resistance);
  parts.insert(parts.end(), {part, junction});
  reading.note("over frequency, each diode is its small-signal value at 0 V, and clamps nothing");
}

}  // namespace tailwire::harness
