// The faster solvers of a network that is one plain tube. Each is chosen by what it accepts, so that a new feature
// goes to the network's solver unless it is listed here.
#include <numeric>

#include "host/harness/building.hpp"

namespace tailwire::harness {
namespace {

bool has_only(const Node& table, const std::vector<std::string>& keys) {
  return std::ranges::all_of(table.children,
                             [&](const Node& member) { return index_in(keys, lower(member.key)) != kNone; });
}

/// Thin wires in a homogeneous medium, with loads to ground and one probe at an end. The line and its wires may have no
/// other keys than these.
bool is_plain_line(const Reading& reading, const std::vector<std::string>& line_keys,
                   const std::vector<std::string>& wire_keys) {
  const Harness& harness = reading.harness;
  return has_only(reading.document, {"title", "format", "constants", "variables", "correlations", "line", "plane_wave",
                                     "frequency", "response", "failure", "susceptibility"}) &&
         has_only(*harness.segments[0].node, line_keys) &&
         std::ranges::all_of(harness.wires, [&](const Wire& wire) { return has_only(*wire.node, wire_keys); }) &&
         std::ranges::none_of(harness.parts, [](const Part& part) { return part.injection.source_real.present(); }) &&
         harness.limits[0].probe.end.wire != kNone && !reading.program().uses_frequency();
}

}  // namespace

bool has_shortcut(const Reading& reading) {
  return is_plain_line(reading, {"length", "permittivity", "loss_tangent", "attenuation", "wires"},
                       {"name", "offset", "height", "diameter", "near", "far"});
}

kernels::Ref shared_conductivity(const Reading& reading) {
  const std::vector<Wire>& wires = reading.harness.wires;
  const auto is_like_first = [&](const Wire& wire) {
    return wire.surface && wire.surface->radius.index == wires[0].surface->radius.index &&
           wire.surface->conductivity.index == wires[0].surface->conductivity.index;
  };
  const bool accepted = is_plain_line(reading, {"length", "permittivity", "loss_tangent", "wires"},
                                      {"name", "offset", "height", "diameter", "conductivity", "near", "far"}) &&
                        !reading.harness.wave.amplitude.present() && std::ranges::all_of(wires, is_like_first);
  return accepted ? wires[0].surface->conductivity : kernels::Ref();
}

std::vector<std::string> build_line(Reading& reading, kernels::Line& line, bool for_shortcut) {
  const Harness& harness = reading.harness;
  const Segment& segment = harness.segments[0];
  const Probe& probe = harness.limits[0].probe;
  Program& program = reading.program();
  std::vector<std::size_t> order(harness.wires.size());
  std::iota(order.begin(), order.end(), 0);
  if (for_shortcut) std::rotate(order.begin() + probe.end.wire, order.begin() + probe.end.wire + 1, order.end());
  line.length = program.keep(segment.length);
  line.permittivity = segment.permittivity;
  line.loss_tangent = segment.loss_tangent;
  line.attenuation = segment.attenuation;
  line.wave = harness.wave;
  line.mirrored = probe.end.point == 1;
  line.observe_current = !probe.voltage;

  std::vector<std::string> names;
  for (const std::size_t i : order) {
    const Offset& place = segment.sections[0][i];
    kernels::Wire& wire = reading.tables.wires.emplace_back();
    if (harness.wires[i].node->find("offset") != nullptr) wire.offset = program.keep(place.side);
    wire.height = program.keep(place.up);
    wire.radius = program.keep(harness.wires[i].radius);
    if (for_shortcut) {
      wire.observed = harness.parts[2 * i + (line.mirrored ? 1 : 0)].end;
      wire.opposite = harness.parts[2 * i + (line.mirrored ? 0 : 1)].end;
    }
    for (const std::size_t j : order) {
      if (segment.capacitance.empty())
        reading.tables.inductance.push_back(program.keep(segment.inductance[i * order.size() + j]));
    }
    names.push_back(harness.wires[i].name);
  }
  return names;
}

kernels::Solver choose_shortcut(const kernels::Plan& plan) {
  const kernels::Line& line = plan.line;
  const auto any_wire = [&](const auto& holds) { return std::any_of(line.wires.begin(), line.wires.end(), holds); };
  const auto any_end = [&](const auto& holds) {
    return any_wire([&](const kernels::Wire& wire) { return holds(wire.observed) || holds(wire.opposite); });
  };
  // The fastest start from the solution at 0 Hz, which a wire has only if a resistor stands at one of its ends.
  const auto dissipates = [&](const kernels::End& end) {
    return end.resistance.varies() || plan.constants[~end.resistance.index] > 0;
  };
  const bool one_frequency = plan.band.spacing != kernels::Spacing::true_peak && plan.band.points == 1;
  if (one_frequency || line.attenuation.present() || line.loss_tangent.present() || line.wave.amplitude.present() ||
      any_end([](const kernels::End& end) { return end.inductance.present() || end.capacitance.present(); }) ||
      any_wire([&](const kernels::Wire& wire) { return !dissipates(wire.observed) && !dissipates(wire.opposite); })) {
    return kernels::Solver::homogeneous;
  }
  const bool from_both_ends = any_wire([](const kernels::Wire& wire) { return wire.observed.source_real.present(); }) &&
                              any_wire([](const kernels::Wire& wire) { return wire.opposite.source_real.present(); });
  const bool phased = any_end([](const kernels::End& end) { return end.source_imaginary.present(); });
  return line.wires.size == 2 && !from_both_ends && !phased ? kernels::Solver::pair : kernels::Solver::resistive;
}

}  // namespace tailwire::harness
