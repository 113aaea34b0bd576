// The gamma and beta quantiles take a root search a sample. Where the shape is fixed, a series stands in for it.
#pragma once

#include "host/study/program.hpp"

namespace tailwire {

/// Appends a series to the constants for each such distribution, unless it would not give the quantile to some 12
/// digits.
void add_quantile_series(PlanTables& tables);

}  // namespace tailwire
