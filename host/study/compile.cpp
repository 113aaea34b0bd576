#include "host/study/compile.hpp"

#include <algorithm>

#include "host/study/correlations.hpp"
#include "host/study/line.hpp"
#include "host/study/quantile_series.hpp"
#include "host/support/limits.hpp"
#include "host/support/statistics.hpp"
#include "kernels/cpu/point.hpp"

namespace tailwire {
namespace {

void check_top_level(const Node& document) {
  if (const Node* format = document.find("format")) {  // first, since a later format may have keys that this lacks
    if (format->number != 1 && format->text != "1")
      format->fail("this version of Tailwire reads format 1 only; upgrade it");
  }
  document.allow({"title", "format", "constants", "variables", "correlations", "line", "plane_wave", "frequency",
                  "response", "failure", "susceptibility"});
}

std::vector<const Node*> random_variables(const Node& document) {
  std::vector<const Node*> nodes;
  const Node* table = document.find("variables");
  if (table == nullptr) return nodes;
  for (const Node& member : table->members()) {
    if (member.is_table()) nodes.push_back(&member);
  }
  if (nodes.size() > limits::kVariables)
    table->fail("{} variables exceed the limit of {}", nodes.size(), limits::kVariables);
  return nodes;
}

/// Returns the formula, if the response is one.
std::optional<Expr> read_response(const Node& document, Scope& scope, PlanTables& tables, Compiled& study) {
  if (document.find("response") == nullptr && document.find("line") == nullptr)
    return {};  // a user's function may follow
  const Node& response = document.need("response");
  response.allow({"current", "voltage", "formula"});
  if (response.children.size() != 1) response.fail("give one of current, voltage and formula");
  study.has_response = true;
  if (const Node* formula = response.find("formula")) {
    for (const char* table : {"line", "plane_wave", "frequency"}) {
      if (const Node* unused = document.find(table))
        unused->fail("a formula response has no use for this table; remove it");
    }
    const Value value = scope.value(*formula);
    study.plan.formula = scope.program().keep(value.expr);
    study.kind.dimension = value.kind.dimension;
    return value.expr;
  }
  study.plan.line.observe_current = response.find("current") != nullptr;
  study.kind.dimension = study.plan.line.observe_current ? dimensions::kCurrent : dimensions::kVoltage;
  study.wires = read_line(document, response.children[0], scope, tables, study.plan.line);
  return {};
}

void read_failure(const Node& failure, Scope& scope, Compiled& study) {
  failure.allow({"above", "below"});
  if (failure.children.size() != 1) failure.fail("give either above or below");
  study.plan.sign = failure.find("above") != nullptr ? 1 : -1;
  const Expr threshold = scope.read(failure.children[0], study.kind.dimension);
  if (!study.kind.dimension) study.kind.dimension = scope.value(failure.children[0]).kind.dimension;
  if (threshold.varies()) {
    study.random_threshold = scope.program().keep(threshold);
  } else {
    study.threshold = threshold.constant();
  }
}

void read_strength(const Node& node, Scope& scope, PlanTables& tables, const Nudge& nudge, Compiled& study) {
  const Variable strength = read_distribution(node, scope, tables, nudge);
  at_place(node.place(), [&] { expect_kind(strength.kind, study.kind.dimension); });
  scope.program().add_variable();
  study.variables.push_back(strength);
  study.plan.has_strength = true;
  study.plan.sign = 1;
}

void point_to(const PlanTables& tables, kernels::Plan& plan) {
  plan.constants = table_of(tables.constants);
  plan.program = table_of(tables.program);
  plan.laws = table_of(tables.laws);
  plan.positive = table_of(tables.positive);
  plan.non_negative = table_of(tables.non_negative);
  plan.modes = table_of(tables.modes);
  plan.line.wires = table_of(tables.wires);
  plan.line.inductance = table_of(tables.inductance);
  plan.line.capacitance = table_of(tables.capacitance);
  plan.line.resistance = table_of(tables.resistance);
  plan.line.conductance = table_of(tables.conductance);
}

}  // namespace

Compiled compile(const Node& document, const CompileOptions& options) {
  check_top_level(document);
  const std::vector<const Node*> random = random_variables(document);
  const auto tables = std::make_shared<PlanTables>();
  Compiled study;
  study.tables = tables;
  study.plan.variables = static_cast<int>(random.size()) + (options.with_strength ? 1 : 0);
  Program program(*tables, study.plan.variables);
  Scope scope(document, program);

  for (const Node* node : random) {
    const Variable& variable = study.variables.emplace_back(read_distribution(*node, scope, *tables, options.nudge));
    scope.define_variable(variable.name, {program.add_variable(), variable.kind});
  }
  const std::vector<Correlation> correlations = read_correlations(document, scope, study.variables, study.warnings);
  std::optional<Expr> formula;
  if (!options.variables_only) {
    scope.read_all_constants();
    formula = read_response(document, scope, *tables, study);
    if (const Node* failure = document.find("failure")) read_failure(*failure, scope, study);
  }
  if (options.with_strength) read_strength(document.need("susceptibility"), scope, *tables, options.nudge, study);

  if (formula) {
    for (const Expr& mode : program.failure_modes(*formula, study.plan.sign))
      tables->modes.push_back(program.keep(mode));
  }

  study.plan.slots = program.finish();
  study.plan.operands = static_cast<int>(tables->constants.size());
  if (!options.variables_only) add_quantile_series(*tables);
  point_to(*tables, study.plan);
  if (!study.wires.empty()) study.plan.solver = choose_solver(study.plan);
  tables->correlation = gaussian_factor(correlations, study.plan);
  study.plan.correlation = table_of(tables->correlation);
  return study;
}

std::vector<double> mean_values(const kernels::Plan& plan) {
  std::vector<double> means(plan.variables, 0.0);
  for (int i = 0; i < plan.variables; ++i) {
    const auto point = kernels::Point::from_physical(plan, means);
    const kernels::Law& law = plan.laws[i];
    if (law.family == kernels::Family::triangular) {  // its kink would spoil the quadrature
      means[i] = (point[law.a] + point[law.b] + point[law.c]) / 3;
      continue;
    }
    if (law.family == kernels::Family::discrete) {
      const double* outcome = &plan.constants[law.outcomes.first];
      double mean = 0;
      for (int k = 0; k < law.outcomes.terms; ++k, outcome += 3)
        mean += outcome[0] * (outcome[1] - (k > 0 ? outcome[-2] : 0));
      means[i] = mean;
      continue;
    }
    constexpr double kStep = 1.0 / 16;
    const double median = point.quantile(i, 0);
    if (law.family == kernels::Family::frechet && point[law.a] <= 1 && std::isinf(point.quantile(i, kInfinite))) {
      means[i] = median;  // it has no mean
      continue;
    }
    double excess = 0;
    for (int node = 1; node <= 20 * 16; ++node) {
      const double z = node * kStep;
      excess += (point.quantile(i, z) + point.quantile(i, -z) - 2 * median) * normal_pdf(z) * kStep;
    }
    means[i] = median + excess;
  }
  return means;
}

}  // namespace tailwire
