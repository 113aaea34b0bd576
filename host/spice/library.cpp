#include "host/spice/library.hpp"

#include <algorithm>
#include <utility>

namespace tailwire::spice {
namespace {

std::string_view without_comment(std::string_view line) {
  line = trim(line.substr(0, std::min({line.find(';'), line.find(" $ "), line.find("\t$ "), line.find('\x1a')})));
  return line.starts_with('*') ? "" : line;
}

/// Brackets and commas part words as blanks do, except in {…}, in '…' and in the value after an "=".
std::vector<std::string> words_of(std::string_view text) {
  std::vector<std::string> words(1);
  int depth = 0;
  bool quoted = false;
  for (const char c : text) {
    const bool in_value = words.size() > 1 && words[words.size() - 2] == "=";
    quoted = quoted != (c == '\'');
    const bool closes = depth > 0 && (c == '}' || (c == ')' && in_value));
    depth += c == '{' || (c == '(' && in_value) ? 1 : closes ? -1 : 0;
    if (depth > 0 || closes || quoted || std::string_view(" \t,()=").find(c) == std::string_view::npos) {
      words.back() += c;
      continue;
    }
    if (!words.back().empty()) words.emplace_back();
    if (c == '=') words.insert(words.end() - 1, "=");
  }
  if (words.back().empty()) words.pop_back();
  return words;
}

Card card_of(std::size_t line, std::string_view text) {
  const std::vector<std::string> words = words_of(text);
  Card card{line, words.empty() ? std::string(text) : words[0], {}, {}};
  for (std::size_t k = 1; k < words.size(); ++k) {
    std::string word = lower(words[k]);
    if (word.starts_with("params:")) word.erase(0, 7);
    if (k + 2 < words.size() && words[k + 1] == "=") {
      card.settings.emplace_back(word, lower(words[k + 2]));
      k += 2;
    } else if (!word.empty()) {
      card.words.push_back(word);
    }
  }
  return card;
}

std::vector<Card> cards_in(std::string_view text) {
  std::vector<std::pair<std::size_t, std::string>> joined;
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::size_t end = std::min(text.find('\n'), text.size());
    const std::string_view line = without_comment(text.substr(0, end));
    text.remove_prefix(std::min(end + 1, text.size()));
    if (line.starts_with('+') && !joined.empty()) {
      joined.back().second.append(" ").append(line.substr(1));
    } else if (!line.empty()) {
      joined.emplace_back(number, line);
    }
  }
  std::vector<Card> cards;
  cards.reserve(joined.size());
  for (const auto& [line, whole] : joined) cards.push_back(card_of(line, whole));
  return cards;
}

bool are_alike(const Block& a, const Block& b) {
  const auto same = [](const Card& x, const Card& y) {
    return std::tie(x.name, x.words, x.settings) == std::tie(y.name, y.words, y.settings);
  };
  return same(a.heading, b.heading) && std::ranges::equal(a.cards, b.cards, same) &&
         std::ranges::equal(a.models, b.models, [&](const auto& x, const auto& y) { return same(x.second, y.second); });
}

}  // namespace

const std::string* Card::setting(std::string_view key) const {
  const auto found = std::ranges::find_if(settings, [&](const auto& own) { return own.first == key; });
  return found != settings.end() ? &found->second : nullptr;
}

Library::Library(std::string_view text, std::string name) : name_(std::move(name)), blocks_(1) {
  for (const std::string_view mark : {"$CDNENCSTART", "Encrypted File", "* Begin:", ".PROT", ".prot"})
    encrypted_ = encrypted_ || text.find(mark) != std::string_view::npos;
  std::vector<Block*> open{&blocks_.front()};
  for (Card& card : cards_in(plain_symbols(text))) {
    const std::string command = lower(card.name);
    includes_ = includes_ || is_one_of(command, ".include|.inc|.lib");
    if (is_one_of(command, ".subckt|.model") && card.words.empty()) refuse("{} needs a name", place_of(card));
    if (command == ".subckt") {
      Block& block = blocks_.emplace_back(Block{open.back(), std::move(card)});
      open.back()->subcircuits.emplace(block.heading.words[0], &block);
      open.push_back(&block);
    } else if (is_one_of(command, ".ends|.end") && open.size() > 1) {
      open.back()->closed = true;
      open.pop_back();
    } else if (command == ".model") {
      open.back()->models.insert_or_assign(card.words[0], card);
    } else {
      open.back()->cards.push_back(std::move(card));
    }
  }
}

const Block& Library::subcircuit(const std::string& name, const Block& from) const {
  for (const Block* scope = &from; scope != nullptr; scope = scope->parent) {
    const auto [first, last] = scope->subcircuits.equal_range(lower(name));
    if (first == last) continue;
    const Block& found = *first->second;
    if (!found.closed) refuse("{} has no .ends; the file may be cut short", place_of(found.heading));
    for (auto other = std::next(first); other != last; ++other) {
      if (!are_alike(found, *other->second))
        refuse("{} defines {} again, unlike line {}; remove one", place_of(other->second->heading), quote(name),
               found.heading.line);
    }
    return found;
  }
  if (encrypted_) refuse("{} is encrypted; ask its maker for a plain model or a Touchstone file", name_);

  refuse("{} has no subcircuit {}; {}", name_, quote(name),
         includes_ ? "it names other files, which are not read, so give the one that holds it"
                   : suggestion(lower(name), keys_of(top().subcircuits)));
}

}  // namespace tailwire::spice
