// Lists and ranges of thresholds.
#include <cmath>

#include "host/study/study_data.hpp"
#include "host/support/limits.hpp"

namespace tailwire {
namespace {

/// Undoes the rounding of start + i × step, so that 60mA:80mA:5mA holds the same 70 mA as a study does.
double tidy_decimal(double value, double scale) {
  if (std::abs(value) < 1e-13 * scale) return 0;
  const std::string text = fmt::format("{:.14g}", value);
  std::string_view digits = text;
  return take_number(digits).value_or(value);
}

/// "60:80:5mA" would start at 60 A.
void require_units_on_all_or_none(const std::vector<std::string>& parts, const std::optional<Dimension>& dimension) {
  bool bare = false;
  bool with_unit = false;
  for (const std::string& part : parts) {
    const Quantity quantity = parse_quantity(part, dimension);
    const bool scaled = quantity.unit.power_of_ten != 0 || quantity.unit.kind.decibels != 0;
    with_unit = with_unit || (scaled && &part == &parts.back());
    bare = bare || (!quantity.unit.kind.dimension && !scaled && std::abs(quantity.value) >= 1);
  }
  if (bare && with_unit) refuse("only some of the values have a unit; write it on each, as in 60mA:80mA:5mA");
}

std::vector<double> parse_range(const std::vector<std::string>& parts, const std::optional<Dimension>& dimension) {
  if (parts.size() != 3) refuse("a range is start:stop:step, as in 60mA:80mA:5mA");
  const Quantity from = parse_quantity(parts[0], dimension);
  double start = from.value;
  double stop = parse_quantity(parts[1], dimension).value;
  double step = 0;
  const bool in_decibels = lower(parts[2]).find("db") != std::string::npos || from.unit.kind.decibels != 0;
  if (in_decibels) {
    std::string_view rest = parts[2];
    step = take_number(rest).value_or(0) / (from.unit.kind.decibels != 0 ? from.unit.kind.decibels : 20);
    if (!lower(trim(rest)).starts_with("db") || start <= 0 || stop <= 0)
      refuse("a range in decibels is written -80dBA:-60dBA:5dB");
    start = std::log10(start);
    stop = std::log10(stop);
  } else {
    require_units_on_all_or_none(parts, dimension);
    step = parse_quantity(parts[2], dimension).value;
  }
  const double steps = (stop - start) / step;
  if (step == 0 || steps < 0) refuse("the step must lead from the start to the stop");
  if (!(steps < limits::kThresholds))
    refuse("{:.3g} thresholds exceed the limit of {}; take a longer step", steps + 1, limits::kThresholds);
  std::vector<double> levels;
  for (int i = 0; i <= steps + 1e-9; ++i) {
    const double level = start + i * step;
    levels.push_back(in_decibels ? std::pow(10.0, level) : tidy_decimal(level, std::abs(step)));
  }
  return levels;
}

}  // namespace

std::vector<double> parse_levels(std::string_view text, const Study& study) {
  const std::optional<Dimension>& dimension = data_of(study).compiled.kind.dimension;
  const std::string plain = plain_symbols(text);
  if (plain.find(':') != std::string::npos) return parse_range(split(plain, ':'), dimension);
  const std::vector<std::string> parts = split(plain, ',');
  require_units_on_all_or_none(parts, dimension);
  std::vector<double> levels;
  levels.reserve(parts.size());
  for (const std::string& part : parts) levels.push_back(study.level(part));
  return levels;
}

}  // namespace tailwire
