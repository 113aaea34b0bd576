// [[parts]] that are SPICE subcircuits, from a vendor's library or from Tailwire's own.
#include <cmath>

#include "host/harness/between_rows.hpp"
#include "host/harness/parts.hpp"
#include "host/spice/reduction.hpp"
#include "host/support/files.hpp"

namespace tailwire::harness {
namespace {

/// The artificial networks of CISPR 25 (2008, annex E) and of MIL-STD-461, without the receiver's 50 Ω.
constexpr std::string_view kOwnLibrary = R"(
.subckt lisn-5uH unit supply port
L1 unit supply 5u
C1 supply 0 1u
C2 unit port 0.1u
R1 port 0 1k
.ends
.subckt lisn-50uH unit supply port
L1 unit supply 50u
C1 supply 0 8u Rser=5
C2 unit port 0.25u
R1 port 0 1k
.ends
)";

/// Beyond so many elements, a table of its pins costs a draw less than its branches do.
constexpr std::size_t kMostUnreduced = 60;

const spice::Library& library_of(Reading& reading, const Node& node) {
  const Node* file = node.find("spice");
  const std::string name = file != nullptr ? file->string() : "Tailwire's own library";
  std::shared_ptr<const spice::Library>& library = reading.libraries[name];
  if (!library) {
    library = at_place(node.place(), [&] {
      return std::make_shared<spice::Library>(
          file != nullptr ? read_text(reading.folder / name, limits::kSpiceBytes) : std::string(kOwnLibrary), name);
    });
  }
  return *library;
}

std::map<std::string, Expr> parameters_of(Reading& reading, const Node& node) {
  std::map<std::string, Expr> parameters;
  if (node.find("parameters") == nullptr) return parameters;
  for (const Node& member : node.need("parameters").members()) {
    const Value value = reading.scope.value(member);
    if (value.kind.lone_prefix == 'M')
      member.fail("SPICE reads M as milli, and Tailwire as mega; give the unit too, as in Mohm or mohm");
    if (!parameters.try_emplace(lower(member.key), value.expr).second)
      member.fail("this is given twice; SPICE ignores letter case");
  }
  return parameters;
}

bool is_worth_reducing(const spice::Netlist& netlist) {
  return netlist.elements.size() > kMostUnreduced && netlist.diodes.empty() &&
         std::ranges::none_of(netlist.elements, [](const spice::Element& element) { return element.value.varies(); });
}

/// So close that a narrow resonance still bends the chord of one interval.
std::vector<double> first_rows(const Harness& harness) {
  constexpr double kPerDecade = 12;
  constexpr double kRoom = 10;  // beyond a typical band, where that is random
  const double high = harness.highest * (harness.band_varies ? kRoom : 1);
  const double low = std::max(harness.lowest / (harness.band_varies ? kRoom : 1), 1e-9 * high);
  const double steps = std::ceil(kPerDecade * std::log10(high / low));
  std::vector<double> rows{harness.lowest > 0 ? low : 0};
  for (int k = 1; k <= steps; ++k) rows.push_back(k < steps ? low * std::pow(high / low, k / steps) : high);
  return rows;
}

void add_reduced(Reading& reading, const spice::Netlist& netlist, const std::vector<Terminal>& nodes, Part part) {
  const Touchstone network = spice::reduce(netlist, count_of(nodes) - 1, first_rows(reading.harness));
  for (std::size_t k = 1; k < nodes.size(); ++k) part.ports.push_back({nodes[k], Terminal()});
  append(reading.harness.knots, network.frequencies);
  part.measured = fill_between_rows(network, 0, kernels::kInfinity, false).network;
  reading.harness.parts.push_back(part);
}

void add_branches(Reading& reading, const spice::Netlist& netlist, std::vector<Terminal> nodes, const Part& blank) {
  std::vector<Part>& parts = reading.harness.parts;
  while (count_of(nodes) < netlist.nodes) nodes.push_back(new_inner_node(reading, *blank.node));
  std::vector<int> branches;
  for (const auto& [kind, ends, value, control] : netlist.elements) {
    branches.push_back(count_of(parts));
    if (kind == 'k') {
      couple(reading, branches[control[0]], branches[control[1]], value);
      continue;
    }
    Part part = blank;
    part.ports = {{nodes[ends[0]], nodes[ends[1]]}};
    const kernels::Ref kept = reading.program().keep(value);
    part.controls_current = kind == 'f' || kind == 'g';
    if (part.controls_current || kind == 'c') part.end = kOpen;
    if (kind == 'r') part.end.resistance = kept;
    if (kind == 'l') part.end.inductance = kept;
    if (kind == 'c') part.end.capacitance = kept;
    if (kind == 'e' || kind == 'g')
      part.controls = {{.voltage = Port{nodes[control[0]], nodes[control[1]]}, .gain = {.resistance = kept}}};
    if (kind == 'f' || kind == 'h') part.controls = {{.part = branches[control[0]], .gain = {.resistance = kept}}};
    kind == 'd' ? add_diode(reading, part, netlist.diodes[control[0]]) : parts.push_back(part);
  }
}

}  // namespace

void read_subcircuit(Reading& reading, Part part) {
  const Node& node = *part.node;
  std::vector<Part>& parts = reading.harness.parts;
  node.allow({"name", "spice", "subcircuit", "pins", "parameters"});
  const spice::Library& library = library_of(reading, node);
  const std::string name = node.need("subcircuit").string();
  std::vector<Terminal> nodes{Terminal()};
  std::vector<int> pins;
  for (const Node& pin : node.need("pins").elements()) {
    const Terminal terminal = read_node(reading, pin);
    if (index_in(nodes, terminal) == kNone) nodes.push_back(terminal);
    pins.push_back(index_in(nodes, terminal));
  }
  if (nodes.size() < 2 || nodes.size() > limits::kPorts + 1)
    node.need("pins").fail("from 1 to {} nodes must be other than the ground", limits::kPorts);
  const std::map<std::string, Expr> parameters = parameters_of(reading, node);
  const Part blank{.node = &node, .owner = count_of(parts)};

  // A splice at its first pin stands for the whole, and carries the current that a probe may ask for.
  const int first = *std::ranges::find_if(pins, [](int pin) { return pin > 0; });
  if (pins.size() == 2) part.across = {nodes[pins[0]], nodes[pins[1]]};
  const Terminal inner = new_inner_node(reading, node);
  part.ports = {pins[0] > 0 ? Port{nodes[first], inner} : Port{inner, nodes[first]}};
  nodes[first] = inner;
  parts.push_back(part);
  at_place(node.place(), [&] {
    const spice::Netlist netlist =
        flatten(library, library.subcircuit(std::string(trim(name)), library.top()), pins, parameters);
    if (netlist.elements.empty()) refuse("the subcircuit {} is empty, or encrypted", quote(name));
    const bool reduced = !reading.harness.pulse && is_worth_reducing(netlist);
    reduced ? add_reduced(reading, netlist, nodes, blank) : add_branches(reading, netlist, nodes, blank);
    if (node.find("spice") == nullptr) return;
    reading.note(fmt::format("{}: the subcircuit {} was read, with {} elements{}{}", node.need("spice").text,
                             quote(name), netlist.elements.size(), reduced ? ", and reduced to its pins" : "",
                             netlist.has_supplies ? "; its steady sources are left out" : ""));
  });
}

}  // namespace tailwire::harness
