// Circuits with no unique solution: loops of ideal sources and splices, and islands with no path to a wire.
#include <map>
#include <set>

#include "host/harness/reading.hpp"
#include "host/support/disjoint_sets.hpp"

namespace tailwire::harness {
namespace {

/// Groups of joined terminals. The ground at one point is no path to another, since a wire lies between them.
class TerminalSets {
 public:
  explicit TerminalSets(const Harness& harness) : sets_(size_for(harness)) {}

  int root(Terminal terminal, int point) {
    terminal.point = point;
    return sets_.root(numbers_.try_emplace(terminal, count_of(numbers_)).first->second);
  }
  bool join(const Port& port, int point) { return sets_.join(root(port[0], point), root(port[1], point)); }

 private:
  static std::size_t size_for(const Harness& harness) {
    std::size_t size = harness.points.size();
    for (const Part& part : harness.parts) size += 2 * part.ports.size();
    return size;
  }

  DisjointSets sets_;
  std::map<Terminal, int> numbers_;
};

bool is_ideal(const Part& part, const PlanTables& tables) {
  const kernels::End& end = part.end;
  const auto is_zero = [&](kernels::Ref ref) { return !ref.varies() && tables.constants[~ref.index] == 0; };
  if (part.measured || !part.controls.empty()) return false;
  if (end.topology == kernels::Topology::series)
    return is_zero(end.resistance) && is_zero(end.inductance) && !end.capacitance.present();
  return (end.resistance.present() && is_zero(end.resistance)) || (end.inductance.present() && is_zero(end.inductance));
}

void check_ideal_loops(Harness& harness, const PlanTables& tables) {
  TerminalSets joined(harness);
  for (const bool sources : {false, true}) {
    for (Part& part : harness.parts) {
      if (!is_ideal(part, tables) || part.end.source_real.present() != sources ||
          joined.join(part.ports[0], part.point))
        continue;
      if (sources)
        part.node->fail("this ideal source lies in a loop of shorts and ideal sources; give one of them a resistance");
      part.redundant = true;  // and a current source beside a short drives nothing
    }
  }
}

/// Around a loop of splices, the current in each is undetermined; a wire's own is not.
void check_probed_splices(const Harness& harness, const PlanTables& tables) {
  std::set<int> watched;
  for (const Limit& limit : harness.limits) watched.insert(limit.probe.part);
  for (const Part& part : harness.parts) {
    for (const Control& control : part.controls) watched.insert(control.part);
  }
  for (const int index : watched) {
    if (index == kNone || !is_ideal(harness.parts[index], tables)) continue;
    const Part& probed = harness.parts[index];
    TerminalSets joined(harness);
    for (const Part& part : harness.parts) {
      if (&part != &probed && is_ideal(part, tables)) joined.join(part.ports[0], part.point);
    }
    if (!joined.join(probed.ports[0], probed.point))
      probed.node->fail(
          "this splice lies in a loop of shorts, so its own current is undetermined; give them a resistance");
  }
}

/// Behind a measured transformer, a circuit's common voltage is free and changes nothing, so it is tied to the ground.
void ground_islands(Harness& harness) {
  TerminalSets joined(harness);
  for (const Part& part : harness.parts) {
    for (const Port& port : part.ports) {
      joined.join(port, part.point);
      for (const Terminal& terminal : port) {
        if (terminal.wire != kNone) joined.join({terminal, Terminal()}, part.point);
      }
    }
  }
  for (int k = 0; k < count_of(harness.inner_nodes); ++k) {
    const InnerNode& inner = harness.inner_nodes[k];
    const Port tie{Terminal{.inner = k}, Terminal()};
    if (joined.join(tie, inner.anchor.point))
      harness.parts.push_back({.node = inner.node, .point = inner.anchor.point, .ports = {tie}});
  }
}

}  // namespace

void check_circuits(Reading& reading) {
  Harness& harness = reading.harness;
  if (!harness.wave.amplitude.present() && std::ranges::none_of(harness.parts, &Part::has_source) &&
      std::ranges::none_of(harness.clamps, &Part::has_source))
    reading.document.need(harness.is_line ? "line" : "harness")
        .fail("nothing drives the line; give an end a source, or add a [plane_wave]");
  if (harness.chamber &&
      (std::ranges::any_of(harness.parts, &Part::has_source) || std::ranges::any_of(harness.clamps, &Part::has_source)))
    reading.document.need("diffuse_field")
        .fail("a diffuse field has no phase to add to that of a source; remove the sources");
  check_ideal_loops(harness, reading.tables);
  check_probed_splices(harness, reading.tables);
  ground_islands(harness);
}

}  // namespace tailwire::harness
