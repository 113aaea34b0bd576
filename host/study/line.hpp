// [line], [plane_wave] and [frequency], turned into a kernels::Line.
#pragma once

#include "host/study/scope.hpp"

namespace tailwire {

/// Fills plan.line and its tables for the end that `observed` names, as in "victim.far", and returns the wires' names
/// in the Plan's order.
std::vector<std::string> read_line(const Node& document, const Node& observed, Scope& scope, PlanTables& tables,
                                   kernels::Line& line);

/// The fastest solver that the line's structure allows.
kernels::Solver choose_solver(const kernels::Plan& plan);

}  // namespace tailwire
