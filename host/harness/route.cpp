// [[harness.segments]]: the route, which may branch and form rings.
#include "host/harness/reading.hpp"
#include "host/study/matrices.hpp"
#include "host/support/disjoint_sets.hpp"
#include "host/support/limits.hpp"

namespace tailwire::harness {
namespace {

int read_point(const Node& node, std::vector<std::string>& points) {
  const std::string name(trim(node.string()));
  if (name.empty() || name.find('.') != std::string::npos) node.fail("a point needs a name without a full stop");
  if (index_in(points, name) == kNone) points.push_back(name);
  return index_in(points, name);
}

bool read_truth(const Node& node) {
  return node.type == Node::Type::number ? node.number != 0 : node.choice({"false", "true"}, "answer") == 1;
}

Segment read_segment(Reading& reading, const Node& node) {
  node.allow(keys::kSegment);
  Segment segment;
  segment.node = &node;
  segment.from = read_point(node.need("from"), reading.harness.points);
  segment.to = read_point(node.need("to"), reading.harness.points);
  segment.length = reading.scope.positive(node.need("length"), dimensions::kLength);
  if (const Node* exposed = node.find("exposed")) segment.exposed = read_truth(*exposed);
  if (const Node* heading = node.find("heading")) segment.heading = reading.scope.read(*heading, dimensions::kAngle);
  const bool given = node.find("inductance") != nullptr;
  if (given != (node.find("capacitance") != nullptr)) node.fail("give both inductance and capacitance, or neither");
  if (const Node* tangent = node.find("loss_tangent"); tangent != nullptr && !given)
    tangent->fail("this goes with given matrices; put it in each wire's insulation");
  if (!given || node.find("height") != nullptr || (segment.exposed && reading.harness.needs_places))
    segment.height = reading.scope.positive(node.need("height"), dimensions::kLength);
  return segment;
}

}  // namespace

void read_route(Reading& reading) {
  Harness& harness = reading.harness;
  const Node& table = reading.document.need("harness");
  table.allow(keys::kHarness);
  const std::vector<Node>& nodes = table.need("segments").elements();
  if (nodes.empty() || nodes.size() > limits::kSegments)
    table.need("segments")
        .fail("a harness has from 1 to the limit of {} segments, and this has {}", limits::kSegments, nodes.size());
  DisjointSets joined(2 * nodes.size());
  for (const Node& node : nodes) {
    const Segment& segment = harness.segments.emplace_back(read_segment(reading, node));
    if (segment.from == segment.to)
      node.fail("the segment starts and ends at {}; a ring needs another point", quote(harness.points[segment.from]));
    joined.join(segment.from, segment.to);
    harness.segments_by_point.resize(harness.points.size());
    for (const int point : {segment.from, segment.to})
      harness.segments_by_point[point].push_back(count_of(harness.segments) - 1);
  }
  for (const Segment& segment : harness.segments) {
    if (joined.root(segment.from) == joined.root(0)) continue;
    segment.node->fail("the segment from {} to {} is not joined to the first one; check the spelling of its points",
                       quote(harness.points[segment.from]), quote(harness.points[segment.to]));
  }
}

void read_given_matrices(Reading& reading, Segment& segment) {
  using dimensions::per_metre;
  const auto matrix = [&](std::string_view key, const MatrixKind& kind) {
    const Node* given = segment.node->find(key);
    return given != nullptr ? read_matrix(*given, segment.wires.size(), kind, reading.scope) : std::vector<Expr>();
  };
  const auto loss = [&](std::string_view key, const Dimension& dimension) {
    const Node* given = segment.node->find(key);
    return given != nullptr ? reading.program().keep(reading.scope.non_negative(*given, dimension)) : kernels::Ref{};
  };
  segment.inductance = matrix("inductance", {per_metre(dimensions::kInductance), true, false});
  segment.capacitance = matrix("capacitance", {per_metre(dimensions::kCapacitance), true, true});
  segment.resistance = matrix("resistance", {per_metre(dimensions::kResistance), false, false});
  segment.conductance = matrix("conductance", {per_metre(dimensions::kConductance), false, true});
  segment.loss_tangent = loss("loss_tangent", dimensions::kRatio);
  segment.attenuation = loss("attenuation", per_metre(dimensions::kRatio));
}

const std::vector<Node>& listed(const Node& table, std::string_view key) {
  static const std::vector<Node> kNoNodes;
  return table.find(key) != nullptr ? table.need(key).elements() : kNoNodes;
}

std::string read_new_name(const Node& table, const std::vector<std::string>& taken, std::string_view kind) {
  const Node& node = table.need("name");
  std::string name(trim(node.string()));
  if (name.empty()) node.fail("the name is empty; give one");
  if (index_in(taken, name) != kNone) node.fail("two {} are named {}; rename one", kind, quote(name));
  return name;
}

int read_known_name(const Node& node, const std::vector<std::string>& known, std::string_view kind) {
  const std::string_view name = trim(node.string());
  const int index = index_in(known, name);
  if (index == kNone) node.fail("unknown {} {}; {}", kind, quote(name), suggestion(name, known));
  return index;
}

}  // namespace tailwire::harness
