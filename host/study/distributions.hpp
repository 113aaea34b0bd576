// A distribution as a study spells it, turned into a Distribution.
#pragma once

#include <map>

#include "host/study/scope.hpp"

namespace tailwire {

struct Parameter {
  std::string name;
  double value;  // NaN if it is a formula of other variables
  bool in_unit_of_variable;
};

struct Variable {
  std::string name;
  std::string distribution;
  Kind kind;
  std::vector<Parameter> parameters;
  bool conditional = false;
};

/// A small change of one parameter: added to it, or relative if the parameter is a formula of other variables. With no
/// parameter, `variable` names a constant.
struct Nudge {
  std::string variable;
  std::string parameter;
  double amount = 0;
};

/// Appends the distribution in `node` to the tables.
Variable read_distribution(const Node& node, Scope& scope, PlanTables& tables, const Nudge& nudge);

/// By the name of each distribution.
std::map<std::string, std::vector<std::string>> distribution_keys();

}  // namespace tailwire
