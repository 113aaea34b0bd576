#include "host/import/kbl_document.hpp"

#include <algorithm>
#include <cmath>

#include "host/study/units.hpp"
#include "host/support/text.hpp"

namespace tailwire::import {
namespace {

constexpr int kDeepestElement = 64;  // KBL itself needs 8

/// Also drops the prefixes of namespaces, which some exporters put on every element.
struct Indexer : pugi::xml_tree_walker {
  std::unordered_map<std::string_view, pugi::xml_node>* by_id = nullptr;

  bool for_each(pugi::xml_node& node) override {
    if (depth() > kDeepestElement) refuse("its elements are nested deeper than the limit of {}", kDeepestElement);
    if (node.type() == pugi::node_doctype)
      refuse("it has a DOCTYPE, which KBL has no use for and whose entities are not read; remove it");
    const std::string_view name = node.name();
    if (const std::size_t colon = name.find(':'); colon != std::string_view::npos)
      node.set_name(std::string(name.substr(colon + 1)).c_str());
    if (const pugi::xml_attribute id = node.attribute("id")) by_id->emplace(id.value(), node);
    return true;
  }
};

}  // namespace

KblDocument::KblDocument(std::string text) : text_(std::move(text)) {
  const pugi::xml_parse_result parsed =
      document_.load_buffer(text_.data(), text_.size(),
                            pugi::parse_default | pugi::parse_doctype | pugi::parse_embed_pcdata, pugi::encoding_utf8);
  if (!parsed)
    refuse("line {}: this is not valid XML ({}); the file may be cut short", line_at(parsed.offset),
           parsed.description());
  Indexer indexer;
  indexer.by_id = &by_id_;
  document_.traverse(indexer);
  if (std::string_view(root().name()) != "KBL_container")
    refuse("its root is {}, and not KBL_container; export the harness as KBL", quote(root().name()));
}

std::size_t KblDocument::line_at(std::ptrdiff_t offset) const {
  return 1 + std::count(text_.begin(), text_.begin() + std::clamp<std::ptrdiff_t>(offset, 0, std::ssize(text_)), '\n');
}

std::string KblDocument::place_of(pugi::xml_node element) const {
  if (element.offset_debug() < 0)
    return fmt::format("{} {}", quote(element.name()), quote(element.attribute("id").value()));
  return fmt::format("line {}: {}", line_at(element.offset_debug()), quote(element.name()));
}

std::vector<pugi::xml_node> KblDocument::referred(pugi::xml_node parent, const char* name) const {
  std::vector<pugi::xml_node> found;
  for (const pugi::xml_node child : parent.children(name)) {
    for (std::string_view rest = trim(child.text().get()); !rest.empty();) {
      const std::string_view id = rest.substr(0, rest.find_first_of(" \t\r\n"));
      rest = trim(rest.substr(id.size()));
      const auto known = by_id_.find(id);
      if (known == by_id_.end()) refuse("{} refers to {}, which is not in the file", place_of(child), quote(id));
      found.push_back(known->second);
    }
  }
  return found;
}

pugi::xml_node KblDocument::one(pugi::xml_node parent, const char* name) const {
  const std::vector<pugi::xml_node> found = referred(parent, name);
  return found.empty() ? pugi::xml_node() : found[0];
}

double KblDocument::number(pugi::xml_node element) {
  std::string_view rest = trim(element.text().get());
  const double sign = rest.starts_with('-') ? -1 : 1;
  if (rest.starts_with('-') || rest.starts_with('+')) rest.remove_prefix(1);
  const std::optional<double> value = take_number(rest);
  if (!value || !rest.empty())
    refuse("{} of {} is {}, which is no number", quote(element.name()), quote(element.parent().attribute("id").value()),
           quote(element.text().get()));
  return sign * *value;
}

double KblDocument::measure(pugi::xml_node value, int power) const {
  if (!value) return 0;
  const pugi::xml_node unit = one(value, "Unit_component");
  const std::string prefix = lower(text_of(unit, "Si_prefix"));
  const double size = number(value.child("Value_component"));
  if (is_one_of(lower(text_of(unit, "Si_unit_name")), "metre|meter") && is_one_of(prefix, "|milli|centi|micro") &&
      (text_of(unit, "Si_dimension") == "square") == (power == 2))
    return size * std::pow(prefix.empty() ? 1 : prefix == "milli" ? 1e-3 : prefix == "centi" ? 1e-2 : 1e-6, power);
  std::string name = replace_all(replace_all(lower(text_of(unit, "Unit_name")), "²", "2"), "^", "");
  if (power == 2 && name == "awg") return std::pow(diameter_of_gauge(size), 2) * std::atan(1.0);
  const bool is_area = name.ends_with('2');
  if (is_area) name.pop_back();
  const std::optional<Unit> known = parse_unit(name);
  if (!known || known->kind.dimension != dimensions::kLength || is_area != (power == 2))
    refuse("{} has no unit of {} that is known", place_of(value), power == 2 ? "area" : "length");
  return size * std::pow(known->to_si(1), power);
}

std::string KblDocument::text_of(pugi::xml_node parent, const char* child) {
  const std::string_view text = trim(parent.child(child).text().get());
  return text == "/NULL" ? "" : std::string(text);
}

std::string KblDocument::name_of(pugi::xml_node parent, std::initializer_list<const char*> children) {
  for (const char* child : children) {
    if (std::string text = text_of(parent, child); !text.empty()) return text;
  }
  return parent.attribute("id").value();
}

}  // namespace tailwire::import
