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
inline constexpr Dimension kTime{0, 1, 0, 0, 0};
inline constexpr Dimension kPower{0, 0, 1, 1, 0};
inline constexpr Dimension kEnergy{0, 1, 1, 1, 0};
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

  /// For each decade of it, if it was written in decibels: as a level such as "60 dBuV", or a ratio such as "6 dB".
  double decibels = 0;
  bool from_units = false;  // a unit went into it, though its own may be unknown
  double largest = 0;       // of the bare numbers that describe a variable

  bool is_bare() const { return !dimension && !from_units; }
  bool is_ratio_in_decibels() const { return decibels != 0 && dimension == dimensions::kRatio; }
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

  double to_si(double number) const;
};

std::optional<Unit> parse_unit(std::string_view text);

/// The same, and a plain "dB" for a ratio.
std::optional<Unit> parse_unit_or_ratio(std::string_view text);

/// Takes a decimal number off the front of `text`, if it starts with one.
std::optional<double> take_number(std::string_view& text);

struct Quantity {
  double value = 0;
  Unit unit;
};

/// A value as parts are marked, such as 4k7 or 50R, from its whole number and what follows that.
std::optional<Quantity> marked_quantity(double whole, std::string_view rest);

/// A level in dBm, where a voltage is wanted, stands for that across 50 Ω. Returns whether the kind has become a
/// voltage.
bool as_voltage_across_50_ohm(Kind& kind, const std::optional<Dimension>& wanted);
inline constexpr double kReceiverOhms = 50;

/// A number with or without a unit; nothing if the text is something else, such as a formula.
std::optional<Quantity> try_quantity(std::string_view text);
Quantity parse_quantity(std::string_view text, const std::optional<Dimension>& wanted);

/// In m, by ASTM B258. The gauge 00 is −1.
double diameter_of_gauge(double gauge);

/// Of "22 AWG", "AWG 22" or "0.5 mm2", as a solid rod, in m.
std::optional<double> diameter_of_size(const std::string& text);

/// The share of their outline that so many strands fill.
double fill_of_strands(double strands);

/// Such as "70 mA", to `digits` significant digits.
std::string format_quantity(double value, std::string_view symbol, int digits = 4);

/// The decibels that laboratories use for this SI unit, such as "dBµV", and a value in them. A ratio has plain "dB".
std::string decibel_symbol(std::string_view symbol);
double in_decibels(double value, std::string_view symbol);

}  // namespace tailwire
