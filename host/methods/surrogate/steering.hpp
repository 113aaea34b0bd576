// The method `surrogate`. A surrogate says where to look, and true solves alone say how often it fails.
//
// 1. Explore, by draws from the study's own and from widened distributions.
// 2. Fit the surrogate.
// 3. Validate it on fresh solves in its strata. They tell how many solves the estimate would take; while a better
//    surrogate would save more than it costs, they join the training set and the fit is repeated.
// 4. Test for a region that it has missed, on widened draws that nothing else has used.
// 5. Estimate, on fresh solves in the strata.
#pragma once

#include "host/methods/budget.hpp"
#include "host/methods/surrogate/stratified_sample.hpp"

namespace tailwire {

/// What a run leaves to the next, on the same study or on one a little changed.
struct SharedSolves {
  std::optional<Regression> surrogate;
  Solves training;  // empty unless the surrogate is worth going on from
  std::uint32_t runs = 0;
  WeightedSolves sample;  // of the last estimate; empty unless the surrogate gave it
};

/// Fewer solves cannot cover the strata.
inline constexpr std::uint64_t kFewestStratified = 256;

struct Steered {
  Answer answer;
  std::string why_poor;  // if it is not empty, the answer is a rough one that is not yet judged
};

/// `shared` may be null.
Steered solve_by_surrogate(Evaluator& evaluator, const Question& question, const Budget& budget, SharedSolves* shared,
                           std::optional<double> solve_seconds = std::nullopt);

}  // namespace tailwire
