// The wires' loads, [[parts]] and [[clamps]].
#include <map>

#include "host/harness/reading.hpp"
#include "host/support/disjoint_sets.hpp"
#include "host/support/limits.hpp"

namespace tailwire::harness {
namespace {

kernels::End read_end_keys(Reading& reading, const Node& node) {
  Program& program = reading.program();
  const auto element = [&](std::string_view key, const Dimension& dimension) {
    const Node* given = node.find(key);
    return given != nullptr ? program.keep(read_spectral(reading, *given, dimension, Sign::non_negative))
                            : kernels::Ref{};
  };
  kernels::End end;
  end.resistance = element("resistance", dimensions::kResistance);
  end.inductance = element("inductance", dimensions::kInductance);
  end.capacitance = element("capacitance", dimensions::kCapacitance);
  if (const Node* topology = node.find("topology")) {
    if (topology->choice({"series", "parallel"}, "topology") == 1) end.topology = kernels::Topology::parallel;
  }
  const Node* phase = node.find("phase");
  if (phase == nullptr && node.find("source") == nullptr) return end;
  const Expr source = read_spectral(reading, node.need("source"), dimensions::kVoltage, Sign::any);
  const Expr angle = phase != nullptr ? read_spectral(reading, *phase, dimensions::kAngle, Sign::any) : 0.0;
  end.source_real = program.keep(source * apply(kernels::Op::cos, angle));
  if (phase != nullptr) end.source_imaginary = program.keep(source * apply(kernels::Op::sin, angle));
  return end;
}

kernels::End read_load(Reading& reading, const Node& node) {
  if (node.is_table()) {
    node.allow(keys::kEnd);
    return read_end_keys(reading, node);
  }
  if (node.type != Node::Type::text || try_quantity(node.text))
    node.fail(R"(an end is "open", "short", or a table such as {{ resistance = "50 ohm" }})");
  kernels::End end;
  if (node.choice({"short", "open"}, "end") == 1) end.topology = kernels::Topology::parallel;
  return end;
}

std::string read_part_name(const Harness& harness, const Node& node) {
  if (node.find("name") == nullptr) return "";
  std::vector<std::string> taken = names_of(harness.parts);
  for (const Part& clamp : harness.clamps) taken.push_back(clamp.name);
  return read_new_name(node, taken, "parts or clamps");
}

void read_part(Reading& reading, const Node& node) {
  Part part{.node = &node, .name = read_part_name(reading.harness, node)};
  if (node.find("touchstone") != nullptr) {
    read_measured(reading, node, part);
  } else {
    node.allow(keys::kPart);
    if (const Node* ports = node.find("ports"))
      ports->fail("ports belong to a touchstone file; a lumped part has between");
    part.ports = {read_port(reading, node.need("between"))};
    part.end = read_end_keys(reading, node);
  }
  reading.harness.parts.push_back(part);
}

void read_clamp(Reading& reading, const Node& node) {
  Harness& harness = reading.harness;
  node.allow(keys::kClamp);
  const int point = read_known_name(node.need("at"), harness.points, "point");
  const std::vector<int> segments = harness.segments_at(point);
  if (segments.size() != 2 || harness.segments[segments[0]].wires != harness.segments[segments[1]].wires ||
      harness.segments[segments[0]].wires.empty())
    node.need("at").fail(
        "a clamp needs a point where exactly two segments meet and no wire ends; cut a segment in two for it");
  harness.clamps.push_back(
      {.node = &node, .name = read_part_name(harness, node), .point = point, .end = read_end_keys(reading, node)});
}

/// Parts that share inner nodes lie at one point, which is that of any wire that they touch.
void locate_parts(Harness& harness) {
  const int parts = count_of(harness.parts);
  DisjointSets circuits(harness.parts.size() + harness.inner_nodes.size());
  const auto each_terminal = [&](const auto& visit) {
    for (int k = 0; k < parts; ++k) {
      for (Port& port : harness.parts[k].ports)
        std::ranges::for_each(port, [&](Terminal& terminal) { visit(k, terminal); });
    }
  };
  each_terminal([&](int part, const Terminal& terminal) {
    return terminal.inner != kNone && circuits.join(part, parts + terminal.inner);
  });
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

Port read_port(Reading& reading, const Node& node) {
  if (!node.is_array() || node.children.size() != 2) node.fail(R"(give two nodes, as in ["a.far", "ground"])");
  Port port;
  for (int k = 0; k < 2; ++k) {
    port.at(k) = read_terminal(reading, node.children[k]);
    if (port.at(k).inner == count_of(reading.harness.inner_nodes))
      reading.harness.inner_nodes.push_back({std::string(trim(node.children[k].text)), &node.children[k]});
    if (port.at(k).inner != kNone) ++reading.harness.inner_nodes[port.at(k).inner].uses;
  }
  if (port[0] == port[1]) node.fail("both ends are on one node; name two");
  return port;
}

Terminal read_terminal(const Reading& reading, const Node& node) {
  const Harness& harness = reading.harness;
  const std::string_view text = trim(node.string());
  if (index_in(harness.ground_names, lower(text)) != kNone) return {};
  const std::vector<std::string> wires = names_of(harness.wires);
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
  find_names_of_ground(reading);
  for (int k = 0; k < count_of(harness.wires); ++k) {
    const Wire& wire = harness.wires[k];
    for (const auto& [end, point] : {std::pair("near", wire.points[0]), std::pair("far", wire.points.back())}) {
      if (const Node* load = wire.node->find(end))
        harness.parts.push_back({.node = load,
                                 .ports = {{Terminal{harness.conductor_of(k), point}, Terminal()}},
                                 .end = read_load(reading, *load)});
    }
  }
  const std::vector<Node>& parts = listed(reading.document, "parts");
  const std::vector<Node>& clamps = listed(reading.document, "clamps");
  if (parts.size() + clamps.size() > limits::kParts)
    reading.document.fail("{} parts and clamps exceed the limit of {}", parts.size() + clamps.size(), limits::kParts);
  for (const Node& node : parts) read_part(reading, node);
  for (const Node& node : clamps) read_clamp(reading, node);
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
