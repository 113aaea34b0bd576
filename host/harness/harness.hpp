// A cable as its study describes it, from [line] or [harness], with all names resolved.
#pragma once

#include <algorithm>
#include <array>
#include <map>
#include <tuple>

#include "host/harness/touchstone.hpp"
#include "host/study/scope.hpp"
#include "kernels/math/scalar.hpp"

namespace tailwire::harness {

inline constexpr int kNone = -1;

/// In a cross-section, in m.
struct Offset {
  Expr side, up;
};

struct Segment {
  const Node* node = nullptr;
  int from = 0, to = 0;  // points
  Expr length, height, heading;
  bool exposed = true;
  std::vector<int> wires;  // that pass, in the file's order

  // Per metre, by rows; all are empty where the cross-section is to be solved.
  std::vector<Expr> inductance, capacitance, resistance, conductance;
  kernels::Ref permittivity, loss_tangent, attenuation;

  std::vector<std::vector<Offset>>
      sections;  // of each wire, or of its pair's axis, from the bundle's or its shield's axis
};

struct Dielectric {
  std::optional<Expr> permittivity{};
  kernels::Ref loss_tangent{};
};

struct Wire {
  const Node* node = nullptr;
  std::string name;
  std::vector<int> points;    // from its near end to its far end
  std::vector<int> segments;  // between them
  Expr radius;                // 0 if given matrices make it needless
  Expr fill = 1.0;            // the share of metal within that radius
  std::optional<Expr> coat_radius;
  Dielectric coat;
  std::optional<kernels::Surface> surface;  // perfect if absent

  std::optional<Expr> bore;  // the inner radius of a shield
  Dielectric filling;
  int shield = kNone;  // around it
  int twist = kNone;
  int drain_of = kNone;  // the shield that it touches, and is one conductor with

  const Expr& outer_radius() const { return coat_radius ? *coat_radius : radius; }
};

struct Twist {
  const Node* node = nullptr;
  std::string name;
  std::array<int, 2> wires{};
  Expr pitch, phase, spacing;
};

/// A node of a circuit: a wire at a point, an inner node, or the ground.
struct Terminal {
  int wire = kNone;
  int point = kNone;
  int inner = kNone;

  bool is_ground() const { return wire == kNone && inner == kNone; }
  bool operator==(const Terminal&) const = default;
  bool operator<(const Terminal& other) const {
    return std::tie(wire, point, inner) < std::tie(other.wire, other.point, other.inner);
  }
};

struct InnerNode {
  std::string name;
  const Node* node = nullptr;
  int uses = 0;
  Terminal anchor{};  // the wire where it lies
};

/// From its first terminal through the part to its second.
using Port = std::array<Terminal, 2>;

inline constexpr kernels::End kOpen{.topology = kernels::Topology::parallel};

/// What a part's source gains from a voltage, or from another part's current: (resistance + jω inductance) times that.
struct Control {
  std::optional<Port> voltage{};
  int part = kNone;
  kernels::End gain{};
};

/// A load, a clamp, or one of the branches that a [[parts]] entry comes to.
struct Part {
  const Node* node = nullptr;
  std::string name{};
  int point = kNone;
  std::vector<Port> ports{};  // none on a clamp
  kernels::End end{};
  kernels::End injection{};  // its source is a current, which flows beside all else
  std::optional<Touchstone> measured{};
  std::optional<Port> across{};  // of the whole entry, where that has two nodes and several branches
  std::vector<Control> controls{};
  bool controls_current = false;  // else they add to its voltage
  int owner = kNone;              // the first branch of the same entry
  bool beside_owner = false;      // its current is part of that one's
  bool is_load = false;
  bool redundant = false;  // a splice between nodes that others already join

  // Of a clamp.
  bool calibrated = false;  // its source is the current that it would drive through the fixture
  kernels::Ref closed_loop{};

  int drive = 0, injection_drive = 0;  // that its two sources belong to

  bool has_source() const { return end.source_real.present() || injection.source_real.present(); }
};

struct Probe {
  std::optional<Port> voltage;
  int part = kNone;  // whose current it is
  int clamp = kNone;
  int point = kNone;
  int antenna = kNone;
  Terminal end;  // where it is the current at a wire's end, or the voltage there
};

struct Limit {
  std::string name;
  Probe probe;
  kernels::Ref above{};  // absent for a plain [response]
  double from = 0;       // Hz
  double to = kernels::kInfinity;
  std::vector<std::pair<double, double>> bands{};  // of a table, between those two
  std::vector<Probe> more{};                       // see kernels::Limit
  kernels::Norm norm = kernels::Norm::peak;

  Dimension probe_dimension() const;
  Dimension dimension() const;  // of its norm
};

struct Antenna {
  const Node* node = nullptr;
  Expr along, side, up;
  kernels::Axis axis = kernels::Axis::up;
};

/// What a study with [time] has.
struct Pulse {
  double stop = 0;                                       // s
  std::vector<kernels::Ref> waveforms{};                 // by drive
  double quickest = kernels::kInfinity;                  // s, in which a source changes by a quarter of its peak
  std::vector<std::pair<int, kernels::Diode>> diodes{};  // each with its part

  /// In Hz, as 0.35 over the rise time from 10 to 90 %.
  double bandwidth() const { return 0.35 / (3.2 * std::min(quickest, stop)); }
};

struct Harness {
  bool is_line = false;
  std::vector<std::string> points;  // the first lies at the origin
  std::vector<Segment> segments;
  std::vector<std::vector<int>> segments_by_point;
  std::vector<Wire> wires;
  std::vector<Twist> twists;
  std::vector<InnerNode> inner_nodes;
  std::vector<Part> parts;  // the loads come first
  std::vector<Part> clamps;
  std::vector<Limit> limits;
  std::vector<Probe> probes;  // the limits' own come first
  int drives = 1;
  std::map<std::string, Terminal> pins;  // the wires' ends that have a connector's name
  kernels::PlaneWave wave;
  std::optional<kernels::Chamber> chamber;
  std::optional<Pulse> pulse;
  std::optional<Expr> clock;  // Hz, at whose harmonics the limits are judged
  std::vector<Antenna> antennas;
  bool needs_places = false;         // for a field that comes in or goes out
  std::vector<double> knots, steps;  // Hz; where a table bends, and where one jumps
  double lowest = 0, highest = 0;    // Hz; of a typical band
  bool band_varies = false;
  std::vector<std::string> ground_names{"ground"};  // in small letters
  std::vector<std::string> coarse_files;            // whose models may err between their rows

  int conductor_of(int wire) const { return wires[wire].drain_of != kNone ? wires[wire].drain_of : wire; }
  int other_end(int segment, int point) const { return segments[segment].from + segments[segment].to - point; }

  /// kNone for the ground, which lies at every point.
  int point_of(const Terminal& terminal) const {
    return terminal.inner != kNone ? inner_nodes[terminal.inner].anchor.point : terminal.point;
  }

  const std::vector<int>& segments_at(int point) const { return segments_by_point[point]; }
};

template <class Container>
int count_of(const Container& container) {
  return static_cast<int>(container.size());
}

/// Returns where in the table the new entries stand.
template <class T>
kernels::Run append(std::vector<T>& table, const std::vector<T>& more) {
  table.insert(table.end(), more.begin(), more.end());
  return {count_of(table) - count_of(more), count_of(more)};
}

/// The index of the first element that equals `value`, or kNone.
template <class T, class U>
int index_in(const std::vector<T>& list, const U& value) {
  const auto found = std::find(list.begin(), list.end(), value);
  return found == list.end() ? kNone : static_cast<int>(found - list.begin());
}

template <class Named>
std::vector<std::string> names_of(const std::vector<Named>& list) {
  std::vector<std::string> names;
  names.reserve(list.size());
  for (const Named& element : list) names.push_back(element.name);
  return names;
}

}  // namespace tailwire::harness
