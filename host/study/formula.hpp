// The formulas of a study.
#pragma once

#include <string_view>

#include "host/study/program.hpp"
#include "host/study/units.hpp"

namespace tailwire {

struct Value {
  Expr expr;
  Kind kind{};
};

/// What the names in a formula stand for.
class Names {
 public:
  virtual ~Names() = default;
  virtual bool has(const std::string& name) const = 0;

  /// Throws InputError for a name that is unknown, or may not be used here.
  virtual Value value_of(const std::string& name) = 0;

  /// Of a formula that has a meaning, but perhaps not the one intended.
  virtual void warn(const std::string& /*message*/) {}
};

/// Beside a level in decibels, a bare number of at least this size is in decibels too. A smaller one is in SI units.
inline constexpr double kLeastBareDecibels = 0.1;

/// Reads a quantity or a formula. Throws InputError.
Value parse_value(std::string_view text, Names& names);

bool is_name(std::string_view text);

}  // namespace tailwire
