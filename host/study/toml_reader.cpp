// TOML text in, Node out. The only file that sees toml++.
#include <toml++/toml.h>

#include <algorithm>
#include <cmath>

#include "host/study/document.hpp"
#include "host/support/limits.hpp"

namespace tailwire {
namespace {

/// The length of the string or comment that starts the text, or else 0.
std::size_t quoted_length(std::string_view text) {
  if (text[0] == '#') return std::min(text.find('\n'), text.size());
  if (text[0] != '"' && text[0] != '\'') return 0;
  const std::string_view mark = text.substr(0, text.starts_with(std::string(3, text[0])) ? 3 : 1);
  for (std::size_t i = mark.size(); i < text.size(); ++i) {
    if (text[i] == '\\' && mark[0] == '"') {
      ++i;
    } else if (text.substr(i).starts_with(mark)) {
      return i + mark.size();
    } else if (text[i] == '\n' && mark.size() == 1) {
      return i;
    }
  }
  return text.size();
}

/// Outside strings: straightens typographic symbols, and refuses keys so deep that the parser's stack could overflow.
std::string tidy(std::string_view text, const std::string& name) {
  std::string result;
  int dots = 0;
  while (!text.empty()) {
    std::size_t length = quoted_length(text);
    if (length > 0) {
      result += text.substr(0, length);
    } else {
      length = std::min(text.find_first_of("#\"'"), text.size());
      const std::string_view bare = text.substr(0, length);
      for (const char c : bare) {
        dots = c == ',' || c == '\n' ? 0 : dots + static_cast<int>(c == '.');
        if (dots > 16) refuse("{}: a dotted key has more than 16 parts, which no study needs", name);
      }
      result += replace_all(replace_all(plain_symbols(bare), "“", "\""), "”", "\"");
    }
    text.remove_prefix(length);
  }
  return result;
}

Node convert_node(const toml::node& from, const std::string& name, const std::string& key, const std::string& path) {
  Node node;
  node.key = key;
  node.path = path;
  node.origin = path.empty() || name == "--set" ? name : fmt::format("{}:{}", name, from.source().begin.line);
  if (path.size() > limits::kNesting) node.fail("the key is too long, or nested too deeply");
  const auto add = [&](const toml::node& child, const std::string& child_key) {
    node.children.push_back(convert_node(child, name, child_key, path.empty() ? child_key : path + "." + child_key));
  };
  if (const toml::table* table = from.as_table()) {
    std::vector<std::pair<const toml::key*, const toml::node*>> members;
    for (const auto& [member_key, member] : *table) members.emplace_back(&member_key, &member);
    std::sort(members.begin(), members.end(),
              [](const auto& a, const auto& b) { return a.first->source().begin < b.first->source().begin; });
    for (const auto& [member_key, member] : members) add(*member, std::string(member_key->str()));
  } else if (const toml::array* array = from.as_array()) {
    node.type = Node::Type::array;
    for (const toml::node& element : *array) add(element, std::to_string(node.children.size()));
  } else if (const auto* text = from.as_string()) {
    node.type = Node::Type::text;
    node.text = text->get();
  } else if (from.is_number()) {
    node.type = Node::Type::number;
    node.number = from.is_integer() ? static_cast<double>(from.as_integer()->get()) : from.as_floating_point()->get();
    if (!std::isfinite(node.number))
      node.fail("NaN and infinity are not values; give a finite number, or leave the key out");
  } else if (from.is_boolean() && lower(key) == "exposed") {
    node.type = Node::Type::text;
    node.text = from.as_boolean()->get() ? "true" : "false";
  } else {
    node.fail("a number or text in quotes is wanted here");
  }
  return node;
}

}  // namespace

Node parse_document(std::string_view text, const std::string& name) {
  if (text.size() > limits::kStudyBytes)
    refuse("{} is larger than the limit of {} MiB", name, limits::kStudyBytes >> 20U);
  try {
    return convert_node(toml::parse(tidy(text, name)), name, "", "");
  } catch (const toml::parse_error& error) {
    const std::vector<std::string> lines = split(text, '\n');
    const std::size_t line = std::clamp<std::size_t>(error.source().begin.line, 1, lines.size());
    refuse("{}:{}: {} is not valid TOML ({}); quantities and formulas go in quotes, as in length = \"10 m\"", name,
           line, quote(lines[line - 1]), error.description());
  }
}

}  // namespace tailwire
