// [[couplings]]: mutual inductance between parts.
#include <set>

#include "host/harness/parts.hpp"
#include "host/support/algebra.hpp"

namespace tailwire::harness {
namespace {

/// The part's branch that is its inductor. Where that has more in parallel, it becomes a branch of its own.
int inductor_of(Harness& harness, int index) {
  const auto split_off =
      std::ranges::find_if(harness.parts, [&](const Part& part) { return part.beside_owner && part.owner == index; });
  if (split_off != harness.parts.end()) return static_cast<int>(split_off - harness.parts.begin());
  Part& part = harness.parts[index];
  if (part.end.topology == kernels::Topology::series) return index;
  Part inductor{.node = part.node,
                .ports = part.ports,
                .end = part.end,
                .owner = index,
                .beside_owner = true,
                .drive = part.drive};
  inductor.end.topology = kernels::Topology::series;
  inductor.end.resistance = inductor.end.capacitance = part.end.inductance = {};
  harness.parts.push_back(inductor);
  return count_of(harness.parts) - 1;
}

/// Windings that are coupled more tightly than that allows would give out energy.
void require_passive(const Node& list, const std::map<std::pair<int, int>, double>& coefficients) {
  std::map<int, Index> rows;
  for (const auto& [pair, coefficient] : coefficients) {
    rows.try_emplace(pair.first, rows.size());
    rows.try_emplace(pair.second, rows.size());
  }
  Matrix matrix = Matrix::Identity(std::ssize(rows), std::ssize(rows));
  for (const auto& [pair, coefficient] : coefficients)
    matrix(rows[pair.first], rows[pair.second]) = matrix(rows[pair.second], rows[pair.first]) = coefficient;
  if (symmetric_eigenpairs(matrix).values.minCoeff() < -1e-9)
    list.fail(
        "no windings can have these coefficients together; where two are tightly coupled to a third, couple them to "
        "each other too");
}

}  // namespace

void couple(Reading& reading, int first, int second, const Expr& mutual) {
  const kernels::End gain{.inductance = reading.program().keep(mutual)};
  reading.harness.parts[first].controls.push_back({.part = second, .gain = gain});
  reading.harness.parts[second].controls.push_back({.part = first, .gain = gain});
}

void read_couplings(Reading& reading) {
  constexpr std::size_t kMostWindings = 100;
  Harness& harness = reading.harness;
  std::map<std::pair<int, int>, double> typical;
  for (const Node& node : listed(reading.document, "couplings")) {
    node.allow(keys::kCoupling);
    const Expr coefficient = reading.scope.read(node.need("coefficient"), dimensions::kRatio);
    if (!reading.program().require_non_negative(1.0 - apply(kernels::Op::abs, coefficient)))
      node.need("coefficient").fail("a coefficient lies from −1 to 1");
    const std::vector<Node>& names = node.need("between").elements();
    if (names.size() < 2 || names.size() > kMostWindings)
      node.need("between").fail("name from 2 to {} parts", kMostWindings);
    std::vector<std::pair<int, Expr>> windings;
    for (const Node& name : names) {
      const int part = read_known_name(name, names_of(harness.parts), "part");
      const Node* own = harness.parts[part].node->find("inductance");
      if (own == nullptr || trim(name.text).empty())
        name.fail("{} has no inductance; only inductors can be coupled", quote(name.text));
      const Expr inductance = read_spectral(reading, *own, dimensions::kInductance, Sign::non_negative);
      const int inductor = inductor_of(harness, part);
      for (const auto& [other, others] : windings) {
        if (other == inductor ||
            !typical.try_emplace(std::minmax(other, inductor), reading.program().typical(coefficient)).second)
          name.fail("{} is coupled twice to one part, or to itself", quote(name.text));
        couple(reading, other, inductor, coefficient * sqrt(inductance * others));
      }
      windings.emplace_back(inductor, inductance);
    }
  }
  if (typical.size() > 1) require_passive(reading.document.need("couplings"), typical);
}

}  // namespace tailwire::harness
