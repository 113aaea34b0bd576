// Scrambled Sobol points. The points of a replicate are not independent, so the error comes from several replicates.
#include <cmath>

#include "host/methods/methods.hpp"
#include "host/methods/sampling/sampling.hpp"
#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

struct Pooled {
  Answer answer;
  std::vector<double> failures;  // effective, for each result
};

Result pool_result(const std::vector<double>& means, const Sums& total, double samples, bool binomial) {
  const auto replicates = static_cast<double>(means.size());
  Result result;
  result.probability = total.weight / samples;
  double squares = 0;
  for (const double mean : means) squares += std::pow(mean - result.probability, 2);
  // Replicates can all count the same and still be off by a part of one sample each.
  const double one_sample = total.weight > 0 ? total.squared_weight / total.weight * replicates / samples : 0;
  const double error = std::sqrt((squares / (replicates - 1) + one_sample * one_sample / 12) / replicates);
  if (total.weight > 0) result.cov = error / result.probability;
  const double half = student_95(replicates - 1) * error;
  result.interval = {std::max(0.0, result.probability - half), std::min(1.0, result.probability + half)};
  if (binomial && std::min(total.count, samples - total.count) < replicates) {
    result.interval = binomial_interval(total.count, samples);
  } else if (!binomial && total.weight < replicates) {  // a rare sample of weight 1 may be unseen
    result.interval.high = std::min(1.0, result.interval.high + binomial_interval(0, samples).high);
    if (total.weight > 0 && total.weight < 1)
      distrust(result, Status::imprecise, "the samples are too few for so rare a risk; use auto");
  }
  return result;
}

Pooled pool(const std::vector<Tally>& tallies, const Question& question) {
  Pooled pooled{{std::vector<Result>(question.results()), std::vector<double>(question.levels.size())}, {}};
  std::vector<std::vector<double>> means(question.results());
  std::vector<Sums> totals(question.results());
  double samples = 0;
  double invalid = 0;
  for (const Tally& tally : tallies) {
    if (tally.samples() == 0) continue;
    const auto n = static_cast<double>(tally.samples());
    const std::vector<Sums> sums = sums_of(tally, question);
    for (std::size_t k = 0; k < sums.size(); ++k) {
      means[k].push_back(sums[k].weight / n);
      totals[k].add(sums[k]);
    }
    const std::vector<Sums> reached = sums_of(tally, {question.levels});
    for (std::size_t k = 0; k < reached.size(); ++k) pooled.answer.exceedance[k] += reached[k].weight;
    samples += n;
    invalid += tally.invalid().count;
  }
  for (double& exceedance : pooled.answer.exceedance) exceedance /= samples;
  for (std::size_t k = 0; k < totals.size(); ++k) {
    Result& result = pooled.answer.results[k];
    if (means[k].size() > 1)
      result = pool_result(means[k], totals[k], samples, question.payoff.empty() && !tallies[0].weighted());
    result.invalid = static_cast<std::uint64_t>(invalid);
    result.probability_with_invalid = result.probability + invalid / samples;
    result.evaluations = static_cast<std::uint64_t>(samples);
    pooled.failures.push_back(std::min(effective_count(totals[k]), totals[k].weight));
  }
  return pooled;
}

}  // namespace

Answer solve(const Problem& problem, const QuasiMonteCarlo& options) {
  Evaluator& evaluator = problem.evaluator;
  const Budget budget(options.samples, options.cov, options.max_time, evaluator);
  const std::uint64_t most = std::min(budget.most_samples(), kMostSobolSamples);
  const std::vector<Sampler> samplers = Sampler::sobol_replicates(evaluator.dimension(), evaluator.seed(), kReplicates);
  std::vector<Tally> tallies(kReplicates, Tally(problem.question.levels));

  // Sobol points are at their most even in powers of two.
  const std::optional<Stop> stop = until_stopped([&] {
    for (std::uint64_t goal = std::min<std::uint64_t>(most, 4096);; goal = std::min(most, 2 * goal)) {
      for (int r = 0; r < kReplicates; ++r) evaluator.extend(tallies[r], samplers[r], (goal + r) / kReplicates);
      if (goal == most) return;
      const auto n = static_cast<double>(goal);
      double needed = budget.target() ? 0 : kInfinite;
      if (budget.target()) {
        const Pooled pooled = pool(tallies, problem.question);
        for (std::size_t k = 0; k < pooled.failures.size(); ++k) {
          needed = std::max(needed, budget.needed(n, pooled.answer.results[k].cov, pooled.failures[k]));
        }
      }
      if (needed <= n) return;
      evaluator.expect(std::min(std::max(needed, 2 * n), static_cast<double>(most)) - n);
    }
  });
  Answer answer = pool(tallies, problem.question).answer;
  for (Result& result : answer.results) budget.judge(result, stop);
  if (!stop)
    check_grid(evaluator, samplers[0], problem.question, static_cast<double>(evaluator.evaluations()), answer.results);
  return answer;
}

}  // namespace tailwire
