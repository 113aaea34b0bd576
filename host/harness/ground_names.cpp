// Nodes that are named like the ground. One may be the ground itself, or a board's own reference.
#include <map>
#include <set>

#include "host/harness/reading.hpp"

namespace tailwire::harness {
namespace {

/// Each pair of nodes that a part lies between, by their names.
std::vector<std::pair<const Node*, const Node*>> pairs_in(const Node& document) {
  std::vector<std::pair<const Node*, const Node*>> pairs;
  const auto add = [&](const Node& list) {
    for (const Node& a : list.children) {
      for (const Node& b : list.children) {
        if (&a != &b && a.type == Node::Type::text && b.type == Node::Type::text) pairs.emplace_back(&a, &b);
      }
    }
  };
  for (const Node& part : listed(document, "parts")) {
    for (const Node& member : part.children) {
      if (is_one_of(lower(member.key), "between|pins")) add(member);
      if (lower(member.key) == "ports") std::ranges::for_each(member.children, add);
    }
  }
  return pairs;
}

}  // namespace

void find_names_of_ground(Reading& reading) {
  constexpr const char* kAlwaysGround = "0|chassis|earth|pe|body|plane";
  constexpr const char* kLikeGround = "gnd|gnd!|grnd|masse|0v|agnd|dgnd|vss|com";
  std::map<std::string, std::vector<const Node*>> neighbours;
  for (const auto& [own, other] : pairs_in(reading.document)) {
    const std::string name = lower(trim(own->text));
    if ((is_one_of(name, kAlwaysGround) || is_one_of(name, kLikeGround)) &&
        index_in(names_of(reading.harness.wires), trim(own->text)) == kNone)
      neighbours[name].push_back(other);
  }
  for (const auto& [name, others] : neighbours) {
    std::set<std::string> nodes;
    std::set<int> points;
    for (const Node* other : others) {
      nodes.insert(lower(trim(other->text)));
      if (const int point = read_terminal(reading, *other).point; point != kNone) points.insert(point);
    }
    if (nodes.contains("ground") || nodes.contains("0") ||
        (nodes.contains("chassis") && !is_one_of(name, kAlwaysGround)))
      continue;  // it has a strap
    // No current could flow into a node with one neighbour, and no node lies at two points.
    if (is_one_of(name, "0|chassis|earth") || nodes.size() == 1 || points.size() > 1) {
      reading.harness.ground_names.push_back(name);
      reading.note(fmt::format("the node {} is taken as the ground", quote(name)));
    } else {
      reading.warnings.push_back(fmt::format(
          R"(the node {} is named like the ground, but floats, since no part ties it there; name it "ground", or give it a strap, or another name)",
          quote(name)));
    }
  }
}

}  // namespace tailwire::harness
