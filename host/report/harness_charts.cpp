// A harness's route, its cross-sections, and its limits.
#include <cmath>
#include <numbers>

#include "host/report/charts.hpp"
#include "host/study/study_data.hpp"

namespace tailwire {
namespace {

using harness::Outline;

constexpr std::size_t kMostCrossSections = 24;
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
                            Style::marker,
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
    chart.series.push_back(circle_of(wire.name, Style::line, colour, wire, wire.radius));
    if (wire.bore > 0) chart.series.push_back(circle_of("", Style::line, colour, wire, wire.bore));
    if (wire.coat_radius > 0) chart.series.push_back(circle_of("", Style::line, kGrey, wire, wire.coat_radius));
    colour = (colour + 1) % kColours;
  }
  for (const Outline::Wire& twist : segment.twists)
    chart.series.push_back(circle_of(twist.name, Style::dashes, kBlack, twist, twist.radius));
  return chart;
}

}  // namespace

std::vector<Chart> harness_charts(const Study& study) {
  const Outline& outline = data_of(study).compiled.outline;
  if (outline.segments.empty()) return {};
  std::vector<Chart> charts{route_chart(outline)};
  for (const Outline::Segment& segment : outline.segments) {
    const bool has_sizes = !segment.wires.empty() && segment.wires[0].radius > 0;
    if (has_sizes && charts.size() <= kMostCrossSections) charts.push_back(segment_chart(outline, segment));
  }
  return charts;
}

std::vector<Chart> limit_charts(const Study& study, const Spectrum& spectrum) {
  constexpr std::size_t kMostDraws = 30;
  std::vector<Chart> charts;
  for (const LimitSpectrum& limit : spectrum.limits) {
    Chart chart{"The probe under its limit: " + limit.name,
                {"frequency", "Hz", data_of(study).compiled.plan.band.spacing == kernels::Spacing::log},
                {limit.unit == "A" ? "|I|" : "|V|", limit.unit, true}};
    const bool single = spectrum.frequency.size() == 1;
    Series mean{"mean cable", single ? Style::marker : Style::line, kBlue, spectrum.frequency};
    Series line{"limit", single ? Style::marker : Style::dashes, kRed};
    for (std::size_t k = 0; k < spectrum.frequency.size(); ++k) {
      mean.y.push_back(std::abs(limit.response[k]));
      if (!std::isnan(limit.limit[k])) line.add(spectrum.frequency[k], limit.limit[k]);
    }
    chart.series = {mean, line};
    for (std::size_t k = 0; k < std::min(limit.draws.size(), kMostDraws); ++k)
      chart.series.push_back({k == 0 ? "random cables" : "", single ? Style::points : Style::faint, kGrey,
                              spectrum.frequency, limit.draws[k]});
    charts.push_back(chart);
  }
  return charts;
}

}  // namespace tailwire
