#include "host/cli/decision.hpp"

#include <cmath>

#include "host/api/ask.hpp"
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
    const Quantity quantity = parse_quantity(text, {});
    if (quantity.value != 0) with_value(study, goal.key, text);
    if (quantity.unit.kind.dimension) unit = symbol_of(quantity.unit.kind.dimension);
    return quantity.value;
  };
  goal.low = at_place("--vary", [&] { return value_of(ends[0]); });
  goal.high = at_place("--vary", [&] { return value_of(ends[1]); });
  return goal;
}

}  // namespace

std::vector<Result> results_of(const Study& study, Asked asked, const std::vector<double>& levels,
                               const Arguments& arguments, const Engine& engine) {
  const std::vector<Method> methods = methods_of(arguments);
  if (asked == Asked::each) {
    const std::string text = arguments.text("--each");
    const std::size_t equals = text.find('=');
    if (equals == std::string::npos) refuse("--each: {} is not KEY=a,b,c", quote(text));
    if (methods.size() != 1 || arguments.has("--holds")) refuse("--each takes one method, and no --holds");
    return run_each(study, std::string(trim(text.substr(0, equals))), split(text.substr(equals + 1), ','), methods[0],
                    engine);
  }
  std::vector<double> shares;
  for (const std::string& share :
       arguments.has("--holds") ? split(arguments.text("--holds"), ',') : std::vector<std::string>())
    shares.push_back(at_place("--holds", [&] { return parse_quantity(share, dimensions::kRatio).value; }));
  const std::vector<Margin> kept =
      shares.empty() ? std::vector<Margin>() : or_interrupted([&] { return margins(study, shares, engine); });
  std::vector<Result> results = estimate(study, asked, levels, methods, engine);
  results[0].margins = kept;
  return results;
}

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
