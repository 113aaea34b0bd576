// `auto`: a surrogate where solves are slow and failures not common. Otherwise plain sampling for the results where
// that is quick, and the methods for rare events for the rest.
#include <algorithm>
#include <cmath>

#include "host/methods/automatic/rare_event.hpp"
#include "host/methods/methods.hpp"
#include "host/methods/sampling/sampling.hpp"
#include "host/methods/surrogate/steering.hpp"

namespace tailwire {
namespace {

constexpr double kPlainTime = 3e8;    // ns; the methods for rare events take about as long on a cheap model
constexpr double kFewestPlain = 3e4;  // and about so many samples on a costly one, before they gain precision
constexpr double kMostPlain = 2e7;
constexpr double kCommonOdds = 50;  // up to 1 in 50, importance sampling gains too little

// Where no precision is asked for, a tenth of a second buys more digits.
constexpr double kFreeTime = 2e8;
constexpr double kMostFreeSamples = 4e6;

/// The leading results that plain sampling settles about as fast as anything else would.
std::size_t count_common(const Tally& pilot, const Question& question, const Auto& options, const Budget& budget,
                         double cost) {
  const double cov = budget.target().value_or(kDefaultCov);
  const double affordable =
      options.samples ? static_cast<double>(*options.samples) : std::clamp(kPlainTime / cost, kFewestPlain, kMostPlain);
  const auto n = static_cast<double>(pilot.samples());
  std::size_t common = 0;
  for (const Sums& sums : sums_of(pilot, question)) {
    const double needed = n * std::max(1 / (effective_count(sums) * cov * cov), 3 / (sums.weight * cov));
    if (effective_count(sums) < kFewFailures || needed > std::max(affordable, kCommonOdds / (cov * cov))) break;
    ++common;
  }
  return common;
}

/// A few plain samples tell whether failures are common. They stay in the pilot, and so are not lost if they are.
bool surrogate_pays(const Problem& problem, const Auto& options, const Budget& budget, Tally& pilot) {
  constexpr std::uint64_t kPlainSamples = 96;
  constexpr double kCommonShare = 0.1;
  if (problem.shared != nullptr) problem.shared->sample = {};
  if (!tries_surrogate(options, problem.evaluator) || budget.most_samples() < kFewestStratified) return false;
  if (problem.shared != nullptr && problem.shared->training.size() > 0) return true;
  problem.evaluator.extend(pilot, Sampler(Purpose::plain), kPlainSamples);
  return sums_of(pilot, problem.question).back().weight < kCommonShare * kPlainSamples;
}

Answer solve_directly(const Problem& problem, const Auto& options, const Budget& budget, Tally& pilot) {
  Evaluator& evaluator = problem.evaluator;
  const Question& question = problem.question;
  const std::uint64_t pilot_samples = std::min(budget.most_samples(), aligned_up(2 * search_size(evaluator, budget)));
  const std::optional<Stop> stop = until_stopped([&] {
    evaluator.extend(pilot, Sampler(Purpose::plain), std::min(pilot_samples, aligned_up(pilot_samples / 2)));
    if (sums_of(pilot, question)[0].count > 0) evaluator.extend(pilot, Sampler(Purpose::plain), pilot_samples);
  });
  Answer answer = summarise(pilot, question);
  const std::size_t common = stop ? 0 : count_common(pilot, question, options, budget, evaluator.cost());

  if (common > 0) {
    const Question plain = question.part(0, common);
    const double free_samples =
        options.cov || options.samples ? 0 : std::min(kMostFreeSamples, kFreeTime / evaluator.cost());
    Answer sampled = sample_until(evaluator, Sampler(Purpose::plain), plain, budget,
                                  plain.levels == question.levels ? pilot : Tally(plain.levels),
                                  static_cast<std::uint64_t>(free_samples));
    for (Result& result : sampled.results)
      result.notes.emplace_back("failures are common, so plain Monte Carlo was used");
    answer.take(0, sampled);
  }
  const bool interrupted = common > 0 && answer.results[0].status == Status::interrupted;
  if (stop || interrupted) {
    for (std::size_t k = common; k < question.results(); ++k)
      budget.judge(answer.results[k], stop.value_or(Stop{true}));
  } else if (common < question.results()) {
    const Question rare = question.part(common, question.results());
    Answer so_far{{answer.results.begin() + static_cast<std::ptrdiff_t>(common), answer.results.end()},
                  {answer.exceedance.begin() + static_cast<std::ptrdiff_t>(common), answer.exceedance.end()}};
    answer.take(common,
                solve_rare_event(evaluator, rare, budget, RareEventOptions::of(evaluator, budget), std::move(so_far)));
  }
  return answer;
}

}  // namespace

bool tries_surrogate(const Method& method, const Evaluator& evaluator) {
  constexpr double kSlowSolve = 2e5;  // ns; the fit takes as long as some 10 000 of these, and saves more
  const auto* automatic = std::get_if<Auto>(&method);
  if (automatic == nullptr) return std::holds_alternative<Surrogate>(method);
  return (automatic->solve_time ? 1e9 * *automatic->solve_time : evaluator.cost()) >= kSlowSolve;
}

Answer solve(const Problem& problem, const Auto& options) {
  const Budget budget(options.samples, options.cov, options.max_time, problem.evaluator);
  Tally pilot(problem.question.levels);
  bool steers = false;
  const std::optional<Stop> stop = until_stopped([&] { steers = surrogate_pays(problem, options, budget, pilot); });
  Steered steered{summarise(pilot, problem.question), ""};
  if (steers)
    steered = solve_by_surrogate(problem.evaluator, problem.question, budget, problem.shared, options.solve_time);
  const bool falls_back = !steered.why_poor.empty();
  Answer answer = stop || (steers && !falls_back) ? steered.answer : solve_directly(problem, options, budget, pilot);
  for (Result& result : answer.results) {
    if (stop) budget.judge(result, stop);
    if (falls_back) result.notes.push_back("a surrogate was tried first, and left: " + steered.why_poor);
    result.evaluations = problem.evaluator.evaluations();
  }
  return answer;
}

}  // namespace tailwire
