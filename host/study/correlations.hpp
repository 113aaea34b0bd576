// Nataf's model: correlations of the variables, turned into those of the Gaussians behind them.
#pragma once

#include "host/study/distributions.hpp"

namespace tailwire {

struct Correlation {
  const Node* node;
  int first, second;
  double value;
  bool pearson;
};

/// A correlation with a pinned variable is left out, with a warning.
std::vector<Correlation> read_correlations(const Node& document, Scope& scope, const std::vector<Variable>& variables,
                                           std::vector<std::string>& warnings);

/// The Cholesky factor by rows, for Plan::correlation. The plan must be complete but for that.
std::vector<double> gaussian_factor(const std::vector<Correlation>& correlations, const kernels::Plan& plan);

}  // namespace tailwire
