// How well a fitted law follows the results' own distribution.
#pragma once

#include "host/susceptibility/likelihood.hpp"

namespace tailwire {

// Both need each unit's failure to be bracketed, and are NaN otherwise.

/// A stepped result stands at the middle of its step.
double anderson_darling(const std::vector<TestResult>& results, const Likelihood& law, const Theta& theta);

/// The BIC of Π Binomial(units failed by each level | n, F(level)), which treats those counts as independent.
double binomial_bic(const std::vector<TestResult>& results, const Likelihood& law, const Theta& theta);

/// Turnbull's estimate of the distribution function, which is the usual staircase where all results are exact.
std::vector<CurvePoint> empirical_curve(const std::vector<TestResult>& results);

}  // namespace tailwire
