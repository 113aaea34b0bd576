// A SPICE library as its cards, sorted into subcircuits. Nothing is interpreted until a subcircuit is used.
#pragma once

#include <deque>
#include <map>

#include "host/support/text.hpp"

namespace tailwire::spice {

/// A line with its continuations.
struct Card {
  std::size_t line = 0;
  std::string name;                                           // its first word, as written
  std::vector<std::string> words;                             // the others that have no "=", in small letters
  std::vector<std::pair<std::string, std::string>> settings;  // NAME=VALUE

  const std::string* setting(std::string_view key) const;
};

/// A subcircuit, or the file itself.
struct Block {
  const Block* parent = nullptr;
  Card heading{};  // its name, its pins and its parameters' defaults
  std::vector<Card> cards{};
  std::map<std::string, Card> models{};
  std::multimap<std::string, const Block*> subcircuits{};
  bool closed = false;  // by its .ends
};

class Library {
 public:
  /// `name` stands for the file in messages.
  Library(std::string_view text, std::string name);
  Library(const Library&) = delete;
  Library& operator=(const Library&) = delete;

  const Block& top() const { return blocks_.front(); }

  /// The one that is meant where the name is used in `from`. Throws InputError.
  const Block& subcircuit(const std::string& name, const Block& from) const;

  std::string place_of(const Card& card) const { return fmt::format("{}:{}: {}", name_, card.line, quote(card.name)); }

 private:
  std::string name_;
  std::deque<Block> blocks_;
  bool encrypted_ = false, includes_ = false;
};

}  // namespace tailwire::spice
