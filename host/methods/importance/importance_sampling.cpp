// Importance sampling with a unit Gaussian at each design point.
#include <fmt/core.h>

#include "host/methods/checks/missed_regions.hpp"
#include "host/methods/checks/weight_audit.hpp"
#include "host/methods/form/sensitivities.hpp"
#include "host/methods/sampling/sampling.hpp"
#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

/// A density for up to eight of the levels, with the study's own distribution for those that the origin reaches.
Density density_for_payoff(const Problem& problem, std::optional<int> starts) {
  const std::vector<double>& levels = problem.question.levels;
  Density density{Gaussian::round(0.5, Vector::Zero(problem.evaluator.dimension()))};
  constexpr std::size_t kMostLevels = 8;
  const std::size_t stride = (levels.size() + kMostLevels - 1) / kMostLevels;
  for (std::size_t k = stride / 2; k < levels.size(); k += stride) {
    const DesignSearch search = find_design_points(problem.evaluator, levels[k], starts);
    if (search.origin_fails) continue;
    for (const Gaussian& gaussian : density_around(search.points)) density.push_back(gaussian);
  }
  return density;
}

void check_coverage(Evaluator& evaluator, const Sampler& sampler, const Question& question, Result& result) {
  const std::optional<PooledRuns> runs = quick_subset(evaluator, question, {&result, 1});
  if (!runs) return warn_of_no_subset_check(evaluator, {&result, 1});
  judge_by_subset(*runs, {&result, 1});
  if (!result.ok() || !Estimate::of(runs->estimate(0)).strong()) return;
  judge_coverage({evaluator, sampler, runs->failures(question), result.probability},
                 static_cast<double>(result.evaluations), result);
}

Answer sample_question(const Problem& problem, const Question& question, std::uint32_t index,
                       const ImportanceSampling& options, const Budget& budget) {
  Evaluator& evaluator = problem.evaluator;
  const std::uint64_t before = evaluator.evaluations();
  Result found;
  Density density;
  double typical = 1;
  if (question.payoff.empty()) {
    const DesignSearch search = find_design_points(evaluator, question.levels[0], options.starts);
    if (!search.origin_fails || !search.points.empty()) report_search(problem, search, found);
    if (search.origin_fails) {
      found.status = Status::ok;
      found.notes.emplace_back("even the median inputs fail, so the samples come from the study's own distributions");
    } else if (search.points.empty()) {
      found.evaluations = evaluator.evaluations() - before;
      return {{found}, {kAbsent}};
    } else {
      density = density_around(search.points);
      typical = normal_cdf(-search.points[0].beta());
      if (density.size() > 1)
        found.notes.push_back(fmt::format("sampled from a mixture over {} design points", density.size()));
    }
  } else {
    density = density_for_payoff(problem, options.starts);
  }
  const std::uint64_t searched = evaluator.evaluations() - before;

  const Sampler sampler(Purpose::importance, index, density, typical);
  Answer answer = sample_until(evaluator, sampler, question, budget, Tally(question.levels));
  Result& result = answer.results[0];
  if (result.ok() && !density.empty()) check_coverage(evaluator, sampler, question, result);
  if (result.ok() && !density.empty()) check_by_widening(evaluator, question, {&result, 1});
  for (const std::string& warning : found.warnings) distrust(result, found.status, warning);
  result.notes = found.notes;
  result.design_points = found.design_points;
  result.evaluations += searched;
  return answer;
}

}  // namespace

Answer solve(const Problem& problem, const ImportanceSampling& options) {
  const Budget budget(options.samples, options.cov, options.max_time, problem.evaluator);
  const Question& question = problem.question;
  Answer answer;
  const std::optional<Stop> stop = until_stopped([&] {
    for (std::uint32_t k = 0; k < question.results(); ++k) {
      const Answer part = sample_question(problem, question.part(k, k + 1), k, options, budget);
      answer.results.push_back(part.results[0]);
      answer.exceedance.insert(answer.exceedance.end(), part.exceedance.begin(), part.exceedance.end());
      answer.failures = part.failures;
      if (part.results[0].status == Status::interrupted) throw Stop{true};
    }
  });
  while (answer.results.size() < question.results()) budget.judge(answer.results.emplace_back(), stop);
  answer.exceedance.resize(question.levels.size(), kAbsent);
  return answer;
}

}  // namespace tailwire
