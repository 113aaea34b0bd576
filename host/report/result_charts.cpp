#include <algorithm>
#include <cmath>

#include "host/report/charts.hpp"

namespace tailwire {
namespace {

/// Bars from the top down, in blue to the right and red to the left.
Chart bar_chart(std::string title, Axis along, const std::vector<std::pair<std::string, double>>& bars) {
  Chart chart{std::move(title), std::move(along), {""}, {{"", Style::bars, kBlue}, {"", Style::bars, kRed}}};
  for (std::size_t i = 0; i < std::min<std::size_t>(bars.size(), 12); ++i) {
    chart.y.categories.push_back(bars[i].first);
    chart.series[bars[i].second < 0 ? 1 : 0].add(bars[i].second, static_cast<double>(i));
  }
  return chart;
}

void add_to_band(Series& band, double at, const Interval& interval) {
  band.add(at, interval.low);
  band.top.push_back(interval.high);
}

}  // namespace

Chart exceedance_chart(const Study& study, std::span<const Result> curve, std::span<const Result> marked) {
  Chart chart{
      "Probability against the threshold, with its 95 % band", {"threshold", study.unit()}, {"probability", "", true}};
  std::map<std::string, std::map<double, const Result*>> by_method;
  for (const Result& result : curve) {
    if (result.ok() && result.probability > 0) by_method[result.method][result.threshold] = &result;
  }
  int colour = 0;
  for (const auto& [method, results] : by_method) {
    Series line{method, results.size() > 1 ? Style::line : Style::marker, colour};
    Series band{"", Style::band, colour++};
    for (const auto& [threshold, result] : results) {
      line.add(threshold, result->probability);
      add_to_band(band, threshold, result->interval);
    }
    chart.series.insert(chart.series.end(), {line, band});
  }
  for (const Result& result : marked) {
    if (result.probability > 0 && !std::isnan(result.threshold)) {
      chart.series.push_back(
          {"result by " + result.method, Style::marker, colour++ % 7, {result.threshold}, {result.probability}});
    }
  }
  return chart;
}

Chart methods_chart(std::span<const Result> results) {
  Chart chart{"The methods side by side, with their 95 % intervals", {"probability", "", true}, {""}};
  for (const Result& result : results) {
    const auto row = static_cast<double>(chart.y.categories.size());
    const int colour = result.ok() ? kBlue : kRed;
    chart.y.categories.push_back(result.setting.empty() ? result.method : result.setting);
    chart.series.push_back({"", Style::marker, colour, {result.probability}, {row}});
    chart.series.push_back({"", Style::line, colour, {result.interval.low, result.interval.high}, {row, row}});
  }
  return chart;
}

std::vector<Chart> sensitivity_charts(const Result& result) {
  const ByVariable& importance = result.design_points[0].importance;
  std::vector<std::pair<std::string, double>> shares;
  for (const std::string& name : by_importance(importance)) shares.emplace_back(name, importance.at(name));
  std::vector<std::pair<std::string, double>> elasticities;
  for (const Sensitivity& s : by_elasticity(result.sensitivities))
    elasticities.emplace_back(s.variable + "." + s.parameter, s.elasticity);
  return {bar_chart("Importance factors at the design point", {"importance", "%"}, shares),
          bar_chart("Elasticities of β", {"% change of β for 1 % of the parameter"}, elasticities)};
}

std::vector<Chart> conditional_charts(const Study& study, const Result& result) {
  const Axis along{result.conditioned_on, unit_of_variable(study, result.conditioned_on)};
  Series probability{result.method, Style::line, kBlue};
  ByVariable total;
  for (const ConditionalNode& node : result.nodes) {
    probability.add(node.value, node.probability > 1e-9 * result.probability ? node.probability : kAbsent);
    for (const auto& [name, importance] : node.importance) total[name] += importance;
  }
  const Series average{"average",
                       Style::dashes,
                       kRed,
                       {probability.x[0], probability.x.back()},
                       {result.probability, result.probability}};
  Chart importance{
      "Importance against " + result.conditioned_on + " (" + result.method + ")", along, {"importance", "%"}};
  for (const std::string& name : by_importance(total)) {
    if (importance.series.size() == 6) break;
    Series line{name, Style::line, static_cast<int>(importance.series.size())};
    for (const ConditionalNode& node : result.nodes)
      line.add(node.value, node.importance.empty() ? kAbsent : node.importance.at(name));
    importance.series.push_back(line);
  }
  return {{"Probability against " + result.conditioned_on, along, {"probability", "", true}, {probability, average}},
          importance};
}

std::vector<Chart> fit_charts(const Fit& fit) {
  const Axis level{"level", fit.unit};
  const Axis failed{"units failed", "%"};
  Series tested{"tested units", Style::steps, kBlack, {std::min(fit.levels[0], fit.empirical[0].threshold)}, {0}};
  const std::size_t stride = 1 + fit.empirical.size() / 2000;
  for (std::size_t i = 0; i < fit.empirical.size(); i += stride)
    tested.add(fit.empirical[i].threshold, fit.empirical[i].probability);

  std::vector<Chart> charts{{"The failure curve, with each family's fit", level, failed, {tested}}};
  for (const auto& [name, family] : fit.fits) {
    Series line{name, Style::line, static_cast<int>(charts.size()) - 1, fit.levels};
    Series confidence{"95 % confidence", Style::band, line.colour};
    Series low{"95 % credible", Style::dashes, kGrey, fit.levels};
    Series high{"", Style::dashes, kGrey, fit.levels};
    for (std::size_t i = 0; i < fit.levels.size(); ++i) {
      line.y.push_back(family.curve[i].value);
      add_to_band(confidence, fit.levels[i], family.curve[i].confidence);
      low.y.push_back(family.curve[i].credible.low);
      high.y.push_back(family.curve[i].credible.high);
    }
    charts[0].series.push_back(line);
    charts.push_back({"The " + name + " fit, with its bands", level, failed, {tested, line, confidence, low, high}});
  }
  return charts;
}

}  // namespace tailwire
