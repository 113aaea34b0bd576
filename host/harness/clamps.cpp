// [[clamps]]: current probes, and injection by a given source, by substitution, or in a closed loop.
#include "host/harness/parts.hpp"

namespace tailwire::harness {

void read_clamp(Reading& reading, Part clamp) {
  Harness& harness = reading.harness;
  const Node& node = *clamp.node;
  node.allow(keys::kClamp);
  clamp.point = read_known_name(node.need("at"), harness.points, "point");
  const std::vector<int> segments = harness.segments_at(clamp.point);
  if (segments.size() != 2 || harness.segments[segments[0]].wires != harness.segments[segments[1]].wires ||
      harness.segments[segments[0]].wires.empty())
    node.need("at").fail(
        "a clamp needs a point where exactly two segments meet and no wire ends; cut a segment in two for it");
  if (const Node* misplaced = node.find("current_source"))
    misplaced->fail("a clamp has a source, or is calibrated to a current");
  clamp.calibrated = node.find("calibrated") != nullptr;
  if (clamp.calibrated && node.find("source") != nullptr) node.fail("give either a source or a calibrated current");
  read_end_keys(reading, node, clamp);
  if (const Node* loop = node.find("closed_loop")) {
    node.need("calibrated");
    if (harness.pulse) loop->fail("a loop is closed at each frequency, and cannot follow a pulse; remove this");
    if (const Node* phase = node.find("phase")) phase->fail("a closed loop sets no phase; remove this");
    if (reading.scope.value(*loop).kind.is_bare())
      reading.scope.warn_at(*loop, R"(a bare number is a factor on the source; for decibels, write it as in "6 dB")");
    clamp.closed_loop = reading.program().keep(reading.scope.positive(*loop, dimensions::kRatio));
  }
  harness.clamps.push_back(clamp);
}

}  // namespace tailwire::harness
