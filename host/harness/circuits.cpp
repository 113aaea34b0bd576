// The circuits at a harness's points: their nodes, and which kind each of [[parts]] is.
#include <map>

#include "host/harness/parts.hpp"
#include "host/support/disjoint_sets.hpp"
#include "host/support/limits.hpp"

namespace tailwire::harness {
namespace {

struct PartKind {
  const char* key;  // that marks it
  void (*read)(Reading&, Part);
};
constexpr PartKind kPartKinds[] = {
    {"touchstone", read_measured}, {"subcircuit", read_subcircuit}, {"spice", read_subcircuit}, {"diode", read_diode}};

std::string read_part_name(const Harness& harness, const Node& node) {
  if (node.find("name") == nullptr) return "";
  std::vector<std::string> taken = names_of(harness.parts);
  for (const Part& clamp : harness.clamps) taken.push_back(clamp.name);
  return read_new_name(node, taken, "parts or clamps");
}

void read_part(Reading& reading, const Node& node) {
  const auto* kind =
      std::ranges::find_if(kPartKinds, [&](const PartKind& own) { return node.find(own.key) != nullptr; });
  (kind != std::end(kPartKinds) ? kind->read : read_lumped)(
      reading, {.node = &node, .name = read_part_name(reading.harness, node)});
  if (reading.harness.parts.size() > 2 * limits::kParts)
    node.fail("the circuits exceed the limit of {} branches", 2 * limits::kParts);
}

/// Parts that share inner nodes, or are coupled, lie at one point, which is that of any wire that they touch.
void locate_parts(Harness& harness) {
  const int parts = count_of(harness.parts);
  DisjointSets circuits(harness.parts.size() + harness.inner_nodes.size());
  const auto each_terminal = [&](const auto& visit) {
    for (int k = 0; k < parts; ++k) {
      std::vector<Port> ports = harness.parts[k].ports;
      for (const Control& control : harness.parts[k].controls) ports.push_back(control.voltage.value_or(Port()));
      for (const Port& port : ports) std::ranges::for_each(port, [&](const Terminal& terminal) { visit(k, terminal); });
    }
  };
  each_terminal([&](int part, const Terminal& terminal) {
    return terminal.inner != kNone && circuits.join(part, parts + terminal.inner);
  });
  for (int k = 0; k < parts; ++k) {
    if (harness.parts[k].owner != kNone) circuits.join(k, harness.parts[k].owner);
    for (const Control& control : harness.parts[k].controls) {
      if (control.part != kNone) circuits.join(k, control.part);
    }
  }
  std::map<int, Terminal> first_wires;
  each_terminal([&](int part, const Terminal& terminal) {
    if (terminal.wire == kNone) return;
    const int point = first_wires.try_emplace(circuits.root(part), terminal).first->second.point;
    if (point != terminal.point) {
      harness.parts[part].node->fail(
          "a circuit lies at one point, but this one reaches from {} to {}; run a wire between them",
          quote(harness.points[point]), quote(harness.points[terminal.point]));
    }
  });
  for (int k = 0; k < parts; ++k) {
    if (!first_wires.contains(circuits.root(k)))
      harness.parts[k].node->fail("this part is tied to no wire; check the spelling of its nodes");
    harness.parts[k].point = first_wires[circuits.root(k)].point;
  }
  // An inner node lies where the first wire tied to it does, directly or else through other parts.
  for (int k = parts - 1; k >= 0; --k) {
    for (const Port& port : harness.parts[k].ports) {
      for (int side = 0; side < 2; ++side) {
        if (port.at(side).inner == kNone) continue;
        Terminal& anchor = harness.inner_nodes[port.at(side).inner].anchor;
        if (port.at(1 - side).wire != kNone) anchor = port.at(1 - side);
        if (anchor.wire == kNone) anchor = first_wires[circuits.root(k)];
      }
    }
  }
  for (InnerNode& inner : harness.inner_nodes) {
    if (inner.anchor.wire == kNone)
      inner.node->fail("no current can flow at the node {}, so it has no voltage", quote(inner.name));
  }
}

void require_closed_ends(const Harness& harness) {
  std::vector<Terminal> touched;
  for (const Part& part : harness.parts) {
    for (const Port& port : part.ports) touched.insert(touched.end(), port.begin(), port.end());
  }
  for (int k = 0; k < count_of(harness.wires); ++k) {
    const Wire& wire = harness.wires[k];
    for (const auto& [end, point] : {std::pair("near", wire.points[0]), std::pair("far", wire.points.back())}) {
      if (index_in(touched, Terminal{harness.conductor_of(k), point}) != kNone) continue;
      wire.node->fail(
          R"(the {0} end of {1} has nothing on it: the key "{0}" is missing; give it a load or a part, or write {0} = "open")",
          end, quote(wire.name));
    }
  }
}

}  // namespace

Terminal read_node(Reading& reading, const Node& node) {
  std::vector<InnerNode>& inner_nodes = reading.harness.inner_nodes;
  const Terminal terminal = read_terminal(reading, node);
  if (terminal.inner == count_of(inner_nodes)) inner_nodes.push_back({std::string(trim(node.text)), &node});
  if (terminal.inner != kNone) ++inner_nodes[terminal.inner].uses;
  return terminal;
}

Terminal new_inner_node(Reading& reading, const Node& node) {
  reading.harness.inner_nodes.push_back({"", &node, 2});
  return {.inner = count_of(reading.harness.inner_nodes) - 1};
}

Port read_port(Reading& reading, const Node& node) {
  if (!node.is_array() || node.children.size() != 2) node.fail(R"(give two nodes, as in ["a.far", "ground"])");
  const Port port{read_node(reading, node.children[0]), read_node(reading, node.children[1])};
  if (port[0] == port[1]) node.fail("both ends are on one node; name two");
  return port;
}

Terminal read_terminal(const Reading& reading, const Node& node) {
  const Harness& harness = reading.harness;
  const std::string_view text = trim(node.string());
  if (index_in(harness.ground_names, lower(text)) != kNone) return {};
  if (text.empty()) node.fail("a node needs a name");
  if (const auto pin = harness.pins.find(std::string(text)); pin != harness.pins.end()) return pin->second;
  const std::vector<std::string> wires = names_of(harness.wires);
  if (!harness.pins.empty() && text.find(':') != std::string_view::npos) {
    node.fail("unknown pin {}; {}", quote(text), suggestion(text, keys_of(harness.pins)));
  }
  const std::size_t dot = text.rfind('.');
  if (dot == std::string_view::npos) {
    if (index_in(wires, text) != kNone) node.fail("name a wire and its end, as in \"{}.far\"", text);
    const int known = index_in(names_of(harness.inner_nodes), text);
    return {.inner = known != kNone ? known : count_of(harness.inner_nodes)};
  }
  const int wire = index_in(wires, text.substr(0, dot));
  if (wire == kNone)
    node.fail("unknown wire {}; {}", quote(text.substr(0, dot)), suggestion(text.substr(0, dot), wires));
  const std::vector<int>& points = harness.wires[wire].points;
  std::vector<std::string> places{"near", "far"};
  for (std::size_t k = 0; k < points.size() && !harness.is_line; ++k) places.push_back(harness.points[points[k]]);
  int place = index_in(places, text.substr(dot + 1));
  if (place == kNone)
    place = static_cast<int>(at_place(node.place(), [&] {
      return keyword(text.substr(dot + 1), places, harness.is_line ? "end" : "point on this wire's route");
    }));
  return {harness.conductor_of(wire), place == 0 ? points[0] : place == 1 ? points.back() : points[place - 2]};
}

void read_circuits(Reading& reading) {
  Harness& harness = reading.harness;
  read_loads(reading);
  find_names_of_ground(reading);
  const std::vector<Node>& parts = listed(reading.document, "parts");
  const std::vector<Node>& clamps = listed(reading.document, "clamps");
  if (parts.size() + clamps.size() > limits::kParts)
    reading.document.fail("{} parts and clamps exceed the limit of {}", parts.size() + clamps.size(), limits::kParts);
  for (const Node& node : parts) read_part(reading, node);
  for (const Node& node : clamps) read_clamp(reading, {.node = &node, .name = read_part_name(harness, node)});
  read_couplings(reading);
  for (const InnerNode& inner : harness.inner_nodes) {
    if (inner.uses > 1) continue;
    std::vector<std::string> known = names_of(harness.inner_nodes);
    known[index_in(known, inner.name)] = "ground";
    inner.node->fail("the inner node {} is used only once; {}", quote(inner.name), suggestion(inner.name, known));
  }
  locate_parts(harness);
  require_closed_ends(harness);
}

}  // namespace tailwire::harness
