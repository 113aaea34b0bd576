// Where each wire lies in each segment: as given, packed, or dealt at random.
#include <cmath>

#include "host/harness/reading.hpp"
#include "host/support/limits.hpp"

namespace tailwire::harness {
namespace {

using kernels::Op;

/// Coats may touch, and printed positions are rounded.
constexpr double kOverlapAllowed = 1e-3;

/// Bare wires that touched would be one conductor, so a packing gives each this much room, in radii.
constexpr double kBareRoom = 1.25;

Offset read_offset(Scope& scope, const Node& node) {
  if (!node.is_array() || node.children.size() != 2) node.fail(R"(a place is [sideways, up], as in ["1.5 mm", 0])");
  return {scope.read(node.children[0], dimensions::kLength), scope.read(node.children[1], dimensions::kLength)};
}

bool is_bare(const Harness& harness, const Circle& circle) {
  return std::ranges::any_of(circle.wires, [&](int wire) { return !harness.wires[wire].coat_radius; });
}

Expr room_for(const Harness& harness, const Circle& circle) {
  return circle.radius * (is_bare(harness, circle) ? kBareRoom : 1.0);
}

std::vector<Expr> rooms_for(const Harness& harness, const std::vector<Circle>& circles) {
  std::vector<Expr> rooms;
  rooms.reserve(circles.size());
  for (const Circle& circle : circles) rooms.push_back(room_for(harness, circle));
  return rooms;
}

std::vector<double> typical_of(const Program& program, const std::vector<Expr>& values) {
  std::vector<double> typical;
  typical.reserve(values.size());
  for (const Expr& value : values) typical.push_back(program.typical(value));
  return typical;
}

/// The largest go in the middle. The packing is that of the typical sizes, scaled for each draw until its tightest pair
/// just touches.
std::vector<Offset> packed(const Reading& reading, const std::vector<Circle>& circles) {
  const std::vector<Expr> radii = rooms_for(reading.harness, circles);
  const std::vector<double> typical = typical_of(reading.program(), radii);
  if (!std::ranges::all_of(typical, [](double radius) { return radius > 0; })) return std::vector<Offset>(radii.size());
  std::vector<double> keys;
  keys.reserve(typical.size());
  for (const double radius : typical)
    keys.push_back(-radius * (1 + (reading.lay.packs_in_reverse ? 1e-12 * count_of(keys) : 0)));
  reading.lay.order_matters |= typical.size() > 2 && std::set(typical.begin(), typical.end()).size() < typical.size();
  const std::vector<std::array<double, 2>> centres = pack_circles(typical, keys);
  Expr scale;
  for (std::size_t i = 0; i < radii.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j)
      scale = apply(Op::max, scale,
                    (radii[i] + radii[j]) / std::hypot(centres[i][0] - centres[j][0], centres[i][1] - centres[j][1]));
  }
  std::vector<Offset> places;
  places.reserve(centres.size());
  for (const auto& [side, up] : centres) places.push_back({scale * side, scale * up});
  return places;
}

/// `metal` is the part of the reach that is no insulation, which must keep a gap.
bool require_clear(Program& program, const Expr& gap, const Expr& reach, const Expr& metal) {
  return program.require_non_negative(gap - reach * (1 - kOverlapAllowed)) &&
         program.require_positive(gap - metal * (1 + 1e-9));
}

Expr metal_radius(const Harness& harness, const Circle& circle) {
  const Wire& first = harness.wires[circle.wires[0]];
  if (circle.wires.size() == 1) return first.radius;
  return 0.5 * harness.twists[first.twist].spacing +
         apply(Op::max, first.radius, harness.wires[circle.wires[1]].radius);
}

void require_apart(const Reading& reading, const Node& node, const std::vector<Circle>& circles,
                   const std::vector<Offset>& places) {
  for (std::size_t i = 0; i < circles.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const Expr distance = sqrt(power(places[i].side - places[j].side, 2) + power(places[i].up - places[j].up, 2));
      const Expr radii = circles[i].radius + circles[j].radius;
      if (require_clear(reading.program(), distance, radii,
                        metal_radius(reading.harness, circles[i]) + metal_radius(reading.harness, circles[j])))
        continue;
      node.fail(
          "{} and {} overlap: their axes are {} apart, and their outer radii add to {}; move one, or name the shield "
          "that a bare wire touches in its drain_of",
          quote(circles[j].name), quote(circles[i].name), format_quantity(distance.constant(), "m"),
          format_quantity(radii.constant(), "m"));
    }
  }
}

void require_above_ground(const Reading& reading, const Segment& segment, const Circle& circle, const Offset& place) {
  if (!require_clear(reading.program(), segment.height + place.up, circle.radius,
                     metal_radius(reading.harness, circle)))
    segment.node->need("height").fail("{} reaches into the ground; raise the segment", quote(circle.name));
}

void place_inside(Reading& reading, int shield, std::vector<Offset>& by_wire) {
  const Harness& harness = reading.harness;
  const Wire& wall = harness.wires[shield];
  const std::vector<Circle> circles = circles_of(harness, harness.segments[wall.segments[0]].wires, shield);
  if (circles.empty() || !wall.bore) return;
  const bool given =
      std::ranges::any_of(circles, [](const Circle& circle) { return circle.node->find("position") != nullptr; });
  std::vector<Offset> places = given ? std::vector<Offset>(circles.size()) : packed(reading, circles);
  for (std::size_t k = 0; k < circles.size(); ++k) {
    if (const Node* position = circles[k].node->find("position")) places[k] = read_offset(reading.scope, *position);
    const Expr gap = *wall.bore - sqrt(power(places[k].side, 2) + power(places[k].up, 2) + 1e-100);
    if (!require_clear(reading.program(), gap, circles[k].radius, metal_radius(harness, circles[k]))) {
      circles[k].node->fail(
          "{} does not fit inside its shield {}, whose inner radius is {}; widen the shield, or move it inward",
          quote(circles[k].name), quote(wall.name), format_quantity(wall.bore->constant(), "m"));
    }
    for (const int wire : circles[k].wires) by_wire[wire] = places[k];
  }
  if (given) require_apart(reading, *wall.node, circles, places);
}

std::vector<Offset> given_places(Reading& reading, const Node& layout, const std::vector<Circle>& circles) {
  const std::vector<std::string> names = names_of(circles);
  std::vector<Offset> places(circles.size());
  std::vector<bool> placed(circles.size());
  for (const Node& member : layout.members()) {
    const int index = index_in(names, member.key);
    if (index == kNone)
      member.fail("no wire or twist named {} lies in the open on this segment; {}", quote(member.key),
                  suggestion(member.key, names));
    places[index] = read_offset(reading.scope, member);
    placed[index] = true;
  }
  if (const int missing = index_in(placed, false); missing != kNone)
    layout.fail("{} passes this segment, and has no place; add it", quote(names[missing]));
  return places;
}

/// One for each site: new variables, or else those that the segment's `dealing` pins.
std::vector<Expr> keys_of(Reading& reading, const Segment& segment, std::size_t section,
                          const std::vector<Circle>& circles, std::size_t sites) {
  std::vector<Expr> keys;
  if (const Node* dealing = segment.node->find("dealing")) {
    for (std::size_t k = 0; k < sites; ++k)
      keys.emplace_back(reading.scope.fixed(dealing->elements()[section * sites + k], dimensions::kRatio));
    return keys;
  }
  const Harness& harness = reading.harness;
  Lay& lay = reading.lay;
  Lay::Deal& record = lay.deals.emplace_back();
  record.segment = static_cast<int>(&segment - harness.segments.data());
  for (std::size_t k = 0; k < sites; ++k, ++lay.taken) {
    record.names.push_back(
        fmt::format("lay.{}-{}.{}.{}", harness.points[segment.from], harness.points[segment.to], section + 1,
                    k < circles.size() ? circles[k].name : fmt::format("(empty {})", k - circles.size() + 1)));
    keys.push_back(lay.taken < lay.keys.size() ? lay.keys[lay.taken] : Expr());
  }
  return keys;
}

/// Each arrangement is equally likely, since the ranks of independent keys are. Equal keys keep the file's order.
std::vector<Offset> deal(const std::vector<Expr>& keys, const std::vector<Circle>& circles,
                         const std::vector<Offset>& sites) {
  std::vector<Offset> places(circles.size());
  for (std::size_t i = 0; i < circles.size(); ++i) {
    Expr rank;
    for (std::size_t j = 0; j < keys.size(); ++j) {
      if (j != i)
        rank = j < i ? rank + 1.0 - apply(Op::less, keys[i], keys[j]) : rank + apply(Op::less, keys[j], keys[i]);
    }
    for (std::size_t site = 0; site < sites.size(); ++site) {
      const Expr here = apply(Op::equal, rank, static_cast<double>(site));
      places[i] = {apply(Op::choose, here, sites[site].side, places[i].side),
                   apply(Op::choose, here, sites[site].up, places[i].up)};
    }
  }
  return places;
}

/// The wires are packed in the order of their keys, so that any may lie anywhere, and as tightly as in "packed". The
/// packing is that of the typical sizes, scaled for each draw by the wire that has grown most.
std::vector<Offset> laid(Reading& reading, const std::vector<Expr>& keys, const std::vector<Circle>& circles) {
  Program& program = reading.program();
  const std::vector<Expr> radii = rooms_for(reading.harness, circles);
  const std::vector<double> typical = typical_of(program, radii);
  Expr scale;
  for (std::size_t k = 0; k < radii.size(); ++k) scale = apply(Op::max, scale, radii[k] / typical[k]);
  std::vector<Offset> places;
  for (const auto& [side, up] : pack_circles(typical, typical_of(program, keys))) places.push_back({side, up});
  if (keys[0].varies()) {
    NetworkTables& tables = reading.tables.network;
    const int first = program.reserve_slots(5 * count_of(keys)).index;
    tables.bundles.push_back(
        {{program.keep(keys[0]).index, count_of(keys)}, append(tables.numbers, typical).first, first});
    for (int k = 0; k < count_of(places); ++k) {
      places[k] = {program.given({first + 2 * k}, places[k].side.constant()),
                   program.given({first + 2 * k + 1}, places[k].up.constant())};
    }
  }
  for (Offset& place : places) place = {scale * place.side, scale * place.up};
  return places;
}

/// Any wire may be dealt to any site, so each must hold the largest, and two neighbours the two largest.
std::vector<Offset> read_sites(Reading& reading, const Segment& segment, const std::vector<Circle>& circles) {
  const Node* given = segment.node->find("sites");
  if (given == nullptr) return {};
  std::vector<Offset> sites;
  for (const Node& site : given->elements()) sites.push_back(read_offset(reading.scope, site));
  if (sites.size() < circles.size() || sites.size() > 2 * limits::kConductors)
    given->fail("there are {} sites for {} wires and twists; give one for each, and at most {}", sites.size(),
                circles.size(), 2 * limits::kConductors);
  std::vector<Circle> largest = circles;
  std::ranges::stable_sort(largest, std::greater(),
                           [&](const Circle& circle) { return reading.program().typical(circle.radius); });
  largest.resize(std::min<std::size_t>(2, largest.size()));
  for (std::size_t i = 0;
       i < sites.size() && largest.size() == 2 && !largest[0].radius.varies() && !largest[1].radius.varies(); ++i) {
    for (std::size_t j = 0; j < i; ++j) require_apart(reading, given->children[i], largest, {sites[i], sites[j]});
  }
  return sites;
}

std::vector<std::vector<Offset>> dealt_sections(Reading& reading, const Segment& segment,
                                                const std::vector<Circle>& circles) {
  const Node* given = segment.node->find("sections");
  const double count = given != nullptr ? reading.scope.fixed(*given, dimensions::kRatio) : 1;
  if (count < 1 || count > limits::kSections || count != std::floor(count))
    segment.node->need("sections").fail("sections must be a whole number from 1 to the limit of {}", limits::kSections);
  const std::vector<Offset> sites = read_sites(reading, segment, circles);
  const std::size_t keys = std::max(sites.size(), circles.size());
  const bool sized_at_random =
      std::ranges::any_of(circles, [](const Circle& circle) { return circle.radius.varies(); });
  for (const Circle& circle : circles) {
    for (const Offset& site : sites) require_above_ground(reading, segment, circle, site);
  }
  const std::size_t numbers = static_cast<std::size_t>(count) * keys;
  if (const Node* dealing = segment.node->find("dealing"); dealing != nullptr && dealing->elements().size() != numbers)
    dealing->fail("give {} numbers: in each section, the site of each wire and twist, and then the empty sites",
                  numbers);
  std::vector<std::vector<Offset>> sections;
  for (std::size_t k = 0; k < static_cast<std::size_t>(count); ++k) {
    const std::vector<Expr> own = keys_of(reading, segment, k, circles, keys);
    const std::vector<Offset>& places =
        sections.emplace_back(sites.empty() ? laid(reading, own, circles) : deal(own, circles, sites));
    for (std::size_t i = 0; i < circles.size() && sites.empty(); ++i)
      require_above_ground(reading, segment, circles[i], places[i]);
    if (sized_at_random && !sites.empty()) require_apart(reading, *segment.node, circles, places);
  }
  return sections;
}

std::vector<std::vector<Offset>> open_places(Reading& reading, const Segment& segment,
                                             const std::vector<Circle>& circles) {
  const Node* layout = segment.node->find("layout");
  const bool is_given = layout != nullptr && layout->is_table();
  if (layout != nullptr && !is_given && layout->choice({"packed", "random"}, "layout") == 1) {
    if (!segment.inductance.empty()) layout->fail("given matrices fix the arrangement; remove them, or this layout");
    return dealt_sections(reading, segment, circles);
  }
  for (const char* key : {"sites", "sections", "dealing"}) {
    if (const Node* unused = segment.node->find(key))
      unused->fail(R"(this goes with layout = "random"; add that, or remove this)");
  }
  const std::vector<Offset> places = is_given ? given_places(reading, *layout, circles) : packed(reading, circles);
  if (!segment.inductance.empty()) return {places};
  if (is_given) require_apart(reading, *layout, circles, places);
  for (std::size_t k = 0; k < circles.size(); ++k) require_above_ground(reading, segment, circles[k], places[k]);
  return {places};
}

}  // namespace

std::vector<Circle> circles_of(const Harness& harness, const std::vector<int>& wires, int shield) {
  std::vector<Circle> circles;
  for (const int index : wires) {
    const Wire& wire = harness.wires[index];
    if (wire.shield != shield) continue;
    if (wire.twist == kNone) {
      circles.push_back({wire.name, wire.node, {index}, wire.outer_radius()});
    } else if (const Twist& twist = harness.twists[wire.twist]; twist.wires[0] == index) {
      const Expr thicker = apply(Op::max, wire.outer_radius(), harness.wires[twist.wires[1]].outer_radius());
      circles.push_back({twist.name, twist.node, {twist.wires[0], twist.wires[1]}, 0.5 * twist.spacing + thicker});
    }
  }
  return circles;
}

void read_layouts(Reading& reading) {
  Harness& harness = reading.harness;
  std::vector<Offset> by_wire(harness.wires.size());
  for (int wire = 0; wire < count_of(harness.wires); ++wire) place_inside(reading, wire, by_wire);
  for (Segment& segment : harness.segments) {
    for (const int index : segment.wires) {
      const Wire& wire = harness.wires[index];
      if ((wire.shield != kNone || wire.twist != kNone) &&
          segment.inductance.size() + segment.resistance.size() + segment.conductance.size() > 0)
        segment.node->fail("given matrices cannot describe the shield or the twist of {}; remove them",
                           quote(wire.name));
    }
    const std::vector<Circle> circles = circles_of(harness, segment.wires, kNone);
    for (const Circle& circle : circles) {
      if (const Node* position = circle.node->find("position"))
        position->fail("a position is for what lies inside a shield; use the segment's layout");
    }
    if (circles.empty()) continue;
    for (const std::vector<Offset>& places : open_places(reading, segment, circles)) {
      for (std::size_t k = 0; k < circles.size(); ++k) {
        for (const int wire : circles[k].wires) by_wire[wire] = places[k];
      }
      std::vector<Offset>& section = segment.sections.emplace_back();
      for (const int wire : segment.wires) section.push_back(by_wire[wire]);
    }
  }
}

}  // namespace tailwire::harness
