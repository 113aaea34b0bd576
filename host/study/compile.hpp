// A study's tree, checked and turned into a Plan.
#pragma once

#include <memory>

#include "host/harness/building.hpp"
#include "host/study/distributions.hpp"
#include "tailwire/result.hpp"

namespace tailwire {

struct Setups;

struct Compiled {
  std::shared_ptr<const PlanTables> tables;  // what `plan` points to
  kernels::Plan plan;                        // without its limit, so that its severity is sign × response
  std::vector<Variable> variables;
  std::map<std::string, Value> constants;  // those that are fixed
  std::vector<std::string> wires;          // in the Plan's order
  harness::Outline outline;
  bool has_response = false;
  Kind kind;                   // of the response
  double threshold = kAbsent;  // if it is fixed
  kernels::Ref random_threshold;
  std::vector<std::string> warnings;
  std::vector<std::string> notes;  // what was read from files, and what was assumed
  bool in_decibels = false;        // the study gives some level so
  std::shared_ptr<const Setups> setups;
};

struct Setups {
  std::vector<std::string> names;
  std::vector<Compiled> studies;
  std::vector<kernels::Plan> plans;
};

struct CompileOptions {
  bool with_strength = false;  // the susceptibility's distribution becomes the last variable
  bool variables_only = false;
  Nudge nudge{};
  bool shortcuts = true;  // else even a plain line goes to the network's solver
  bool deals = true;      // else a random lay keeps the order of the file
  std::optional<harness::Analyser> analyser{};
  harness::Setup setup{};
  bool packs_in_reverse = false;  // see harness::Lay
  bool bends_measured = false;    // see harness::Reading
  kernels::TimeGrid time_grid{};  // to keep, so that a small change in a study does not bring one in its step
};

Compiled compile(const Node& document, const CompileOptions& options = {});

/// Compiles the study once for each of its [[setups]], and makes `study` the worst of them.
void add_setups(const Node& document, const CompileOptions& options, Compiled& study);

/// Each variable's mean, with those above it at theirs.
std::vector<double> mean_values(const kernels::Plan& plan);

}  // namespace tailwire
