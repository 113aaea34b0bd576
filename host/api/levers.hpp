// The derivatives of the probability, from the failures that a small change of the study makes safe.
//
// With the draws held, let e(h) be the share of the failures that a step h makes safe. Those that it makes fail are, to
// first order, those that −h makes safe. So d ln P / dθ = e′(−) − e′(+), where e′ = (4 e(h) − e(2h)) / 2h is
// Richardson's extrapolation. This needs no smooth response and no density, and so serves bounds, constants and a
// user's model alike.
//
// A surrogate has served only where the response is smooth, and there one solve a point is enough:
// d ln P / dθ = −(d ln P / d level) × (the mean of d severity / dθ on the limit state).
#pragma once

#include "host/api/ask.hpp"
#include "host/methods/subset/failure_sample.hpp"
#include "host/methods/surrogate/steering.hpp"

namespace tailwire {

/// A study, perhaps with one value changed, as a severity and the level at which it fails.
struct FailureRule {
  Compiled compiled;
  kernels::Plan plan;
  double level = 0;

  FailureRule(const Study::Data& study, Compiled own);
};

std::vector<Lever> levers_of(const Compiled& compiled);

/// The same engine, with a place for related runs to share what a surrogate has learnt.
Engine sharing_solves(Engine engine);

/// Fills in the levers, sorts them, and returns the evaluations that this took. It uses the sample that a surrogate has
/// left with the engine, if there is one.
std::uint64_t measure_levers(const Study& study, const FailureSample& failures, const Result& result,
                             const Engine& engine, std::vector<Lever>& levers);

}  // namespace tailwire
