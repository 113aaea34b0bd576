// The part of `auto` for rare failures.
//
// A survey by subset simulation finds the failure regions, and an importance density is fitted to them. A second,
// independent survey, the witness, then audits that density. Where it covers the witness's failures, importance
// sampling gives the result. Where the regions are too many or too narrow for that, subset simulation does.
#pragma once

#include "host/methods/budget.hpp"
#include "host/methods/question.hpp"

namespace tailwire {

/// The samples of a survey's level, and of a round of adaptation.
Index search_size(const Evaluator& evaluator, const Budget& budget);

/// `so_far` stands for any result that the time or the user stops before it has a better estimate.
Answer solve_rare_event(Evaluator& evaluator, const Question& question, const Budget& budget, Answer so_far);

}  // namespace tailwire
