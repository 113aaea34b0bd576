// A waveform as a table, JSON and charts.
#include <cmath>
#include <set>

#include "host/report/charts.hpp"
#include "host/report/json.hpp"
#include "host/report/summary.hpp"
#include "host/study/study_data.hpp"

namespace tailwire {
namespace {

/// With the lowest and the highest value of each stretch, so that no peak is lost.
Series thinned(Series series, const std::vector<double>& time, std::span<const double> values) {
  constexpr std::size_t kStretches = 500;
  const std::size_t length = 1 + values.size() / kStretches;
  for (std::size_t first = 0; first < values.size(); first += length) {
    const auto [low, high] =
        std::ranges::minmax_element(values.subspan(first, std::min(length, values.size() - first)));
    for (const auto at : std::set{low, high}) series.add(time[at - values.begin()], *at);
  }
  return series;
}

std::vector<double> percentile_over_time(const Trace& trace, int percent) {
  std::vector<double> found;
  for (std::size_t k = 0; k < trace.value.size(); ++k) {
    std::vector<double> values;
    for (const std::vector<double>& draw : trace.draws) {
      if (!std::isnan(draw[k])) values.push_back(draw[k]);
    }
    std::ranges::sort(values);
    found.push_back(values.empty() ? kAbsent : values[values.size() * percent / 100]);
  }
  return found;
}

}  // namespace

Page summary_of(const Study& study, const Waveform& waveform) {
  constexpr std::size_t kRows = 40;
  const Trace& worst = waveform.traces[waveform.worst];
  const std::string whose = study.variables().empty() ? "" : ", with each variable at its mean";
  Page page{study.title(),
            fmt::format("{} = {}{}", response_name(study), format_quantity(waveform.response, study.unit(), 3), whose),
            waveform.warnings,
            {}};
  if (!std::isnan(worst.limit)) {
    TextTable limits{{"limit", "response", "allowed"}};
    for (const Trace& trace : waveform.traces)
      limits.push_back({trace.name, format_quantity(trace.norm, trace.norm_unit, 3),
                        format_quantity(trace.limit, trace.norm_unit, 3)});
    page.blocks.emplace_back(limits);
  }
  TextTable table{{"from", "lowest", "highest"}};
  const std::size_t length = 1 + waveform.time.size() / kRows;
  for (std::size_t first = 0; first < waveform.time.size(); first += length) {
    const auto [low, high] =
        std::ranges::minmax(std::span(worst.value).subspan(first, std::min(length, worst.value.size() - first)));
    table.push_back({format_quantity(waveform.time[first], "s", 3), format_quantity(low, worst.unit, 3),
                     format_quantity(high, worst.unit, 3)});
  }
  page.blocks.emplace_back(table);
  page.blocks.emplace_back(fmt::format("The step is {}; --csv and --json give every one.",
                                       format_quantity(waveform.time[1] - waveform.time[0], "s", 3)));
  for (const std::string& note : waveform.notes) page.blocks.emplace_back(sentence(note));
  return page;
}

std::string json_of(const Waveform& waveform, const std::string& unit) {
  const Trace& worst = waveform.traces[waveform.worst];
  Json json = json_header();
  json.update({{"response", waveform.response},
               {"response_unit", unit},
               {"unit", worst.unit},
               {"warnings", waveform.warnings},
               {"notes", waveform.notes},
               {"time", waveform.time},
               {"value", worst.value},
               {"draws", worst.draws}});
  for (const Trace& trace : waveform.traces) {
    if (!std::isnan(trace.limit))
      json["limits"].push_back({{"name", trace.name},
                                {"norm", trace.norm},
                                {"limit", trace.limit},
                                {"norm_unit", trace.norm_unit},
                                {"unit", trace.unit},
                                {"value", trace.value}});
  }
  return json_text(json, -1);
}

std::vector<Chart> waveform_charts(const Study& study, const Waveform& waveform, const Points& failures) {
  constexpr std::size_t kFewestForPercentiles = 20;
  constexpr Index kMostFailures = 8;
  const Compiled& compiled = data_of(study).compiled;
  std::vector<Chart> charts;
  for (const Trace& trace : waveform.traces) {
    Chart& chart = charts.emplace_back(Chart{"Over time: " + trace.name, {"time", "s"}, {"probe", trace.unit}});
    chart.series.push_back(thinned({"mean cable", Style::line, kBlue}, waveform.time, trace.value));
    if (const double limit = std::isnan(trace.limit) ? study.threshold() : trace.limit;
        trace.unit == trace.norm_unit && !std::isnan(limit)) {
      const double sign = -std::ranges::min(trace.value) > std::ranges::max(trace.value) ? -1 : 1;
      chart.series.push_back(
          {"limit", Style::dashes, kRed, {waveform.time[0], waveform.time.back()}, {sign * limit, sign * limit}});
    }
    if (trace.draws.size() >= kFewestForPercentiles) {
      chart.series.push_back(
          thinned({"5 and 95 % of cables", Style::line, kGreen}, waveform.time, percentile_over_time(trace, 5)));
      chart.series.push_back(thinned({"", Style::line, kGreen}, waveform.time, percentile_over_time(trace, 95)));
      continue;
    }
    for (const std::vector<double>& draw : trace.draws)
      chart.series.push_back(
          thinned({&draw == trace.draws.data() ? "random cables" : "", Style::faint, kGrey}, waveform.time, draw));
  }
  for (Index i = 0; i < std::min(kMostFailures, failures.rows()); ++i) {
    const kernels::Point::Waveforms own =
        kernels::Point::from_standard(compiled.plan, span_of(failures.row(i))).waveforms();
    for (std::size_t k = 0; k < charts.size(); ++k)
      charts[k].series.push_back(thinned({i == 0 ? "failing cables" : "", Style::faint, kOrange}, waveform.time,
                                         std::span(own.values[k]).last(waveform.time.size())));
  }
  return charts;
}

}  // namespace tailwire
