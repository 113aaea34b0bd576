#include "host/study/distributions.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

namespace tailwire {
namespace {

using kernels::Family;
using kernels::Op;

/// One distribution's table.
class ParameterReader {
 public:
  ParameterReader(const Node& node, Scope& scope, const Nudge& nudge) : node_(node), scope_(scope), nudge_(nudge) {
    variable.name = node.key;
  }

  Variable variable;

  bool has(std::string_view key) const { return node_.find(key) != nullptr; }
  bool by_moments() const { return has("mean") || has("std") || has("cov"); }

  Expr any(const std::string& key) { return parameter(node_.need(key), key, is_in_unit_of_variable(key)); }

  /// The elements of a list, as the parameters "key.0", "key.1" and so on.
  std::vector<double> fixed_list(const std::string& key, bool in_unit) {
    std::vector<double> list;
    for (const Node& element : node_.need(key).elements()) {
      const Expr value = parameter(element, key + "." + element.key, in_unit);
      if (value.varies()) element.fail("this cannot depend on a variable; draw an index, and choose by a formula");
      list.push_back(value.constant());
    }
    return list;
  }

  const Node& node() const { return node_; }
  bool nudged() const { return nudge_.variable == node_.key; }

  Expr parameter(const Node& given, const std::string& key, bool in_unit) {
    const Value value = scope_.value(given);
    if (value.kind.decibels != 0 && (key == "std" || !in_unit))
      given.fail(R"(a spread in decibels is the std of a normal distribution, as in mean = "60 dBuV", std = "3 dB")");
    if (in_unit) {
      adopt_kind(given, value.kind);
      variable.kind.largest = std::max(variable.kind.largest, std::abs(value.expr.constant()));
    } else if (key != "rate") {
      scope_.read(given, dimensions::kRatio);
    }
    return record(key, value.expr, in_unit);
  }

  Kind kind_of(std::string_view key) const { return has(key) ? scope_.value(node_.need(key)).kind : Kind(); }
  bool is_zero(std::string_view key) const {
    const Expr value = scope_.value(node_.need(key)).expr;
    return !value.varies() && value.constant() == 0;
  }
  void warn(const std::string& message) const { scope_.warn_at(node_, message); }

  /// Whether `std` counts decibels: by its unit, or as a bare number beside a mean in decibels.
  bool spreads_in_decibels() const {
    if (!has("mean") || !has("std")) return false;
    const Value spread = scope_.value(node_.need("std"));
    if (!spread.kind.is_bare() || kind_of("mean").decibels == 0) return spread.kind.is_ratio_in_decibels();
    const bool small = !spread.expr.varies() && spread.expr.constant() < kLeastBareDecibels;
    if (small) warn("a small bare std beside a mean in decibels is taken in SI units, and not in dB; give it a unit");
    return !small;
  }

  Expr spread_in_decibels() {
    const Value given = scope_.value(node_.need("std"));
    const Expr decibels =
        record("std", given.kind.is_bare() ? given.expr : log(given.expr) * (20 / std::numbers::ln10), false);
    if (!scope_.program().require_positive(decibels)) node_.need("std").fail("this must be above 0 dB");
    return decibels;
  }

  Expr record(const std::string& key, const Expr& value, bool in_unit) {
    const bool varies = value.varies();
    variable.conditional = variable.conditional || varies;
    variable.parameters.push_back({key, varies ? std::nan("") : value.constant(), in_unit});
    if (nudge_.variable != node_.key || nudge_.parameter != key) return value;
    return varies ? value * (1 + nudge_.amount) : value + nudge_.amount;
  }

  Expr positive(const std::string& key) {
    const Expr value = any(key);
    if (!scope_.program().require_positive(value)) {
      node_.need(key).fail("this must be above 0, and is {:g}; for a fixed value use a constant", value.constant());
    }
    return value;
  }

  void require_below(const Expr& low, const Expr& high) {
    if (!scope_.program().require_positive(high - low)) {
      node_.fail("min ({:g}) must be below max ({:g}); exchange them, or use a constant", low.constant(),
                 high.constant());
    }
  }

  void require_between(const Expr& low, const Expr& mode, const Expr& high) {
    if (!scope_.program().require_non_negative(mode - low) || !scope_.program().require_non_negative(high - mode)) {
      node_.need("mode").fail("the mode must lie between min and max");
    }
  }

  Expr deviation(const Expr& mean) {
    if (has("std") == has("cov")) node_.fail("give either std or cov beside the mean");
    if (has("std")) return positive("std");
    if (!mean.varies() && mean.constant() == 0) node_.need("cov").fail("a mean of 0 has no cov; give std");
    return positive("cov") * apply(Op::abs, mean);
  }

  void refuse_leftovers() const {
    for (const Node& member : node_.members()) {
      const auto same = [&](const Parameter& parameter) { return split(parameter.name, '.')[0] == lower(member.key); };
      if (lower(member.key) != "distribution" &&
          std::none_of(variable.parameters.begin(), variable.parameters.end(), same)) {
        member.fail("the other parameters already fix this distribution; give one set of them");
      }
    }
  }

 private:
  static bool is_in_unit_of_variable(std::string_view key) {
    return key == "min" || key == "max" || key == "mode" || key == "mean" || key == "std" || key == "scale" ||
           key == "location";
  }

  void adopt_kind(const Node& given, const Kind& kind) {
    if (kind.dimension && variable.kind.dimension && kind.dimension != variable.kind.dimension) {
      given.fail("this is {}, but an earlier parameter is {}; give the parameters units of one kind",
                 describe(*kind.dimension), describe(*variable.kind.dimension));
    }
    at_place(given.place(), [&] { expect_kind(kind, variable.kind.dimension); });
    if (kind.dimension) variable.kind.dimension = kind.dimension;
    variable.kind.lone_prefix = std::max(variable.kind.lone_prefix, kind.lone_prefix);
    variable.kind.from_units = variable.kind.from_units || kind.from_units;
    if (lower(given.key) != "std") variable.kind.decibels = std::max(variable.kind.decibels, kind.decibels);
  }

  const Node& node_;
  Scope& scope_;
  const Nudge& nudge_;
};

/// The parameters of kernels::Distribution.
struct Shape {
  Family family;
  Expr a, b, c{}, d{};
  std::vector<double> outcomes{};
};

Shape read_loguniform(ParameterReader& reader) {
  const Expr low = reader.positive("min");
  const Expr high = reader.positive("max");
  reader.require_below(low, high);
  return {Family::loguniform, log(low), log(high)};
}

Shape read_uniform(ParameterReader& reader) {
  if (reader.kind_of("min").decibels != 0 && reader.kind_of("max").decibels != 0) return read_loguniform(reader);
  const Shape shape{Family::uniform, reader.any("min"), reader.any("max")};
  reader.require_below(shape.a, shape.b);
  return shape;
}

/// Its mean is the median of the quantity itself.
Shape read_normal_in_decibels(ParameterReader& reader) {
  if (reader.is_zero("mean"))
    reader.node().need("mean").fail(R"(a ratio that spreads in decibels has a mean such as "0 dB")");
  const Expr mean = reader.positive("mean");
  Kind& kind = reader.variable.kind;
  kind.decibels = kind.dimension == dimensions::kPower ? 10 : 20;
  kind.from_units = true;
  return {Family::lognormal, log(mean), reader.spread_in_decibels() * (std::numbers::ln10 / kind.decibels)};
}

Shape read_normal(ParameterReader& reader) {
  if (reader.spreads_in_decibels()) return read_normal_in_decibels(reader);
  const Expr mean = reader.any("mean");
  return {Family::normal, mean, reader.deviation(mean)};
}

Shape read_lognormal(ParameterReader& reader) {
  if (reader.spreads_in_decibels()) return read_normal_in_decibels(reader);
  if (!reader.by_moments()) return {Family::lognormal, reader.any("log_mean"), reader.positive("log_std")};
  const Expr mean = reader.positive("mean");
  const Expr log_variance = log1p(power(reader.deviation(mean) / mean, 2));
  return {Family::lognormal, log(mean) - 0.5 * log_variance, sqrt(log_variance)};
}

Shape read_weibull(ParameterReader& reader) {
  if (!reader.by_moments()) return {Family::weibull, reader.positive("shape"), reader.positive("scale")};
  const Expr mean = reader.positive("mean");
  const Expr shape = apply(Op::weibull_shape, reader.deviation(mean) / mean);
  return {Family::weibull, shape, mean / exp(apply(Op::log_gamma, 1.0 + 1.0 / shape))};
}

Shape read_frechet(ParameterReader& reader) {
  return {Family::frechet, reader.positive("shape"), reader.positive("scale")};
}

Shape read_gamma(ParameterReader& reader) {
  if (!reader.by_moments()) return {Family::gamma, reader.positive("shape"), reader.positive("scale")};
  const Expr mean = reader.positive("mean");
  const Expr shape = power(mean / reader.deviation(mean), 2);
  return {Family::gamma, shape, mean / shape};
}

Shape read_gumbel(ParameterReader& reader) {
  if (!reader.by_moments()) return {Family::gumbel, reader.any("location"), reader.positive("scale")};
  const Expr mean = reader.any("mean");
  const Expr scale = reader.deviation(mean) * (std::sqrt(6.0) / std::numbers::pi);
  return {Family::gumbel, mean - std::numbers::egamma * scale, scale};
}

Shape read_exponential(ParameterReader& reader) {
  return {Family::weibull, 1.0, reader.has("mean") ? reader.positive("mean") : 1.0 / reader.positive("rate")};
}

Shape read_rayleigh(ParameterReader& reader) {
  return {Family::weibull, 2.0, reader.positive("scale") * std::numbers::sqrt2};
}

Shape read_triangular(ParameterReader& reader) {
  const Shape shape{Family::triangular, reader.any("min"), reader.any("mode"), reader.any("max")};
  reader.require_below(shape.a, shape.c);
  reader.require_between(shape.a, shape.b, shape.c);
  return shape;
}

Shape read_beta(ParameterReader& reader) {
  const Shape shape{Family::beta, reader.positive("alpha"), reader.positive("beta"),
                    reader.has("min") ? reader.any("min") : 0.0, reader.has("max") ? reader.any("max") : 1.0};
  reader.require_below(shape.c, shape.d);
  return shape;
}

/// The probability of each of a discrete reader's values, scaled to a sum of exactly 1.
std::vector<double> discrete_masses(ParameterReader& reader, std::size_t count) {
  constexpr double kRounding = 2e-3;  // as in 0.333 three times
  if (!reader.has("probabilities")) return std::vector<double>(count, 1.0 / static_cast<double>(count));
  const Node& node = reader.node().need("probabilities");
  std::vector<double> masses = reader.fixed_list("probabilities", false);
  if (masses.size() != count)
    node.fail("there are {} values and {} probabilities; give one for each", count, masses.size());
  if (*std::min_element(masses.begin(), masses.end()) < 0) node.fail("a probability cannot be negative");
  const double total = std::accumulate(masses.begin(), masses.end(), 0.0);
  if (std::abs(total - 1) > kRounding && !reader.nudged())
    node.fail("the probabilities must add up to 1, and add up to {:g}", total);
  for (double& mass : masses) mass /= total;
  return masses;
}

Shape read_discrete(ParameterReader& reader) {
  const std::vector<double> values = reader.fixed_list("values", true);
  if (values.empty()) reader.node().need("values").fail("give at least one value, as in [10, 22, 47]");
  const std::vector<double> masses = discrete_masses(reader, values.size());
  std::map<double, double> ascending;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (masses[k] > 0) ascending[values[k]] += masses[k];
  }
  Shape shape{Family::discrete, 0.0, 0.0};
  double up_to = 0;
  for (const auto& [value, mass] : ascending) shape.outcomes.insert(shape.outcomes.end(), {value, up_to += mass, mass});
  double above = 0;  // summed from the top, where 1 − up_to has no digits
  for (std::size_t end = shape.outcomes.size(); end > 0; end -= 3)
    above += std::exchange(shape.outcomes[end - 1], above);
  return shape;
}

enum class Support { bounded, positive, whole_line, listed };

struct DistributionKind {
  const char* name;
  const char* keys;  // beside min and max
  Support support;   // if bounded, min and max are its own parameters; if positive, it takes a location
  Shape (*read)(ParameterReader&);
};

constexpr DistributionKind kKinds[] = {
    {"uniform", "distribution", Support::bounded, read_uniform},
    {"loguniform", "distribution", Support::bounded, read_loguniform},
    {"normal", "distribution mean std cov", Support::whole_line, read_normal},
    {"lognormal", "distribution mean std cov log_mean log_std location", Support::positive, read_lognormal},
    {"weibull", "distribution shape scale mean std cov location", Support::positive, read_weibull},
    {"gamma", "distribution shape scale mean std cov location", Support::positive, read_gamma},
    {"gumbel", "distribution location scale mean std cov", Support::whole_line, read_gumbel},
    {"exponential", "distribution rate mean location", Support::positive, read_exponential},
    {"rayleigh", "distribution scale location", Support::positive, read_rayleigh},
    {"triangular", "distribution mode", Support::bounded, read_triangular},
    {"beta", "distribution alpha beta", Support::bounded, read_beta},
    {"frechet", "distribution shape scale location", Support::positive, read_frechet},
    {"discrete", "distribution values probabilities", Support::listed, read_discrete},
};

/// `lowest` is where the distribution's values start, if they are bounded below.
void truncate(ParameterReader& reader, const std::optional<Expr>& lowest, Program& program,
              kernels::Distribution& distribution) {
  const bool varies = reader.variable.conditional;
  const Expr low = reader.has("min") ? reader.any("min") : -HUGE_VAL;
  const Expr high = reader.has("max") ? reader.any("max") : HUGE_VAL;
  if (reader.has("min") && reader.has("max")) reader.require_below(low, high);
  const auto tail = [&](Op op, const Expr& bound) {
    if (std::isfinite(bound.constant())) return program.tail(op, bound, varies);
    return Expr((bound.constant() > 0) == (op == Op::cdf) ? 1.0 : 0.0);
  };
  const Expr below = tail(Op::cdf, low);
  const Expr above = tail(Op::survival, high);
  // From the nearer tail, where the difference keeps its digits.
  const Expr within =
      apply(Op::choose, apply(Op::less, below, 0.5), tail(Op::cdf, high) - below, tail(Op::survival, low) - above);
  if (lowest && reader.has("max") && !program.require_positive(high - *lowest))
    reader.node().fail("the distribution has no probability between min and max; move them");
  distribution.min = program.keep(low);
  distribution.max = program.keep(high);
  distribution.below = program.keep(below);
  distribution.within = program.keep(within);
  distribution.above = program.keep(above);
}

std::vector<std::string> keys_of(const DistributionKind& kind) {
  return split(std::string(kind.keys) + (kind.support == Support::listed ? "" : " min max"), ' ');
}

const DistributionKind& kind_named_in(const Node& node) {
  std::vector<std::string> names;
  std::string all_keys = "min max";
  for (const DistributionKind& kind : kKinds) {
    names.emplace_back(kind.name);
    all_keys.append(" ").append(kind.keys);
  }
  if (node.find("distribution") == nullptr) node.allow(split(all_keys, ' '));  // it may be misspelt
  return kKinds[node.need("distribution").choice(names, "distribution")];
}

}  // namespace

std::map<std::string, std::vector<std::string>> distribution_keys() {
  std::map<std::string, std::vector<std::string>> keys;
  for (const DistributionKind& kind : kKinds) keys[kind.name] = keys_of(kind);
  return keys;
}

Variable read_distribution(const Node& node, Scope& scope, PlanTables& tables, const Nudge& nudge) {
  const DistributionKind& kind = kind_named_in(node);
  node.allow(keys_of(kind));
  ParameterReader reader(node, scope, nudge);
  reader.variable.distribution = kind.name;
  const Shape shape = kind.read(reader);
  const bool has_own_bounds =
      shape.family == Family::triangular || shape.family == Family::beta || shape.family == Family::uniform;
  if (has_own_bounds && reader.variable.kind.decibels != 0)
    reader.warn(
        "this distribution is that of the quantity itself, and not of its decibels; for those, use uniform with both "
        "bounds in decibels, or normal");
  for (const Expr& parameter : {shape.a, shape.b}) {
    if (!std::isfinite(parameter.constant()))
      node.fail("these parameters give no finite distribution; check their sizes");
  }

  Program& program = scope.program();
  kernels::Distribution& distribution = tables.distributions.emplace_back();
  distribution.family = shape.family;
  distribution.a = program.keep(shape.a);
  distribution.b = program.keep(shape.b);
  distribution.c = program.keep(shape.c);
  distribution.d = program.keep(shape.d);
  distribution.outcomes = {static_cast<int>(tables.constants.size()), static_cast<int>(shape.outcomes.size() / 3)};
  tables.constants.insert(tables.constants.end(), shape.outcomes.begin(), shape.outcomes.end());
  std::optional<Expr> lowest;
  if (kind.support == Support::positive) {
    lowest = reader.has("location") ? reader.any("location") : 0.0;
    if (reader.has("location")) distribution.location = program.keep(*lowest);
  }
  if (kind.support != Support::bounded && (reader.has("min") || reader.has("max")))
    truncate(reader, lowest, program, distribution);
  reader.refuse_leftovers();
  return reader.variable;
}

}  // namespace tailwire
