#include "host/harness/junction.hpp"

#include <cmath>
#include <utility>

namespace tailwire::harness {
namespace {

using kernels::By;

/// Stores S for waves in volts.
int store_multiport(const Touchstone& measured, NetworkTables& tables) {
  const std::size_t n = measured.reference.size();
  tables.multiports.push_back({static_cast<int>(n), count_of(measured.frequencies), count_of(tables.numbers)});
  tables.numbers.insert(tables.numbers.end(), measured.frequencies.begin(), measured.frequencies.end());
  for (const auto& matrix : measured.scattering) {
    for (std::size_t k = 0; k < n * n; ++k) {
      const std::complex<double> entry = matrix[k] * std::sqrt(measured.reference[k / n] / measured.reference[k % n]);
      tables.numbers.insert(tables.numbers.end(), {entry.real(), entry.imag()});
    }
  }
  return count_of(tables.multiports) - 1;
}

}  // namespace

Junction::Junction(const Harness& harness, NetworkTables& tables, Geometry& geometry, Front& front, int point,
                   const std::vector<int>& onward)
    : harness_(harness), tables_(tables), geometry_(geometry), front_(front), point_(point) {
  for (const int wire : onward) nodes_[{wire, point}].goes_on = true;
  for (int k = 0; k < count_of(harness.parts); ++k) {
    if (harness.parts[k].point != point || harness.parts[k].redundant) continue;
    parts_.push_back(k);
    for (const Port& port : harness.parts[k].ports) {
      for (const auto& term : incidence_of(port)) ++nodes_[term.first].parts_left;
    }
  }
  const auto keep_voltages = [&](const std::optional<Port>& port) {
    for (const auto& term : incidence_of(port.value_or(Port()))) ++nodes_[term.first].probes_left;
  };
  for (int k = 0; k < count_of(harness.probes); ++k) {
    if (harness.probes[k].point != point) continue;
    tables_.probes[k] = front_.new_row();
    keep_voltages(harness.probes[k].voltage);
  }
  for (const int part : parts_) {
    for (const Control& control : harness.parts[part].controls) {
      keep_voltages(control.voltage);
      if (control.part != kNone && !sensed_.contains(control.part)) sensed_[control.part] = front_.new_row();
    }
  }
}

/// V(a) − V(b) in the nodes' voltages. Those of the shields around both cancel, and so lose no digits.
Junction::Incidence Junction::incidence_of(const Port& port) const {
  std::map<Terminal, double> signs;
  for (int side = 0; side < 2; ++side) {
    const double sign = side == 0 ? 1 : -1;
    if (port.at(side).inner != kNone) signs[port.at(side)] += sign;
    for (int wire = port.at(side).wire; wire != kNone; wire = harness_.wires[wire].shield)
      signs[{wire, point_}] += sign;
  }
  std::erase_if(signs, [](const auto& term) { return term.second == 0; });
  return {signs.begin(), signs.end()};
}

/// Depth first through shared nodes, so that few are open at a time, however the file orders a ladder.
std::vector<int> Junction::parts_in_order() const {
  std::map<Terminal, std::vector<int>> parts_at;
  for (auto part = parts_.rbegin(); part != parts_.rend(); ++part) {
    for (const Port& port : harness_.parts[*part].ports) {
      for (const Terminal& terminal : port) parts_at[terminal].push_back(*part);
    }
  }
  parts_at.erase(Terminal());
  std::vector<int> order;
  std::set<int> taken;
  for (std::vector<int> waiting(parts_.rbegin(), parts_.rend()); !waiting.empty();) {
    const int part = waiting.back();
    waiting.pop_back();
    if (!taken.insert(part).second) continue;
    order.push_back(part);
    for (const Port& port : harness_.parts[part].ports) {
      for (const Terminal& terminal : port) {
        std::vector<int> next = std::exchange(parts_at[terminal], {});
        std::stable_partition(next.begin(), next.end(),
                              [&](int other) { return !harness_.parts[other].ports[0][1].is_ground(); });
        waiting.insert(waiting.end(), next.begin(), next.end());
      }
    }
  }
  return order;
}

int Junction::voltage_of(const Terminal& terminal) {
  int& row = nodes_[terminal].voltage;
  if (row == kNone) {
    row = front_.new_row();
    front_.add_unknown(row, front_.new_unknown(), 1);
  }
  return row;
}

int Junction::current_of(const Terminal& terminal) {
  int& row = nodes_[terminal].current;
  if (row == kNone) row = front_.new_row();
  return row;
}

/// In Agrawal's model, the voltage across a part also has the exciting field along it.
void Junction::add_voltage(int row, const Port& port, double factor, const Terminal& but) {
  for (const auto& [terminal, sign] : incidence_of(port)) {
    if (terminal != but) front_.add_row(row, voltage_of(terminal), factor * sign);
  }
  front_.add_field(row, geometry_.position_of(port[0]), geometry_.position_of(port[1]), factor);
}

/// The rows that the current through a port adds to, each with its sign.
Junction::Sinks Junction::sinks_of(int part, const Port& port, const Terminal& but) {
  Sinks sinks;
  for (const auto& [terminal, sign] : incidence_of(port)) {
    if (terminal != but) sinks.emplace_back(current_of(terminal), -sign);
  }
  const Part& own = harness_.parts[part];
  for (int k = 0; k < count_of(harness_.probes); ++k) {
    const Probe& probe = harness_.probes[k];
    const bool at_end = !probe.voltage && probe.end.wire != kNone;
    if (probe.part == (own.beside_owner ? own.owner : part) || (at_end && probe.end == port[0]))
      sinks.emplace_back(tables_.probes[k], 1);
    if (at_end && probe.end == port[1]) sinks.emplace_back(tables_.probes[k], -1);
  }
  const std::pair path(geometry_.position_of(port[0]), geometry_.position_of(port[1]));
  if (!harness_.antennas.empty() && path.first != path.second) {
    if (!paths_.contains(path)) paths_[path] = front_.new_row();
    sinks.emplace_back(paths_[path], 1);
  }
  if (sensed_.contains(part)) sinks.emplace_back(sensed_[part], 1);
  return sinks;
}

void Junction::arrive(const Strand& strand) {
  const Terminal terminal{strand.wire, point_};
  NodeRows& node = nodes_[terminal];
  if (node.voltage == kNone) {
    node.voltage = strand.voltage;
    node.current = strand.current;
    return;
  }
  front_.add_row(node.current, strand.current, 1);
  front_.release(strand.current);
  front_.add_row(strand.voltage, node.voltage, -1);
  front_.eliminate(strand.voltage, Balance::voltages);
  settle(terminal);
}

/// What its controls add is one more unknown, until apply_controls() finds it.
void Junction::open_controls(int index) {
  const Part& part = harness_.parts[index];
  if (part.controls.empty()) return;
  const int row = controlled_[index] = front_.new_row();
  front_.add_unknown(row, front_.new_unknown(), part.controls_current ? 1 / kernels::kReferenceImpedance : 1);
  if (!part.controls_current) return;
  for (const auto& [sink, factor] : sinks_of(index, part.ports[0])) front_.add_row(sink, row, factor);
}

void Junction::apply_controls() {
  for (const auto& [index, equation] : controlled_) {
    const Part& part = harness_.parts[index];
    for (const Control& control : part.controls) {
      const int row = control.voltage ? front_.new_row() : sensed_.at(control.part);
      if (control.voltage) add_voltage(row, *control.voltage, 1);
      front_.load_gain(control.gain);
      front_.add_row(equation, row, -1, By::a);
      if (control.voltage) front_.release(row);
    }
    front_.eliminate(equation, part.controls_current ? Balance::currents : Balance::voltages);
  }
  for (const auto& [part, row] : sensed_) front_.release(row);
}

void Junction::inject(int index) {
  const Part& part = harness_.parts[index];
  if (!part.injection.source_real.present()) return;
  front_.load_part(part.injection);
  for (const auto& [sink, factor] : sinks_of(index, part.ports[0])) {
    if (!sensed_.contains(index) || sink != sensed_[index]) front_.add_source(sink, factor, part.injection_drive);
  }
}

void Junction::add_source(int index, int row, double factor) {
  const Part& part = harness_.parts[index];
  front_.add_source(row, factor, part.drive);
  if (!part.controls.empty() && !part.controls_current) front_.add_row(row, controlled_.at(index), factor);
}

/// With its unknown w, a part carries a w and has the voltage source + b w.
void Junction::add_lumped(int index) {
  const Port& port = harness_.parts[index].ports[0];
  const Incidence terms = incidence_of(port);
  open_controls(index);
  inject(index);
  front_.load_part(harness_.parts[index].end);
  const auto unset = std::ranges::find_if(terms, [&](const auto& term) { return nodes_[term.first].voltage == kNone; });
  const auto last = std::ranges::find_if(
      terms, [&](const auto& term) { return !nodes_[term.first].goes_on && nodes_[term.first].parts_left == 1; });
  if (unset == terms.end() && last != terms.end()) return add_closing(index, last->first, last->second);

  // This row is an equation, or else the voltage of a node that had none.
  const int row = front_.new_row();
  const double sign = unset != terms.end() ? unset->second : 1;
  add_voltage(row, port, -sign, unset != terms.end() ? unset->first : Terminal());
  const int unknown = front_.new_unknown();
  add_source(index, row, sign);
  front_.add_unknown(row, unknown, sign, By::b);
  for (const auto& [sink, factor] : sinks_of(index, port)) front_.add_unknown(sink, unknown, factor, By::a);
  if (unset != terms.end()) {
    nodes_[unset->first].voltage = row;
  } else {
    front_.eliminate(row, Balance::voltages);
  }
}

/// The last part at a node takes all of its current, and so needs no unknown: a (V − source) = b I.
void Junction::add_closing(int index, const Terminal& closed, double sign) {
  const Port& port = harness_.parts[index].ports[0];
  const int current = current_of(closed);
  const bool is_probed = nodes_[closed].probes_left > 0;
  const int voltage = is_probed ? front_.new_row() : std::exchange(nodes_[closed].voltage, kNone);
  const int equation = front_.new_row();
  add_voltage(voltage, port, sign, is_probed ? Terminal() : closed);
  add_source(index, voltage, -sign);
  front_.add_row(equation, voltage, sign, By::a);
  front_.add_row(equation, current, -sign, By::b);
  for (const auto& [sink, factor] : sinks_of(index, port, closed)) front_.add_row(sink, current, factor * sign);
  front_.release(voltage);
  front_.release(std::exchange(nodes_[closed].current, kNone));
  front_.eliminate(equation, Balance::currents);
}

/// The unknowns are the incident waves a. With b = S a, a port has the voltage a + b and takes the current (a − b) / Z.
void Junction::add_measured(int index, const Touchstone& measured) {
  const std::vector<Port>& ports = harness_.parts[index].ports;
  const int n = count_of(ports);
  const int multiport = store_multiport(measured, tables_);
  std::vector<int> equations;
  for (const Port& port : ports) add_voltage(equations.emplace_back(front_.new_row()), port, 1);
  const int first = front_.next_column();
  for (int k = 0; k < n; ++k) front_.new_unknown();
  for (int k = 0; k < n; ++k) {
    const Sinks sinks = sinks_of(index, ports[k]);
    front_.add_unknown(equations[k], first + k, -1);
    for (const auto& [sink, factor] : sinks) front_.add_unknown(sink, first + k, factor / measured.reference[k]);
    for (int j = 0; j < n; ++j) {
      front_.load_entry(multiport, k * n + j);
      front_.add_unknown(equations[k], first + j, -1, By::a);
      for (const auto& [sink, factor] : sinks)
        front_.add_unknown(sink, first + j, -factor / measured.reference[k], By::a);
    }
  }
  for (const int equation : equations) front_.eliminate(equation, Balance::voltages);
}

void Junction::settle(const Terminal& terminal) {
  NodeRows& node = nodes_[terminal];
  if (node.goes_on || node.parts_left > 0) return;
  if (node.probes_left == 0 && node.voltage != kNone) front_.release(std::exchange(node.voltage, kNone));
  if (node.current != kNone) front_.eliminate(std::exchange(node.current, kNone), Balance::currents);
}

void Junction::finish() {
  for (const int index : parts_in_order()) {
    const Part& part = harness_.parts[index];
    part.measured ? add_measured(index, *part.measured) : add_lumped(index);
    for (const Port& port : part.ports) {
      for (const auto& term : incidence_of(port)) {
        --nodes_[term.first].parts_left;
        settle(term.first);
      }
    }
  }
  for (const auto& [path, row] : paths_) {
    front_.radiate(row, path.first, path.second);
    front_.release(row);
  }
  apply_controls();
  for (int k = 0; k < count_of(harness_.probes); ++k) {
    const Probe& probe = harness_.probes[k];
    if (probe.point == point_ && probe.voltage) add_voltage(tables_.probes[k], *probe.voltage, 1);
  }
  front_.strands.clear();
  for (auto& [terminal, node] : nodes_) {
    node.probes_left = 0;
    if (node.goes_on) front_.strands.push_back({terminal.wire, voltage_of(terminal), current_of(terminal)});
    settle(terminal);
  }
}

}  // namespace tailwire::harness
