// Walks the route from its leaves to its root, and writes the steps that solve it.
#include <cmath>
#include <utility>

#include "host/harness/building.hpp"
#include "host/harness/junction.hpp"
#include "host/harness/tubes.hpp"
#include "kernels/formula/curve.hpp"
#include "kernels/math/gauss.hpp"

namespace tailwire::harness {
namespace {

class RouteWalker {
 public:
  explicit RouteWalker(Reading& reading)
      : harness_(reading.harness),
        tables_(reading.tables.network),
        geometry_(reading),
        tubes_(reading, geometry_),
        sizes_(harness_.segments.size()),
        reached_(harness_.points.size()),
        rings_from_(harness_.points.size()) {}

  void walk(kernels::Network& network) {
    const int root = choose_root();
    measure(root, kNone);
    Front whole = front_at(root, kNone, network.drives);
    for (int k = 0; k < count_of(harness_.probes); ++k) {
      if (harness_.probes[k].antenna != kNone) tables_.probes[k] = whole.antenna_row(harness_.probes[k].antenna);
    }
    whole.settle();
    network.rows = count_of(pool_.columns);
    network.columns = std::max(pool_.width, network.drives);
  }

 private:
  /// A leaf, and if possible one with no probe: at the other leaves, the zero of an open or a short is exact.
  int choose_root() const {
    int root = 0;
    for (int point = 0; point < count_of(harness_.points); ++point) {
      if (harness_.segments_at(point).size() != 1) continue;
      if (std::ranges::none_of(harness_.probes, [&](const Probe& probe) { return probe.point == point; })) return point;
      root = point;
    }
    return root;
  }

  /// A depth-first search. Each segment that closes a ring then leads back toward the root, and has no size.
  int measure(int point, int onward) {
    int size = 1;
    reached_[point] = true;
    for (const int segment : harness_.segments_at(point)) {
      const int next = harness_.other_end(segment, point);
      if (segment == onward || index_in(rings_from_[next], segment) != kNone) continue;
      if (reached_[next]) {
        rings_from_[point].push_back(segment);
      } else {
        size += sizes_[segment] = measure(next, segment);
      }
    }
    return size;
  }

  /// The largest subtree goes first, so that few fronts wait at any time (Sethi and Ullman, 1970).
  Front front_at(int point, int onward, int first_column) {
    std::vector<int> branches = harness_.segments_at(point);
    std::erase_if(branches, [&](int segment) { return segment == onward || sizes_[segment] == 0; });
    std::ranges::stable_sort(branches, std::greater(), [&](int segment) { return sizes_[segment]; });
    std::vector<int> leaving = onward != kNone ? harness_.segments[onward].wires : std::vector<int>();
    for (const int segment : rings_from_[point]) append(leaving, harness_.segments[segment].wires);
    Front front(pool_, tables_, geometry_, first_column);
    Junction junction(harness_, tables_, geometry_, front, point, leaving);
    for (const int segment : branches) {  // each is joined at once, which keeps the unknowns in play few
      const int start = harness_.other_end(segment, point);
      Front branch = front_at(start, segment, front.next_column());
      cross_segment(branch, segment, start);
      front.absorb(branch);
      for (const Strand& strand : branch.strands) junction.arrive(strand);
    }
    for (const Strand& strand : front.waiting[point]) junction.arrive(strand);
    front.waiting.erase(point);
    junction.finish();
    for (const int segment : rings_from_[point]) send_round(front, segment, point, leaving);
    return front;
  }

  /// Takes the wires of a ring's last segment across it, where they wait for the walk. `leaving` has each wire once for
  /// each segment by which it still has to leave the point.
  void send_round(Front& front, int segment, int point, std::vector<int>& leaving) {
    std::vector<Strand> staying;
    for (const Strand& strand : std::exchange(front.strands, {})) {
      const bool goes_round = index_in(harness_.segments[segment].wires, strand.wire) != kNone;
      if (goes_round) leaving.erase(std::ranges::find(leaving, strand.wire));
      const bool stays = index_in(leaving, strand.wire) != kNone;
      if (stays) staying.push_back(strand);
      if (goes_round) front.strands.push_back(stays ? front.branch_off(strand) : strand);
    }
    cross_segment(front, segment, point);
    append(front.waiting[harness_.other_end(segment, point)], std::exchange(front.strands, staying));
  }

  /// From the wires' nodes at one point to those at the other. Each step aside takes in the exciting field.
  void cross_segment(Front& front, int segment, int start) {
    if (front.strands.empty()) return;
    pass_clamps(front, segment, start, 1);
    std::map<int, int> positions;
    const auto move = [&](const auto& position_of) {
      for (const Strand& strand : front.strands) {
        if (harness_.wires[strand.wire].shield != kNone) continue;
        const int next = position_of(strand.wire);
        if (positions.contains(strand.wire)) {
          front.add_field(strand.voltage, positions[strand.wire], next);
          front.radiate(strand.current, positions[strand.wire], next);
        }
        positions[strand.wire] = next;
      }
    };
    move([&](int wire) { return geometry_.position_of({wire, start}); });
    Station station = geometry_.station_at(segment, start);
    for (int k = 0; k < geometry_.pieces_of(segment); ++k, station.piece += 1 - 2 * station.end) {
      const Station end{segment, station.piece, 1 - station.end};
      move([&](int wire) { return geometry_.position_of(wire, station); });
      move([&](int wire) { return geometry_.axis_of(wire, station); });
      front.cross_tube(tubes_.add(station));
      positions.clear();
      move([&](int wire) { return geometry_.axis_of(wire, end); });
      move([&](int wire) { return geometry_.position_of(wire, end); });
    }
    move([&](int wire) { return geometry_.position_of({wire, harness_.other_end(segment, start)}); });
    pass_clamps(front, segment, harness_.other_end(segment, start), -1);
  }

  /// A clamp lies on the one of its point's two segments that leads farther from the origin, or else on the later one.
  int segment_of(const Part& clamp) const {
    const std::vector<int> both = harness_.segments_at(clamp.point);
    const auto depth = [&](int segment) { return geometry_.point(harness_.other_end(segment, clamp.point)).depth; };
    return depth(both[0]) > depth(both[1]) ? both[0] : both[1];
  }

  /// `away` is 1 where the strands run from the point into the segment, and −1 where they come out of it.
  /// A clamp that is calibrated to I₀ has the source (R + Z) I₀, so that the voltage rises by R I₀ − Z (I − I₀).
  void pass_clamps(Front& front, int segment, int point, double away) {
    constexpr double kFixtureOhms = 100;  // R: 50 Ω at each end
    for (int clamp = 0; clamp < count_of(harness_.clamps); ++clamp) {
      if (harness_.clamps[clamp].point != point || segment_of(harness_.clamps[clamp]) != segment) continue;
      const Part& own = harness_.clamps[clamp];
      const int bulk = front.new_row();
      front.load_part(own.end);
      const int unknown = front.new_unknown();
      for (const Strand& strand : front.strands) {
        if (harness_.wires[strand.wire].shield != kNone) continue;
        front.add_row(bulk, strand.current, away);
        front.add_source(strand.voltage, away * (own.calibrated ? kFixtureOhms : 1), own.drive);
        front.add_unknown(strand.voltage, unknown, -away, kernels::By::b);
      }
      for (int k = 0; k < count_of(harness_.probes); ++k) {
        if (harness_.probes[k].clamp == clamp) front.add_row(tables_.probes[k] = front.new_row(), bulk, 1);
      }
      if (own.calibrated) front.add_source(bulk, -1, own.drive);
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
  std::vector<bool> reached_;
  std::vector<std::vector<int>> rings_from_;  // the segments that close a ring from each point
};

/// The longest way that leads away from a point; `longest` becomes that between any two. It goes round each ring once.
Expr reach_from(const Harness& harness, int point, std::vector<bool>& taken, Expr& longest) {
  Expr reach;
  for (const int segment : harness.segments_at(point)) {
    if (taken[segment]) continue;
    taken[segment] = true;
    const Expr way =
        harness.segments[segment].length + reach_from(harness, harness.other_end(segment, point), taken, longest);
    longest = apply(kernels::Op::max, longest, reach + way);
    reach = apply(kernels::Op::max, reach, way);
  }
  return reach;
}

/// A wave also has to cross the cable and come back from the ground.
Expr longest_path(const Harness& harness) {
  Expr longest;
  std::vector<bool> taken(harness.segments.size());
  reach_from(harness, 0, taken, longest);
  Expr across;
  for (const Segment& segment : harness.segments) {
    if (!harness.needs_places || segment.sections.empty()) continue;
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
  for (int k = 1; k < kPerDecade * decades && reading.program().uses_frequency() && !harness.pulse; ++k)
    knots.push_back(harness.highest * std::pow(10.0, -k / kPerDecade));
  return sorted_once(knots);
}

void add_closed_loops(Reading& reading) {
  Harness& harness = reading.harness;
  for (int k = 0; k < count_of(harness.clamps); ++k) {
    Part& clamp = harness.clamps[k];
    if (!clamp.closed_loop.present()) continue;
    clamp.drive = harness.drives++;
    reading.tables.network.loops.push_back(
        {clamp.drive, count_of(harness.probes), clamp.end.source_real, clamp.closed_loop});
    harness.probes.emplace_back().clamp = k;
  }
}

/// Each is one more drive, and one more probe at the end of all.
void add_diode_ports(Reading& reading, const Pulse& pulse) {
  Harness& harness = reading.harness;
  NetworkTables& tables = reading.tables.network;
  tables.waveforms = pulse.waveforms;
  harness.drives = count_of(pulse.waveforms);
  for (auto [index, diode] : pulse.diodes) {
    Part& part = harness.parts[index];
    part.injection.source_real = reading.program().keep(1.0);
    diode.drive = part.injection_drive = harness.drives++;
    diode.probe = count_of(harness.probes);
    Probe& probe = harness.probes.emplace_back();
    probe.voltage = part.ports[0];
    probe.point = part.point;
    tables.diodes.push_back(diode);
  }
}

std::vector<double> gauss_rules() {
  std::vector<double> table;
  for (int nodes = 1; nodes <= kernels::GaussRule::kMostNodes; ++nodes) {
    for (int k = 0; k < nodes; ++k) {
      const kernels::QuadratureNode node = kernels::gauss_node(k, nodes);
      table.insert(table.end(), {(1 - node.x) / 2, node.weight / 2});
    }
  }
  return table;
}

/// Each tube may renew the basis once. One that loses over 40 dB does so more often, and a draw that then runs out of
/// tape is invalid.
int tape_size(const NetworkTables& tables) {
  constexpr int kSpareRenewals = 64;
  constexpr int kMostSpareEntries = 1 << 15;
  int size = 0;
  int largest_renewal = 0;
  for (const kernels::Step& step : tables.steps) {
    const bool crosses = step.action == kernels::Action::cross_tube;
    const int renewal = crosses ? tables.tubes[step.item].conductors.count * (step.rows.count + 3) + 1 : 0;
    largest_renewal = std::max(largest_renewal, renewal);
    size += step.action == kernels::Action::eliminate ? step.item * (step.rows.count + 1) : 1 + renewal;
  }
  return size + std::min(kSpareRenewals * largest_renewal, kMostSpareEntries);
}

}  // namespace

void build_network(Reading& reading, kernels::Network& network) {
  Harness& harness = reading.harness;
  NetworkTables& tables = reading.tables.network;
  for (const Limit& limit : harness.limits) {
    harness.probes.push_back(limit.probe);
    tables.limits.push_back({limit.above, append(tables.numbers, spans_of(limit, harness.steps)), {}, limit.norm});
    if (harness.limits.size() > 1) reading.tables.modes.push_back(reading.program().reserve_slots());
  }
  for (int k = 0; k < count_of(harness.limits); ++k)
    tables.limits[k].more = append(harness.probes, harness.limits[k].more);
  for (const Antenna& antenna : harness.antennas) {
    Program& program = reading.program();
    tables.antennas.push_back(
        {{program.keep(antenna.along), program.keep(antenna.side), program.keep(antenna.up)}, antenna.axis});
  }
  add_closed_loops(reading);
  if (harness.pulse) add_diode_ports(reading, *harness.pulse);
  if (harness.chamber || !harness.antennas.empty()) network.gauss_rules = append(tables.numbers, gauss_rules()).first;
  network.chamber = harness.chamber.value_or(kernels::Chamber());
  network.reducer = harness.pulse     ? kernels::Reducer::pulse
                    : harness.chamber ? kernels::Reducer::chamber
                                      : kernels::Reducer::peak;
  tables.probes.resize(harness.probes.size());
  network.drives = harness.drives;
  network.wave = harness.wave;
  network.knots = append(tables.numbers, knots_of(reading));
  network.longest_path = reading.program().keep(longest_path(harness));
  RouteWalker(reading).walk(network);
  if (harness.chamber) network.tape = tape_size(tables);
}

}  // namespace tailwire::harness
