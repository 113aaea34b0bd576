// A harness's route and its cross-sections.
#include <cmath>
#include <numbers>

#include "host/report/charts.hpp"
#include "host/study/study_data.hpp"

namespace tailwire {
namespace {

using harness::Outline;

constexpr std::size_t kMostCrossSections = 24;
constexpr std::size_t kWidestShown = 4;  // of a harness with more
constexpr std::size_t kMostLabels = 16;
constexpr int kColours = 6;

Series circle_of(const std::string& label, Style style, int colour, const Outline::Wire& wire, double radius) {
  constexpr int kSides = 36;
  Series circle{label, style, colour};
  for (int step = 0; step <= kSides; ++step) {
    const double angle = 2 * std::numbers::pi * step / kSides;
    circle.add(wire.side + radius * std::cos(angle), wire.up + radius * std::sin(angle));
  }
  return circle;
}

Chart route_chart(const Outline& outline) {
  Chart chart{"The route from above; dashed segments are enclosed", {"along", "m"}, {"sideways", "m"}, {}, true};
  for (const Outline::Segment& segment : outline.segments) {
    const Outline::Point& from = outline.points[segment.from];
    const Outline::Point& to = outline.points[segment.to];
    chart.series.push_back(
        {"", segment.exposed ? Style::line : Style::dashes, kBlack, {from.along, to.along}, {from.side, to.side}});
  }
  int colour = 0;
  for (const Outline::Point& point : outline.points) {
    const std::string label = point.name + (point.parts.empty() ? "" : ": " + join(point.parts, ", "));
    chart.series.push_back({outline.points.size() <= kMostCrossSections ? label : "",
                            outline.points.size() <= kMostCrossSections ? Style::marker : Style::points,
                            colour++ % kColours,
                            {point.along},
                            {point.side}});
  }
  return chart;
}

Chart segment_chart(const Outline& outline, const Outline::Segment& segment) {
  Chart chart{
      fmt::format("Cross-section from {} to {}", outline.points[segment.from].name, outline.points[segment.to].name),
      {"sideways", "m"},
      {"height", "m"},
      {},
      true};
  int colour = 0;
  for (const Outline::Wire& wire : segment.wires) {
    chart.series.push_back(
        circle_of(segment.wires.size() <= kMostLabels ? wire.name : "", Style::line, colour, wire, wire.radius));
    if (wire.bore > 0) chart.series.push_back(circle_of("", Style::line, colour, wire, wire.bore));
    if (wire.coat_radius > 0) chart.series.push_back(circle_of("", Style::line, kGrey, wire, wire.coat_radius));
    colour = (colour + 1) % kColours;
  }
  for (const Outline::Wire& twist : segment.twists)
    chart.series.push_back(
        circle_of(segment.wires.size() <= kMostLabels ? twist.name : "", Style::dashes, kBlack, twist, twist.radius));
  return chart;
}

}  // namespace

std::vector<Chart> harness_charts(const Study& study) {
  const Outline& outline = data_of(study).compiled.outline;
  if (outline.segments.empty()) return {};
  std::vector<Chart> charts{route_chart(outline)};
  std::vector<const Outline::Segment*> shown;
  for (const Outline::Segment& segment : outline.segments) {
    if (!segment.wires.empty() && segment.wires[0].radius > 0) shown.push_back(&segment);
  }
  if (shown.size() > kMostCrossSections) {
    std::ranges::stable_sort(shown, std::greater(),
                             [](const Outline::Segment* segment) { return segment->wires.size(); });
    shown.resize(kWidestShown);
  }
  for (const Outline::Segment* segment : shown) charts.push_back(segment_chart(outline, *segment));
  return charts;
}

}  // namespace tailwire
