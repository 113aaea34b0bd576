// Sizes and metals as people give them.
#include <cmath>

#include "host/harness/reading.hpp"

namespace tailwire::harness {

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

Dielectric read_dielectric(Reading& reading, const Node& node) {
  constexpr double kLargestLossTangent = 0.14;  // the loss is taken to first order, which holds C to 0.5 % up to here
  Dielectric dielectric;
  if (const Node* given = node.find("permittivity")) dielectric.permittivity = read_permittivity(reading, *given);
  if (const Node* given = node.find("loss_tangent")) {
    const Expr tangent = reading.scope.non_negative(*given, dimensions::kRatio);
    dielectric.loss_tangent = reading.program().keep(tangent);
    if (reading.program().typical(tangent) > kLargestLossTangent)
      reading.scope.warn_at(
          *given, fmt::format("a loss tangent above {} may put C off by more than 0.5 %", kLargestLossTangent));
  }
  return dielectric;
}

void read_metal(Reading& reading, Wire& wire) {
  const Node& size = wire.node->need("diameter");
  const Node* strands = wire.node->find("strands");
  const Node* outside = wire.node->find("stranded_diameter");
  const bool by_area = size.type == Node::Type::text && diameter_of_size(size.text);
  wire.radius = 0.5 * read_diameter(reading, size);
  if (strands != nullptr) {
    const double count = reading.scope.fixed(*strands, dimensions::kRatio);
    if (count < 1 || count != std::floor(count)) strands->fail("give a whole number from 1 up");
    wire.fill = fill_of_strands(count);
  }
  if (outside != nullptr) {
    wire.fill = power(2.0 * wire.radius / reading.scope.positive(*outside, dimensions::kLength), 2);
    if (!reading.program().require_non_negative(1.0 - wire.fill))
      outside->fail("the metal alone, as a solid rod, is {} thick", format_quantity(2 * wire.radius.constant(), "m"));
  }
  if (by_area || outside != nullptr) wire.radius = wire.radius / sqrt(wire.fill);
  if (by_area && outside == nullptr)
    reading.note(
        strands != nullptr
            ? "a wire's strands are taken to lie in whole layers, or else to fill 75 % of its outline; "
              "stranded_diameter overrides that"
            : "a wire that is given by its area or gauge is taken as a solid rod; give its strands if it has any");
}

/// Strands are one rod of their outline, with the same resistance at 0 Hz.
kernels::Surface read_round_wire(Reading& reading, const Wire& wire, const Node& conductivity) {
  return {.radius = reading.program().keep(wire.radius),
          .conductivity = reading.program().keep(wire.fill * read_conductivity(reading, conductivity))};
}

}  // namespace tailwire::harness
