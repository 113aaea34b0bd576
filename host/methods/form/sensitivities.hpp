// Design points in the user's terms: which inputs matter, and how β answers to their distributions.
#pragma once

#include "host/methods/form/design_points.hpp"
#include "host/methods/methods.hpp"

namespace tailwire {

/// `normal` is the limit state's unit normal at `u`.
DesignPoint describe_point(const Problem& problem, const Vector& u, const Vector& normal, double beta);

std::vector<Sensitivity> sensitivities_at(const Problem& problem, const SurfacePoint& point);

/// Puts a search's design points into the result, or the reason why there are none. Returns whether there are any.
bool report_search(const Problem& problem, const DesignSearch& search, Result& result);

}  // namespace tailwire
