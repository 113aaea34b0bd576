// Routes that cannot be built, and twists that only a drawing has.
#include <cmath>
#include <complex>

#include "host/harness/geometry.hpp"

namespace tailwire::harness {
namespace {

void require_closed_rings(Reading& reading) {
  constexpr double kGapAllowed = 0.02;  // of the longest way from the origin, since headings are given in whole degrees
  const Harness& harness = reading.harness;
  const Program& program = reading.program();
  const Geometry geometry(reading);
  double reach = 0;
  for (int k = 0; k < count_of(harness.points); ++k)
    reach =
        std::max(reach, std::hypot(program.typical(geometry.point(k).along), program.typical(geometry.point(k).side)));
  for (const Segment& segment : harness.segments) {
    const Geometry::Point& from = geometry.point(segment.from);
    const Geometry::Point& to = geometry.point(segment.to);
    const std::complex between(program.typical(to.along) - program.typical(from.along),
                               program.typical(to.side) - program.typical(from.side));
    const double gap =
        std::abs(between - std::polar(program.typical(segment.length), program.typical(segment.heading)));
    if (!(gap > kGapAllowed * reach)) continue;
    segment.node->fail(
        "in a field a ring must close in space, and this one misses by {}: the other segments put {} at {} from {}, on "
        "a heading of {:.1f} deg; correct a length or a heading",
        format_quantity(gap, "m", 2), quote(harness.points[segment.to]), format_quantity(std::abs(between), "m"),
        quote(harness.points[segment.from]), std::arg(between) * 180 / kernels::kPi);
  }
}

/// Over a whole number of turns, what a pair picks up cancels exactly.
void warn_of_whole_turns(const Reading& reading, const Twist& twist) {
  constexpr double kNearWhole = 0.01;  // turns; the null is then more than 20 dB under the usual level
  Expr length;
  for (const int segment : reading.harness.wires[twist.wires[0]].segments)
    length = length + reading.harness.segments[segment].length;
  const Expr turns = length / twist.pitch;
  if (turns.varies() || turns.constant() < 0.5 || std::abs(std::remainder(turns.constant(), 1)) > kNearWhole) return;
  reading.warnings.push_back(
      fmt::format("twist {} has exactly {:.0f} turns, over which its pickup cancels as no real cable's does; give its "
                  "pitch or a length a spread",
                  quote(twist.name), turns.constant()));
}

void check_antennas(Reading& reading) {
  constexpr double kNearestInHeights =
      2;  // nearer, a wire's ends and its neighbours shape the field as the model cannot
  const Harness& harness = reading.harness;
  const Geometry geometry(reading);
  for (const Antenna& antenna : harness.antennas) {
    for (int k = 0; k < count_of(harness.segments); ++k) {
      const Segment& segment = harness.segments[k];
      const double distance = geometry.distance_to(antenna, k);
      if (!std::isfinite(distance)) continue;
      const double height = reading.program().typical(segment.height + segment.sections[0][0].up);
      if (distance < kNearestInHeights * height || distance < reading.program().typical(segment.length) / 256)
        reading.scope.warn_at(
            *antenna.node,
            "the antenna is nearer to a wire than twice its height, where the line model does not give the field well");
    }
    if (antenna.axis != kernels::Axis::up)
      reading.scope.warn_at(
          *antenna.node,
          "the ground is endless here; beyond the edge of a real table, the level field can be much stronger");
  }
  if (std::ranges::none_of(harness.segments, &Segment::exposed))
    harness.antennas[0].node->fail("no segment is exposed, so there is no field");
  if (harness.wave.amplitude.present())
    reading.note("a field probe gives what the harness radiates, without the incident wave");
}

}  // namespace

void check_geometry(Reading& reading) {
  const Harness& harness = reading.harness;
  if (harness.needs_places && harness.segments.size() >= harness.points.size()) require_closed_rings(reading);
  if (!harness.antennas.empty()) check_antennas(reading);
  for (const Twist& twist : harness.twists) warn_of_whole_turns(reading, twist);
}

}  // namespace tailwire::harness
