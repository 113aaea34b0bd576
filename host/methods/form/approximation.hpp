// FORM and SORM at one level: over all variables, or conditionally on one.
#pragma once

#include "host/methods/form/design_points.hpp"
#include "host/methods/methods.hpp"

namespace tailwire {

/// FORM has no `fitting`.
struct Approximation {
  std::optional<int> starts;
  std::string condition_on;
  int nodes;
  std::optional<Fitting> fitting;
};

/// Sets β, the probability and SORM's figures from the search's nearest design point.
void approximate(Severity& severity, double level, const DesignSearch& search, std::optional<Fitting> fitting,
                 Result& result);

Result approximate_conditionally(const Problem& problem, double level, const Approximation& options);

}  // namespace tailwire
