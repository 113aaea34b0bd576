// [response] and [[limits]]: what is observed, and what it is held to.
#include <cmath>

#include "host/harness/reading.hpp"
#include "host/support/limits.hpp"
#include "kernels/formula/curve.hpp"

namespace tailwire::harness {
namespace {

Terminal read_known_terminal(const Reading& reading, const Node& node) {
  const Harness& harness = reading.harness;
  const Terminal terminal = read_terminal(reading, node);
  if (terminal.inner == count_of(harness.inner_nodes))
    node.fail("unknown node {}; name a wire and its end, as in \"{}.far\"", quote(node.text),
              harness.wires.back().name);
  return terminal;
}

bool is_wire_end(const Harness& harness, const Terminal& terminal) {
  return terminal.wire != kNone && (terminal.point == harness.wires[terminal.wire].points[0] ||
                                    terminal.point == harness.wires[terminal.wire].points.back());
}

Probe read_voltage_probe(const Reading& reading, const Node& node) {
  if (node.is_array() && node.children.size() != 2) node.fail(R"(give one node, or two as in ["a.far", "b.far"])");
  const Port port = node.is_array() ? Port{read_known_terminal(reading, node.children[0]),
                                           read_known_terminal(reading, node.children[1])}
                                    : Port{read_known_terminal(reading, node), Terminal()};
  if (port[0] == port[1]) node.fail("this voltage is 0 whatever happens; name two different nodes");
  const int first = reading.harness.point_of(port[0]);
  const int second = reading.harness.point_of(port[1]);
  if (first != kNone && second != kNone && first != second)
    node.fail("a voltage is between two nodes at one point, and these lie at two");
  Probe probe;
  probe.voltage = port;
  probe.point = std::max(first, second);
  if (port[1].is_ground() && is_wire_end(reading.harness, port[0])) probe.end = port[0];
  return probe;
}

/// At a wire's end, it is the current that leaves the wire.
Probe read_current_probe(const Reading& reading, const Node& node) {
  const Harness& harness = reading.harness;
  const std::string_view name = trim(node.string());
  if (name.empty()) node.fail("name a wire's end, a part or a clamp");
  Probe probe;
  probe.clamp = index_in(names_of(harness.clamps), name);
  if (probe.clamp != kNone) return probe;
  if (const int part = index_in(names_of(harness.parts), name); part != kNone) {
    const Node* pins = harness.parts[part].node->find("pins");
    if (harness.parts[part].ports.size() > 1 || (pins != nullptr && pins->children.size() != 2))
      node.fail("{} has several ports; put a named splice in series with the one that you mean", quote(name));
    probe.part = part;
    probe.point = harness.parts[part].point;
    return probe;
  }
  if (name.find('.') == std::string_view::npos && !harness.pins.contains(std::string(name)))
    node.fail("no part or clamp is named {}; name one, or a wire and its end, as in \"{}.far\"", quote(name),
              harness.wires.back().name);
  probe.end = read_terminal(reading, node);
  probe.point = probe.end.point;
  if (!is_wire_end(harness, probe.end)) node.fail("a wire's current is probed at its ends; on the way, use a clamp");
  return probe;
}

Probe read_probe(const Reading& reading, const Node& table) {
  const Node* voltage = table.find("voltage");
  if ((voltage == nullptr) == (table.find("current") == nullptr)) table.fail("give either a voltage or a current");
  return voltage != nullptr ? read_voltage_probe(reading, *voltage)
                            : read_current_probe(reading, table.need("current"));
}

bool falls_between_points(const Harness& harness, const kernels::Band& band, double from, double to) {
  if (band.points < 2 || from > harness.highest || to < harness.lowest) return false;
  const auto index_of = [&](double frequency) {
    const double low = harness.lowest;
    const double within = std::clamp(frequency, low, harness.highest);
    return (band.points - 1) * (band.spacing == kernels::Spacing::log
                                    ? std::log(within / low) / std::log(harness.highest / low)
                                    : (within - low) / (harness.highest - low));
  };
  return std::ceil(index_of(from * (1 - kernels::kSameFrequency))) > index_of(to * (1 + kernels::kSameFrequency));
}

}  // namespace

void read_limits(Reading& reading, const kernels::Band& band) {
  Harness& harness = reading.harness;
  const Node* list = reading.document.find("limits");
  if (list == nullptr) return harness.limits.push_back({"", read_probe(reading, reading.document.need("response"))});
  if (list->elements().empty() || list->elements().size() > limits::kModes)
    list->fail("give from 1 to {} limits", limits::kModes);
  bool any_applies = false;
  for (const Node& node : list->elements()) {
    node.allow(keys::kLimit);
    Limit limit{read_new_name(node, names_of(harness.limits), "limits"), read_probe(reading, node)};
    const Dimension dimension = limit.probe.voltage ? dimensions::kVoltage : dimensions::kCurrent;
    limit.above = reading.program().keep(read_spectral(reading, node.need("above"), dimension, Sign::positive, &limit));
    const auto in_band = [&](const auto& own) { return own.first <= harness.highest && own.second >= harness.lowest; };
    const bool applies = limit.bands.empty() || std::ranges::any_of(limit.bands, in_band);
    if (!applies)
      reading.warnings.push_back(
          fmt::format("the limit {} lies outside the band, and is not checked", quote(limit.name)));
    for (const auto& [from, to] : limit.bands) {
      if (!falls_between_points(harness, band, from, to)) continue;
      node.fail(
          "no point of the frequency grid lies within this limit from {} to {}; add points, or leave them out for the "
          "true peak",
          format_quantity(from, "Hz"), format_quantity(to, "Hz"));
    }
    any_applies = any_applies || applies;
    harness.limits.push_back(limit);
  }
  if (!any_applies) list->fail("no limit applies anywhere in the band; widen the band, or check the tables' units");
}

}  // namespace tailwire::harness
