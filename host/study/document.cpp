#include "host/study/document.hpp"

#include <algorithm>

namespace tailwire {

const std::vector<Node>& Node::members() const {
  if (!is_table()) fail("a table is wanted here, as in {{ key = value }}");
  return children;
}

const std::vector<Node>& Node::elements() const {
  if (!is_array()) fail("a list is wanted here, as in [a, b]; a list of tables is written [[{}]]", path);
  return children;
}

void Node::allow(const std::vector<std::string>& keys) const {
  for (const Node& member : members()) {
    const std::string word = lower(member.key);
    if (std::find(keys.begin(), keys.end(), word) == keys.end()) member.fail("unknown key; {}", suggestion(word, keys));
    if (find(word) != &member) member.fail("this key is given twice, in different letter cases; keep one");
  }
}

void Node::allow(const keys::Keys& keys) const {
  std::vector<std::string> names;
  for (const keys::Key& key : keys.all()) names.emplace_back(key.name);
  allow(names);
}

const Node* Node::find(std::string_view keyword) const {
  for (const Node& member : members()) {
    if (lower(member.key) == keyword) return &member;
  }
  return nullptr;
}

const Node& Node::need(std::string_view keyword) const {
  const Node* member = find(keyword);
  if (member == nullptr && path.empty()) fail("the table [{}] is missing; add it", keyword);
  if (member == nullptr) fail("the key \"{}\" is missing; add it", keyword);
  return *member;
}

const std::string& Node::string() const {
  if (type != Type::text) fail("text in quotes is wanted here");
  return text;
}

std::size_t Node::choice(const std::vector<std::string>& keywords, std::string_view what) const {
  const std::string& word = string();
  return at_place(place(), [&] { return keyword(word, keywords, what); });
}

}  // namespace tailwire
