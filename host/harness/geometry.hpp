// Where the points of a route and its wires lie, for the plane wave and the twists.
#pragma once

#include <map>

#include "host/harness/reading.hpp"

namespace tailwire::harness {

/// One end of one tube. A segment has equal sections, each with its own lay, and a section has equal pieces.
struct Station {
  int segment = 0;
  int piece = 0;  // counted over all sections
  int end = 0;    // 0 toward the segment's `from`, and 1 toward its `to`
};

class Geometry {
 public:
  explicit Geometry(Reading& reading);

  struct Point {
    Expr along, side;
    int depth = kNone;  // in segments from the origin
  };
  const Point& point(int index) const { return points_[index]; }

  /// From the nearest wire of a typical cable, in m; infinite where none is exposed.
  double distance_to(const Antenna& antenna, int index) const;

  const Harness& harness() const { return harness_; }

  Station station_at(int segment, int point) const;
  int pieces_of(int segment) const { return pieces_[segment]; }
  const Offset& offset_of(int wire, const Station& station) const;  // of its pair's axis, if it is twisted

  /// α there, and its rate toward the segment's `to` in rad/m.
  std::pair<Expr, Expr> twist_at(int twist, const Station& station) const;

  // These are indices of Network::positions, or kNone where no wave reaches. A wire in a shield lies where that does.
  int axis_of(int wire, const Station& station);  // its pair's axis, if it is twisted
  int position_of(int wire, const Station& station);
  int position_of(const Terminal& terminal);
  int ground_under(int position);

 private:
  int count_pieces(int index) const;
  int count_radiating_pieces(int index) const;
  Expr distance_to(const Station& station) const;
  int outermost(int wire) const;
  int position(int wire, const Station& station, bool at_axis);
  int index_of(const kernels::Position& position);

  const Harness& harness_;
  Program& program_;
  std::vector<kernels::Position>& positions_;
  std::vector<Point> points_;
  std::vector<int> pieces_;  // of each segment
  std::map<std::array<int, 3>, int> known_;
};

}  // namespace tailwire::harness
