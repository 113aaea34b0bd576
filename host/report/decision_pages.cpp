// The sentences, tables and charts of explain and design.
#include <cmath>
#include <utility>

#include "host/report/charts.hpp"
#include "host/report/decisions.hpp"
#include "host/study/study_data.hpp"

namespace tailwire {
namespace {

std::string with_interval(const Figure& figure) {
  return std::isnan(figure.value)
             ? "–"
             : fmt::format("{:.3g} ({:.3g} to {:.3g})", figure.value, figure.interval.low, figure.interval.high);
}

std::string percent(const Figure& share) {
  return fmt::format("{:.1f} % ({:.1f} to {:.1f})", 100 * share.value, 100 * share.interval.low,
                     100 * share.interval.high);
}

std::string spread_of(const std::vector<double>& points, const std::string& unit) {
  return points.empty() ? "–" : format_quantity(points[0], unit, 3) + " to " + format_quantity(points[2], unit, 3);
}

std::vector<Block> advice_of(const Explanation& explanation) {
  std::vector<Block> sentences;
  constexpr std::size_t kMostSentences = 3;
  for (const Lever& lever : explanation.levers) {
    const Figure& ratio = lever.tenth;
    const Figure& effect = lever.effect();
    if (!effect.clear_of_zero() || sentences.size() == kMostSentences) continue;
    const char* direction = effect.value > 0 ? "less" : "more";
    if (ratio.interval.high < 1) {
      sentences.emplace_back(fmt::format("10 % {} {} makes failure {:.3g} times rarer ({:.3g} to {:.3g}).", direction,
                                         label_of(lever), 1 / ratio.value, 1 / ratio.interval.high,
                                         1 / ratio.interval.low));
    } else if (lever.value == 0 || std::isnan(ratio.value) ||
               sentences.empty()) {  // a tenth may leave no failure to count
      const double percent = std::pow(10.0, std::min(0.0, std::floor(std::log10(30 / std::abs(effect.value)))));
      sentences.emplace_back(fmt::format("{:g} % {}{} {} makes failure about {:.2g} % rarer.", percent,
                                         lever.value == 0 ? "of its spread " : "", direction, label_of(lever),
                                         -100 * std::expm1(-0.01 * percent * std::abs(effect.value))));
    }
  }
  if (!explanation.inputs.empty() && explanation.inputs[0].total.clear_of_zero())
    sentences.emplace_back(
        fmt::format("Of the uncertain inputs, {} has the largest part in failure.", explanation.inputs[0].name));
  return sentences;
}

Chart interval_bars(const std::string& title, const Axis& axis,
                    const std::vector<std::pair<std::string, Figure>>& figures) {
  Chart chart{title, axis, {""}};
  chart.series.push_back({"", Style::bars, kBlue});
  for (const auto& [name, figure] : figures) {
    const auto row = static_cast<double>(chart.y.categories.size());
    chart.y.categories.push_back(name);
    chart.series[0].add(figure.value, row);
    chart.series.push_back({"", Style::line, kBlack, {figure.interval.low, figure.interval.high}, {row, row}});
  }
  return chart;
}

void add_levers(const Explanation& explanation, Page& page) {
  constexpr std::size_t kMostBars = 12;
  TextTable table{{"lever", "value", "% of P for 1 % of it"}};
  std::vector<std::pair<std::string, Figure>> bars;
  for (const Lever& lever : explanation.levers) {
    if (!lever.effect().clear_of_zero()) continue;
    table.push_back({label_of(lever), std::isnan(lever.value) ? "a formula" : format_quantity(lever.value, lever.unit),
                     with_interval(lever.effect()) + (lever.value == 0 ? ", for 1 % of its spread" : "")});
    if (bars.size() < kMostBars) bars.emplace_back(label_of(lever), lever.effect());
  }
  if (!bars.empty())
    page.blocks.insert(page.blocks.end(),
                       {table, interval_bars("Levers", {"% change of the probability for 1 % of the lever"}, bars)});
  if (const std::size_t rest = explanation.levers.size() + 1 - table.size(); rest > 0)
    page.blocks.emplace_back(fmt::format("{} more levers are 0 or lost in their noise; --json lists them.", rest));
}

void add_shares(const Study& study, const Explanation& explanation, Page& page) {
  TextTable inputs{{"input", "alone", "with others", "90 % of draws", "90 % of failures"}};
  for (const InputShare& input : explanation.inputs) {
    const std::string unit = unit_of_variable(study, input.name);
    inputs.push_back({input.name, percent(input.first_order), percent(input.total), spread_of(input.usual, unit),
                      spread_of(input.failing, unit)});
  }
  TextTable places{{"where the worst ratio lies", "share of failures"}};
  std::vector<std::pair<std::string, Figure>> bars;
  for (const FailureShare& limit : explanation.limits) places.push_back({limit.name, percent(limit.share)});
  for (const FailureShare& bin : explanation.frequencies) {
    bars.emplace_back(
        format_quantity(bin.from, "Hz") + (bin.to > bin.from ? " to " + format_quantity(bin.to, "Hz") : ""), bin.share);
    places.push_back({bars.back().first, percent(bin.share)});
  }
  if (inputs.size() > 1) page.blocks.emplace_back(inputs);
  if (places.size() > 1) page.blocks.emplace_back(places);
  if (bars.size() > 1)
    page.blocks.emplace_back(interval_bars("Failures over frequency", {"share of failures", "%"}, bars));
}

}  // namespace

Page page_of(const Study& study, const Explanation& explanation) {
  Page page = summary_of(study, Asked::run, {&explanation.result, 1});
  const std::vector<Block> of_run = std::exchange(page.blocks, advice_of(explanation));
  add_levers(explanation, page);
  add_shares(study, explanation, page);
  std::string settings;
  for (const std::string& setting : explanation.typical_failure)
    settings += setting.ends_with(']') ? " --set '" + setting + "'" : " --set " + setting;
  if (!settings.empty()) page.blocks.emplace_back("A typical failure:" + settings);
  page.blocks.insert(page.blocks.end(), of_run.begin(), of_run.end());
  return page;
}

Page page_of(const Study& study, const Goal& goal, const std::string& unit, const Design& design) {
  const auto text = [&](double value) { return format_quantity(value, unit, 5); };
  Page page = summary_of(study, goal.of_risk ? Asked::risk : Asked::run, {&design.result, 1});
  if (!std::isnan(design.result.probability))
    page.blocks.insert(page.blocks.begin(),
                       fmt::format("With fresh draws at {}: {}.", text(design.value.value), page.headline));
  const Interval& bracket = design.value.interval;
  page.headline =
      !design.crossings.empty()
          ? fmt::format("The probability is {:g} at {} = {}", goal.target, goal.key, text(design.value.value))
      : !std::isnan(bracket.low)
          ? fmt::format("The probability passes {:g} between {} = {} and {}", goal.target, goal.key, text(bracket.low),
                        text(bracket.high))
          : fmt::format("No value of {} was found to give a probability of {:g}{}", goal.key, goal.target,
                        std::isnan(design.value.value) ? " so far" : "; the nearest is " + text(design.value.value));
  if (design.result.status == Status::interrupted) {
    TextTable tried{{goal.key, "rough probability"}};
    for (const CurvePoint& point : design.scan)
      tried.push_back({text(point.threshold), fmt::format("{:.2g}", point.probability)});
    page.blocks = {tried};
  }
  TextTable table{{goal.key, "95 % interval", "the safe side is"}};
  for (const Crossing& crossing : design.crossings)
    table.push_back({text(crossing.value.value),
                     text(crossing.value.interval.low) + " to " + text(crossing.value.interval.high),
                     crossing.safe_above ? "above" : "below"});
  if (table.size() > 1) page.blocks.insert(page.blocks.begin(), table);

  Series scan{"scan", Style::line, kBlue};
  Series band{"", Style::band, kBlue};
  for (const CurvePoint& point : design.scan) {
    if (!(point.probability > 0)) continue;
    scan.add(point.threshold, point.probability);
    band.add(point.threshold, point.interval.low);
    band.top.push_back(point.interval.high);
  }
  const Series target{"target",
                      Style::dashes,
                      kRed,
                      {design.scan[0].threshold, design.scan.back().threshold},
                      {goal.target, goal.target}};
  page.blocks.emplace_back(
      Chart{"The probability against " + goal.key, {goal.key, unit}, {"probability", "", true}, {scan, band, target}});
  return page;
}

}  // namespace tailwire
