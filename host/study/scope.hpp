// The constants and variables of a study, and the reading of any key that takes a value.
#pragma once

#include <map>
#include <optional>

#include "host/study/document.hpp"
#include "host/study/formula.hpp"

namespace tailwire {

class Scope final : private Names {
 public:
  Scope(const Node& document, Program& program, std::vector<std::string>& warnings);

  Program& program() const { return program_; }
  void define_variable(const std::string& name, const Value& value) { entries_.at(name).value = value; }

  /// Reads also the constants that nothing has used, so that their mistakes show. Returns those that are fixed.
  std::map<std::string, Value> read_all_constants();

  /// Before anything reads it. An unknown name is ignored.
  void nudge_constant(const std::string& name, double amount) {
    if (has(name)) entries_.at(name).nudge = amount;
  }

  bool has(const std::string& name) const override { return entries_.contains(name); }

  /// Only this one takes a formula with `frequency`.
  Value spectral(const Node& node);
  Expr spectral(const Node& node, const std::optional<Dimension>& wanted);

  Value value(const Node& node);
  Expr read(const Node& node, const std::optional<Dimension>& wanted);
  double fixed(const Node& node, const std::optional<Dimension>& wanted);

  // A constant that breaks these is an input error, and a draw that does is invalid.
  Expr positive(const Node& node, const Dimension& wanted);
  Expr non_negative(const Node& node, const Dimension& wanted);

  /// Once, however often the key is read.
  void warn_at(const Node& node, const std::string& message);

  /// Formulas then have `time` in place of `frequency`.
  bool over_time = false;

  /// Whether the study gives any level in decibels.
  bool in_decibels = false;

 private:
  struct Entry {
    const Node* node = nullptr;
    bool random = false;
    std::optional<Value> value{};
    double nudge = 0;
  };

  Value value_of(const std::string& name) override;
  void warn(const std::string& message) override { doubts_.push_back(message); }
  void resolve(const std::string& name);

  Program& program_;
  std::vector<std::string>& warnings_;
  std::vector<std::string> doubts_;  // about the formula that is being read
  std::map<std::string, Entry> entries_;
  std::vector<std::string> unresolved_;  // constants that the formula being read has met
  std::vector<std::string> resolving_;   // constants whose own formulas are being read
};

}  // namespace tailwire
