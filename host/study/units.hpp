// Quantities as engineers write them: "10 kΩ", "1.5cm", "-74.5 dBA".
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

namespace tailwire {

/// The powers of metre, second, volt, ampere and radian.
using Dimension = std::array<double, 5>;

namespace dimensions {
inline constexpr Dimension kRatio{0, 0, 0, 0, 0};
inline constexpr Dimension kLength{1, 0, 0, 0, 0};
inline constexpr Dimension kFrequency{0, -1, 0, 0, 0};
inline constexpr Dimension kVoltage{0, 0, 1, 0, 0};
inline constexpr Dimension kCurrent{0, 0, 0, 1, 0};
inline constexpr Dimension kAngle{0, 0, 0, 0, 1};
inline constexpr Dimension kResistance{0, 0, 1, -1, 0};
inline constexpr Dimension kConductance{0, 0, -1, 1, 0};
inline constexpr Dimension kInductance{0, 1, 1, -1, 0};
inline constexpr Dimension kCapacitance{0, 1, -1, 1, 0};

constexpr Dimension per_metre(Dimension dimension) {
  dimension[0] -= 1;
  return dimension;
}
}  // namespace dimensions

/// What is known of a value's unit. A bare number is taken to be in SI units of whatever kind is wanted.
struct Kind {
  std::optional<Dimension> dimension{};
  char lone_prefix = 0;  // 'm' or 'M' if it was written as "10m" or "10M"
};

/// Throws InputError unless a value of this kind can stand where `wanted` is.
void expect_kind(const Kind& kind, const std::optional<Dimension>& wanted);

/// The SI symbol, such as "Ω"; empty for a ratio or an unknown kind.
std::string symbol_of(const std::optional<Dimension>& dimension);

/// Such as "a resistance (Ω)".
std::string describe(const Dimension& dimension);

struct Unit {
  Kind kind;
  int power_of_ten = 0;
  double factor = 1;
  double decibels_per_decade = 0;  // 0 for a linear unit

  double to_si(double number) const;
};

std::optional<Unit> parse_unit(std::string_view text);

/// Takes a decimal number off the front of `text`, if it starts with one.
std::optional<double> take_number(std::string_view& text);

struct Quantity {
  double value = 0;
  Unit unit;
};

/// A number with or without a unit; nothing if the text is something else, such as a formula.
std::optional<Quantity> try_quantity(std::string_view text);
Quantity parse_quantity(std::string_view text, const std::optional<Dimension>& wanted);

/// Such as "70 mA", to `digits` significant digits.
std::string format_quantity(double value, std::string_view symbol, int digits = 4);

}  // namespace tailwire
