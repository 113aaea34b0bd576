#include <cmath>

#include "host/harness/building.hpp"
#include "host/harness/geometry.hpp"

namespace tailwire::harness {
namespace {

/// The centre of a wire at the start of a segment, or that of its twist.
std::array<double, 2> centre_of(const Reading& reading, const Geometry& geometry, int segment, int wire,
                                bool of_twist) {
  const Harness& harness = reading.harness;
  const Program& program = reading.program();
  const Segment& own = harness.segments[segment];
  const Offset& offset = own.sections[0][index_in(own.wires, wire)];
  const int shield = harness.wires[wire].shield;
  std::array centre = shield != kNone ? centre_of(reading, geometry, segment, shield, false)
                                      : std::array{0.0, program.typical(own.height)};
  centre = {centre[0] + program.typical(offset.side), centre[1] + program.typical(offset.up)};
  const int twist = harness.wires[wire].twist;
  if (twist == kNone || of_twist) return centre;
  const double arm =
      (harness.twists[twist].wires[0] == wire ? 0.5 : -0.5) * program.typical(harness.twists[twist].spacing);
  const double angle = program.typical(geometry.twist_at(twist, {segment, 0, 0}).first);
  return {centre[0] + arm * std::cos(angle), centre[1] + arm * std::sin(angle)};
}

Outline::Segment segment_outline(const Reading& reading, const Geometry& geometry, int index) {
  const Harness& harness = reading.harness;
  Program& program = reading.program();
  const Segment& segment = harness.segments[index];
  Outline::Segment outline{
      segment.from, segment.to, program.typical(segment.length), segment.exposed, program.keep(segment.height), {}, {}};
  for (const int k : segment.wires) {
    const Wire& wire = harness.wires[k];
    const auto [side, up] = centre_of(reading, geometry, index, k, false);
    outline.wires.push_back({wire.name, side, up, program.typical(wire.radius),
                             program.typical(wire.coat_radius.value_or(0.0)),
                             program.typical(wire.bore.value_or(0.0))});
    if (wire.twist == kNone || harness.twists[wire.twist].wires[0] != k) continue;
    const Twist& twist = harness.twists[wire.twist];
    const auto axis = centre_of(reading, geometry, index, k, true);
    outline.twists.push_back(
        {twist.name, axis[0], axis[1], program.typical(0.5 * twist.spacing + wire.outer_radius()), 0, 0});
  }
  return outline;
}

std::string label_of(const Limit& limit) {
  const std::string symbol = limit.probe.antenna != kNone ? "E" : limit.probe.voltage ? "V" : "I";
  switch (limit.norm) {
    case kernels::Norm::slope: return "|d" + symbol + "/dt|";
    case kernels::Norm::action: return "∫" + symbol + "² dt";
    case kernels::Norm::energy: return "energy";
    default: return "|" + symbol + "|";
  }
}

}  // namespace

Outline outline_of(Reading& reading) {
  const Harness& harness = reading.harness;
  Outline outline;
  outline.pulse = harness.pulse;
  outline.coarse_files = harness.coarse_files;
  outline.packs_by_order = reading.lay.order_matters;
  for (const Limit& limit : harness.limits) {
    if (limit.above.present()) outline.limits.push_back({limit.name});
    outline.observed.push_back({label_of(limit), symbol_of(limit.dimension()), symbol_of(limit.probe_dimension())});
  }
  if (harness.is_line) return outline;
  const Geometry geometry(reading);
  for (int k = 0; k < count_of(harness.points); ++k)
    outline.points.push_back({harness.points[k],
                              reading.program().typical(geometry.point(k).along),
                              reading.program().typical(geometry.point(k).side),
                              {}});
  for (const Part& part : harness.parts) {
    if (!part.is_load && part.owner == kNone && part.node->is_table())
      outline.points[part.point].parts.push_back(part.name.empty() ? "part " + part.node->key : part.name);
  }
  for (const InnerNode& inner : harness.inner_nodes) {
    if (!inner.name.empty()) outline.points[inner.anchor.point].inner_nodes.push_back(inner.name);
  }
  for (const Part& clamp : harness.clamps)
    outline.points[clamp.point].parts.push_back(clamp.name.empty() ? "clamp" : clamp.name);
  for (int k = 0; k < count_of(harness.segments); ++k)
    outline.segments.push_back(segment_outline(reading, geometry, k));
  return outline;
}

}  // namespace tailwire::harness
