// [[harness.wires]] and [[harness.twists]].
#include <cmath>

#include "host/harness/reading.hpp"
#include "host/support/limits.hpp"

namespace tailwire::harness {
namespace {

void read_insulation(Reading& reading, const Node& node, Wire& wire) {
  node.allow(keys::kInsulation);
  node.need("permittivity");
  const Node* outside = node.find("outer_diameter");
  if (outside != nullptr && node.find("thickness") != nullptr)
    node.fail("give either a thickness or an outer_diameter");
  wire.coat_radius = outside != nullptr
                         ? 0.5 * reading.scope.positive(*outside, dimensions::kLength)
                         : wire.radius + reading.scope.non_negative(node.need("thickness"), dimensions::kLength);
  if (outside != nullptr && !reading.program().require_non_negative(wire.outer_radius() - wire.radius))
    outside->fail("this is less than the metal's {}", format_quantity(2 * wire.radius.constant(), "m"));
  wire.coat = read_dielectric(reading, node);
}

void read_make(Reading& reading, Wire& wire) {
  const Node& node = *wire.node;
  const bool solved = std::ranges::any_of(
      wire.segments, [&](int k) { return reading.harness.segments[k].node->find("inductance") == nullptr; });
  const auto has = [&](const char* key) { return node.find(key) != nullptr; };
  const bool may_be_core = has("inside") && !has("diameter") && !has("shield");  // of a cable from its datasheet
  if (may_be_core) return;
  if (solved || has("diameter") || has("conductivity") || has("shield")) read_metal(reading, wire);
  if (has("insulation")) read_insulation(reading, node.need("insulation"), wire);
  if (has("shield")) {
    read_shield(reading, node.need("shield"), wire);
  } else if (has("conductivity")) {
    wire.surface = read_round_wire(reading, wire, node.need("conductivity"));
  }
}

bool on_one_route(const Wire& a, const Wire& b) {
  return a.segments == b.segments ||
         std::equal(a.segments.begin(), a.segments.end(), b.segments.rbegin(), b.segments.rend());
}

void put_inside_shields(Harness& harness) {
  const std::vector<std::string> names = names_of(harness.wires);
  for (Wire& wire : harness.wires) {
    const Node* inside = wire.node->find("inside");
    if (inside == nullptr) continue;
    wire.shield = read_known_name(*inside, names, "wire");
    const Wire& shield = harness.wires[wire.shield];
    if (!shield.bore) inside->fail("{} is no shield; give it a shield table", quote(shield.name));
    if (!on_one_route(wire, shield)) {
      inside->fail(
          "{} must run between the same two points as its shield, by the same way; for an unshielded length, splice "
          "another wire to it",
          quote(wire.name));
    }
    for (int around = wire.shield; around != kNone; around = harness.wires[around].shield) {
      if (&harness.wires[around] == &wire) inside->fail("{} would lie inside itself", quote(wire.name));
    }
  }
}

void fit_cores(Reading& reading) {
  std::vector<Wire>& wires = reading.harness.wires;
  for (int k = 0; k < count_of(wires); ++k) {
    if (!wires[k].bore) continue;
    const Node* impedance = wires[k].node->need("shield").find("impedance");
    if (impedance != nullptr && std::ranges::count(wires, k, &Wire::shield) != 1)
      impedance->fail("an impedance describes a coaxial cable, with just one wire inside it");
    for (Wire& core : wires) {
      if (core.shield == k)
        impedance != nullptr ? fit_core(reading, wires[k], core) : void(core.node->need("diameter"));
    }
  }
}

/// Whether a bare wire's given position puts it against its shield's wall.
bool touches_its_shield(Reading& reading, const Wire& wire) {
  constexpr double kRounding = 0.02;  // of the shield's bore
  const Node* position = wire.node->find("position");
  if (wire.shield == kNone || wire.coat_radius || wire.bore || position == nullptr || position->children.size() != 2)
    return false;
  const auto typical = [&](const Expr& value) { return reading.program().typical(value); };
  const auto part = [&](int k) { return typical(reading.scope.read(position->children[k], dimensions::kLength)); };
  const double reach = (std::hypot(part(0), part(1)) + typical(wire.radius)) /
                       typical(reading.harness.wires[wire.shield].bore.value_or(0.0));
  return reach > 1 - 1e-6 && reach < 1 + kRounding;
}

/// A drain wire and its shield are one conductor, whose resistance is theirs in parallel.
void join_drains(Reading& reading) {
  Harness& harness = reading.harness;
  Program& program = reading.program();
  for (int k = 0; k < count_of(harness.wires); ++k) {
    Wire& wire = harness.wires[k];
    const Node* named = wire.node->find("drain_of");
    if (named == nullptr && !touches_its_shield(reading, wire)) continue;
    wire.drain_of = named != nullptr ? read_known_name(*named, names_of(harness.wires), "wire") : wire.shield;
    Wire& shield = harness.wires[wire.drain_of];
    if (!shield.bore || wire.bore || wire.coat_radius || !on_one_route(wire, shield))
      wire.node->fail("a drain wire is bare, and runs along a shield from end to end; {} does not", quote(wire.name));
    for (const int segment : wire.segments) std::erase(harness.segments[segment].wires, k);
    const Node* metal = wire.node->find("conductivity");
    if (const Node* braid = shield.node->need("shield").find("resistance"); metal != nullptr && braid != nullptr) {
      const Expr own = reading.scope.read(*braid, dimensions::per_metre(dimensions::kResistance));
      const Expr conductance = read_conductivity(reading, *metal) * kernels::kPi * power(wire.radius, 2);
      shield.surface.value().resistance = program.keep(own / (1.0 + own * conductance));
    }
    reading.note(fmt::format("the drain wire {} touches {}, and is taken as part of that shield", quote(wire.name),
                             quote(shield.name)));
  }
}

void read_twist(Reading& reading, const Node& node) {
  Harness& harness = reading.harness;
  node.allow(keys::kTwist);
  std::vector<std::string> taken = names_of(harness.wires);
  const std::vector<Node>& pair = node.need("wires").elements();
  if (pair.size() != 2) node.need("wires").fail("a twist has two wires, and this has {}", pair.size());
  Twist twist;
  twist.node = &node;
  for (int k = 0; k < 2; ++k) {
    twist.wires.at(k) = read_known_name(pair[k], taken, "wire");
    Wire& wire = harness.wires[twist.wires.at(k)];
    if (wire.twist != kNone) pair[k].fail("{} is already twisted", quote(wire.name));
    if (const Node* position = wire.node->find("position"))
      position->fail("a twisted wire follows its twist; give the position there");
    wire.twist = count_of(harness.twists);
  }
  for (const Twist& other : harness.twists) taken.push_back(other.name);
  twist.name = read_new_name(node, taken, "wires or twists");
  const Wire& first = harness.wires[twist.wires[0]];
  const Wire& second = harness.wires[twist.wires[1]];
  if (!on_one_route(first, second) || first.shield != second.shield)
    node.need("wires").fail(
        "the wires of a twist must run between the same two points, by the same way and in the same shield");
  twist.pitch = reading.scope.positive(node.need("pitch"), dimensions::kLength);
  if (const Node* phase = node.find("phase")) twist.phase = reading.scope.read(*phase, dimensions::kAngle);
  const Expr touching = first.outer_radius() + second.outer_radius();
  const Node* spacing = node.find("spacing");
  if (spacing == nullptr && !first.coat_radius && !second.coat_radius)
    node.fail("bare wires cannot touch; give the twist a spacing, or the wires insulation");
  twist.spacing = spacing != nullptr ? reading.scope.positive(*spacing, dimensions::kLength) : touching;
  if (spacing != nullptr && !(reading.program().require_non_negative(twist.spacing * (1 + 1e-9) - touching) &&
                              reading.program().require_positive(twist.spacing - first.radius - second.radius)))
    spacing->fail("wires {} and {} overlap; widen the spacing to more than {}", quote(first.name), quote(second.name),
                  format_quantity(touching.constant(), "m"));
  harness.twists.push_back(twist);
}

}  // namespace

void read_wires(Reading& reading) {
  Harness& harness = reading.harness;
  const Node& table = reading.document.need("harness");
  if (table.need("wires").elements().empty()) table.need("wires").fail("a harness needs a wire");
  for (const Node& given : table.need("wires").elements()) {
    const Node& node = with_its_type(reading, given);
    node.allow(keys::kWire);
    Wire wire;
    wire.node = &node;
    wire.name = read_new_name(node, names_of(harness.wires), "wires");
    read_way(harness, wire);
    read_make(reading, wire);
    for (const int index : wire.segments) {
      Segment& segment = harness.segments[index];
      segment.wires.push_back(count_of(harness.wires));
      if (segment.wires.size() > limits::kConductors)
        segment.node->fail("more wires pass than the limit of {}", limits::kConductors);
    }
    harness.wires.push_back(wire);
  }
  put_inside_shields(harness);
  fit_cores(reading);
  join_drains(reading);
  for (const Node& node : listed(table, "twists")) read_twist(reading, node);
  for (Segment& segment : harness.segments) read_given_matrices(reading, segment);
}

}  // namespace tailwire::harness
