// --set: changes to a study's tree before it is read.
#include <algorithm>
#include <array>

#include "host/study/document.hpp"

namespace tailwire {
namespace {

/// Lists and tables are TOML; all else is text, to be read as a quantity, a formula or a keyword.
Node setting_value(std::string_view text) {
  if (text.find_first_of("[{\"'") == 0) return parse_document("value = " + std::string(text), "--set").children.at(0);
  Node node;
  node.type = Node::Type::text;
  node.text = text;
  return node;
}

void relabel(Node& node, const std::string& key, const std::string& parent_path) {
  node.key = key;
  node.origin = "--set";
  node.path = parent_path.empty() ? key : parent_path + "." + key;
  for (Node& child : node.children) relabel(child, std::string(child.key), node.path);
}

bool holds_names(const Node& table) { return lower(table.path) == "variables" || lower(table.path) == "constants"; }

/// An element of a list goes by its `name`, or else by its position from 0.
Node& element_of(Node& list, const std::string& key) {
  std::vector<std::string> names;
  for (Node& element : list.children) {
    const Node* name = element.is_table() ? element.find("name") : nullptr;
    names.push_back(name != nullptr ? name->text : element.key);
    if (names.back() == key) return element;
  }
  for (Node& element : list.children) {
    if (element.key == key) return element;
  }
  refuse("--set: {} has no element {}; {}", list.path, quote(key), suggestion(key, names));
}

Node& member_of(Node& parent, const std::string& key) {
  if (parent.is_array()) return element_of(parent, key);
  if (parent.type == Node::Type::text && (lower(parent.key) == "near" || lower(parent.key) == "far") &&
      lower(parent.text) == "short") {
    parent.type = Node::Type::table;  // a short is a series load with no parts yet
  }
  if (!parent.is_table())
    refuse("--set: {} is a single value, with no key {}; replace it whole", parent.path, quote(key));
  for (Node& member : parent.children) {
    if (holds_names(parent) ? member.key == key : lower(member.key) == lower(key)) return member;
  }
  relabel(parent.children.emplace_back(), key, parent.path);
  return parent.children.back();
}

/// The path that a key without dots stands for.
std::vector<std::string> path_of_name(const Node& document, const std::string& name, const Node& value) {
  std::vector<std::string> names;
  for (const char* table : {"variables", "constants"}) {
    if (document.find(table) == nullptr) continue;
    for (const Node& member : document.need(table).members()) {
      if (member.key == name) return {table, name};
      names.push_back(member.key);
    }
  }
  if (name == "title" || (document.find(name) != nullptr && value.type == Node::Type::text && value.text.empty()) ||
      value.is_table() || value.is_array())
    return {name};
  refuse("--set: the study has no variable or constant {}; {}", quote(name), suggestion(name, names));
}

bool has_name(const Node& document, const std::string& name) {
  return std::ranges::any_of(std::array{"variables", "constants"}, [&](const char* table) {
    return document.find(table) != nullptr && std::ranges::count(document.need(table).members(), name, &Node::key) > 0;
  });
}

/// TOML makes tables of dotted keys, so those are followed to their values. A distribution or a curve is one value.
void apply_members(Node& document, const Node& table, const std::vector<std::string>& above) {
  for (const Node& member : table.members()) {
    std::vector<std::string> path = above;
    for (const std::string& part : split(member.key, '.')) path.push_back(part);
    const bool is_whole = std::ranges::any_of(member.children, [](const Node& key) {
      return is_one_of(lower(key.key), "distribution|table|file|pulse|trapezoid");
    });
    if (member.is_table() && !is_whole) {
      apply_members(document, member, path);
    } else {
      apply_value(document, path, member.type == Node::Type::text && member.text.empty() ? nullptr : &member);
    }
  }
}

void keep_setup(Node& document, const std::string& name) {
  if (document.find("setups") == nullptr) refuse("--set: the study has no [[setups]] to choose {} from", quote(name));
  apply_setup(document, element_of(member_of(document, "setups"), name));
}

}  // namespace

void apply_setting(Node& document, std::string_view setting) {
  const std::size_t equals = setting.find('=');
  std::vector<std::string> path = split(setting.substr(0, equals), '.');
  if (equals == std::string_view::npos || path.size() > 16 || std::count(path.begin(), path.end(), "") > 0) {
    refuse("--set: {} is not KEY=VALUE, as in R1=5ohm or line.length=2m", quote(setting));
  }
  const std::string_view text = trim(setting.substr(equals + 1));
  Node value = setting_value(text);
  if (path.size() == 1 && path[0] == "setup" && !has_name(document, "setup"))
    return keep_setup(document, std::string(text));
  apply_value(document, path, text.empty() ? nullptr : &value);
}

void apply_value(Node& document, std::vector<std::string> path, const Node* given) {
  const auto is_table_of_study = [&](const keys::Key& key) { return lower(path[0]) == key.name; };
  if (path.size() == 1) path = path_of_name(document, path[0], given != nullptr ? *given : setting_value(""));
  if (std::ranges::none_of(keys::kStudy.own, is_table_of_study) && has_name(document, path[0]))
    path.insert(path.begin(), "variables");

  Node* parent = &document;
  for (std::size_t i = 0; i + 1 < path.size(); ++i) parent = &member_of(*parent, path[i]);
  const std::size_t members = parent->children.size();
  Node& target = member_of(*parent, path.back());
  if (given == nullptr) {
    if (parent->children.size() > members)
      refuse("--set: an empty value removes a key, but the study has no {}", target.path);
    parent->children.erase(parent->children.begin() + (&target - parent->children.data()));
    return;
  }
  Node value = *given;
  relabel(value, target.key, parent->path);
  target = std::move(value);
}

void add_chamber_variables(Node& document) {
  if (document.find("diffuse_field") == nullptr) return;
  const Node standard = setting_value(R"({ distribution = "normal", mean = 0, std = 1 })");
  const bool has_several = document.find("limits") != nullptr && document.need("limits").children.size() > 1;
  for (const char* name : {kChamberPeak, kChamberPhases}) {
    if (!has_name(document, name) && (name == std::string_view(kChamberPeak) || has_several))
      apply_value(document, {"variables", name}, &standard);
  }
}

void apply_edits(Node& document) {
  if (document.find("edits") == nullptr) return;
  const Node edits = document.need("edits");
  std::erase_if(document.children, [](const Node& table) { return lower(table.key) == "edits"; });
  at_place(edits.place(), [&] { apply_members(document, edits, {}); });
}

void apply_setup(Node& document, const Node& setup) {
  const Node own = setup;  // which may lie in the document
  std::erase_if(document.children, [](const Node& table) { return lower(table.key) == "setups"; });
  at_place(own.place(), [&] { apply_members(document, own.need("set"), {}); });
}

}  // namespace tailwire
