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

void read_field_probe(Reading& reading, const Node& node, Limit& limit) {
  Harness& harness = reading.harness;
  node.allow(keys::kField);
  if (harness.pulse || harness.chamber)
    node.fail("the field is found over frequency, from sources or a plane wave; remove [time] or [diffuse_field]");
  if (!(harness.lowest > 0)) node.fail("the field is not found at 0 Hz; start the band above it");
  if (harness.is_line && harness.segments[0].permittivity.present())
    node.fail("the field is found in air, and the line lies in another medium; use a harness with insulation");
  Antenna antenna{&node, reading.scope.read(node.need("along"), dimensions::kLength),
                  reading.scope.read(node.need("sideways"), dimensions::kLength),
                  reading.scope.non_negative(node.need("up"), dimensions::kLength)};
  const std::size_t component = node.need("component").choice({"along", "sideways", "up", "total"}, "component");
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (component != axis && component != 3) continue;
    antenna.axis = static_cast<kernels::Axis>(axis);
    (limit.probe.antenna == kNone ? limit.probe : limit.more.emplace_back()).antenna = count_of(harness.antennas);
    harness.antennas.push_back(antenna);
  }
}

void read_energy_probe(const Reading& reading, const Node& node, Limit& limit) {
  if (!reading.harness.pulse) node.fail("an energy needs a pulse; give the study [time]");
  const Probe current = read_current_probe(reading, node);
  if (current.part == kNone) node.fail("name a part; to ask for a load's energy, write it as one of [[parts]]");
  const Part& part = reading.harness.parts[current.part];
  limit.probe.voltage = part.across.value_or(part.ports[0]);
  limit.probe.point = current.point;
  limit.more = {current};
  limit.norm = kernels::Norm::energy;
}

Limit read_probe(Reading& reading, const Node& table, std::string name) {
  const auto is_probe = [](const Node& member) { return is_one_of(lower(member.key), "voltage|current|field|energy"); };
  if (std::ranges::count_if(table.members(), is_probe) != 1)
    table.fail("give either a voltage or a current, or a field or an energy");
  Limit limit{std::move(name), {}};
  if (const Node* voltage = table.find("voltage")) limit.probe = read_voltage_probe(reading, *voltage);
  if (const Node* current = table.find("current")) limit.probe = read_current_probe(reading, *current);
  if (const Node* field = table.find("field")) read_field_probe(reading, *field, limit);
  if (const Node* energy = table.find("energy")) read_energy_probe(reading, *energy, limit);
  if (const Node* norm = table.find("norm")) {
    if (!reading.harness.pulse || limit.norm == kernels::Norm::energy)
      norm->fail("a norm is for a voltage or a current under a pulse");
    limit.norm = static_cast<kernels::Norm>(norm->choice({"peak", "slope", "action"}, "norm"));
  }
  return limit;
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

Dimension Limit::probe_dimension() const {
  if (norm == kernels::Norm::energy) return dimensions::kEnergy;
  if (probe.antenna != kNone) return dimensions::per_metre(dimensions::kVoltage);
  return probe.voltage ? dimensions::kVoltage : dimensions::kCurrent;
}

Dimension Limit::dimension() const {
  Dimension own = probe_dimension();
  for (std::size_t k = 0; k < own.size(); ++k) {
    if (norm == kernels::Norm::slope) own.at(k) -= dimensions::kTime.at(k);
    if (norm == kernels::Norm::action) own.at(k) += own.at(k) + dimensions::kTime.at(k);
  }
  return own;
}

void read_limits(Reading& reading, const kernels::Band& band) {
  Harness& harness = reading.harness;
  const Node* list = reading.document.find("limits");
  if (list == nullptr) return harness.limits.push_back(read_probe(reading, reading.document.need("response"), ""));
  if (list->elements().empty() || list->elements().size() > limits::kModes)
    list->fail("give from 1 to {} limits", limits::kModes);
  if (harness.chamber && list->elements().size() > 1 &&
      (list->elements().size() > limits::kChamberLimits ||
       double(band.points) * harness.chamber->positions > limits::kChamberCells))
    list->fail("in a diffuse field there may be {} limits, and with several, {:g} frequencies times positions",
               limits::kChamberLimits, limits::kChamberCells);
  bool any_applies = false;
  for (const Node& node : list->elements()) {
    node.allow(keys::kLimit);
    Limit limit = read_probe(reading, node, read_new_name(node, names_of(harness.limits), "limits"));
    limit.above =
        reading.program().keep(read_spectral(reading, node.need("above"), limit.dimension(), Sign::positive, &limit));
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
