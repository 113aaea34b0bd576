// explain: the levers of the probability, and where the failures lie.
#include <algorithm>
#include <cmath>

#include "host/api/api.hpp"
#include "host/api/levers.hpp"
#include "host/methods/budget.hpp"
#include "kernels/cpu/point.hpp"

namespace tailwire {
namespace {

constexpr double kTimesTheRun = 7;   // in evaluations, which leaves room for the run itself and the leading levers
constexpr double kFreeTime = 1.5e9;  // ns that no one minds, where no precision is asked for
constexpr double kFewestFailures = 512;
constexpr double kMostFailures = 4e5;
constexpr Index kDescribed = 2048;  // failures whose variables are looked at

/// The variables that are explained together: each of the study's alone, and the keys of the lay as one.
std::vector<kernels::Run> groups_of(const kernels::Plan& plan) {
  std::vector<kernels::Run> groups;
  groups.reserve(plan.variables);
  for (int i = 0; i < plan.variables - plan.lay.count; ++i) groups.push_back({i, 1});
  if (plan.lay.count > 0) groups.push_back(plan.lay);
  return groups;
}

Index affordable_failures(const Evaluator& evaluator, const Result& result, double free_time, std::size_t levers,
                          std::size_t groups) {
  const double solves =
      2.3 * static_cast<double>(levers) + 2 * static_cast<double>(groups) - 3 * std::log10(result.probability) + 3;
  const double budget =
      std::max(kTimesTheRun * static_cast<double>(result.evaluations), free_time / chain_cost(evaluator));
  const double room = limits::kNumbersInASample / static_cast<double>(evaluator.dimension());
  return static_cast<Index>(std::max(kFewestFailures, std::min({budget / solves, kMostFailures, room})));
}

std::vector<double> outer_and_middle(const Vector& values) {
  std::vector<double> points;
  for (const double above : {0.95, 0.5, 0.05})
    points.push_back(nth_largest(values, static_cast<Index>(above * static_cast<double>(values.size()))));
  return points;
}

/// The unit vector of standard space along which a correlated variable changes and no other does: column i of L⁻¹.
Vector own_direction(const kernels::Plan& plan, int variable) {
  const int n = plan.variables;
  Vector direction = Vector::Unit(n, variable);
  for (int i = variable + 1; i < n; ++i) {
    for (int j = variable; j < i; ++j)
      direction[i] -= plan.correlation[i * n + j] * direction[j] / plan.correlation[i * n + i];
  }
  return direction.normalized();
}

void add_inputs(PlanEvaluator& evaluator, const FailureRule& rule, const FailureSample& failures,
                Explanation& explanation) {
  const Points fresh = evaluator.draw_unsolved(Sampler(Purpose::pilot), 0, failures.points().rows());
  const Index described = std::min(kDescribed, fresh.rows());
  const Points usual = evaluator.physical(fresh.topRows(described));
  const Points failing = evaluator.physical(failures.points().topRows(described));
  for (const kernels::Run group : groups_of(rule.plan)) {
    const bool is_lay = rule.plan.lay.count > 0 && group.first == rule.plan.lay.first;
    const double probability = explanation.result.probability;
    const SobolIndices indices =
        is_lay || rule.plan.correlation.size == 0
            ? sobol_indices(evaluator, rule.level, probability, failures, fresh, group.first, group.end())
            : sobol_indices(evaluator, rule.level, probability, failures, fresh, own_direction(rule.plan, group.first),
                            Eigen::Map<const Vector>(&rule.plan.correlation[group.first * rule.plan.variables],
                                                     rule.plan.variables));
    InputShare& input = explanation.inputs.emplace_back(InputShare{
        is_lay ? "random lay" : rule.compiled.variables[group.first].name, indices.first_order, indices.total});
    if (is_lay) continue;
    input.usual = outer_and_middle(usual.col(group.first));
    input.failing = outer_and_middle(failing.col(group.first));
  }
  std::ranges::stable_sort(explanation.inputs, std::greater(),
                           [](const InputShare& input) { return input.total.value; });
  if (rule.plan.correlation.size > 0)
    explanation.result.notes.emplace_back(
        R"(for a correlated input, "alone" includes what it tells of the others, and "with others" counts only what it adds to them)");
  if (std::ranges::any_of(rule.compiled.variables, &Variable::conditional))
    explanation.result.notes.emplace_back(
        "an input also gets the credit for the inputs whose distributions depend on it");
}

Figure share_of(const FailureSample& failures, const Vector& belongs) {
  const Figure mean = failures.mean(belongs);
  return {mean.value, {std::max(0.0, mean.interval.low), std::min(1.0, mean.interval.high)}};
}

void add_limit_shares(PlanEvaluator& evaluator, const FailureRule& rule, const FailureSample& failures,
                      Explanation& explanation) {
  const std::vector<std::string> names =
      rule.compiled.setups ? rule.compiled.setups->names : harness::names_of(rule.compiled.outline.limits);
  if (names.empty()) return;
  const std::vector<int> leaders = evaluator.leading_modes(failures.points());
  const Eigen::Map<const Eigen::ArrayXi> leading(leaders.data(), std::ssize(leaders));
  for (const std::string& name : names)
    explanation.limits.push_back(
        {.name = name,
         .share = share_of(failures, (leading == static_cast<int>(explanation.limits.size())).cast<double>())});
}

/// Each peak is found alone, and so for few failures.
void add_frequency_shares(const Evaluator& evaluator, const FailureRule& rule, const FailureSample& failures,
                          Explanation& explanation) {
  constexpr double kTime = 3e8;  // ns, at the speed of a vector
  constexpr int kBins = 12;
  const double fewest = 4 * FailureSample::kRuns;
  Vector peaks(std::min(failures.points().rows(),
                        static_cast<Index>(std::clamp(kTime / evaluator.cost(), fewest, double{kDescribed}))));
  for (Index i = 0; i < peaks.size(); ++i)
    peaks[i] = kernels::Point::from_standard(rule.plan, span_of(failures.points().row(i))).peak_frequency();
  const double low = peaks.minCoeff<Eigen::PropagateNumbers>();
  const double high = peaks.maxCoeff<Eigen::PropagateNumbers>();
  const int bins = high > low * (1 + 1e-6) ? kBins : 1;
  const auto edge = [&](int k) {
    const double share = static_cast<double>(k) / bins;
    return k == bins ? high : low > 0 ? low * std::pow(high / low, share) : high * share;
  };
  for (int k = 0; k < bins; ++k) {
    const Vector within =
        (peaks.array() >= edge(k) && peaks.array() < (k + 1 == bins ? kInfinite : edge(k + 1))).cast<double>();
    if (within.sum() > 0) explanation.frequencies.push_back({"", edge(k), edge(k + 1), share_of(failures, within)});
  }
}

/// The likeliest of those that fail by more than the median, so that it still fails when its values are rounded.
std::vector<std::string> typical_failure(PlanEvaluator& evaluator, const Compiled& compiled,
                                         const FailureSample& failures) {
  constexpr Index kCandidates = 256;
  const Points points = failures.points().topRows(std::min(kCandidates, failures.points().rows()));
  const Vector severity = evaluator.at(points);
  const Index own = compiled.plan.variables - compiled.plan.lay.count;
  const std::vector<std::uint32_t> severe = rows_at_least(severity, nth_largest(severity, severity.size() / 2));
  const auto row =
      *std::ranges::min_element(severe, {}, [&](std::uint32_t i) { return points.row(i).head(own).squaredNorm(); });
  Points values = evaluator.physical(points.row(row));
  rank_lay_keys(compiled.outline, values);
  std::vector<std::string> settings;
  settings.reserve(own);
  for (Index i = 0; i < own; ++i)
    settings.push_back(fmt::format("{}={:.7g}", compiled.variables[i].name, values(0, i)));
  std::map<int, std::vector<std::string>> dealings;
  for (const harness::Outline::Deal& deal : compiled.outline.deals) {
    for (int key = deal.keys.first; key < deal.keys.end(); ++key)
      dealings[deal.segment].push_back(fmt::format("{}", values(0, key)));
  }
  for (const auto& [segment, sites] : dealings)
    settings.push_back(fmt::format("harness.segments.{}.dealing=[{}]", segment, join(sites, ",")));
  return settings;
}

void explain_failures(const Study& study, double free_time, const Engine& engine, Explanation& explanation) {
  const Study::Data& data = data_of(study);
  Result& result = explanation.result;
  const FailureRule rule(data, data.compiled);
  PlanEvaluator evaluator(rule.plan, data.model, engine, "explain");
  std::vector<Lever> levers = levers_of(rule.compiled);
  constexpr Index kFewestShared = 32;
  const WeightedSolves& shared = engine.shared->sample;
  const FailureSample failures =
      shared.size() > 0 ? FailureSample(shared.between(rule.level), std::max(kFewestShared, shared.size() / 16))
                        : FailureSample(evaluator, rule.level, result.probability,
                                        affordable_failures(evaluator, result, free_time, levers.size(),
                                                            groups_of(rule.plan).size()));
  if (failures.empty() || failures.probability().disagrees_with(result)) {
    return distrust(result, Status::contradicted,
                    "subset simulation does not find the same failures again, so they cannot be explained");
  }
  add_inputs(evaluator, rule, failures, explanation);
  if (!data.model) add_limit_shares(evaluator, rule, failures, explanation);
  if (!data.model && !rule.compiled.wires.empty() && !rule.compiled.setups &&
      rule.plan.network.reducer == kernels::Reducer::peak)
    add_frequency_shares(evaluator, rule, failures, explanation);
  explanation.typical_failure = typical_failure(evaluator, rule.compiled, failures);
  result.evaluations += measure_levers(study, failures, result, engine, levers) + evaluator.evaluations();
  explanation.levers = levers;
}

bool asks_precision(const Method& method) {
  const auto* automatic = std::get_if<Auto>(&method);
  return automatic == nullptr || automatic->cov || automatic->samples;
}

/// Where solves are slow, the default precision would take many times as long and name the same levers.
Method no_finer_than_needed(const Study& study, Method method, const Engine& engine) {
  constexpr double kTellingCov = 0.05;
  const Study::Data& data = data_of(study);
  if (!asks_precision(method) && tries_surrogate(method, PlanEvaluator(data.compiled.plan, data.model, engine, "")))
    std::get<Auto>(method).cov = kTellingCov;
  return method;
}

}  // namespace

void require_sampling(const Method& method, std::string_view command) {
  if (std::holds_alternative<Form>(method) || std::holds_alternative<Sorm>(method))
    refuse("{} needs a method that samples, and {} does not; use auto", command, name_of(method));
}

Explanation explain(const Study& study, const Method& method, const Engine& engine) {
  require_sampling(method, "explain");
  const Engine sharing = sharing_solves(engine);
  const Stopwatch watch;
  Explanation explanation;
  Result& result = explanation.result = run(study, no_finer_than_needed(study, method, engine), sharing);
  if (result.status == Status::interrupted) return explanation;
  if (!(result.probability > 0 && result.probability < 1)) {
    distrust(result, Status::unreached,
             "there is nothing to explain unless some draws fail and some do not; change the threshold");
  } else if (until_stopped(
                 [&] { explain_failures(study, asks_precision(method) ? 0 : kFreeTime, sharing, explanation); })) {
    mark_interrupted(result);
  }
  result.seconds = watch.seconds();
  return explanation;
}

Explanation explain(const Study& study, const Method& method, const Execution& execution) {
  return explain(study, method, open_engine(execution));
}

}  // namespace tailwire
