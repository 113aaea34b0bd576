// Sizes and metals as people give them.
#include <cmath>

#include "host/harness/reading.hpp"

namespace tailwire::harness {
namespace {

/// Of "22 AWG", "AWG 22" or "0.5 mm2", in m. The gauge is that of ASTM B258.
std::optional<double> diameter_of_size(const std::string& text) {
  const std::string plain = replace_all(lower(plain_symbols(text)), " ", "");
  std::string_view rest = plain;
  const bool leading = rest.starts_with("awg");
  if (leading) rest.remove_prefix(3);
  const auto zeros = static_cast<double>(std::min(rest.find_first_not_of('0'), rest.size()));
  const std::size_t length = rest.size();
  const std::optional<double> number = take_number(rest);
  if (!number || *number < 0) return std::nullopt;
  if (is_one_of(rest, "mm2|mm²|mm^2|sqmm") && !leading && *number > 0) return 2e-3 * std::sqrt(*number / kernels::kPi);
  double gauge = zeros == static_cast<double>(length - rest.size()) ? 1 - zeros : *number;  // 00 is −1
  if (rest.starts_with("/0")) {
    gauge = 1 - *number;
    rest.remove_prefix(2);
  }
  if (rest != (leading ? "" : "awg")) return std::nullopt;
  return 0.127e-3 * std::pow(92.0, (36 - gauge) / 39);
}

}  // namespace

Expr read_diameter(Reading& reading, const Node& node) {
  if (node.type == Node::Type::text && !reading.scope.has(std::string(trim(node.text)))) {
    if (const std::optional<double> diameter = diameter_of_size(node.text)) return *diameter;
  }
  return reading.scope.positive(node, dimensions::kLength);
}

Expr read_conductivity(Reading& reading, const Node& node) {
  constexpr double kCopper = 5.8e7;      // S/m; annealed, IEC 60028
  constexpr double kAluminium = 3.54e7;  // 61 % of that, IEC 60889
  const std::string name(trim(node.text));
  if (node.type == Node::Type::text && !reading.scope.has(name)) {
    if (is_one_of(lower(name), "copper|cu")) return kCopper;
    if (is_one_of(lower(name), "aluminium|aluminum|al|alu")) return kAluminium;
  }
  return reading.scope.positive(node, dimensions::per_metre(dimensions::kConductance));
}

Expr read_permittivity(Reading& reading, const Node& node) {
  const Expr permittivity = reading.scope.read(node, dimensions::kRatio);
  if (!reading.program().require_non_negative(permittivity - 1.0))
    node.fail("this is the relative permittivity, so at least 1");
  return permittivity;
}

kernels::Surface read_round_wire(Reading& reading, const Expr& radius, const Node& conductivity) {
  kernels::Surface surface;
  surface.radius = reading.program().keep(radius);
  surface.conductivity = reading.program().keep(read_conductivity(reading, conductivity));
  return surface;
}

}  // namespace tailwire::harness
