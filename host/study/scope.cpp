#include "host/study/scope.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/support/limits.hpp"

namespace tailwire {
namespace {

/// With the text, since the fault may lie in a name that it uses.
std::string place_and_text(const Node& node) {
  return node.type == Node::Type::text ? node.place() + " = " + quote(node.text) : node.place();
}

}  // namespace

Scope::Scope(const Node& document, Program& program, std::vector<std::string>& warnings)
    : over_time(document.find("time") != nullptr), program_(program), warnings_(warnings) {
  for (const std::string_view table : {"constants", "variables"}) {
    if (document.find(table) == nullptr) continue;
    for (const Node& member : document.need(table).members()) {
      if (!is_name(member.key) || member.key == "pi") {
        member.fail("a name is letters, digits and _, starts with no digit, and is not pi; rename it");
      }
      // A variable with a value in place of its distribution is pinned, and so a constant.
      if (!entries_.try_emplace(member.key, Entry{&member, table == "variables" && member.is_table()}).second) {
        member.fail("this name is both a constant and a variable; rename one");
      }
    }
  }
}

std::map<std::string, Value> Scope::read_all_constants() {
  std::map<std::string, Value> fixed;
  for (const auto& [name, entry] : entries_) {
    resolve(name);
    if (entry.value && !entry.value->expr.varies()) fixed.emplace(name, *entry.value);
  }
  return fixed;
}

/// A constant that is not yet known stands in as NaN; value() then resolves it and reads the formula again. So parsers
/// never nest, and the stack stays shallow.
Value Scope::value_of(const std::string& name) {
  const auto found = entries_.find(name);
  if (found == entries_.end() && name == (over_time ? "time" : "frequency"))
    return {program_.frequency(), {over_time ? dimensions::kTime : dimensions::kFrequency}};
  if (found == entries_.end() && is_one_of(name, "time|frequency"))
    refuse("{0} has a meaning only in a study with [{0}]", name);
  if (found == entries_.end()) {
    std::vector<std::string> names;
    for (const auto& entry : entries_) names.push_back(entry.first);
    refuse("unknown name {}; {}", quote(name), suggestion(name, names));
  }
  if (found->second.value) return *found->second.value;
  if (found->second.random)
    refuse("a distribution can depend only on the variables above it, and {} is not; reorder them", name);
  unresolved_.push_back(name);
  return {std::nan(""), {.from_units = true}};
}

void Scope::resolve(const std::string& name) {
  Entry& entry = entries_.at(name);
  if (entry.value) return;
  const bool circular = std::find(resolving_.begin(), resolving_.end(), name) != resolving_.end();
  resolving_.push_back(name);
  if (circular) entry.node->fail("the formulas are circular ({}); give one of them a value", join(resolving_, " → "));
  if (resolving_.size() > limits::kNesting)
    entry.node->fail("constants are nested deeper than the limit of {}", limits::kNesting);
  const Value given = spectral(*entry.node);
  entry.value = {given.expr + entry.nudge, given.kind};
  resolving_.pop_back();
}

Value Scope::value(const Node& node) {
  const Value given = spectral(node);
  if (program_.depends_on_frequency(given.expr))
    node.fail("{}", over_time ? "this cannot depend on time; only sources and the wave's amplitude can"
                              : "this cannot depend on frequency; only the values of parts and ends, the wave's "
                                "amplitude and limits can");
  return given;
}

Value Scope::spectral(const Node& node) {
  if (node.type == Node::Type::number) return {node.number};
  if (node.type != Node::Type::text) node.fail("a number, a quantity or a formula is wanted here");
  for (;;) {
    doubts_.clear();
    Value value = at_place(node.place(), [&] { return parse_value(node.text, *this); });
    if (unresolved_.empty()) {
      for (const std::string& doubt : doubts_) warn_at(node, doubt);
      in_decibels = in_decibels || (value.kind.decibels != 0 && !value.kind.is_ratio_in_decibels());
      if (!std::isfinite(value.expr.constant())) node.fail("{} has no finite value; check its terms", quote(node.text));
      return value;
    }
    for (const std::string& name : std::exchange(unresolved_, {})) resolve(name);
  }
}

void Scope::warn_at(const Node& node, const std::string& message) {
  const std::string whole = node.place() + ": " + message;
  if (std::ranges::count(warnings_, whole) == 0) warnings_.push_back(whole);
}

Expr Scope::spectral(const Node& node, const std::optional<Dimension>& wanted) {
  constexpr double kLargestInRadians = 6.3;
  Value given = spectral(node);
  if (as_voltage_across_50_ohm(given.kind, wanted)) given.expr = sqrt(kReceiverOhms * given.expr);
  at_place(place_and_text(node), [&] { expect_kind(given.kind, wanted); });
  const double size = std::max(given.kind.largest, std::abs(program_.typical(given.expr)));
  if (wanted == dimensions::kAngle && given.kind.is_bare() && size > kLargestInRadians)
    warn_at(node,
            fmt::format(
                R"(an angle with no unit is in radians, and {0:g} is more than a turn; write "{0:g} deg" for degrees)",
                size));
  return given.expr;
}

Expr Scope::read(const Node& node, const std::optional<Dimension>& wanted) {
  value(node);
  return spectral(node, wanted);
}

double Scope::fixed(const Node& node, const std::optional<Dimension>& wanted) {
  const Expr given = read(node, wanted);
  if (given.varies()) node.fail("this cannot depend on a variable; give a fixed value");
  return given.constant();
}

Expr Scope::positive(const Node& node, const Dimension& wanted) {
  const Expr given = read(node, wanted);
  if (!program_.require_positive(given))
    refuse("{}: this must be above 0, and is {:g}", place_and_text(node), given.constant());
  return given;
}

Expr Scope::non_negative(const Node& node, const Dimension& wanted) {
  const Expr given = read(node, wanted);
  if (!program_.require_non_negative(given))
    refuse("{}: this must not be negative, and is {:g}", place_and_text(node), given.constant());
  return given;
}

}  // namespace tailwire
