#include "host/study/compile.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "host/study/correlations.hpp"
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
  document.allow(keys::kStudy);
}

std::vector<const Node*> random_variables(const Node& document) {
  std::vector<const Node*> nodes;
  const Node* table = document.find("variables");
  if (table == nullptr) return nodes;
  for (const Node& member : table->members()) {
    if (member.is_table()) nodes.push_back(&member);
  }
  const auto own = std::ranges::count_if(
      nodes, [](const Node* node) { return node->key != kChamberPeak && node->key != kChamberPhases; });
  if (static_cast<std::size_t>(own) > limits::kVariables)
    table->fail("{} variables exceed the limit of {}", nodes.size(), limits::kVariables);
  return nodes;
}

void read_cable(harness::Reading& reading, const CompileOptions& options, Compiled& study) {
  const Node& document = reading.document;
  kernels::Plan& plan = study.plan;
  const bool is_line = document.find("harness") == nullptr;
  if (is_line) document.need("line");
  if (is_line && document.find("types") != nullptr)
    document.need("types").fail("types are for the wires of a [harness]");
  if (!is_line && document.find("line") != nullptr)
    document.need("line").fail("a study has [line] or [harness], not both");
  plan.band = read_band(reading);
  reading.harness.band_varies = plan.band.start.varies() || plan.band.stop.varies();
  read_wave(reading);
  if (is_line) {
    read_line(reading);
  } else {
    read_route(reading);
    read_wires(reading);
    read_layouts(reading);
  }
  read_circuits(reading);
  options.analyser ? attach_analyser(reading, *options.analyser) : read_limits(reading, plan.band);
  check_circuits(reading);
  settle_band(reading, plan.band);
  check_geometry(reading);

  const bool may_cut_short = is_line && options.shortcuts && !options.analyser;
  const auto choice = may_cut_short ? choose_solver(reading, plan.band) : harness::SolverChoice();
  const bool shortcut = choice.solver != kernels::Solver::network;
  plan.solver = choice.solver;
  if (const auto& metal = reading.harness.wires[0].surface; metal && choice.screens_by_modes)
    plan.line.conductivity = metal->conductivity;
  study.wires =
      is_line ? build_line(reading, plan.line, shortcut || choice.screens_by_modes) : names_of(reading.harness.wires);
  if (!shortcut) build_network(reading, plan.network);
  study.outline = outline_of(reading);
  study.kind.dimension = study.outline.limits.empty() ? reading.harness.limits[0].dimension() : dimensions::kRatio;
}

/// Returns the formula, if the response is one.
std::optional<Expr> read_response(harness::Reading& reading, const CompileOptions& options, Compiled& study) {
  const Node& document = reading.document;
  const auto has = [&](const char* table) { return document.find(table) != nullptr; };
  study.has_response = std::ranges::any_of(std::array{"response", "line", "harness", "limits", "parts", "clamps"}, has);
  if (!study.has_response) return {};  // a user's function may follow
  if (has("limits")) {
    for (const char* table : {"response", "failure"}) {
      if (has(table)) document.need(table).fail("[[limits]] stand in place of this table; remove one of the two");
    }
    study.threshold = 1;
  } else {
    const Node& response = document.need("response");
    response.allow(keys::kResponse);
    if (response.children.size() != (response.find("norm") != nullptr && response.find("formula") == nullptr ? 2 : 1))
      response.fail("give one of current, voltage, field, energy and formula");
  }
  const Node* formula = has("limits") ? nullptr : document.need("response").find("formula");
  if (formula == nullptr) {
    read_cable(reading, options, study);
    return {};
  }
  for (const char* table : {"line", "harness", "parts", "clamps", "couplings", "ends", "types", "plane_wave",
                            "diffuse_field", "frequency", "time"}) {
    if (has(table)) document.need(table).fail("a formula response has no use for this table; remove it");
  }
  const Value value = reading.scope.value(*formula);
  study.plan.formula = reading.program().keep(value.expr);
  study.kind.dimension = value.kind.dimension;
  return value.expr;
}

void read_failure(const Node& failure, Scope& scope, Compiled& study) {
  failure.allow(keys::kFailure);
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
  plan.distributions = table_of(tables.distributions);
  plan.positive = table_of(tables.positive);
  plan.non_negative = table_of(tables.non_negative);
  plan.modes = table_of(tables.modes);
  plan.line.wires = table_of(tables.wires);
  plan.line.inductance = table_of(tables.inductance);
  plan.per_frequency = table_of(tables.per_frequency);
  plan.curves = table_of(tables.curves);
  const NetworkTables& own = tables.network;
  kernels::Network& network = plan.network;
  network.tubes = table_of(own.tubes);
  network.conductors = table_of(own.conductors);
  network.domains = table_of(own.domains);
  network.twists = table_of(own.twists);
  network.harmonics = table_of(own.harmonics);
  network.bundles = table_of(own.bundles);
  network.surfaces = table_of(own.surfaces);
  network.positions = table_of(own.positions);
  network.parts = table_of(own.parts);
  network.multiports = table_of(own.multiports);
  network.steps = table_of(own.steps);
  network.limits = table_of(own.limits);
  network.probes = table_of(own.probes);
  network.loops = table_of(own.loops);
  network.antennas = table_of(own.antennas);
  network.diodes = table_of(own.diodes);
  network.waveforms = table_of(own.waveforms);
  network.matrices = table_of(own.matrices);
  network.indices = table_of(own.indices);
  network.numbers = table_of(own.numbers);
}

/// The keys of a random lay follow the study's own variables.
void add_lay_keys(harness::Lay& lay, Program& program, PlanTables& tables, Compiled& study,
                  std::vector<harness::Outline::Deal>& deals) {
  study.plan.lay.first = static_cast<int>(study.variables.size());
  for (const harness::Lay::Deal& deal : std::exchange(lay.deals, {})) {
    deals.push_back({deal.segment, {static_cast<int>(study.variables.size()), static_cast<int>(deal.names.size())}});
    for (const std::string& name : deal.names) {
      tables.distributions.emplace_back().b = program.keep(1.0);
      lay.keys.push_back(program.add_variable());
      study.variables.push_back({name, "random lay", {}, {}});
    }
  }
  study.plan.lay.count = static_cast<int>(std::exchange(lay.taken, 0));
}

/// `lay` has the deals that an earlier reading found. Without them, a study that needs some comes back unfinished.
Compiled compile_with(const Node& document, const CompileOptions& options, const std::vector<double>& typical,
                      harness::Lay& lay) {
  const std::vector<const Node*> random = random_variables(document);
  const auto tables = std::make_shared<PlanTables>();
  Compiled study;
  study.tables = tables;
  study.plan.variables = static_cast<int>(random.size() + lay.taken) + (options.with_strength ? 1 : 0);
  Program program(*tables, study.plan.variables,
                  document.find("harness") != nullptr ? limits::kHarnessOperations : limits::kOperations);
  Scope scope(document, program, study.warnings);
  if (options.nudge.parameter.empty()) scope.nudge_constant(options.nudge.variable, options.nudge.amount);

  for (std::size_t i = 0; i < random.size(); ++i) {
    const Variable& variable =
        study.variables.emplace_back(read_distribution(*random[i], scope, *tables, options.nudge));
    scope.define_variable(variable.name, {program.add_variable(i < typical.size() ? typical[i] : 0), variable.kind});
  }
  const std::vector<Correlation> correlations = read_correlations(document, scope, study.variables, study.warnings);
  std::vector<harness::Outline::Deal> deals;
  add_lay_keys(lay, program, *tables, study, deals);
  std::optional<Expr> formula;
  if (!options.variables_only) {
    study.constants = scope.read_all_constants();
    harness::Reading reading{document, scope, *tables, document.folder, study.warnings, lay, options.bends_measured};
    formula = read_response(reading, options, study);
    study.notes = reading.notes;
    if (options.deals && lay.taken > lay.keys.size()) return study;
    const Node* failure = document.find("failure");  // of the study's own probe, so not of an analyser's ports
    if (failure != nullptr && !options.analyser) read_failure(*failure, scope, study);
  }
  if (options.with_strength) read_strength(document.need("susceptibility"), scope, *tables, options.nudge, study);

  if (formula) {
    for (const Expr& mode : program.failure_modes(*formula, study.plan.sign))
      tables->modes.push_back(program.keep(mode));
  }

  study.outline.deals = deals;
  study.in_decibels = scope.in_decibels;
  study.plan.frequency = program.frequency_slot();
  study.plan.slots = program.finish();
  study.plan.operands = static_cast<int>(tables->constants.size());
  if (!options.variables_only) add_quantile_series(*tables);
  point_to(*tables, study.plan);
  tables->correlation = gaussian_factor(correlations, study.plan);
  study.plan.correlation = table_of(tables->correlation);
  if (study.plan.solver == kernels::Solver::network) {
    harness::tune_network(tables->network, study.plan, options.setup, study.warnings);
    point_to(*tables, study.plan);
  }
  if (const auto& pulse = study.outline.pulse)
    at_place(document.need("time").place(), [&] {
      harness::choose_time_grid(*pulse, options.time_grid, tables->network, study.plan, options.setup, study.warnings);
    });
  return study;
}

}  // namespace

Compiled compile(const Node& document, const CompileOptions& options) {
  check_top_level(document);
  std::vector<double> typical;
  if (!options.variables_only && (document.find("harness") != nullptr || document.find("line") != nullptr))
    typical = kernels::Point::median(compile(document, {.variables_only = true}).plan).variables();
  harness::Lay lay;
  lay.packs_in_reverse = options.packs_in_reverse;
  Compiled study = compile_with(document, options, typical, lay);
  if (lay.taken > limits::kLayKeys && options.deals)
    document.need("harness").fail("the random lay deals {} places, beyond the limit of {}; use fewer sections",
                                  lay.taken, limits::kLayKeys);
  if (lay.taken > 0 && options.deals) study = compile_with(document, options, typical, lay);
  if (document.find("setups") != nullptr && !options.variables_only && !options.analyser)
    add_setups(document, options, study);
  return study;
}

std::vector<double> mean_values(const kernels::Plan& plan) {
  std::vector<double> means(plan.variables, 0.0);
  for (int i = 0; i < plan.variables; ++i) {
    if (i >= plan.lay.first && i < plan.lay.end()) continue;
    const auto point = kernels::Point::from_physical(plan, means);
    const kernels::Distribution& distribution = plan.distributions[i];
    if (distribution.family == kernels::Family::triangular) {  // its kink would spoil the quadrature
      means[i] = (point[distribution.a] + point[distribution.b] + point[distribution.c]) / 3;
      continue;
    }
    if (distribution.family == kernels::Family::discrete) {
      const double* outcome = &plan.constants[distribution.outcomes.first];
      double mean = 0;
      for (int k = 0; k < distribution.outcomes.terms; ++k, outcome += 3)
        mean += outcome[0] * (outcome[1] - (k > 0 ? outcome[-2] : 0));
      means[i] = mean;
      continue;
    }
    constexpr double kStep = 1.0 / 16;
    const double median = point.quantile(i, 0);
    if (distribution.family == kernels::Family::frechet && point[distribution.a] <= 1 &&
        std::isinf(point.quantile(i, kInfinite))) {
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
