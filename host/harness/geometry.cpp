#include "host/harness/geometry.hpp"

namespace tailwire::harness {

Geometry::Geometry(Reading& reading)
    : harness_(reading.harness),
      program_(reading.program()),
      positions_(reading.tables.network.positions),
      points_(harness_.points.size()) {
  points_[0].depth = 0;
  for (std::vector<int> open{0}; !open.empty();) {
    const int here = open.back();
    open.pop_back();
    for (const int index : harness_.segments_at(here)) {
      const Segment& segment = harness_.segments[index];
      const int next = harness_.other_end(index, here);
      if (points_[next].depth != kNone) continue;
      const Expr step = segment.from == here ? segment.length : -segment.length;
      points_[next] = {points_[here].along + step * apply(kernels::Op::cos, segment.heading),
                       points_[here].side + step * apply(kernels::Op::sin, segment.heading), points_[here].depth + 1};
      open.push_back(next);
    }
  }
}

Station Geometry::station_at(int segment, int point) const {
  const Segment& own = harness_.segments[segment];
  return own.from == point ? Station{segment, 0, 0} : Station{segment, count_of(own.sections) - 1, 1};
}

Expr Geometry::distance_to(const Station& station) const {
  const Segment& segment = harness_.segments[station.segment];
  const double share = static_cast<double>(station.section + station.end) / count_of(segment.sections);
  return share == 0 ? Expr() : segment.length * share;
}

std::pair<Expr, Expr> Geometry::twist_at(int twist, const Station& station) const {
  const Twist& own = harness_.twists[twist];
  const Wire& wire = harness_.wires[own.wires[0]];
  const Segment& segment = harness_.segments[station.segment];
  const int place = index_in(wire.segments, station.segment);
  Expr before;
  for (int k = 0; k < place; ++k) before = before + harness_.segments[wire.segments[k]].length;
  const bool along = wire.points[place] == segment.from;
  const Expr rate = 2 * kernels::kPi / own.pitch;
  return {own.phase + rate * (before + (along ? distance_to(station) : segment.length - distance_to(station))),
          along ? rate : -rate};
}

int Geometry::outermost(int wire) const {
  while (harness_.wires[wire].shield != kNone) wire = harness_.wires[wire].shield;
  return wire;
}

int Geometry::axis_of(int wire, const Station& station) { return position(outermost(wire), station, true); }

int Geometry::position_of(int wire, const Station& station) { return position(outermost(wire), station, false); }

/// On the way, a wire's node lies on the segment by which the wire arrives.
int Geometry::position_of(const Terminal& terminal) {
  if (terminal.is_ground()) return kNone;
  if (terminal.inner != kNone) return position_of(harness_.inner_nodes[terminal.inner].anchor);
  const Wire& wire = harness_.wires[outermost(terminal.wire)];
  const int arriving = wire.segments[std::max(0, index_in(wire.points, terminal.point) - 1)];
  return position_of(terminal.wire, station_at(arriving, terminal.point));
}

int Geometry::ground_under(int position) {
  return index_of({positions_[position].along, positions_[position].side, {}});
}

int Geometry::position(int wire, const Station& station, bool at_axis) {
  const Segment& segment = harness_.segments[station.segment];
  if (!harness_.wave.amplitude.present() || !segment.exposed) return kNone;
  Offset offset = segment.sections[station.section][index_in(segment.wires, wire)];
  if (const int twist = harness_.wires[wire].twist; twist != kNone && !at_axis) {
    const Expr arm = (harness_.twists[twist].wires[0] == wire ? 0.5 : -0.5) * harness_.twists[twist].spacing;
    const Expr angle = twist_at(twist, station).first;
    offset = {offset.side + arm * apply(kernels::Op::cos, angle), offset.up + arm * apply(kernels::Op::sin, angle)};
  }
  const Expr cos = apply(kernels::Op::cos, segment.heading);
  const Expr sin = apply(kernels::Op::sin, segment.heading);
  const Point& start = points_[segment.from];
  return index_of({program_.keep(start.along + distance_to(station) * cos - offset.side * sin),
                   program_.keep(start.side + distance_to(station) * sin + offset.side * cos),
                   program_.keep(segment.height + offset.up)});
}

int Geometry::index_of(const kernels::Position& position) {
  const auto [known, is_new] =
      known_.try_emplace({position.along.index, position.side.index, position.up.index}, count_of(positions_));
  if (is_new) positions_.push_back(position);
  return known->second;
}

}  // namespace tailwire::harness
