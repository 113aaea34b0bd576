// explain and design from their flags, for the program and for Python.
#pragma once

#include "host/api/api.hpp"
#include "host/cli/arguments.hpp"
#include "host/report/reports.hpp"

namespace tailwire {

struct Decision {
  Status status;
  Page page;
  std::string json, csv;
};

/// The command is design if it is named so or has --vary, and else explain.
Decision decide(const Study& study, const Arguments& arguments, const Engine& engine);

/// Of run, sweep and risk, with what --each and --holds ask for.
std::vector<Result> results_of(const Study& study, Asked asked, const std::vector<double>& levels,
                               const Arguments& arguments, const Engine& engine);

}  // namespace tailwire
