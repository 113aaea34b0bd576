// explain and design from their flags, for the program and for Python.
#pragma once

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

}  // namespace tailwire
