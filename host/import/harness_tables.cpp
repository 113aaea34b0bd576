// Writes a drawing as the tables of a study. All that a drawing lacks is a name, which the study's head defines.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>
#include <utility>

#include "host/harness/reading.hpp"
#include "host/import/drawing.hpp"
#include "host/support/disjoint_sets.hpp"

namespace tailwire::import {
namespace {

/// Gives each thing its own name, which a study's nodes and --set can spell, and which cannot break out of its quotes.
class NameGiver {
 public:
  explicit NameGiver(std::string_view also_allowed) : also_allowed_(also_allowed) {}

  std::string operator()(std::string_view wanted) {
    constexpr std::size_t kLongest = 80;
    std::string plain;
    for (const char c : trim(wanted)) {
      if (plain.size() >= kLongest && (c & 0xC0) != 0x80) break;
      plain += is_letter(c) || is_digit(c) || also_allowed_.find(c) != std::string_view::npos ? c : '_';
    }
    std::string name = plain;
    for (int k = 2; !taken_.insert(name).second; ++k) name = fmt::format("{}_{}", plain, k);
    return name;
  }

 private:
  std::string_view also_allowed_;
  std::set<std::string> taken_{"", "near", "far", "ground"};
};

std::string millimetres(double metres) { return significant(1e3 * metres, 6) + " mm"; }

/// Of the smallest circle about the packing's centre that holds them all.
double enclosing_radius(const std::vector<double>& radii) {
  std::vector<double> keys;
  keys.reserve(radii.size());
  for (const double radius : radii) keys.push_back(-radius);
  double reach = 0;
  const std::vector<std::array<double, 2>> centres = harness::pack_circles(radii, keys);
  for (std::size_t k = 0; k < radii.size(); ++k)
    reach = std::max(reach, std::hypot(centres[k][0], centres[k][1]) + radii[k]);
  return reach;
}

class TableWriter {
 public:
  explicit TableWriter(Drawing& drawing) : drawing_(drawing), makes_(drawing.wires.size()) {
    NameGiver name_point("-+");
    for (Point& point : drawing.points) point.name = name_point(point.name);
    for (Wire& wire : drawing.wires) wire.name = name_wire_(wire.name);
    std::map<std::string, std::vector<int>> cables;
    for (int k = 0; k < std::ssize(drawing.wires); ++k) {
      choose_type(k);
      if (!drawing.wires[k].cable.empty()) cables[drawing.wires[k].cable].push_back(k);
    }
    for (const auto& [name, cores] : cables) read_cable(cores);
    join_ends();
  }

  std::string text() const {
    std::string text;
    for (const auto& [name, keys] : types_) text += fmt::format("[types.{}]\n{}\n", name, keys);
    text += "[harness]\nsegments = [\n" + segments() + "]\nwires = [\n" + wires() + "]\n";
    if (!twists_.empty()) text += "twists = [\n" + twists_ + "]\n";
    return text + splices_;
  }

 private:
  struct Make {
    std::string keys;
    double radius = 0;  // that it takes up in a bundle; 0 if another wire stands for it
    std::array<std::string, 2> ends{};
  };

  void choose_type(int index) {
    constexpr double kUsualArea = 0.5e-6;  // m²
    constexpr double kThinnestCoat = 1e-4, kUsualCoat = 3e-4;
    Wire& wire = drawing_.wires[index];
    if (!(wire.area > 0) && !wire.is_shield) drawing_.assumed["Wires with no size have 0.5 mm2"].push_back(wire.name);
    if (!(wire.area > 0)) wire.area = kUsualArea;
    const double metal = 2 * std::sqrt(wire.area / std::numbers::pi / fill_of_strands(19));
    if (!(wire.outer_diameter > metal + 2 * kThinnestCoat)) {
      if (!wire.is_shield)
        drawing_.assumed["Wires with no credible outer diameter get that of a thin-wall cable"].push_back(wire.name);
      wire.outer_diameter = std::round(1e5 * (1.15 * metal + 2 * kUsualCoat)) / 1e5;
    }
    const std::string area = significant(1e6 * wire.area, 3);
    const std::string type =
        replace_all(fmt::format("{}mm2-{}mm", area, significant(1e3 * wire.outer_diameter, 3)), ".", "_");
    types_[type] = fmt::format("type = \"wire\"\ndiameter = \"{} mm2\"\ninsulation.outer_diameter = \"{}\"\n", area,
                               millimetres(wire.outer_diameter));
    makes_[index] = {fmt::format(R"(type = "{}")", type), wire.outer_diameter / 2};
  }

  bool on_one_way(int a, int b) const {
    const std::vector<int>& way = drawing_.wires[b].stretches;
    return drawing_.wires[a].stretches == way || drawing_.wires[a].stretches == std::vector(way.rbegin(), way.rend());
  }

  void read_cable(std::vector<int> cores) {
    constexpr double kRoomInBraid = 1.1, kJacket = 5e-4;
    const auto found = std::ranges::find_if(cores, [&](int core) { return drawing_.wires[core].is_shield; });
    const int shield = found != cores.end() ? *found : -1;
    std::erase(cores, shield);
    const std::vector<Wire>& wires = drawing_.wires;
    if (cores.size() == 2 && wires[cores[0]].twisted && on_one_way(cores[0], cores[1])) {
      twists_ += fmt::format("  {{ name = \"{}\", wires = [\"{}\", \"{}\"], pitch = \"pitch\" }},\n",
                             name_wire_(wires[cores[0]].name + "+" + wires[cores[1]].name), wires[cores[0]].name,
                             wires[cores[1]].name);
      const double first = makes_[cores[0]].radius, second = makes_[cores[1]].radius;
      makes_[cores[0]].radius = (first + second) / 2 + std::max(first, second);
      makes_[cores[1]].radius = 0;
    } else if (cores.size() > 1 && wires[cores[0]].twisted) {
      drawing_
          .left_out[cores.size() == 2 ? "The twist of pairs whose cores take unlike routes"
                                      : "The twist of more than two cores"]
          .push_back(wires[cores[0]].name);
    }
    if (shield < 0) return;
    if (cores.empty() || !std::ranges::all_of(cores, [&](int core) { return on_one_way(core, shield); })) {
      drawing_.wires[shield].is_shield = false;
      return drawing_.left_out["The screening of shields whose cores take other routes; each is a plain wire"]
          .push_back(wires[shield].name);
    }
    std::vector<double> radii;
    for (const int core : cores) {
      makes_[core].keys += fmt::format(R"(, inside = "{}")", wires[shield].name);
      if (const double radius = std::exchange(makes_[core].radius, 0); radius > 0) radii.push_back(radius);
    }
    const double radius = kRoomInBraid * enclosing_radius(radii);
    makes_[shield] = {fmt::format(R"(type = "braid", diameter = "{} mm", insulation.thickness = "{}")",
                                  significant(2e3 * radius, 3), millimetres(kJacket)),
                      radius + kJacket};
    drawing_.assumed["Shields lie close around their cores, under a jacket of 0.5 mm"].push_back(wires[shield].name);
  }

  /// The first end at each contact gets its pin, and the others are spliced to that one.
  void join_ends() {
    DisjointSets nets(drawing_.contacts.size());
    for (const auto& [a, b] : drawing_.bridges) nets.join(a, b);
    std::map<int, int> faces;  // of each net, the contact that takes its load
    for (int k = 0; k < std::ssize(drawing_.contacts); ++k) {
      if (drawing_.contacts[k].kind != Contact::Kind::splice) faces.try_emplace(nets.root(k), k);
    }
    std::map<int, std::map<int, std::vector<std::pair<int, int>>>> ends;  // by net and point: a wire and its side
    for (int k = 0; k < std::ssize(drawing_.wires); ++k) {
      const Wire& wire = drawing_.wires[k];
      for (int side = 0; side < 2; ++side)
        ends[nets.root(wire.contacts.at(side))][side == 0 ? wire.points.front() : wire.points.back()].emplace_back(
            k, side);
    }
    NameGiver name_pin(":.-+/#");
    for (const auto& [net, by_point] : ends) {
      if (by_point.size() > 1)
        drawing_.left_out["The joint between wires that end at one contact, but at different points"].push_back(
            drawing_.contacts[net].name);
      for (const auto& [point, joined] : by_point) {
        const auto [wire, side] = joined[0];
        if (faces.contains(net)) {
          const Contact& contact = drawing_.contacts[faces[net]];
          const bool of_shield =
              std::ranges::all_of(joined, [&](const auto& end) { return drawing_.wires[end.first].is_shield; });
          const char* kind = contact.kind == Contact::Kind::ring_terminal ? "ring:" : of_shield ? "shield:" : "";
          makes_[wire].ends.at(side) =
              fmt::format(R"(, {}_pin = "{}")", kSides.at(side), name_pin(kind + contact.name));
        } else if (joined.size() == 1) {
          makes_[wire].ends.at(side) = fmt::format(R"(, {} = "open")", kSides.at(side));
        }
        for (std::size_t k = 1; k < joined.size(); ++k)
          splices_ += fmt::format("\n[[parts]]\nbetween = [\"{}.{}\", \"{}.{}\"]\n", drawing_.wires[wire].name,
                                  kSides.at(side), drawing_.wires[joined[k].first].name, kSides.at(joined[k].second));
      }
    }
  }

  /// The clearance is that under the bundle, with room for any lay of it.
  std::string segments() const {
    constexpr double kLoosestFill = 0.5;
    std::vector<double> areas(drawing_.stretches.size());
    for (std::size_t k = 0; k < makes_.size(); ++k) {
      for (const int stretch : drawing_.wires[k].stretches) areas[stretch] += makes_[k].radius * makes_[k].radius;
    }
    const std::vector<double> headings = headings_of(drawing_);
    std::string text;
    for (std::size_t k = 0; k < areas.size(); ++k) {
      const Stretch& own = drawing_.stretches[k];
      text += fmt::format(
          "  {{ name = \"{0}-{1}\", from = \"{0}\", to = \"{1}\", length = \"{2}\", height = \"clearance + {3:.0f} "
          "mm\", heading = \"{4:.1f} deg\" }},\n",
          drawing_.points[own.from].name, drawing_.points[own.to].name, millimetres(own.length),
          std::ceil(1e3 * std::sqrt(areas[k] / kLoosestFill)), headings[k] * 180 / std::numbers::pi);
    }
    return text;
  }

  std::string wires() const {
    const std::vector<bool> on_rings = points_on_rings(drawing_);
    std::string text;
    for (std::size_t k = 0; k < makes_.size(); ++k) {
      const Wire& wire = drawing_.wires[k];
      std::vector<std::string> via;
      for (const int point : wire.points) {
        if (on_rings[point]) via.push_back('"' + drawing_.points[point].name + '"');
      }
      text += fmt::format("  {{ name = \"{}\", from = \"{}\", to = \"{}\", {}{}{}{} }},{}\n", wire.name,
                          drawing_.points[wire.points.front()].name, drawing_.points[wire.points.back()].name,
                          makes_[k].keys, makes_[k].ends[0], makes_[k].ends[1],
                          via.size() > 1 ? ", via = [" + join(via, ", ") + "]" : "",
                          wire.signal.empty() ? "" : "  # " + quote(wire.signal));
    }
    return text;
  }

  static constexpr std::array kSides{"near", "far"};

  Drawing& drawing_;
  NameGiver name_wire_{"-+"};
  std::vector<Make> makes_;
  std::map<std::string, std::string> types_;
  std::string twists_, splices_;
};

}  // namespace

std::string harness_tables(Drawing& drawing) { return TableWriter(drawing).text(); }

}  // namespace tailwire::import
