// P(response ≥ susceptibility), for a given distribution or for test data, and the published binned sum.
#include <algorithm>
#include <cmath>

#include "host/api/api.hpp"
#include "host/api/ask.hpp"
#include "host/methods/subset/splitting.hpp"
#include "host/support/limits.hpp"
#include "host/susceptibility/predictive.hpp"

namespace tailwire {
namespace {

struct LevelGrid {
  std::vector<double> fine;    // close enough that the susceptibility is nearly straight between two
  std::vector<double> coarse;  // for the methods that pay for each level
};

void sort_unique(std::vector<double>& values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

/// Quantiles of the response from a small subset run, which goes on until the rest of the tail cannot matter.
LevelGrid response_levels(const Study::Data& study, const Predictive& predictive, const Engine& engine) {
  PlanEvaluator evaluator(response_plan(study), study.model, engine, "pilot");
  // The body of the response gets levels evenly spaced in standard deviations, and each decade of its tail so many.
  constexpr int kBodyLevels = 80;
  constexpr double kLowestDeviation = -3.5;
  constexpr double kDeviationStep = 0.06;
  constexpr int kLevelsADecade = 24;
  constexpr double kNegligibleTail = 1e-4;  // of the risk so far
  LevelGrid grid;
  double least_risk = 0;
  for (Splitting population(evaluator, {.samples = 2000, .purpose = Purpose::pilot, .max_levels = 30});;
       population.descend()) {
    std::vector<double> sorted(population.severity().begin(), population.severity().end());
    std::erase_if(sorted, [](double severity) { return std::isinf(severity); });
    if (sorted.empty())
      refuse("every draw is invalid, so there is no risk to give; check the geometry and the formulas");
    std::sort(sorted.begin(), sorted.end());
    const auto quantile = [&](double p) {
      return sorted[static_cast<std::size_t>(p * static_cast<double>(sorted.size() - 1))];
    };
    if (population.depth() == 0) {
      for (int i = 0; i < kBodyLevels; ++i)
        grid.fine.push_back(quantile(normal_cdf(kLowestDeviation + i * kDeviationStep)));
      for (const double p : {0.01, 0.05, 0.15, 0.3, 0.52}) grid.coarse.push_back(quantile(p));
    }
    for (int i = 0; i < kLevelsADecade; ++i)
      grid.fine.push_back(quantile(1 - std::pow(0.1, i / double{kLevelsADecade})));
    for (const double p : {0.68, 0.9}) grid.coarse.push_back(quantile(p));
    least_risk = std::max(least_risk, 0.1 * population.mass() * predictive.cdf(quantile(0.9)));
    if (population.can_descend() && population.mass() > kNegligibleTail * least_risk) continue;
    grid.fine.push_back(sorted.back());
    break;
  }
  const double lowest = grid.fine[0];
  std::sort(grid.fine.begin(), grid.fine.end());
  // A value that the response often takes gets a bin to itself.
  for (std::size_t k = grid.fine.size() - 1; k > 0; --k) {
    if (grid.fine[k] == grid.fine[k - 1]) grid.fine[k] = std::nextafter(grid.fine[k], kInfinite);
  }
  for (const double level : predictive.levels(131)) {
    if (level > lowest && std::isfinite(level)) grid.fine.push_back(level);
  }
  sort_unique(grid.fine);
  sort_unique(grid.coarse);
  return grid;
}

/// FORM or SORM at the coarse levels, with β drawn straight between them.
Answer interpolate_exceedance(const Answer& coarse, const LevelGrid& grid, const Question& question) {
  std::vector<double> levels;
  std::vector<double> betas;
  Result result;
  for (std::size_t k = 0; k < coarse.results.size(); ++k) {
    const Result& own = coarse.results[k];
    if (k == 0 || own.status == Status::interrupted)
      result.status = own.status == Status::interrupted ? own.status : Status::ok;
    result.evaluations += own.evaluations;
    result.seconds += own.seconds;
    if (!own.ok() || !(own.probability > 0 && own.probability < 1)) continue;
    levels.push_back(grid.coarse[k]);
    betas.push_back(-inverse_normal_cdf(own.probability));
  }
  const Result& middle = coarse.results[coarse.results.size() / 2];
  result.method = middle.method;
  result.backend = middle.backend;
  result.warnings = middle.warnings;
  result.notes.push_back(
      fmt::format("the exceedance curve is drawn through {} of {} levels", levels.size(), grid.coarse.size()));
  if (levels.size() < 2 || 2 * levels.size() < grid.coarse.size())
    distrust(result, Status::not_converged, "too few levels have a design point; use auto");
  std::vector<double> exceedance(question.levels.size(), levels.size() < 2 ? kAbsent : 1);
  for (std::size_t k = 1; k < exceedance.size() && levels.size() >= 2; ++k) {
    const auto right = std::upper_bound(levels.begin() + 1, levels.end() - 1, question.levels[k]) - levels.begin();
    const double share = (question.levels[k] - levels[right - 1]) / (levels[right] - levels[right - 1]);
    exceedance[k] = std::min(exceedance[k - 1], normal_cdf(-std::lerp(betas[right - 1], betas[right], share)));
  }
  result.probability = question.mean_payoff(exceedance);
  return {{result}, exceedance};
}

std::string advice_on_testing(const Result& result, std::int64_t units) {
  const Interval& credible = result.credible_interval;
  std::string text =
      fmt::format("the {} tested units leave the risk between {:.2g} and {:.2g}", units, credible.low, credible.high);
  if (std::isnan(result.interval.high)) return text;
  const double sampling = result.interval.high - result.interval.low;
  const double testing = credible.high - credible.low;
  return text + fmt::format(
                    ", and sampling adds ±{} %: {}", significant(50 * sampling / result.probability, 2),
                    testing > sampling ? "to know it better, test more units" : "to know it better, take more samples");
}

void add_credible_interval(const Predictive& predictive, const std::vector<double>& levels,
                           const std::vector<double>& masses, Result& result) {
  result.warnings.insert(result.warnings.end(), predictive.warnings().begin(), predictive.warnings().end());
  result.notes.insert(result.notes.end(), predictive.notes().begin(), predictive.notes().end());
  if (std::isnan(result.probability)) return;
  result.credible_interval = predictive.credible_risk(levels, masses);
  result.notes.push_back(advice_on_testing(result, predictive.units()));
}

Result risk_of_fixed_response(const Study& study, const Predictive& predictive, const Method& method,
                              const Engine& engine) {
  const Samples one = sample(study, 0, 1, engine);
  if (std::isnan(one.response[0])) refuse("the response has no finite value, so there is no risk to give");
  Result result;
  result.method = name_of(method);
  result.backend = engine.backend->name();
  result.evaluations = 1;
  result.probability = predictive.cdf(one.response[0]);
  result.interval = {result.probability, result.probability};
  result.cov = 0;
  result.warnings = one.warnings;
  result.notes.emplace_back("the response is fixed, so nothing was sampled");
  add_credible_interval(predictive, one.response, {1}, result);
  return result;
}

Result risk_from_data(const Study& study, const Method& method, const Engine& engine) {
  const Study::Data& data = data_of(study);
  const Stopwatch watch;
  const Predictive predictive(data);
  if (data.compiled.variables.empty()) return risk_of_fixed_response(study, predictive, method, engine);
  const LevelGrid grid = or_interrupted([&] { return response_levels(data, predictive, engine); });

  // The first bin takes all below the grid; each other stands at its middle.
  Question question{{std::numeric_limits<double>::lowest()}};
  std::vector<double> middles{grid.fine[0]};
  for (std::size_t k = 0; k < grid.fine.size(); ++k) {
    question.levels.push_back(grid.fine[k]);
    middles.push_back((grid.fine[k] + grid.fine[std::min(k + 1, grid.fine.size() - 1)]) / 2);
  }
  for (const double level : middles) question.payoff.push_back(predictive.cdf(level));

  const bool by_level = std::holds_alternative<Form>(method) || std::holds_alternative<Sorm>(method);
  Answer answer =
      ask(study, data.compiled, response_plan(data), by_level ? Question{grid.coarse} : question, method, engine);
  if (by_level) answer = interpolate_exceedance(answer, grid, question);

  Result result = answer.results[0];
  std::vector<double> masses = answer.exceedance;
  for (std::size_t k = 0; k + 1 < masses.size(); ++k) masses[k] -= masses[k + 1];
  add_credible_interval(predictive, middles, masses, result);
  result.seconds = watch.seconds();
  return result;
}

}  // namespace

std::vector<double> susceptibility_cdf(const Study& study, const std::vector<double>& levels) {
  const Study::Data& data = data_of(study);
  std::vector<double> cdf(levels.size());
  if (!data.with_strength) {
    const Predictive predictive(data);
    std::transform(levels.begin(), levels.end(), cdf.begin(), [&](double level) { return predictive.cdf(level); });
    return cdf;
  }
  const kernels::Plan& plan = data.with_strength->plan;
  const auto median = kernels::Point::median(plan);
  std::transform(levels.begin(), levels.end(), cdf.begin(),
                 [&](double level) { return median.cdf(plan.variables - 1, level); });
  return cdf;
}

Result risk(const Study& study, const Method& method, const Engine& engine) {
  const Study::Data& data = data_of(study);
  if (!data.with_strength) return risk_from_data(study, method, engine);
  Result result = ask(study, *data.with_strength, data.with_strength->plan, {{0.0}}, method, engine).results[0];
  result.levels.clear();  // they would be margins, not thresholds
  return result;
}

Result binned_risk(const Study& study, const std::vector<double>& edges, const Method& method, const Engine& engine,
                   double true_risk) {
  const Study::Data& data = data_of(study);
  const auto disordered = [](double a, double b) { return !(a < b && std::isfinite(b - a)); };
  if (edges.size() < 2 || edges.size() > limits::kThresholds ||
      std::adjacent_find(edges.begin(), edges.end(), disordered) != edges.end()) {
    refuse("the bins need from 2 to {} edges that rise, as in 60mA:80mA:5mA", limits::kThresholds);
  }
  if (data.with_strength && data.with_strength->variables.back().conditional)
    data.document.need("susceptibility").fail("the binned sum needs a susceptibility that depends on no variable");
  const std::vector<double> cdf = susceptibility_cdf(study, edges);
  Question question{edges, std::vector<double>(edges.size(), 0.0)};
  for (std::size_t k = 0; k + 1 < edges.size(); ++k) question.payoff[k] = cdf[k + 1] - cdf[k];

  Result result = ask(study, data.compiled, response_plan(data), question, method, engine).results[0];
  result.true_risk = true_risk;
  result.warnings.push_back(
      fmt::format("the binned sum is the chance that response and susceptibility fall in the same bin, which shrinks "
                  "with the bins; the risk of failure is {:.4g}",
                  true_risk));
  return result;
}

Result risk(const Study& study, const Method& method, const Execution& execution) {
  return risk(study, method, open_engine(execution));
}

Result binned_risk(const Study& study, const std::vector<double>& edges, const Method& method,
                   const Execution& execution) {
  return estimate(study, Asked::binned_risk, edges, {method}, open_engine(execution))[0];
}

}  // namespace tailwire
