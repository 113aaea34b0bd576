#include "host/harness/geometry.hpp"

#include <cmath>
#include <complex>
#include <queue>

#include "kernels/line/per_metre.hpp"

namespace tailwire::harness {

Geometry::Geometry(Reading& reading)
    : harness_(reading.harness),
      program_(reading.program()),
      positions_(reading.tables.network.positions),
      points_(harness_.points.size()) {
  points_[0].depth = 0;
  for (std::queue<int> open({0}); !open.empty(); open.pop()) {
    const int here = open.front();
    for (const int index : harness_.segments_at(here)) {
      const Segment& segment = harness_.segments[index];
      const int next = harness_.other_end(index, here);
      if (points_[next].depth != kNone) continue;
      const Expr step = segment.from == here ? segment.length : -segment.length;
      points_[next] = {points_[here].along + step * apply(kernels::Op::cos, segment.heading),
                       points_[here].side + step * apply(kernels::Op::sin, segment.heading), points_[here].depth + 1};
      open.push(next);
    }
  }
  pieces_.assign(harness_.segments.size(), 1);
  for (int k = 0; k < count_of(pieces_); ++k)
    pieces_[k] = count_of(harness_.segments[k].sections) * std::max(count_pieces(k), count_radiating_pieces(k));
}

/// Of each section. A slow harmonic of its twists needs pieces that are short of a wavelength; see twist.hpp.
int Geometry::count_pieces(int index) const {
  constexpr double kSlowestWave = 2;  // its refractive index, with room for draws that are longer than the typical one
  constexpr double kFastTwist = 12;   // a harmonic this many times faster than the wave acts at the two ends alone
  constexpr double kLongestPiece = 0.9;  // rad of that wave, over which Hermite cubics follow it to 1 %
  constexpr int kMostPieces = 4096;
  const Segment& segment = harness_.segments[index];
  const double wavenumber = kSlowestWave * 2 * kernels::kPi * harness_.highest / kernels::kLightSpeed;
  const auto is_slow = [&](const Expr& rate) { return std::abs(program_.typical(rate)) < kFastTwist * wavenumber; };
  const auto beats_slowly = [&](const Expr& a, const Expr& b) {
    return std::ranges::any_of(std::array{1.0, 2.0, 3.0},
                               [&](double order) { return is_slow(a - order * b) || is_slow(order * a - b); });
  };
  std::map<int, std::vector<Expr>> rates;  // within each shield
  bool slow = false;
  for (const int wire : segment.wires) {
    const int twist = harness_.wires[wire].twist;
    if (twist == kNone || harness_.twists[twist].wires[0] != wire) continue;
    const Expr rate = apply(kernels::Op::abs, twist_at(twist, {index, 0, 0}).second);
    slow = slow || is_slow(rate);
    for (const Expr& other : rates[harness_.wires[wire].shield]) {
      // Equal pitches do not beat at all. Random ones may beat slowly, whatever their typical values.
      const bool in_step = program_.keep(rate).index == program_.keep(other).index;
      slow = slow || (!in_step && (rate.varies() || other.varies() || beats_slowly(rate, other)));
    }
    rates[harness_.wires[wire].shield].push_back(rate);
  }
  if (!slow) return 1;
  const double pieces =
      std::ceil(wavenumber * program_.typical(segment.length) / count_of(segment.sections) / kLongestPiece);
  if (pieces > kMostPieces) segment.node->fail("its twists beat slowly over too many wavelengths; narrow the band");
  return std::max(1, static_cast<int>(pieces));
}

double Geometry::distance_to(const Antenna& antenna, int index) const {
  const Segment& segment = harness_.segments[index];
  const auto typical = [&](const Expr& value) { return program_.typical(value); };
  const std::complex<double> from_start = std::complex(typical(antenna.along) - typical(points_[segment.from].along),
                                                       typical(antenna.side) - typical(points_[segment.from].side)) *
                                          std::polar(1.0, -typical(segment.heading));
  const double beyond = from_start.real() - std::clamp(from_start.real(), 0.0, typical(segment.length));
  double nearest = kernels::kInfinity;
  for (std::size_t k = 0; k < segment.wires.size() && segment.exposed; ++k) {
    const Offset& offset = segment.sections[0][k];
    nearest = std::min(nearest, std::hypot(beyond, from_start.imag() - typical(offset.side),
                                           typical(antenna.up) - typical(segment.height) - typical(offset.up)));
  }
  return nearest;
}

/// Of each section. A current is a series from a piece's nearer end, and its field is summed by one Gauss rule.
int Geometry::count_radiating_pieces(int index) const {
  constexpr double kLongestPiece = 4;  // rad of a wave at c, which leaves room for slow waves and for long draws
  constexpr double kMostByDistance = 256;
  constexpr double kMostPieces = 4096;
  const Segment& segment = harness_.segments[index];
  if (harness_.antennas.empty() || !segment.exposed || segment.wires.empty()) return 1;
  const double length = program_.typical(segment.length) / count_of(segment.sections);
  double pieces = length * 2 * kernels::kPi * harness_.highest / kernels::kLightSpeed / kLongestPiece;
  for (const Antenna& antenna : harness_.antennas)
    pieces = std::max(pieces, std::min(kMostByDistance, 1.5 * length / distance_to(antenna, index)));
  if (!(pieces <= kMostPieces))
    segment.node->fail("it is too many wavelengths long for its field to be summed; narrow the band");
  return std::max(1, static_cast<int>(std::ceil(pieces)));
}

Station Geometry::station_at(int segment, int point) const {
  return harness_.segments[segment].from == point ? Station{segment, 0, 0} : Station{segment, pieces_[segment] - 1, 1};
}

const Offset& Geometry::offset_of(int wire, const Station& station) const {
  const Segment& segment = harness_.segments[station.segment];
  const int section = station.piece / (pieces_[station.segment] / count_of(segment.sections));
  return segment.sections[section][index_in(segment.wires, wire)];
}

Expr Geometry::distance_to(const Station& station) const {
  const int before = station.piece + station.end;
  return before == 0
             ? Expr()
             : harness_.segments[station.segment].length * (static_cast<double>(before) / pieces_[station.segment]);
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
  if (!harness_.needs_places || !segment.exposed) return kNone;
  Offset offset = offset_of(wire, station);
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
