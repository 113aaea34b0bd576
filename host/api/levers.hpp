// The derivatives of the probability, from the failures that a small change of the study makes safe.
//
// With the draws held, let e(h) be the share of the failures that a step h makes safe. Those that it makes fail are, to
// first order, those that −h makes safe. So d ln P / dθ = e′(−) − e′(+), where e′ = (4 e(h) − e(2h)) / 2h is
// Richardson's extrapolation. This needs no smooth response and no density, and so serves bounds, constants and a
// user's model alike.
#pragma once

#include "host/api/ask.hpp"
#include "host/methods/failure_sample.hpp"

namespace tailwire {

/// A study, perhaps with one value changed, as a severity and the level at which it fails.
struct FailureRule {
  Compiled compiled;
  kernels::Plan plan;
  double level = 0;

  FailureRule(const Study::Data& study, Compiled own);
};

std::vector<Lever> levers_of(const Compiled& compiled);

/// Fills in the levers, sorts them, and returns the evaluations that this took.
std::uint64_t measure_levers(const Study& study, const FailureSample& failures, const Result& result,
                             const Engine& engine, std::vector<Lever>& levers);

}  // namespace tailwire
