// Walks the route from its leaves to its root, and writes the steps that solve it.
#include <cmath>

#include "host/harness/building.hpp"
#include "host/harness/junction.hpp"
#include "host/harness/tubes.hpp"
#include "kernels/formula/curve.hpp"

namespace tailwire::harness {
namespace {

class RouteWalker {
 public:
  explicit RouteWalker(Reading& reading)
      : harness_(reading.harness),
        tables_(reading.tables.network),
        geometry_(reading),
        tubes_(reading, geometry_),
        sizes_(harness_.segments.size()) {}

  void walk(kernels::Network& network) {
    const int root = choose_root();
    measure(root, kNone);
    front_at(root, kNone, 1);
    network.rows = count_of(pool_.columns);
    network.columns = pool_.width;
  }

 private:
  /// A leaf, and if possible one with no probe: at the other leaves, the zero of an open or a short is exact.
  int choose_root() const {
    int root = kNone;
    for (int point = 0; point < count_of(harness_.points); ++point) {
      if (harness_.segments_at(point).size() != 1) continue;
      if (std::ranges::none_of(harness_.limits, [&](const Limit& limit) { return limit.probe.point == point; }))
        return point;
      root = point;
    }
    return root;
  }

  std::vector<int> branches(int point, int onward) const {
    std::vector<int> segments = harness_.segments_at(point);
    std::erase(segments, onward);
    return segments;
  }

  int measure(int point, int onward) {
    int size = 1;
    for (const int segment : branches(point, onward))
      size += sizes_[segment] = measure(harness_.other_end(segment, point), segment);
    return size;
  }

  /// The largest subtree goes first, so that few fronts wait at any time (Sethi and Ullman, 1970).
  Front front_at(int point, int onward, int first_column) {
    std::vector<int> segments = branches(point, onward);
    std::ranges::stable_sort(segments, std::greater(), [&](int segment) { return sizes_[segment]; });
    Front front(pool_, tables_, geometry_, first_column);
    for (const int segment : segments) {
      const int start = harness_.other_end(segment, point);
      Front branch = front_at(start, segment, front.next_column());
      cross_segment(branch, segment, start);
      if (geometry_.point(start).depth > geometry_.point(point).depth) pass_clamps(branch, point, -1);
      front.absorb(branch);
      front.strands.insert(front.strands.end(), branch.strands.begin(), branch.strands.end());
    }
    Junction junction(harness_, tables_, geometry_, front, point,
                      onward != kNone ? harness_.segments[onward].wires : std::vector<int>());
    for (const Strand& strand : front.strands) junction.arrive(strand);
    junction.finish();
    if (onward != kNone && geometry_.point(harness_.other_end(onward, point)).depth > geometry_.point(point).depth)
      pass_clamps(front, point, 1);
    return front;
  }

  /// From the wires' nodes at one point to those at the other. Each step aside takes in the exciting field.
  void cross_segment(Front& front, int segment, int start) {
    if (front.strands.empty()) return;
    std::map<int, int> positions;
    const auto move = [&](const auto& position_of) {
      for (const Strand& strand : front.strands) {
        if (harness_.wires[strand.wire].shield != kNone) continue;
        const int next = position_of(strand.wire);
        if (positions.contains(strand.wire)) front.add_field(strand.voltage, positions[strand.wire], next);
        positions[strand.wire] = next;
      }
    };
    move([&](int wire) { return geometry_.position_of({wire, start}); });
    Station station = geometry_.station_at(segment, start);
    for (std::size_t k = 0; k < harness_.segments[segment].sections.size();
         ++k, station.section += 1 - 2 * station.end) {
      const Station end{segment, station.section, 1 - station.end};
      move([&](int wire) { return geometry_.position_of(wire, station); });
      move([&](int wire) { return geometry_.axis_of(wire, station); });
      front.cross_tube(tubes_.add(station));
      positions.clear();
      move([&](int wire) { return geometry_.axis_of(wire, end); });
      move([&](int wire) { return geometry_.position_of(wire, end); });
    }
    move([&](int wire) { return geometry_.position_of({wire, harness_.other_end(segment, start)}); });
  }

  /// `away` is 1 where the strands run away from the origin, and −1 where they run toward it.
  void pass_clamps(Front& front, int point, double away) {
    for (int clamp = 0; clamp < count_of(harness_.clamps); ++clamp) {
      if (harness_.clamps[clamp].point != point) continue;
      const int bulk = front.new_row();
      front.load_part(harness_.clamps[clamp].end);
      const int unknown = front.new_unknown();
      for (const Strand& strand : front.strands) {
        if (harness_.wires[strand.wire].shield != kNone) continue;
        front.add_row(bulk, strand.current, away);
        front.add_source(strand.voltage, away);
        front.add_unknown(strand.voltage, unknown, -away, kernels::By::b);
      }
      for (int k = 0; k < count_of(harness_.limits); ++k) {
        if (harness_.limits[k].probe.clamp == clamp) front.add_row(tables_.limits[k].row = front.new_row(), bulk, 1);
      }
      front.add_unknown(bulk, unknown, -1, kernels::By::a);
      front.eliminate(bulk, Balance::currents);
    }
  }

  const Harness& harness_;
  NetworkTables& tables_;
  Geometry geometry_;
  TubeBuilder tubes_;
  RowPool pool_;
  std::vector<int> sizes_;  // of the subtree behind each segment
};

/// The longest way that leads away from a point; `longest` becomes that between any two.
Expr reach_from(const Harness& harness, int point, int arrived_by, Expr& longest) {
  Expr reach;
  for (const int segment : harness.segments_at(point)) {
    if (segment == arrived_by) continue;
    const Expr way =
        harness.segments[segment].length + reach_from(harness, harness.other_end(segment, point), segment, longest);
    longest = apply(kernels::Op::max, longest, reach + way);
    reach = apply(kernels::Op::max, reach, way);
  }
  return reach;
}

/// A wave also has to cross the cable and come back from the ground.
Expr longest_path(const Harness& harness) {
  Expr longest;
  reach_from(harness, 0, kNone, longest);
  Expr across;
  for (const Segment& segment : harness.segments) {
    if (!harness.wave.amplitude.present() || segment.sections.empty()) continue;
    for (const Offset& offset : segment.sections[0])
      across = apply(kernels::Op::max, across, segment.height + offset.up + apply(kernels::Op::abs, offset.side));
  }
  return longest + across;
}

std::vector<double> sorted_once(std::vector<double> values) {
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

/// Each stops just short of a step, where it has the value of its own side.
std::vector<double> spans_of(const Limit& limit, const std::vector<double>& steps) {
  constexpr double kBeside = 3 * kernels::kSameFrequency;
  std::vector<double> spans{limit.from};
  for (const double step : sorted_once(steps)) {
    if (step >= limit.from && step <= limit.to)
      spans.insert(spans.end(), {std::max(limit.from, step * (1 - kBeside)), std::min(limit.to, step * (1 + kBeside))});
  }
  spans.push_back(limit.to);
  return spans;
}

/// What depends on frequency does so on a log scale, which steps sized for the whole band would pass over.
std::vector<double> knots_of(const Reading& reading) {
  constexpr double kPerDecade = 8;
  constexpr double kLowest = 1e-9;  // of the top of a band that starts at 0 Hz
  const Harness& harness = reading.harness;
  std::vector<double> knots = harness.knots;
  const double decades = std::log10(harness.highest / std::max(harness.lowest, kLowest * harness.highest));
  for (int k = 1; k < kPerDecade * decades && reading.program().uses_frequency(); ++k)
    knots.push_back(harness.highest * std::pow(10.0, -k / kPerDecade));
  return sorted_once(knots);
}

}  // namespace

void build_network(Reading& reading, kernels::Network& network) {
  const Harness& harness = reading.harness;
  NetworkTables& tables = reading.tables.network;
  for (const Limit& limit : harness.limits) {
    tables.limits.push_back({0, limit.above, append(tables.numbers, spans_of(limit, harness.steps))});
    if (harness.limits.size() > 1) reading.tables.modes.push_back(reading.program().reserve_slot());
  }
  network.wave = harness.wave;
  network.knots = append(tables.numbers, knots_of(reading));
  network.longest_path = reading.program().keep(longest_path(harness));
  RouteWalker(reading).walk(network);
}

}  // namespace tailwire::harness
