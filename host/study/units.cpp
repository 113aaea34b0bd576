#include "host/study/units.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numbers>

#include "host/support/text.hpp"

namespace tailwire {
namespace {

using dimensions::per_metre;
namespace dim = dimensions;

using dimensions::kPower;
using dimensions::kTime;
constexpr double kNepersPerDecibel = std::numbers::ln10 / 20;

constexpr Dimension kVoltageAction{0, 1, 2, 0, 0};
constexpr Dimension kCurrentAction{0, 1, 0, 2, 0};

struct NamedKind {
  Dimension dimension;
  const char* symbol;
  const char* name;
};

constexpr NamedKind kNamedKinds[] = {
    {dim::kRatio, "", "a plain number"},
    {dim::kLength, "m", "a length"},
    {kTime, "s", "a time"},
    {dim::kFrequency, "Hz", "a frequency"},
    {dim::kVoltage, "V", "a voltage"},
    {dim::kCurrent, "A", "a current"},
    {kPower, "W", "a power"},
    {dim::kEnergy, "J", "an energy"},
    {{0, -1, 1, 0, 0}, "V/s", "a voltage's slope"},
    {{0, -1, 0, 1, 0}, "A/s", "a current's slope"},
    {kVoltageAction, "V²s", "a voltage's action integral"},
    {kCurrentAction, "A²s", "a current's action integral"},
    {dim::kAngle, "rad", "an angle"},
    {dim::kResistance, "Ω", "a resistance"},
    {dim::kConductance, "S", "a conductance"},
    {dim::kInductance, "H", "an inductance"},
    {dim::kCapacitance, "F", "a capacitance"},
    {per_metre(dim::kRatio), "Np/m", "an attenuation"},
    {per_metre(dim::kVoltage), "V/m", "an electric field"},
    {per_metre(dim::kCurrent), "A/m", "a magnetic field"},
    {per_metre(dim::kResistance), "Ω/m", "a resistance per metre"},
    {per_metre(dim::kConductance), "S/m", "a conductivity"},
    {per_metre(dim::kInductance), "H/m", "an inductance per metre"},
    {per_metre(dim::kCapacitance), "F/m", "a capacitance per metre"},
};

const NamedKind* named(const Dimension& dimension) {
  for (const NamedKind& kind : kNamedKinds) {
    if (kind.dimension == dimension) return &kind;
  }
  return nullptr;
}

struct BaseUnit {
  std::string_view symbols;  // exact spellings
  std::string_view words;    // in any letter case
  Dimension dimension;
  double factor = 1;
  bool takes_prefix = true;
};

constexpr BaseUnit kBaseUnits[] = {
    {"m", "metre metres meter meters", dim::kLength},
    {"s", "sec", kTime},
    {"Hz", "hz hertz", dim::kFrequency},
    {"V", "v volt volts", dim::kVoltage},
    {"A", "a amp amps ampere amperes", dim::kCurrent},
    {"W", "w watt watts", kPower},
    {"\u03A9 \u2126", "ohm ohms", dim::kResistance},
    {"J", "joule joules", dim::kEnergy},
    {"V²s V2s", "", kVoltageAction, 1, false},
    {"A²s A2s", "", kCurrentAction, 1, false},
    {"S", "siemens mho", dim::kConductance},
    {"H", "h henry", dim::kInductance},
    {"F", "f farad", dim::kCapacitance},
    {"rad", "rad radian radians", dim::kAngle},
    {"° º", "deg degree degrees", dim::kAngle, std::numbers::pi / 180, false},
    {"", "mil mils thou", dim::kLength, 25.4e-6, false},
    {"", "in inch inches", dim::kLength, 0.0254, false},
    {"", "ft foot feet", dim::kLength, 0.3048, false},
};

struct Prefix {
  std::string_view symbol;
  int power_of_ten;
};

constexpr Prefix kPrefixes[] = {{"meg", 6}, {"Meg", 6}, {"MEG", 6},     {"f", -15},     {"p", -12}, {"n", -9},
                                {"u", -6},  {"m", -3},  {"\u00B5", -6}, {"\u03BC", -6}, {"c", -2},  {"k", 3},
                                {"K", 3},   {"M", 6},   {"G", 9},       {"T", 12}};

bool among(std::string_view word, std::string_view list) {
  return !word.empty() && word.find(' ') == std::string_view::npos &&
         (" " + std::string(list) + " ").find(" " + std::string(word) + " ") != std::string::npos;
}

const BaseUnit* base_unit(std::string_view text) {
  for (const BaseUnit& base : kBaseUnits) {
    if (among(text, base.symbols) || among(lower(text), base.words)) return &base;
  }
  return nullptr;
}

std::optional<Unit> prefixed_unit(std::string_view text) {
  // Hours, femto and atto; and two whose letter case is lost, so that they may be milli or mega.
  if (among(text, "h f a mhz MOHM MOHMS")) return std::nullopt;
  if (text == "%") return Unit{{dim::kRatio}, -2};
  if (text == "ppm") return Unit{{dim::kRatio}, -6};
  if (const BaseUnit* base = base_unit(text)) return Unit{{base->dimension}, 0, base->factor};
  for (const Prefix& prefix : kPrefixes) {
    if (!text.starts_with(prefix.symbol)) continue;
    const BaseUnit* base = base_unit(text.substr(prefix.symbol.size()));
    if (base != nullptr && base->takes_prefix) return Unit{{base->dimension}, prefix.power_of_ten};
  }
  return std::nullopt;
}

/// dBm, dBµV, dB(µA) and the like.
std::optional<Unit> decibel_unit(std::string_view text) {
  std::string reference = replace_all(replace_all(trim(text.substr(2)), "(", ""), ")", "");
  if (lower(reference) == "m") reference = "mW";
  reference = trim(reference);
  if (reference.starts_with('U')) reference[0] = 'u';
  if (is_one_of(reference, "MV|MA|MW")) reference[0] = 'm';  // nobody refers decibels to a megavolt
  std::optional<Unit> unit = prefixed_unit(reference);
  if (!unit) return std::nullopt;
  const Dimension dimension = *unit->kind.dimension;
  if (dimension != kPower && dimension != dim::kVoltage && dimension != dim::kCurrent) return std::nullopt;
  unit->kind.decibels = dimension == kPower ? 10 : 20;
  return unit;
}

/// The units of Russian standards and instruments.
std::string in_latin(std::string_view text) {
  constexpr std::pair<const char*, const char*> kSpellings[] = {{"дБ", "dB"}, {"Гц", "Hz"}, {"Ом", "ohm"}, {"мк", "u"},
                                                                {"м", "m"},   {"к", "k"},   {"М", "M"},    {"Г", "G"},
                                                                {"В", "V"},   {"А", "A"}};
  std::string latin(text);
  if (text.find_first_of("\xD0\xD1") == std::string_view::npos) return latin;
  for (const auto& [cyrillic, own] : kSpellings) latin = replace_all(latin, cyrillic, own);
  return latin;
}

std::optional<Unit> undivided_unit(std::string_view text) {
  return lower(text).starts_with("db") ? decibel_unit(text) : prefixed_unit(text);
}

/// In decimal, so that "70 mA" is the same double as 0.07.
double times_power_of_ten(double number, int power) {
  if (power == 0 || number == 0 || !std::isfinite(number)) return number;
  std::array<char, 40> digits{};
  const std::string text(digits.data(),
                         std::to_chars(digits.begin(), digits.end(), number, std::chars_format::scientific).ptr);
  const std::size_t e = text.find('e');
  const std::string scaled = text.substr(0, e + 1) + std::to_string(std::stoi(text.substr(e + 1)) + power);
  double result = number * std::pow(10.0, power);
  std::from_chars(scaled.data(), scaled.data() + scaled.size(), result);
  return result;
}

}  // namespace

std::string symbol_of(const std::optional<Dimension>& dimension) {
  if (!dimension) return "";
  if (const NamedKind* kind = named(*dimension)) return kind->symbol;
  constexpr std::array kSymbols{"m", "s", "V", "A", "rad"};
  std::vector<std::string> factors;
  for (std::size_t i = 0; i < kSymbols.size(); ++i) {
    const double power = (*dimension)[i];
    if (power != 0) factors.push_back(power == 1 ? kSymbols[i] : fmt::format("{}^{}", kSymbols[i], power));
  }
  return join(factors, "·");
}

std::string describe(const Dimension& dimension) {
  const NamedKind* kind = named(dimension);
  if (kind == nullptr) return "a value in " + symbol_of(dimension);
  return dimension == dim::kRatio ? kind->name : fmt::format("{} ({})", kind->name, kind->symbol);
}

void expect_kind(const Kind& kind, const std::optional<Dimension>& wanted) {
  if (!wanted) return;
  if (kind.lone_prefix != 0 && (wanted == dim::kResistance || wanted == per_metre(dim::kResistance))) {
    refuse("a lone \"{}\" is ambiguous in a resistance: SI reads M as mega, and SPICE as milli; write Mohm or mohm",
           kind.lone_prefix);
  }
  if (!kind.dimension && kind.decibels == 10 && (wanted == dim::kVoltage || wanted == dim::kCurrent))
    refuse(
        "a factor on a level in dBm may be meant for its power or for its voltage; add decibels to it, as in + 6 dB");
  if (!kind.dimension || kind.dimension == wanted) return;
  refuse("this is {}, but {} is wanted{}", describe(*kind.dimension), describe(*wanted),
         kind.lone_prefix == 'm' ? "; for milli, write the whole unit" : "");
}

double Unit::to_si(double number) const {
  if (kind.decibels != 0) number = std::pow(10.0, number / kind.decibels);
  return times_power_of_ten(number, power_of_ten) * factor;
}

std::optional<Unit> parse_unit(std::string_view text) {
  const std::string latin = in_latin(text);
  text = trim(latin);
  if (text.empty()) return Unit{};
  const std::size_t slash = text.find('/');
  if (slash == std::string_view::npos) {
    if (std::optional<Unit> unit = undivided_unit(text)) return unit;
    for (const Prefix& prefix : kPrefixes) {
      if (text == prefix.symbol && text != "c" && text != "f")
        return Unit{{.lone_prefix = text == "M" ? 'M' : '\0', .from_units = true}, prefix.power_of_ten};
    }
    return std::nullopt;
  }
  const std::string_view above = trim(text.substr(0, slash));
  std::string_view below = trim(text.substr(slash + 1));
  if (below.ends_with(')') && above.find('(') != std::string_view::npos) below.remove_suffix(1);
  std::optional<Unit> unit = undivided_unit(above);
  if (lower(above) == "db") unit = Unit{{dim::kRatio}, 0, kNepersPerDecibel};
  if (lower(above) == "np" || above.empty()) unit = Unit{{dim::kRatio}};
  const bool per_hundred = below.starts_with("100");
  const std::optional<Unit> length = prefixed_unit(below == "M" ? "m" : trim(below.substr(per_hundred ? 3 : 0)));
  if (!unit || !length) return std::nullopt;
  const bool is_slope = length->kind.dimension == kTime && unit->kind.decibels == 0 &&
                        (unit->kind.dimension == dim::kVoltage || unit->kind.dimension == dim::kCurrent);
  if (!is_slope && length->kind.dimension != dim::kLength) return std::nullopt;
  unit->kind.dimension->at(is_slope ? 1 : 0) -= 1;
  unit->power_of_ten -= length->power_of_ten + (per_hundred ? 2 : 0);
  unit->factor /= length->factor;
  return unit;
}

std::optional<Unit> parse_unit_or_ratio(std::string_view text) {
  return lower(trim(text)) == "db" ? Unit{{.dimension = dim::kRatio, .decibels = 20}} : parse_unit(text);
}

/// IEC 60062: the prefix, or the unit, stands in place of the decimal point.
std::optional<Quantity> marked_quantity(double whole, std::string_view rest) {
  const std::string_view::const_iterator digits = std::ranges::find_if(rest, is_digit);
  const std::string_view::const_iterator unit_start = std::find_if_not(digits, rest.end(), is_digit);
  const std::string mark(rest.begin(), digits);
  const std::string fraction(digits, unit_start);
  const std::string symbol(trim({unit_start, rest.end()}));
  const bool marks_ohms = mark == "R" && symbol.empty();
  if (!marks_ohms && (fraction.empty() || !among(mark, "p n u µ μ k K M G V") || whole != std::floor(whole))) return {};
  std::optional<Unit> unit = parse_unit(marks_ohms ? "ohm" : mark + symbol);
  if (!unit || std::abs(whole) > 1e6) return std::nullopt;
  unit->kind.lone_prefix = 0;
  const std::string decimal = fraction.empty() ? fmt::format("{}", whole) : fmt::format("{:.0f}.{}", whole, fraction);
  std::string_view text = decimal;
  return Quantity{unit->to_si(take_number(text).value_or(whole)), *unit};
}

bool as_voltage_across_50_ohm(Kind& kind, const std::optional<Dimension>& wanted) {
  if (kind.decibels == 0 || kind.dimension != kPower || wanted != dim::kVoltage) return false;
  kind = {.dimension = dim::kVoltage, .decibels = 20};
  return true;
}

std::optional<double> take_number(std::string_view& text) {
  const std::string_view digits = text.substr(text.starts_with('+') || text.starts_with('-') ? 1 : 0);
  if (digits.empty() || (!is_digit(digits[0]) && digits[0] != '.')) return std::nullopt;
  double number = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), number);
  if (error == std::errc::invalid_argument) return std::nullopt;
  if (error == std::errc::result_out_of_range) refuse("{} is out of the range of numbers", quote(text));
  if (text[0] == '-') number = -number;
  text.remove_prefix(static_cast<std::size_t>(end - text.data()));
  return number;
}

std::optional<Quantity> try_quantity(std::string_view text) {
  const std::string plain = plain_symbols(text);
  std::string_view rest = trim(plain);
  const std::optional<double> number = take_number(rest);
  if (!number || trim(rest).starts_with('/')) return std::nullopt;
  std::optional<Unit> unit = parse_unit_or_ratio(rest);
  if (!unit) return marked_quantity(*number, rest);
  if (rest == "m") unit->kind.lone_prefix = 'm';
  const double value = unit->to_si(*number);
  if (!std::isfinite(value)) refuse("{} is out of the range of numbers", quote(text));
  return Quantity{value, *unit};
}

Quantity parse_quantity(std::string_view text, const std::optional<Dimension>& wanted) {
  std::optional<Quantity> quantity = try_quantity(text);
  if (!quantity) refuse("{} is not a number with a known unit; write it like 0.07 or 70mA", quote(text));
  if (as_voltage_across_50_ohm(quantity->unit.kind, wanted))
    quantity->value = std::sqrt(kReceiverOhms * quantity->value);
  at_place(quote(text), [&] { expect_kind(quantity->unit.kind, wanted); });
  return *quantity;
}

std::string format_quantity(double value, std::string_view symbol, int digits) {
  if (std::isnan(value)) return "–";
  if (symbol == "rad") return significant(value * 180 / std::numbers::pi, digits) + "°";
  const auto has_prefixes = [&](const NamedKind& kind) {
    return kind.symbol == symbol && !is_one_of(symbol, "Np/m|V²s|A²s") && !symbol.empty();
  };
  if (std::none_of(std::begin(kNamedKinds), std::end(kNamedKinds), has_prefixes) || value == 0 || std::isinf(value)) {
    return fmt::format("{}{}{}", significant(value, digits), symbol.empty() ? "" : " ", symbol);
  }
  constexpr std::array kThousands{"f", "p", "n", "µ", "m", "", "k", "M", "G", "T"};
  const double rounded = std::abs(value) * (1 + 0.5 * std::pow(10.0, -digits));
  const int step = std::clamp(static_cast<int>(std::floor(std::log10(rounded) / 3)), -5, 4);
  return fmt::format("{} {}{}", significant(value / std::pow(1000.0, step), digits), kThousands[step + 5], symbol);
}

std::string decibel_symbol(std::string_view symbol) { return symbol.empty() ? "dB" : "dBµ" + std::string(symbol); }

double in_decibels(double value, std::string_view symbol) {
  return 20 * std::log10(value) + (symbol.empty() ? 0 : 120);
}

}  // namespace tailwire
