// A network analyser's ports on a harness, for its S-parameters.
#include "host/harness/building.hpp"

namespace tailwire::harness {
namespace {

Port read_analyser_port(const Reading& reading, const std::string& text) {
  const Harness& harness = reading.harness;
  std::vector<std::string> names = split(text, ':');
  if (names.size() == 1) names.emplace_back("ground");
  if (names.size() != 2)
    refuse(R"(the port {} must be a node such as "a.far", or two as in "a.far:b.far")", quote(text));
  Port port;
  for (int k = 0; k < 2; ++k) {
    Node node;
    node.type = Node::Type::text;
    node.origin = "ports";
    node.text = names[k];
    port.at(k) = read_terminal(reading, node);
    if (port.at(k).inner == count_of(harness.inner_nodes)) node.fail("unknown node {}", quote(names[k]));
  }
  if (port[0] == port[1]) refuse("the port {} has both ends on one node", quote(text));
  return port;
}

}  // namespace

void attach_analyser(Reading& reading, const Analyser& analyser) {
  Harness& harness = reading.harness;
  harness.wave = {};
  harness.chamber.reset();
  harness.clock.reset();
  for (std::vector<Part>* parts : {&harness.parts, &harness.clamps}) {
    for (Part& part : *parts) {
      part.end.source_real = part.end.source_imaginary = part.closed_loop = {};
      part.injection = {};
    }
  }
  std::vector<Part> ports;
  for (const std::string& text : analyser.ports) {
    Part part{.node = &reading.document, .ports = {read_analyser_port(reading, text)}};
    for (const Terminal& terminal : part.ports[0]) {
      const int point = harness.point_of(terminal);
      if (point == kNone) continue;
      if (part.point != kNone && part.point != point) refuse("the nodes of the port {} lie at two points", quote(text));
      part.point = point;
      for (Part& other : harness.parts) {
        if (other.is_load && other.ports[0][0] == terminal) other.end = kOpen;
      }
    }
    part.end.resistance = reading.program().keep(analyser.reference);
    if (ports.size() == analyser.driven) part.end.source_real = reading.program().keep(2.0);
    Limit& limit = harness.limits.emplace_back();
    limit.probe.voltage = part.ports[0];
    limit.probe.point = part.point;
    ports.push_back(part);
  }
  harness.parts.insert(harness.parts.end(), ports.begin(), ports.end());
}

}  // namespace tailwire::harness
