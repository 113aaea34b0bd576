// A wire's `shield`: a braid by its figures, its weave or its measured transfer impedance, or a solid wall.
#include "host/harness/reading.hpp"
#include "kernels/line/per_metre.hpp"

namespace tailwire::harness {
namespace {

using dimensions::per_metre;
using kernels::kMu0;
using kernels::kPi;
using kernels::Op;

/// The complete elliptic integral K(m), and 1 − E(m) / K(m), by the arithmetic-geometric mean.
std::pair<Expr, Expr> elliptic_integrals(const Expr& m) {
  constexpr int kRounds = 7;  // to 1e-12, down to an angle of 0.1°
  Expr arithmetic = 1.0;
  Expr geometric = sqrt(1.0 - m);
  Expr shortfall = 0.5 * m;
  for (int round = 0; round < kRounds; ++round) {
    shortfall = shortfall + (1 << round) * power(0.5 * (arithmetic - geometric), 2);
    const Expr product = arithmetic * geometric;
    arithmetic = 0.5 * (arithmetic + geometric);
    geometric = sqrt(product);
  }
  return {0.5 * kPi / arithmetic, shortfall};
}

/// Z_t = R₀ γd / sinh γd + jωM (Vance, 1975), where M is that of the rhombic holes between the carriers.
void read_weave(Reading& reading, const Node& node, const Expr& radius, kernels::Surface& surface) {
  Program& program = reading.program();
  Scope& scope = reading.scope;
  node.allow(keys::kWeave);
  const Expr carriers = scope.positive(node.need("carriers"), dimensions::kRatio);
  const Expr strands = carriers * scope.positive(node.need("wires"), dimensions::kRatio);
  const Expr diameter = read_diameter(reading, node.need("diameter"));
  const Expr angle = scope.positive(node.need("angle"), dimensions::kAngle);
  if (!program.require_positive(0.5 * kPi - angle))
    node.need("angle").fail(R"(the angle from the axis is under 90 deg; write it as in "30 deg")");
  const Expr conductivity = read_conductivity(reading, node.need("conductivity"));
  const Expr fill = strands * diameter / (4 * kPi * radius * apply(Op::cos, angle));
  if (!program.require_non_negative(1.0 - fill))
    node.fail("so many wires do not fit on this diameter; they would fill it {:.3g} times", fill.constant());

  const Expr tangent2 = power(apply(Op::tan, angle), 2);
  const Expr m = apply(Op::max, 1.0 - apply(Op::min, tangent2, 1.0 / tangent2), 1e-9);
  const auto [first_kind, shortfall] = elliptic_integrals(m);
  const Expr shape =
      m / (first_kind * apply(Op::choose, apply(Op::less, tangent2, 1.0), m - shortfall, sqrt(1.0 - m) * shortfall));
  const Expr open = power(1.0 - fill, 2);  // 1 − the optical coverage
  surface.metal = kernels::Metal::solid_wall;
  surface.thickness = program.keep(diameter);
  surface.conductivity = program.keep(conductivity);
  surface.resistance = program.keep(4.0 / (kPi * power(diameter, 2) * strands * conductivity * apply(Op::cos, angle)));
  surface.transfer_inductance = program.keep(kMu0 * kPi * power(open, 1.5) / (6.0 * carriers) * shape);
  reading.note(
      "a braid's transfer inductance is by Vance's formulas; other models differ by up to five times, so use a "
      "measurement if you have one");
}

/// A measurement has no phase. Up to its first row's value it is taken as a resistance, and the rest as an inductance.
void read_transfer_impedance(Reading& reading, const Node& node, kernels::Surface& surface) {
  Program& program = reading.program();
  if (!node.is_table())
    node.fail(
        "give a table or a file over frequency; for a braid's two figures, use resistance and transfer_inductance");
  const auto [rows, factor] = read_rows(reading, node, per_metre(dimensions::kResistance));
  const Expr at_dc = factor * rows[0].value;
  const Expr size = read_spectral(reading, node, per_metre(dimensions::kResistance), Sign::positive);
  const Expr resistance = apply(Op::min, size, at_dc);
  if (!surface.resistance.present()) surface.resistance = program.keep(at_dc);
  surface.transfer_resistance = program.keep(resistance);
  surface.transfer_inductance =
      program.keep(sqrt((size - resistance) * (size + resistance)) / (2 * kPi * program.frequency()));
}

void refuse_together(const Node& node, std::string_view key, std::string_view others) {
  for (const Node& member : node.members()) {
    if (node.find(key) != nullptr && is_one_of(lower(member.key), others))
      member.fail("{} sets this already; give one of the two", key);
  }
}

/// a √f + b f + constant, with neither a nor b below 0, by least squares in the relative error. Returns a and b, and
/// the worst error.
std::array<double, 3> fit_loss(CurvePiece rows, double constant) {
  for (CurveRow& row : rows) row.value = std::max(row.value - constant, 0.5 * row.value);
  double uu = 0, uv = 0, vv = 0, u = 0, v = 0;
  for (const CurveRow& row : rows) {
    const double skin = std::sqrt(row.at) / row.value;
    const double dielectric = row.at / row.value;
    uu += skin * skin;
    uv += skin * dielectric;
    vv += dielectric * dielectric;
    u += skin;
    v += dielectric;
  }
  const double b = rows.size() > 1 ? std::clamp((uu * v - uv * u) / (uu * vv - uv * uv), 0.0, v / vv) : 0;
  const double a = std::max(0.0, (u - uv * b) / uu);
  double worst = 0;
  for (const CurveRow& row : rows)
    worst = std::max(worst, std::abs((a * std::sqrt(row.at) + b * row.at) / row.value - 1));
  return {a, b, worst};
}

}  // namespace

void read_shield(Reading& reading, const Node& node, Wire& wire) {
  Program& program = reading.program();
  node.allow(keys::kShield);
  const Node* conductivity = node.find("conductivity");
  const Node* resistance = node.find("resistance");
  if (const Node* misplaced = wire.node->find("conductivity"))
    misplaced->fail(
        "a shield's metal goes in its shield table: a resistance for a braid, or a conductivity for a solid wall");
  if (conductivity != nullptr && resistance != nullptr)
    node.fail("give a resistance for a braid or a conductivity for a solid wall, not both");
  refuse_together(node, "weave", "resistance|conductivity|transfer_inductance|transfer_impedance");
  refuse_together(node, "transfer_impedance", "conductivity|transfer_inductance");
  refuse_together(node, "velocity_factor", "permittivity");
  refuse_together(node, "loss", "loss_tangent");
  if (node.find("loss") != nullptr || node.find("velocity_factor") != nullptr) node.need("impedance");
  Expr thickness;
  if (conductivity != nullptr) {
    thickness = reading.scope.positive(node.need("thickness"), dimensions::kLength);
  } else if (const Node* given = node.find("thickness")) {
    thickness = reading.scope.non_negative(*given, dimensions::kLength);
  }
  wire.bore = wire.radius - thickness;
  if (!program.require_positive(*wire.bore))
    node.fail("the wall of {} is thicker than its radius; make it thinner", quote(wire.name));
  wire.filling = read_dielectric(reading, node);

  kernels::Surface& surface = wire.surface.emplace();
  surface.metal = conductivity != nullptr ? kernels::Metal::solid_wall : kernels::Metal::braid;
  if (conductivity != nullptr) {
    const Expr own = read_conductivity(reading, *conductivity);
    surface.thickness = program.keep(thickness);
    surface.conductivity = program.keep(own);
    surface.resistance = program.keep(1.0 / (kPi * own * thickness * (2.0 * wire.radius - thickness)));
  }
  if (resistance != nullptr)
    surface.resistance = program.keep(reading.scope.non_negative(*resistance, per_metre(dimensions::kResistance)));
  if (const Node* given = node.find("transfer_inductance"))
    surface.transfer_inductance = program.keep(reading.scope.read(*given, per_metre(dimensions::kInductance)));
  if (const Node* weave = node.find("weave")) read_weave(reading, *weave, wire.radius - 0.5 * thickness, surface);
  if (const Node* measured = node.find("transfer_impedance")) read_transfer_impedance(reading, *measured, surface);
}

void fit_core(Reading& reading, Wire& shield, Wire& core) {
  constexpr double kPoorFit = 0.1;
  Program& program = reading.program();
  const Node& node = shield.node->need("shield");
  for (const Node& member : core.node->members()) {
    if (is_one_of(lower(member.key), "diameter|strands|stranded_diameter|insulation|position|shield") ||
        (lower(member.key) == "conductivity" && node.find("loss") != nullptr))
      member.fail("the figures of the shield {} set this already; remove it", quote(shield.name));
  }
  if (node.find("permittivity") == nullptr) {
    const Expr speed = reading.scope.positive(node.need("velocity_factor"), dimensions::kRatio);
    if (!program.require_non_negative(1.0 - speed))
      node.need("velocity_factor").fail(R"(this is at most 1; write it as in 0.66 or "66 %")");
    shield.filling.permittivity = power(speed, -2);
  }
  const Expr index = sqrt(shield.filling.permittivity.value_or(1.0));
  const Expr impedance = reading.scope.positive(node.need("impedance"), dimensions::kResistance);
  core.radius = shield.bore.value_or(0.0) * exp(-2 * kPi / (kMu0 * kernels::kLightSpeed) * impedance * index);
  if (const Node* metal = core.node->find("conductivity")) core.surface = read_round_wire(reading, core, *metal);
  const Node* loss = node.find("loss");
  if (loss == nullptr) return;
  if (!loss->is_table())
    loss->fail(R"(give it at one frequency or more, as in {{ table = [["100 MHz", "0.15 dB/m"]] }})");
  const auto [rows, factor] = read_rows(reading, *loss, per_metre(dimensions::kRatio));
  // To second order, the skin effect adds a constant: a quarter of R at 0 Hz, less what the inner inductance adds to Z.
  const double second_order =
      program.typical(factor * (2 * impedance / kMu0 - kernels::kLightSpeed / (2 * kPi * index)));
  const auto [skin, dielectric, worst] = fit_loss(rows, second_order * std::pow(fit_loss(rows, 0)[0], 2));
  if (worst > kPoorFit)
    reading.scope.warn_at(
        *loss, fmt::format("skin effect and dielectric loss fit these rows only to {:.0f} %; check them", 100 * worst));
  // α = R / 2Z with R = √(πfμ/σ) / 2πr, and α = π f tan δ √ε / c.
  shield.filling.loss_tangent = program.keep(factor * dielectric * kernels::kLightSpeed / (kPi * index));
  if (skin > 0)
    core.surface = {
        .radius = program.keep(core.radius),
        .conductivity = program.keep(kMu0 / (16 * kPi) * power(core.radius * impedance * factor * skin, -2))};
}

}  // namespace tailwire::harness
