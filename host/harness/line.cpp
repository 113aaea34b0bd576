// [line]: one segment from `near` to `far`, with given matrices or thin-wire formulas.
#include <cmath>

#include "host/harness/reading.hpp"
#include "host/support/limits.hpp"
#include "kernels/line/per_metre.hpp"

namespace tailwire::harness {
namespace {

void read_line_wire(Reading& reading, const Node& node, Segment& segment) {
  Harness& harness = reading.harness;
  Scope& scope = reading.scope;
  node.allow(keys::kLineWire);
  Wire wire;
  wire.node = &node;
  wire.name = node.need("name").string();
  if (index_in(names_of(harness.wires), wire.name) != kNone)
    node.need("name").fail("two wires are named {}; rename one", quote(wire.name));
  wire.points = {0, 1};
  wire.segments = {0};

  // Given matrices leave the geometry to serve only the plane wave and the skin effect.
  const bool from_geometry = segment.node->find("inductance") == nullptr;
  const Node* conductivity = node.find("conductivity");
  Offset place;
  if (const Node* offset = node.find("offset")) place.side = scope.read(*offset, dimensions::kLength);
  if (from_geometry || harness.needs_places || node.find("height") != nullptr)
    place.up = scope.positive(node.need("height"), dimensions::kLength);
  if (from_geometry || conductivity != nullptr || node.find("diameter") != nullptr) read_metal(reading, wire);
  if (node.find("height") != nullptr && !reading.program().require_positive(place.up - wire.radius))
    node.need("height").fail("wire {} touches the ground: its axis must be higher than its radius", quote(wire.name));
  if (conductivity != nullptr) wire.surface = read_round_wire(reading, wire, *conductivity);
  segment.wires.push_back(count_of(harness.wires));
  segment.sections[0].push_back(place);
  harness.wires.push_back(wire);
}

void thin_wire_inductance(const Reading& reading, Segment& segment) {
  const std::vector<Wire>& wires = reading.harness.wires;
  const std::vector<Offset>& places = segment.sections[0];
  const std::size_t n = wires.size();
  segment.inductance.resize(n * n);
  for (std::size_t i = 0; i < n; ++i) {
    segment.inductance[i * n + i] = kernels::self_inductance(places[i].up, wires[i].radius);
    for (std::size_t j = 0; j < i; ++j) {
      const Expr distance2 = power(places[i].side - places[j].side, 2) + power(places[i].up - places[j].up, 2);
      const Expr radii = wires[i].radius + wires[j].radius;
      if (!reading.program().require_positive(distance2 - power(radii, 2))) {
        wires[i].node->fail("wires {} and {} overlap: their axes are {} apart, and their radii add to {}; move one",
                            quote(wires[j].name), quote(wires[i].name),
                            format_quantity(std::sqrt(distance2.constant()), "m"),
                            format_quantity(radii.constant(), "m"));
      }
      segment.inductance[i * n + j] = segment.inductance[j * n + i] =
          kernels::mutual_inductance(places[i].up, places[j].up, distance2);
    }
  }
}

}  // namespace

void read_line(Reading& reading) {
  const Node& node = reading.document.need("line");
  Program& program = reading.program();
  node.allow(keys::kLine);
  reading.harness.is_line = true;
  reading.harness.points = {"near", "far"};
  reading.harness.segments_by_point = {{0}, {0}};
  Segment& segment = reading.harness.segments.emplace_back();
  segment.node = &node;
  segment.to = 1;
  segment.length = reading.scope.positive(node.need("length"), dimensions::kLength);
  segment.sections.resize(1);
  if ((node.find("inductance") == nullptr) != (node.find("capacitance") == nullptr))
    node.fail("give both inductance and capacitance, or neither");
  if (const Node* given = node.find("permittivity")) {
    if (node.find("inductance") != nullptr)
      given->fail("a given capacitance already holds the permittivity; remove this key");
    segment.permittivity = program.keep(read_permittivity(reading, *given));
  }

  const std::vector<Node>& wires = node.need("wires").elements();
  if (wires.empty() || wires.size() > limits::kWires)
    node.need("wires").fail("a line has from 1 to the limit of {} wires, and this has {}", limits::kWires,
                            wires.size());
  for (const Node& wire : wires) read_line_wire(reading, wire, segment);
  read_given_matrices(reading, segment);
  if (segment.inductance.empty()) thin_wire_inductance(reading, segment);
}

}  // namespace tailwire::harness
