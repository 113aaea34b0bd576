// Sizes of wires as tables give them.
#include <cmath>
#include <numbers>

#include "host/study/units.hpp"
#include "host/support/text.hpp"

namespace tailwire {

double diameter_of_gauge(double gauge) { return 0.127e-3 * std::pow(92.0, (36 - gauge) / 39); }

std::optional<double> diameter_of_size(const std::string& text) {
  const std::string plain = replace_all(lower(plain_symbols(text)), " ", "");
  std::string_view rest = plain;
  const bool leading = rest.starts_with("awg");
  if (leading) rest.remove_prefix(3);
  const auto zeros = static_cast<double>(std::min(rest.find_first_not_of('0'), rest.size()));
  const std::size_t length = rest.size();
  const std::optional<double> number = take_number(rest);
  if (!number || *number < 0) return std::nullopt;
  if (is_one_of(rest, "mm2|mm²|mm^2|sqmm") && !leading && *number > 0)
    return 2e-3 * std::sqrt(*number / std::numbers::pi);
  double gauge = zeros == static_cast<double>(length - rest.size()) ? 1 - zeros : *number;  // 00 is −1
  if (rest.starts_with("/0")) {
    gauge = 1 - *number;
    rest.remove_prefix(2);
  }
  if (rest != (leading ? "" : "awg")) return std::nullopt;
  return diameter_of_gauge(gauge);
}

double fill_of_strands(double strands) {
  constexpr double kBunched = 0.75;
  const double layers = (std::sqrt(12 * strands - 3) - 3) / 6;  // 7, 19, 37, … strands make whole ones about the first
  return layers == std::floor(layers) ? strands / std::pow(2 * layers + 1, 2) : kBunched;
}

}  // namespace tailwire
