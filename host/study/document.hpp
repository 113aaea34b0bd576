// A study's TOML as a tree that keeps the file's order and knows where each value came from.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "host/study/keys.hpp"
#include "host/support/text.hpp"

namespace tailwire {

struct Node {
  enum class Type { number, text, array, table };

  Type type = Type::table;
  std::string key{};
  std::string origin{};  // "file:line", or "--set"
  std::string path{};    // "line.wires.0.height"
  double number = 0;
  std::string text{};
  std::vector<Node> children{};
  std::string folder{};  // of the root: where the files that the study names are found from

  bool is_table() const { return type == Type::table; }
  bool is_array() const { return type == Type::array; }
  std::string place() const { return path.empty() ? origin : origin + ": " + path; }

  template <class... Arguments>
  [[noreturn]] void fail(fmt::format_string<Arguments...> format, Arguments&&... arguments) const {
    refuse("{}: {}", place(), fmt::format(format, std::forward<Arguments>(arguments)...));
  }

  /// The members of a table, whose keys are the user's own names.
  const std::vector<Node>& members() const;
  const std::vector<Node>& elements() const;

  /// Fails unless this is a table with none but these keys.
  void allow(const std::vector<std::string>& keys) const;
  void allow(const keys::Keys& keys) const;

  /// By a keyword, in any letter case.
  const Node* find(std::string_view keyword) const;
  const Node& need(std::string_view keyword) const;

  const std::string& string() const;
  std::size_t choice(const std::vector<std::string>& keywords, std::string_view what) const;
};

/// `name` stands for the file in messages.
Node parse_document(std::string_view text, const std::string& name);

/// Applies one `KEY=VALUE` of --set.
void apply_setting(Node& document, std::string_view setting);

/// The same for a key in its parts. With no value, the key is removed.
void apply_value(Node& document, std::vector<std::string> path, const Node* given);

/// The variables that stand for all of a diffuse field's randomness; see kernels::Chamber.
inline constexpr const char* kChamberPeak = "chamber_peak";
inline constexpr const char* kChamberPhases = "chamber_phases";

/// Adds those that a study needs to its [variables].
void add_chamber_variables(Node& document);

/// Applies [edits], and removes that table.
void apply_edits(Node& document);

/// Applies what one of [[setups]] sets, and removes them all.
void apply_setup(Node& document, const Node& setup);

}  // namespace tailwire
