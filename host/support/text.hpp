// Text as people type and save it.
#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>
#include <vector>

#include "tailwire/error.hpp"

namespace tailwire {

template <class... Arguments>
[[noreturn]] void refuse(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  throw InputError(fmt::format(format, std::forward<Arguments>(arguments)...));
}

/// Runs `work`, and puts `place` before the message of an InputError.
template <class Work>
auto at_place(std::string_view place, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    refuse("{}: {}", place, error.what());
  }
}

/// UTF-8 with plain line ends, from UTF-8, UTF-16, UTF-32 or one of Windows's code pages, with or without a byte-order
/// mark.
std::string decode(std::string_view bytes);

/// With ASCII in place of typographic minus signs and spaces, and without invisible characters.
std::string plain_symbols(std::string_view text);

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c & 0x80) != 0; }

/// `words` are separated by bars, as in "yes|no".
inline bool is_one_of(std::string_view word, std::string_view words) {
  return word.find('|') == std::string_view::npos &&
         ("|" + std::string(words) + "|").find("|" + std::string(word) + "|") != std::string::npos;
}

std::string lower(std::string_view text);
std::string_view trim(std::string_view text);

/// Drops the blanks that lead, and then the token if it comes next.
inline bool take_token(std::string_view& text, std::string_view token) {
  text = trim(text);
  if (!text.starts_with(token)) return false;
  text.remove_prefix(token.size());
  return true;
}

std::string replace_all(std::string_view text, std::string_view from, std::string_view to);
std::vector<std::string> split(std::string_view text, char separator);
std::string join(const std::vector<std::string>& parts, std::string_view separator);

/// A user's text for a message: in quotes, cut short, and with no control characters.
std::string quote(std::string_view text);

/// "did you mean …?" if one of the known words is close, else a list of them.
std::string suggestion(std::string_view word, const std::vector<std::string>& known);

/// The index of `word` among the known ones, in any letter case.
std::size_t keyword(std::string_view word, const std::vector<std::string>& known, std::string_view what);

/// To so many significant digits, with no exponent below a million: 540, and not 5.4e+02.
std::string significant(double value, int digits);

template <class Map>
std::vector<std::string> keys_of(const Map& map) {
  std::vector<std::string> keys;
  keys.reserve(map.size());
  for (const auto& entry : map) keys.push_back(entry.first);
  return keys;
}

}  // namespace tailwire
