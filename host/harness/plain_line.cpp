// A [line] as its shortcuts read it.
#include <numeric>

#include "host/harness/building.hpp"

namespace tailwire::harness {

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

}  // namespace tailwire::harness
