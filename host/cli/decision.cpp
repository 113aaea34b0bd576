#include "host/cli/decision.hpp"

#include <cmath>

#include "host/report/decisions.hpp"
#include "host/study/study_data.hpp"

namespace tailwire {
namespace {

/// `unit` becomes that of the range.
Goal goal_of(const Study& study, const Arguments& arguments, std::string& unit) {
  if (!arguments.has("--vary") || !arguments.has("--target"))
    refuse("design needs --vary and --target, as in --vary gain=1:5 --target 1e-6");
  const Study::Data& data = data_of(study);
  const std::vector<std::string> sides = split(arguments.text("--vary"), '=');
  Goal goal{.key = sides[0]};
  goal.target =
      at_place("--target", [&] { return parse_quantity(arguments.text("--target"), dimensions::kRatio).value; });
  goal.of_risk = arguments.has("--of")
                     ? keyword(arguments.text("--of"), {"failure", "risk"}, "--of") == 1
                     : goal.key != "threshold" && std::isnan(study.threshold()) &&
                           !data.compiled.random_threshold.present() && data.document.find("susceptibility") != nullptr;
  unit = goal.key == "threshold" ? study.unit() : "";
  if (sides.size() == 1) return goal;
  const std::vector<std::string> ends = split(sides[1], ':');
  if (sides.size() != 2 || ends.size() != 2) refuse("--vary: {} is not KEY=LOW:HIGH", quote(arguments.text("--vary")));
  const auto value_of = [&](const std::string& text) {
    if (goal.key == "threshold") return study.level(text);
    // The search passes bare numbers, so the study itself must check these units.
    with_setting(study, goal.key + "=" + text);
    const Quantity quantity = parse_quantity(text, {});
    if (quantity.unit.kind.dimension) unit = symbol_of(quantity.unit.kind.dimension);
    return quantity.value;
  };
  goal.low = at_place("--vary", [&] { return value_of(ends[0]); });
  goal.high = at_place("--vary", [&] { return value_of(ends[1]); });
  return goal;
}

}  // namespace

Decision decide(const Study& study, const Arguments& arguments, const Engine& engine) {
  const std::vector<Method> methods = methods_of(arguments);
  if (methods.size() != 1) refuse("this command takes one method");
  Decision decision;
  if (arguments.command == "design" || arguments.has("--vary")) {
    std::string unit;
    const Goal goal = goal_of(study, arguments, unit);
    const Design found = design(study, goal, methods[0], engine);
    decision = {found.result.status, page_of(study, goal, unit, found), json_of(goal, found, engine.seed, study.unit()),
                csv_of(found)};
  } else {
    const Explanation found = explain(study, methods[0], engine);
    decision = {found.result.status, page_of(study, found), json_of(found, engine.seed, study.unit()), csv_of(found)};
  }
  add_provenance(study, engine, decision.page);
  return decision;
}

}  // namespace tailwire
