// What Tailwire understood of a study, for `tailwire check`.
#include <cmath>

#include "host/api/api.hpp"
#include "host/report/summary.hpp"
#include "host/study/study_data.hpp"
#include "kernels/cpu/point.hpp"

namespace tailwire {
namespace {

TextTable variables_table(const Compiled& compiled) {
  constexpr double kOuterPoint = 2.5758;  // Φ⁻¹(0.995)
  const std::vector<double> means = mean_values(compiled.plan);
  const auto mean = kernels::Point::from_physical(compiled.plan, means);
  TextTable table{{"variable", "distribution", "mean", "99 % of draws"}};
  for (int i = 0; i < compiled.plan.variables - compiled.plan.lay.count; ++i) {
    const Variable& variable = compiled.variables[i];
    const auto text = [&](double value) { return format_quantity(value, symbol_of(variable.kind.dimension)); };
    table.push_back({variable.name, variable.distribution, text(means[i]),
                     text(mean.quantile(i, -kOuterPoint)) + " to " + text(mean.quantile(i, kOuterPoint))});
  }
  return table;
}

std::vector<Block> route_tables(const harness::Outline& outline) {
  TextTable segments{{"from", "to", "length", "wires"}};
  for (const harness::Outline::Segment& segment : outline.segments) {
    const harness::Outline::Point& from = outline.points[segment.from];
    const harness::Outline::Point& to = outline.points[segment.to];
    segments.push_back({from.name, to.name, format_quantity(segment.length, "m"),
                        join(harness::names_of(segment.wires), ", ") + (segment.exposed ? "" : " (enclosed)")});
  }
  TextTable points{{"point", "parts and clamps", "inner nodes"}};
  for (const harness::Outline::Point& point : outline.points) {
    if (!point.parts.empty()) points.push_back({point.name, join(point.parts, ", "), join(point.inner_nodes, ", ")});
  }
  return points.size() > 1 ? std::vector<Block>{segments, points} : std::vector<Block>{segments};
}

}  // namespace

Page understanding_of(const Study& study) {
  const Compiled& compiled = data_of(study).compiled;
  Page page{study.title(), "The study has no mistake that can be seen without solving it", compiled.warnings, {}};
  if (compiled.plan.variables > compiled.plan.lay.count) page.blocks.emplace_back(variables_table(compiled));
  if (!compiled.outline.segments.empty()) {
    for (const Block& table : route_tables(compiled.outline)) page.blocks.push_back(table);
  } else if (!compiled.wires.empty()) {
    page.blocks.emplace_back("The line has the wires " + join(compiled.wires, ", ") + ".");
  }
  if (compiled.setups) page.blocks.emplace_back("The set-ups are " + join(compiled.setups->names, ", ") + ".");
  for (const std::string& note : compiled.notes) page.blocks.emplace_back("Note: " + note + ".");
  if (compiled.outline.pulse)
    page.blocks.emplace_back(fmt::format("The pulse is followed in {} steps of {}.",
                                         compiled.plan.network.time.window - 1,
                                         format_quantity(compiled.plan.network.time.step, "s", 3)));
  if (compiled.plan.lay.count > 0)
    page.blocks.emplace_back(fmt::format("Each draw deals {} places at random.", compiled.plan.lay.count));
  if (!compiled.outline.limits.empty())
    page.blocks.emplace_back("The limits are " + join(harness::names_of(compiled.outline.limits), ", ") + ".");
  if (!std::isnan(study.threshold())) {
    page.blocks.emplace_back(fmt::format("It fails where {} {} {}.", response_name(study),
                                         compiled.plan.sign > 0 ? "≥" : "≤",
                                         format_quantity(study.threshold(), study.unit())));
  }
  if (compiled.has_response) {
    page.blocks.emplace_back(
        fmt::format("A draw takes about {} on one core here.", format_quantity(seconds_per_draw(study), "s", 1)));
  }
  return page;
}

}  // namespace tailwire
