// KBL 2.3 to 2.5: the connections of one variant, along their routings.
#include <algorithm>
#include <set>

#include "host/import/drawing.hpp"
#include "host/import/kbl_document.hpp"
#include "host/support/text.hpp"

namespace tailwire::import {
namespace {

using pugi::xml_node;

class KblReader {
 public:
  explicit KblReader(std::string text) : kbl_(std::move(text)) {}

  Drawing read(const std::string& variant) {
    const xml_node harness = kbl_.root().child("Harness");
    if (!harness) refuse("it has no Harness");
    read_route();
    for (const xml_node routing : kbl_.root().children("Routing"))
      routings_[kbl_.one(routing, "Routed_wire")] = routing;
    const std::set<xml_node> absent = absent_from(harness, variant);
    std::vector<Wire> unrouted;
    for (const xml_node connection : harness.children("Connection")) {
      if (absent.contains(connection)) continue;
      Wire wire = wire_of(connection);
      if (!read_contacts(connection, wire)) continue;
      if (kbl_.referred(routings_[connection], "Segments").empty()) {
        unrouted.push_back(wire);
      } else if (follow(routings_[connection], wire)) {
        drawing_.wires.push_back(wire);
      }
    }
    turn_wires();
    for (Wire& wire : unrouted) add_unrouted(wire);
    for (const char* part : {"Component_occurrence", "Component_box_occurrence"}) {
      for (const xml_node component : harness.children(part)) {
        if (!absent.contains(component))
          drawing_.left_out["What lies inside fuses, relays and boxes; their pins get loads"].push_back(
              KblDocument::name_of(component, {"Id"}));
      }
    }
    return drawing_;
  }

 private:
  void read_route() {
    std::map<xml_node, int> points;
    for (const xml_node node : kbl_.root().children("Node")) {
      const int index = points[node] = static_cast<int>(drawing_.points.size());
      Point& point = drawing_.points.emplace_back(Point{KblDocument::name_of(node, {"Id"})});
      if (const xml_node x = kbl_.one(node, "Cartesian_point").child("Coordinates"); x.next_sibling("Coordinates"))
        point.place = {1e-3 * KblDocument::number(x), 1e-3 * KblDocument::number(x.next_sibling("Coordinates"))};
      for (const xml_node component : kbl_.referred(node, "Referenced_components")) lies_at_[component] = index;
    }
    for (const xml_node segment : kbl_.root().children("Segment")) {
      const auto from = points.find(kbl_.one(segment, "Start_node"));
      const auto to = points.find(kbl_.one(segment, "End_node"));
      if (from == points.end() || to == points.end())
        refuse("{} lacks its Start_node or its End_node", kbl_.place_of(segment));
      const double physical = kbl_.measure(segment.child("Physical_length"), 1);
      stretches_[segment] = static_cast<int>(drawing_.stretches.size());
      drawing_.stretches.push_back(
          {from->second, to->second, physical > 0 ? physical : kbl_.measure(segment.child("Virtual_length"), 1)});
      if (!(drawing_.stretches.back().length >= 0) ||
          (!segment.child("Physical_length") && !segment.child("Virtual_length")))
        refuse("{} has no length", kbl_.place_of(segment));
    }
  }

  std::set<xml_node> components_of(const std::vector<xml_node>& modules) const {
    std::set<xml_node> components;
    for (const xml_node module : modules) {
      for (const xml_node component : kbl_.referred(module.child("Module_configuration"), "Controlled_components"))
        components.insert(component);
    }
    return components;
  }

  /// What some module controls, but none of the variant's.
  std::set<xml_node> absent_from(xml_node harness, const std::string& variant) {
    std::vector<std::string> names;
    std::vector<xml_node> chosen;
    for (const xml_node configuration : harness.children("Harness_configuration")) {
      const auto labels = {"Car_classification_level_4", "Abbreviation", "Description", "Car_classification_level_3",
                           "Part_number"};
      names.push_back(KblDocument::name_of(configuration, labels));
      const auto is_asked = [&](const char* child) {
        return lower(KblDocument::text_of(configuration, child)) == lower(variant);
      };
      if (variant.empty() || std::ranges::any_of(labels, is_asked) || variant == configuration.attribute("id").value())
        chosen.push_back(configuration);
    }
    const auto modules = harness.children("Module");
    if (variant.empty() && names.empty()) {
      if (std::distance(modules.begin(), modules.end()) > 1)
        drawing_.assumed["The file names no variants, so all of its modules are taken together"];
      return {};
    }
    if (chosen.empty()) refuse("there is no variant {}; {}", quote(variant), suggestion(variant, names));
    if (chosen.size() > 1) {
      for (std::size_t k = 0; k < chosen.size(); ++k) {
        names[k] = variant.empty() ? quote(names[k]) : quote(chosen[k].attribute("id").value());
      }
      names.resize(chosen.size());
      refuse("it holds variants whose options exclude each other; choose one with --variant: {}", join(names, ", "));
    }
    std::set<xml_node> absent = components_of({modules.begin(), modules.end()});
    const std::set<xml_node> present = components_of(kbl_.referred(chosen[0], "Modules"));
    for (const xml_node connection :
         harness.children("Connection")) {  // a module may name a wire in place of its connection
      const xml_node wire = kbl_.one(connection, "Wire");
      const auto is_in = [&](const std::set<xml_node>& set) {
        return set.contains(wire) || set.contains(wire.parent());
      };
      if (!absent.contains(connection) && is_in(absent) && !is_in(present)) absent.insert(connection);
    }
    for (const xml_node component : present) absent.erase(component);
    return absent;
  }

  Wire wire_of(xml_node connection) const {
    const xml_node occurrence = kbl_.one(connection, "Wire");
    const xml_node part = kbl_.one(occurrence, "Part");
    Wire wire{.name = "w" + KblDocument::name_of(occurrence ? occurrence : connection, {"Wire_number"}),
              .signal = KblDocument::text_of(connection, "Signal_name"),
              .area = kbl_.measure(part.child("Cross_section_area"), 2),
              .outer_diameter = kbl_.measure(part.child("Outside_diameter"), 1)};
    if (std::string_view(occurrence.name()) != "Core_occurrence") return wire;
    const auto mentions = [](const std::string& text, std::string_view words) {
      return std::ranges::any_of(split(words, '|'),
                                 [&](const std::string& word) { return lower(text).find(word) != std::string::npos; });
    };
    const std::string type = KblDocument::text_of(part, "Wire_type");
    const auto is_of_shield = [&](xml_node core) {
      return mentions(KblDocument::text_of(core, "Wire_type"), "shield|screen|schirm");
    };
    const auto cores = part.parent().children("Core");
    wire.cable = occurrence.parent().attribute("id").value();
    wire.twisted = mentions(type + KblDocument::text_of(part.parent(), "Wire_type"), "twist|verdrill");
    wire.is_shield = mentions(KblDocument::text_of(part, "Id"), "shield|screen|schirm|braid") ||
                     (is_of_shield(part) && std::count_if(cores.begin(), cores.end(), is_of_shield) == 1);
    return wire;
  }

  /// All contact points of a splice or of a ring terminal are one contact.
  int contact_of(xml_node contact_point) {
    const xml_node connector = contact_point.parent();
    const std::string usage = lower(KblDocument::text_of(connector, "Usage"));
    const Contact::Kind kind = usage == "splice"          ? Contact::Kind::splice
                               : usage == "ring terminal" ? Contact::Kind::ring_terminal
                                                          : Contact::Kind::pin;
    const xml_node cavity = kbl_.one(contact_point, "Contacted_cavity");
    const auto [known, is_new] = contacts_.try_emplace(kind != Contact::Kind::pin ? connector
                                                       : cavity                   ? cavity
                                                                                  : contact_point,
                                                       drawing_.contacts.size());
    if (!is_new) return known->second;
    std::string name = KblDocument::name_of(connector, {"Id"});
    if (kind == Contact::Kind::pin)
      name += ":" + KblDocument::name_of(cavity ? kbl_.one(cavity, "Part") : contact_point, {"Cavity_number", "Id"});
    drawing_.contacts.push_back({name, kind});
    std::vector<xml_node> owners = kbl_.referred(contact_point, "Associated_parts");
    owners.insert(owners.end(), {cavity.parent().parent(), connector});
    const auto placed = std::ranges::find_if(owners, [&](xml_node owner) { return lies_at_.contains(owner); });
    points_of_contacts_.push_back(placed != owners.end() ? lies_at_[*placed] : -1);
    return known->second;
  }

  bool read_contacts(xml_node connection, Wire& wire) {
    std::multimap<double, xml_node> ends;
    for (const xml_node end : connection.children("Extremities")) {
      if (const xml_node contact = kbl_.one(end, "Contact_point"))
        ends.emplace(KblDocument::number(end.child("Position_on_wire")), contact);
    }
    if (ends.size() != 2)
      drawing_.left_out[ends.size() < 2 ? "Wires that lack an end" : "Taps between the ends of a wire"].push_back(
          wire.name);
    if (ends.size() < 2) return false;
    wire.contacts = {contact_of(ends.begin()->second), contact_of(ends.rbegin()->second)};
    return true;
  }

  /// A routing may list its segments in any order.
  bool follow(xml_node routing, Wire& wire) {
    std::map<int, std::set<int>> at_point;
    std::vector<int> listed;
    for (const xml_node segment : kbl_.referred(routing, "Segments")) {
      if (!stretches_.contains(segment)) refuse("{} lists something that is no Segment", kbl_.place_of(routing));
      const Stretch& stretch = drawing_.stretches[listed.emplace_back(stretches_[segment])];
      for (const int point : {stretch.from, stretch.to}) at_point[point].insert(listed.back());
    }
    for (std::size_t k = 0; k < listed.size() && wire.points.empty(); ++k) {
      for (const int point : {drawing_.stretches[listed[k]].to, drawing_.stretches[listed[k]].from}) {
        if (at_point[point].size() == 1) wire.points = {point};
      }
    }
    while (!wire.points.empty() && at_point[wire.points.back()].size() == 1) {
      const int next = at_point[wire.points.back()].extract(at_point[wire.points.back()].begin()).value();
      wire.stretches.push_back(next);
      wire.points.push_back(drawing_.stretches[next].from + drawing_.stretches[next].to - wire.points.back());
      at_point[wire.points.back()].erase(next);
    }
    if (wire.stretches.size() == listed.size() && wire.points.front() != wire.points.back()) return true;
    drawing_.left_out["Wires whose routing has a gap, a fork or a loop"].push_back(wire.name);
    return false;
  }

  /// A routing has no direction. A contact that no node refers to lies where most of its wires end.
  void turn_wires() {
    std::vector<std::map<int, int>> votes(drawing_.contacts.size());
    for (const Wire& wire : drawing_.wires) {
      for (const int contact : wire.contacts) {
        for (const int point : {wire.points.front(), wire.points.back()})
          votes[contact][point] += point == points_of_contacts_[contact] ? 1000 : 1;
      }
    }
    for (Wire& wire : drawing_.wires) {
      const auto score = [&](int near, int far) {
        return votes[wire.contacts[0]][near] + votes[wire.contacts[1]][far];
      };
      if (score(wire.points.back(), wire.points.front()) > score(wire.points.front(), wire.points.back())) {
        std::ranges::reverse(wire.points);
        std::ranges::reverse(wire.stretches);
      }
      points_of_contacts_[wire.contacts[0]] = wire.points.front();
      points_of_contacts_[wire.contacts[1]] = wire.points.back();
    }
  }

  /// By Dijkstra's method. Between two contacts at one point, it is a bridge.
  void add_unrouted(Wire& wire) {
    const int near = points_of_contacts_[wire.contacts[0]];
    const int far = points_of_contacts_[wire.contacts[1]];
    if (near == far || near < 0 || far < 0) {
      drawing_.bridges.push_back(wire.contacts);
      return drawing_.assumed["Wires with no length join their two pins"].push_back(wire.name);
    }
    std::map<int, int> leads_on;  // from each point, the stretch toward the far end
    std::set<std::tuple<double, int, int>> open{{0, far, -1}};
    while (!open.empty() && !leads_on.contains(near)) {
      const auto [distance, point, by] = open.extract(open.begin()).value();
      if (!leads_on.try_emplace(point, by).second) continue;
      for (int k = 0; k < std::ssize(drawing_.stretches); ++k) {
        const Stretch& stretch = drawing_.stretches[k];
        if (stretch.from == point || stretch.to == point)
          open.emplace(distance + stretch.length, stretch.from + stretch.to - point, k);
      }
    }
    if (!leads_on.contains(near))
      return drawing_.left_out["Wires with no routing, and no way between their ends"].push_back(wire.name);
    for (wire.points = {near}; wire.points.back() != far;) {
      const Stretch& stretch = drawing_.stretches[wire.stretches.emplace_back(leads_on[wire.points.back()])];
      wire.points.push_back(stretch.from + stretch.to - wire.points.back());
    }
    drawing_.assumed["Wires with no routing take the shortest way"].push_back(wire.name);
    drawing_.wires.push_back(wire);
  }

  KblDocument kbl_;
  Drawing drawing_;
  std::map<xml_node, int> stretches_, contacts_;
  std::map<xml_node, int> lies_at_;  // the point of each component that a node refers to
  std::map<xml_node, xml_node> routings_;
  std::vector<int> points_of_contacts_;  // −1 where it is not known
};

}  // namespace

Drawing read_kbl(std::string text, const std::string& variant) { return KblReader(std::move(text)).read(variant); }

}  // namespace tailwire::import
