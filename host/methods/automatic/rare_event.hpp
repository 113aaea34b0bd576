// The part of `auto` for rare failures, in five steps:
//
// 1. Explore: subset simulation finds the failure regions.
// 2. Fit an importance density to them.
// 3. Choose the estimator and its size on a validation set: the failures of a second subset simulation. Importance
//    sampling serves where the density covers them, and subset simulation where the regions are too many or too narrow.
// 4. Estimate, on fresh draws.
// 5. Test the estimate once, against draws that had no part in the density or in the estimate.
#pragma once

#include "host/methods/budget.hpp"
#include "host/methods/checks/estimate.hpp"
#include "host/methods/question.hpp"

namespace tailwire {

/// The samples of a level of subset simulation, and of a round of adaptation.
Index search_size(const Evaluator& evaluator, const Budget& budget);

/// What the steps may spend, in solves.
struct RareEventOptions {
  Index search_size;
  double target_cov;
  double easy_validation;  // to sharpen the validation set beyond kWeakestCheck
  double hard_validation;  // to reach kWeakestCheck at all
  double covering;         // to leave no failure of the validation set unsampled
  double brief_test;       // for a test by importance sampling
  double bound;            // for plain sampling, where no search finds a failure

  static RareEventOptions of(const Evaluator& evaluator, const Budget& budget);
};

/// `so_far` stands for any result that the time or the user stops before it has a better estimate.
Answer solve_rare_event(Evaluator& evaluator, const Question& question, const Budget& budget,
                        const RareEventOptions& options, Answer so_far);

/// Step 5. Every method for rare events errs by missing a region, and so too low: a higher estimate contradicts the
/// result, and a lower one only fails to confirm it.
void test_against(const Estimate& first, const Estimate& second, Result& result);

}  // namespace tailwire
