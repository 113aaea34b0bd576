// Independent samples, weighted or not: the loop and the statistics that mc, qmc, is and auto share.
#pragma once

#include "host/methods/budget.hpp"
#include "host/methods/question.hpp"

namespace tailwire {

/// For each result of the question, the sums over the samples that count toward it.
std::vector<Sums> sums_of(const Tally& tally, const Question& question);

/// (Σw)²/Σw²
inline double effective_count(const Sums& sums) {
  return sums.squared_weight > 0 ? sums.weight * sums.weight / sums.squared_weight : 0;
}

/// The samples that the budget's target needs for one result.
double samples_needed(const Tally& tally, const Sums& sums, const Budget& budget);

/// Fay and Feuer's interval for a sum of weights: the gamma distribution with its mean and variance, and for the upper
/// end one more sample of weight `unseen`. It tends to the normal interval, and stays right where a few weights
/// dominate.
Interval weighted_interval(double sum, double variance, double unseen);

/// Estimates and intervals, not yet judged.
Answer summarise(const Tally& tally, const Question& question);

/// Extends the tally until the budget says stop, or to `at_least` if that is more, and judges the results.
Answer sample_until(Evaluator& evaluator, const Sampler& sampler, const Question& question, const Budget& budget,
                    Tally tally, std::uint64_t at_least = 0);

/// On a frequency grid: solves the sampler's first draws over the whole band too, and warns in each result that this
/// would change. `work` is the run's evaluations, which the pilot stays a small share of.
void check_grid(Evaluator& evaluator, const Sampler& sampler, const Question& question, double work,
                std::span<Result> results);
void warn_of_missed_peaks(double on_grid, double with_true_peak, Result& result);

}  // namespace tailwire
