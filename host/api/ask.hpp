// Joins a study to a method: builds the Evaluator and the Inputs, and completes the results.
#pragma once

#include "host/evaluate/plan_evaluator.hpp"
#include "host/methods/methods.hpp"
#include "host/study/study_data.hpp"
#include "tailwire/error.hpp"

namespace tailwire {

void require_response(const Study::Data& study);

/// `plan` is that of `compiled`, or a variant with another sign or limit.
Answer ask(const Study& study, const Compiled& compiled, const kernels::Plan& plan, const Question& question,
           const Method& method, const Engine& engine);

/// study_warnings, and those of the model's limits that only the failures go beyond.
std::vector<std::string> warnings_with_failures(const Study& study, const Compiled& compiled, Evaluator& evaluator,
                                                const Question& question, Answer& answer);

/// The study's plan with the response itself for its severity.
kernels::Plan response_plan(const Study::Data& study);

/// Each key of a random lay becomes its wire's site, counted from 1. These deal the wires as the keys do.
void rank_lay_keys(const harness::Outline& outline, Points& points);

/// For work that has no partial answer to give.
template <class Work>
auto or_interrupted(const Work& work) {
  try {
    return work();
  } catch (const Stop&) {
    throw Interrupted();
  }
}

/// Adds to the counts of each limit where that is quick, since a rare one is seldom met in a short run.
void count_more_limits(PlanEvaluator& evaluator, double level);

/// `whole` is the result for any limit. With no `failures`, the limits get the counts of plain sampling.
std::vector<LimitResult> limit_results(PlanEvaluator& evaluator, const Compiled& compiled, double level,
                                       const FoundFailures& failures, Result& whole);

}  // namespace tailwire
