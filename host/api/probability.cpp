// run and sweep.
#include <algorithm>
#include <cmath>

#include "host/api/api.hpp"
#include "host/api/ask.hpp"
#include "host/methods/checks/estimate.hpp"
#include "host/support/limits.hpp"

namespace tailwire {

std::vector<double> whole_curve_thresholds(const Study& study, const Engine& engine) {
  const Study::Data& data = data_of(study);
  require_response(data);
  PlanEvaluator evaluator(data.compiled.plan, data.model, engine, "pilot");
  const auto count = static_cast<Index>(
      std::clamp(1e8 / evaluator.cost(), 500.0, std::min(1e5, 5e6 / static_cast<double>(evaluator.dimension() + 1))));
  const Vector drawn = or_interrupted([&] { return evaluator.draw(Sampler(Purpose::pilot), 0, count).severity; });
  std::vector<double> severities;
  std::copy_if(drawn.begin(), drawn.end(), std::back_inserter(severities),
               [](double severity) { return !std::isnan(severity); });
  if (severities.empty())
    refuse("every draw is invalid, so the response has no range; check the geometry and the formulas");
  std::sort(severities.begin(), severities.end());

  const double sign = data.compiled.plan.sign;
  const double low = severities[severities.size() / 100];
  double high = severities[severities.size() - 1 - severities.size() / 10'000];
  if (sign * study.threshold() < high + 3 * (high - low)) high = std::max(high, sign * study.threshold());
  if (!(high - low > 1e-12 * std::abs(high))) return {sign * high};
  const double decade = std::pow(10.0, std::floor(std::log10((high - low) / 40)));
  const double ratio = (high - low) / 40 / decade;
  const double step = decade * (ratio < 1.5 ? 1 : ratio < 3.5 ? 2 : 5);
  const double first = std::ceil(std::min(sign * low, sign * high) / step - 1e-9) * step;
  return parse_levels(fmt::format("{}:{}:{}", first, std::max(sign * low, sign * high), step), study);
}

std::vector<Result> sweep(const Study& study, const std::vector<double>& thresholds, const Method& method,
                          const Engine& engine) {
  if (thresholds.empty()) return sweep(study, whole_curve_thresholds(study, engine), method, engine);
  if (thresholds.size() > limits::kThresholds)
    refuse("{} thresholds exceed the limit of {}", thresholds.size(), limits::kThresholds);
  const Compiled& compiled = data_of(study).compiled;
  const double sign = compiled.plan.sign;
  std::vector<double> levels;
  for (const double threshold : thresholds) {
    if (!std::isfinite(threshold)) refuse("a threshold must be a finite number");
    levels.push_back(sign * threshold);
  }
  std::sort(levels.begin(), levels.end());
  levels.erase(std::unique(levels.begin(), levels.end()), levels.end());

  const Answer answer = ask(study, compiled, compiled.plan, {levels}, method, engine);
  std::vector<Result> results;
  results.reserve(thresholds.size());
  for (const double threshold : thresholds) {
    Result& result = results.emplace_back(
        answer.results[std::lower_bound(levels.begin(), levels.end(), sign * threshold) - levels.begin()]);
    result.threshold = threshold;
    for (CurvePoint& point : result.levels) point.threshold *= sign;
  }
  return results;
}

Study setup_of(const Study& study, std::size_t index) {
  const Study::Data& whole = data_of(study);
  const auto data = std::make_shared<Study::Data>(whole);
  data->compiled = whole.compiled.setups->studies[index];
  if (whole.with_strength) data->with_strength = whole.with_strength->setups->studies[index];
  apply_setup(data->document, whole.document.need("setups").elements()[index]);
  return whole.threshold_is_given ? study_from(data).with_threshold(study.threshold()) : study_from(data);
}

namespace {

Result run_whole(const Study& study, const Method& method, const Engine& engine) {
  const Study::Data& data = data_of(study);
  if (!std::isnan(study.threshold())) return sweep(study, {study.threshold()}, method, engine)[0];
  require_response(data);
  if (!data.compiled.random_threshold.present())
    data.document.fail("the table [failure] is missing; add it, or give a threshold");
  kernels::Plan plan = data.compiled.plan;
  plan.limit = data.compiled.random_threshold;
  Result result = ask(study, data.compiled, plan, {{0.0}}, method, engine).results[0];
  result.levels.clear();  // they would be margins, not thresholds
  return result;
}

/// By a run of its own, whose warnings hold for the whole too.
void add_setup(const Study& study, std::size_t index, const Method& method, const Engine& engine, Result& whole) {
  const std::string& name = data_of(study).compiled.setups->names[index];
  Engine alone = engine;
  alone.shared = nullptr;
  const Result own = run_whole(setup_of(study, index), method, alone);
  whole.evaluations += own.evaluations;
  whole.seconds += own.seconds;
  whole.setups.push_back({name, own.probability, own.interval});
  if (own.status == Status::interrupted) whole.status = own.status;
  for (const std::string& warning : own.warnings) {
    const std::string named = fmt::format("in the set-up {}, {}", quote(name), warning);
    if (std::ranges::count(whole.warnings, warning) + std::ranges::count(whole.warnings, named) == 0)
      whole.warnings.push_back(named);
  }
  if (own.ok() && whole.ok() && Estimate::of(own).exceeds(whole))
    distrust(whole, Status::contradicted, fmt::format("the set-up {} alone fails more often than this", quote(name)));
}

}  // namespace

Result run(const Study& study, const Method& method, const Engine& engine) {
  Result result = run_whole(study, method, engine);
  const Study::Data& data = data_of(study);
  for (int k = 0; k < data.compiled.plan.setup_count && data.runs_each_setup && !data.model &&
                  result.status != Status::interrupted;
       ++k)
    add_setup(study, k, method, engine, result);
  return result;
}

std::vector<Result> estimate(const Study& study, Asked asked, std::vector<double> levels,
                             const std::vector<Method>& methods, const Engine& engine) {
  for (const Method& method : methods) check_method(study, method, asked == Asked::risk);
  if (asked == Asked::sweep && levels.empty()) levels = whole_curve_thresholds(study, engine);
  const Result truth = asked == Asked::binned_risk ? risk(study, Auto{}, engine) : Result();
  std::vector<Result> results;
  for (const Method& method : methods) {
    if (!results.empty() && results.back().status == Status::interrupted) break;
    if (asked == Asked::run) results.push_back(run(study, method, engine));
    if (asked == Asked::risk) results.push_back(risk(study, method, engine));
    if (asked == Asked::binned_risk)
      results.push_back(binned_risk(study, levels, method, engine, truth.ok() ? truth.probability : kAbsent));
    if (asked != Asked::sweep) continue;
    for (Result& result : sweep(study, levels, method, engine)) results.push_back(std::move(result));
  }
  cross_check(results);
  return results;
}

Result run(const Study& study, const Method& method, const Execution& execution) {
  return run(study, method, open_engine(execution));
}

std::vector<Result> sweep(const Study& study, const std::vector<double>& thresholds, const Method& method,
                          const Execution& execution) {
  return sweep(study, thresholds, method, open_engine(execution));
}

}  // namespace tailwire
