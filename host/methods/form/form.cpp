// FORM and SORM.
#include <algorithm>
#include <cmath>

#include "host/methods/checks/missed_regions.hpp"
#include "host/methods/checks/pilot.hpp"
#include "host/methods/form/approximation.hpp"
#include "host/methods/form/corner.hpp"
#include "host/methods/form/second_order.hpp"
#include "host/methods/form/sensitivities.hpp"
#include "host/methods/sampling/sampling.hpp"
#include "host/support/statistics.hpp"
#include "host/support/stopwatch.hpp"
#include "host/support/text.hpp"

namespace tailwire {
namespace {

constexpr double kStronglyCurved = 2;           // the factor between SORM and FORM
constexpr std::size_t kMostCheckedLevels = 16;  // of a sweep, that get a pilot each

/// An approximation is off where sampling differs by more than this factor, beyond its own error.
constexpr double kTolerableFactor = 1.5;
constexpr double kCheckTime = 2e6;  // ns
constexpr double kFewestCheckSamples = 500;
constexpr double kMostCheckSamples = 20'000;

void approximate_corner(const SurfacePoint& point, bool second_order, Result& result) {
  const double beyond = corner_probability(point);
  result.probability = point.beta() < 0 ? 1 - beyond : beyond;
  result.notes.push_back(
      fmt::format("{} limit states meet at the design point, so the probability is that beyond all "
                  "their tangent planes, and not Φ(−β)",
                  point.corner.cols()));
  if (second_order)
    result.warnings.emplace_back(
        "the design point lies in a corner of the limit state, which has no curvatures, so this is FORM's probability");
}

/// Warns, and returns true, if the approximation lies well outside the estimate's interval.
bool warn_if_off(const Estimate& estimate, Result& result) {
  if (!(result.probability > kTolerableFactor * estimate.interval.high ||
        kTolerableFactor * result.probability < estimate.interval.low))
    return false;
  result.warnings.push_back(fmt::format(
      "this approximation is off: a quick check by {} puts the probability between {:.2g} and {:.2g}; use auto",
      estimate.source, estimate.interval.low, estimate.interval.high));
  return true;
}

/// Sampling around the design points shows where the limit state has another shape than is assumed.
bool check_shape(Evaluator& evaluator, const Sampler& around, double level, Result& result) {
  Tally tally({level});
  const auto samples =
      static_cast<std::uint64_t>(std::clamp(kCheckTime / evaluator.cost(), kFewestCheckSamples, kMostCheckSamples));
  if (!as_pilot(evaluator, [&] { evaluator.extend(tally, around, aligned_up(samples)); })) return false;
  const Result sampled = summarise(tally, {{level}}).results[0];
  if (sampled.probability > 0 || tally.from_own_distribution())
    return warn_if_off(Estimate::of(sampled, "importance sampling"), result);
  result.warnings.push_back(fmt::format(
      "this approximation is off: none of {} samples around the design point fails; use auto", tally.samples()));
  return true;
}

void warn_of_several(const DesignSearch& search, Result& result) {
  if (search.points.size() < 2) return;
  std::vector<std::string> betas;
  for (const SurfacePoint& point : search.points) {
    if (betas.size() < 6) betas.push_back(betas.size() < 5 ? fmt::format("{:.3f}", point.beta()) : "…");
  }
  result.warnings.push_back(
      fmt::format("there are {} design points (β = {}), and this result counts the nearest alone; check it with auto",
                  search.points.size(), join(betas, ", ")));
}

void warn_of_curvature(const SurfacePoint& point, Result& result) {
  const double ratio =
      second_order(std::abs(point.beta()), point.curvatures).hohenbichler / normal_cdf(-std::abs(point.beta()));
  if ((ratio > 1 / kStronglyCurved && ratio < kStronglyCurved) || result.probability == 0) return;
  result.warnings.push_back(
      fmt::format("the limit state is strongly curved{}, so neither FORM nor SORM can be relied on; check with auto",
                  std::isnan(ratio) ? ""
                                    : fmt::format(" (the probabilities by FORM and by SORM differ by a factor of {})",
                                                  significant(std::max(ratio, 1 / ratio), 2))));
}

Result approximate_directly(const Problem& problem, double level, const Approximation& options, DesignSearch& search) {
  Evaluator& evaluator = problem.evaluator;
  Result result;
  search = find_design_points(evaluator, level, options.starts);
  if (!report_search(problem, search, result)) return result;
  approximate(evaluator, level, search, options.fitting, result);
  warn_of_several(search, result);
  warn_of_curvature(follows_true_peak(search) ? search.true_peak_points[0] : search.points[0], result);
  if (problem.question.payoff.empty()) result.sensitivities = sensitivities_at(problem, search.points[0]);
  return result;
}

Result approximate_level(const Problem& problem, double level, const Approximation& options, bool& found_off) {
  Evaluator& evaluator = problem.evaluator;
  const std::uint64_t before = evaluator.evaluations();
  const Stopwatch watch;
  DesignSearch search;
  Result result = options.condition_on.empty() ? approximate_directly(problem, level, options, search)
                                               : approximate_conditionally(problem, level, options);
  result.evaluations = evaluator.evaluations() - before;
  result.seconds = watch.seconds();
  if (!search.points.empty() && problem.question.levels.size() <= kMostCheckedLevels) {
    const Sampler around(Purpose::pilot, 0, result.beta > 0 ? density_around(search.points) : Density(),
                         normal_cdf(-result.beta));
    check_grid(evaluator, around, {{level}}, 0, {&result, 1});
    found_off = result.probability > 0 && check_shape(evaluator, around, level, result);
  }
  return result;
}

/// Subset simulation shows the failure regions that have no design point, or whose design point was missed.
void check_regions(const Problem& problem, const std::vector<bool>& found_off, std::span<Result> results) {
  const auto has_number = [](const Result& result) { return result.probability > 0; };
  if (std::none_of(results.begin(), results.end(), has_number) ||
      std::count(found_off.begin(), found_off.end(), false) == 0)
    return;
  const std::optional<PooledRuns> runs = quick_subset(problem.evaluator, {problem.question.levels}, results);
  if (!runs) return warn_of_no_subset_check(problem.evaluator, results);
  const std::vector<Estimate> widened = quick_widening(problem.evaluator, {problem.question.levels}, results);
  for (std::size_t k = 0; k < results.size(); ++k) {
    const Estimate by_subset = Estimate::of(runs->estimate(k));
    const Estimate& estimate =
        widened[k].exceeds(results[k]) && !by_subset.exceeds(results[k]) ? widened[k] : by_subset;
    const bool telling = estimate.strong() || estimate.probability > results[k].probability;
    if (!found_off[k] && telling && estimate.disagrees_with(results[k])) warn_if_off(estimate, results[k]);
  }
}

/// A level beyond the response's range has no design point, and is then exceeded always or never.
Result combine(const Question& question, Answer& answer) {
  Result sum;
  const bool any_found =
      std::any_of(answer.results.begin(), answer.results.end(), [](const Result& r) { return r.ok(); });
  for (std::size_t k = 0; k < answer.results.size(); ++k) {
    const Result& part = answer.results[k];
    sum.evaluations += part.evaluations;
    if (part.status == Status::no_design_point && any_found) {
      const bool below_all =
          std::none_of(answer.results.begin(), answer.results.begin() + static_cast<std::ptrdiff_t>(k),
                       [](const Result& r) { return r.ok(); });
      answer.exceedance[k] = below_all ? 1 : 0;
      sum.warnings.push_back(fmt::format("the level {:g} has no design point, and is taken as {} exceeded",
                                         question.levels[k], below_all ? "always" : "never"));
      continue;
    }
    for (const std::string& warning : part.warnings)
      distrust(sum, part.status, fmt::format("at {:g}, {}", question.levels[k], warning));
  }
  sum.probability = question.mean_payoff(answer.exceedance);
  return sum;
}

Answer approximate_all(const Problem& problem, const Approximation& options) {
  Answer answer;
  until_stopped([&] {
    std::vector<bool> found_off;
    for (const double level : problem.question.levels) {
      bool off = false;
      answer.results.push_back(approximate_level(problem, level, options, off));
      found_off.push_back(off);
    }
    check_regions(problem, found_off, answer.results);
  });
  while (answer.results.size() < problem.question.levels.size()) mark_interrupted(answer.results.emplace_back());
  for (const Result& result : answer.results) answer.exceedance.push_back(result.probability);
  if (!problem.question.payoff.empty()) answer.results = {combine(problem.question, answer)};
  return answer;
}

}  // namespace

void approximate(Severity& severity, double level, const DesignSearch& search, std::optional<Fitting> fitting,
                 Result& result) {
  result.beta = search.points[0].beta();
  result.probability = normal_cdf(-result.beta);
  if (search.points[0].corner.size() > 0) return approximate_corner(search.points[0], fitting.has_value(), result);
  if (!fitting) return;

  const bool on_tooth = follows_true_peak(search);
  const SurfacePoint& point = on_tooth ? search.true_peak_points[0] : search.points[0];
  if (on_tooth) {
    result.notes.emplace_back(
        "the curvatures are measured on the true peak, since a frequency grid makes the limit state jagged");
  }
  Severity& mode = search.origin_fails ? severity : severity.mode(point.mode);
  const Vector curvatures =
      fitting == Fitting::point ? fit_curvatures(on_tooth ? *mode.smooth() : mode, level, point) : point.curvatures;
  const SecondOrder second = second_order(result.beta, curvatures);
  result.curvatures.assign(curvatures.begin(), curvatures.end());
  result.breitung = second.breitung;
  result.hohenbichler = result.probability = second.hohenbichler;
  result.tvedt = second.tvedt;
  const char* cause = curvatures.allFinite() ? "the limit state bends too sharply toward the origin"
                                             : "a curvature could not be measured";
  if (std::isnan(second.hohenbichler))
    distrust(result, Status::not_applicable, fmt::format("Hohenbichler's formula does not apply: {}; use auto", cause));
  if (std::isnan(second.breitung))
    result.warnings.push_back(fmt::format("Breitung's formula does not apply: {}", cause));
  if (std::isnan(second.tvedt)) result.warnings.emplace_back("Tvedt's formula does not apply to these curvatures");
}

Answer solve(const Problem& problem, const Form& options) {
  return approximate_all(problem, {options.starts, options.condition_on, options.nodes, std::nullopt});
}

Answer solve(const Problem& problem, const Sorm& options) {
  return approximate_all(problem, {options.starts, options.condition_on, options.nodes, options.fitting});
}

}  // namespace tailwire
