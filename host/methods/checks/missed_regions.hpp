// Quick searches for failure regions that a method has missed. No result counts their evaluations.
#pragma once

#include "host/methods/checks/estimate.hpp"
#include "host/methods/subset/pooled_runs.hpp"

namespace tailwire {

/// Subset simulation toward this CoV; nothing if it is stopped.
std::optional<PooledRuns> quick_subset(Evaluator& evaluator, const Question& question, std::span<const Result> results,
                                       double cov = 0.15);

/// Distrusts each sampled result that subset simulation finds to be too low.
void judge_by_subset(const PooledRuns& runs, std::span<Result> results);
void warn_of_no_subset_check(const Evaluator& evaluator, std::span<Result> results);

/// The same by draws from widened distributions, which also hit a region that no slope leads to.
std::vector<Estimate> quick_widening(Evaluator& evaluator, const Question& question, std::span<Result> results);
void check_by_widening(Evaluator& evaluator, const Question& question, std::span<Result> results);

}  // namespace tailwire
