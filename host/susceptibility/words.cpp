#include "host/susceptibility/words.hpp"

#include <algorithm>

#include "host/support/text.hpp"

namespace tailwire {
namespace {

std::string plain_word(std::string_view cell) {
  return lower(trim(replace_all(replace_all(cell, "_", " "), "-", " ")));
}

}  // namespace

std::optional<Outcome> outcome_in(std::string_view cell) {
  const std::string word = plain_word(cell);
  if (is_one_of(word,
                "f|fail|fails|failed|failure|broke|broken|breakdown|dead|died|upset|damaged|destroyed|defective|"
                "nok|not ok|ko|ng|no go|event|exact|observed|uncensored|complete")) {
    return Outcome::failed;
  }
  if (is_one_of(word,
                "s|c|rc|+|suspended|suspension|survived|survivor|survival|censored|right|right censored|alive|"
                "unfailed|runout|run out|intact|withdrawn|removed|no failure|not failed|did not fail|never failed")) {
    return Outcome::survived;
  }
  if (is_one_of(word, "p|pass|passes|passed|ok|good|go|no upset|no effect")) return Outcome::passed;
  if (is_one_of(word, "i|ic|interval|interval censored")) return Outcome::failed;
  if (is_one_of(word, "lc|left|left censored")) return Outcome::failed_before;
  return std::nullopt;
}

std::optional<bool> flag_in(std::string_view cell) {
  const std::string word = lower(cell);
  if (is_one_of(word, "1|1.0|true|t|yes|y|x")) return true;
  if (is_one_of(word, "0|0.0|false|f|no|n")) return false;
  return std::nullopt;
}

bool mentions_survival(std::string_view cell) {
  const std::string words = " " + plain_word(cell);
  const auto phrases =
      split("surviv|suspen|censor|no fail|not fail|never fail|n't fail|without fail|no upset|run out|runout", '|');
  return is_one_of(trim(words), "pass|passed") ||
         std::any_of(phrases.begin(), phrases.end(),
                     [&](const std::string& phrase) { return words.find(phrase) != std::string::npos; });
}

bool is_open_end(std::string_view cell) {
  return is_one_of(lower(cell),
                   "|na|n/a|#n/a|nan|inf|+inf|-inf|infinity|-infinity|∞|-∞|-|--|---|–|—|*|none|null|never");
}

MarkedLevel take_mark(std::string_view cell) {
  for (const auto& [mark, side] : {std::pair(">=", 1), {"≥", 1}, {">", 1}, {"<=", -1}, {"≤", -1}, {"<", -1}}) {
    if (cell.starts_with(mark)) return {trim(cell.substr(std::string_view(mark).size())), side};
  }
  if (cell.size() > 1 && cell.ends_with('+')) return {trim(cell.substr(0, cell.size() - 1)), 1};
  return {cell, 0};
}

}  // namespace tailwire
