// Each limit line over the spread of its probe, and where in frequency it fails.
#include <cmath>

#include "host/api/levers.hpp"
#include "host/report/charts.hpp"
#include "kernels/cpu/point.hpp"

namespace tailwire {
namespace {

Series percentile_of(const Spectrum& spectrum, const LimitSpectrum& limit, int percent, int colour) {
  Series series{percent == 50 ? "median" : fmt::format("{} % of cables", percent),
                spectrum.frequency.size() == 1 ? Style::marker : Style::line, colour};
  for (std::size_t row = 0; row < spectrum.frequency.size(); ++row) {
    std::vector<double> values;
    for (const std::vector<double>& draw : limit.draws) {
      if (!std::isnan(draw[row])) values.push_back(draw[row]);
    }
    std::ranges::sort(values);
    series.add(spectrum.frequency[row], values.empty() ? kAbsent : values[values.size() * percent / 100]);
  }
  return series;
}

}  // namespace

Axis frequency_axis(const Study& study, const Spectrum& spectrum) {
  constexpr double kWideBand = 20;
  const bool wide = spectrum.frequency[0] > 0 && spectrum.frequency.back() > kWideBand * spectrum.frequency[0];
  return {"frequency", "Hz", wide || data_of(study).compiled.plan.band.spacing == kernels::Spacing::log};
}

Chart in_decibels_if_wanted(const Study& study, Chart chart) {
  if (!shows_decibels(study)) return chart;
  for (Series& series : chart.series) {
    for (double& value : series.y) value = in_decibels(value, chart.y.unit);
  }
  chart.y = {chart.y.name, decibel_symbol(chart.y.unit)};
  return chart;
}

std::vector<Chart> limit_charts(const Study& study, const Spectrum& spectrum) {
  constexpr std::size_t kFewestForPercentiles = 20;
  constexpr std::size_t kFewestForTheTop = 200;
  std::vector<Chart> charts;
  for (const LimitSpectrum& limit : spectrum.limits) {
    Chart chart{(data_of(study).compiled.plan.network.reducer == kernels::Reducer::chamber
                     ? "The rms of the probe under its limit: "
                     : "The probe under its limit: ") +
                    limit.name,
                frequency_axis(study, spectrum),
                {"probe", limit.unit, true}};
    const bool single = spectrum.frequency.size() == 1;
    chart.series.push_back({"limit", single ? Style::marker : Style::dashes, kRed, spectrum.frequency, limit.limit});
    if (limit.draws.size() >= kFewestForPercentiles) {
      chart.series.push_back(percentile_of(spectrum, limit, 50, kBlue));
      chart.series.push_back(percentile_of(spectrum, limit, 95, kGreen));
      if (limit.draws.size() >= kFewestForTheTop) chart.series.push_back(percentile_of(spectrum, limit, 99, kOrange));
    } else {
      Series& mean = chart.series.emplace_back(
          Series{"mean cable", single ? Style::marker : Style::line, kBlue, spectrum.frequency});
      for (const std::complex<double>& value : limit.response) mean.y.push_back(std::abs(value));
      for (const std::vector<double>& draw : limit.draws)
        chart.series.push_back({chart.series.size() == 2 ? "random cables" : "", single ? Style::points : Style::faint,
                                kGrey, spectrum.frequency, draw});
    }
    charts.push_back(in_decibels_if_wanted(study, chart));
  }
  return charts;
}

Points failures_for_a_chart(const Study& study, double probability, double most, const Engine& engine) {
  constexpr double kTime = 2e10;  // ns, by the evaluator's guess
  const FailureRule rule(data_of(study), data_of(study).compiled);
  if (rule.compiled.setups || !(probability > 0)) return {};
  PlanEvaluator evaluator(rule.plan, {}, engine, "report");
  const double cost = evaluator.cost() * (6 - 3 * std::log10(probability));
  const auto count = static_cast<Index>(std::clamp(kTime / cost, 2.0 * FailureSample::kRuns, most));
  Points failures;
  if (probability > 0.05) {  // plain draws then cost less than subset simulation
    const Draws draws =
        evaluator.draw(Sampler(Purpose::pilot), 0, static_cast<Index>(static_cast<double>(count) / probability));
    failures = draws.standard(rows_at_least(draws.severity, rule.level), Eigen::all);
  } else if (kTime / cost > FailureSample::kRuns) {
    failures = FailureSample(evaluator, rule.level, probability, count).points();
  }
  return failures.topRows(std::min(count, failures.rows()));
}

std::optional<Chart> failing_frequencies_chart(const Study& study, const Spectrum& spectrum, double probability,
                                               const Engine& engine) {
  constexpr double kMostFailures = 256;
  const FailureRule rule(data_of(study), data_of(study).compiled);
  if (spectrum.limits.empty() || rule.plan.network.reducer != kernels::Reducer::peak ||
      rule.plan.band.spacing == kernels::Spacing::harmonics)
    return std::nullopt;
  const Points failures = failures_for_a_chart(study, probability, kMostFailures, engine);
  const Index shown = failures.rows();
  if (shown == 0) return std::nullopt;

  Chart chart{fmt::format("Where {} failing cables exceed each limit", shown),
              frequency_axis(study, spectrum),
              {"share of them", "%"}};
  for (const LimitSpectrum& limit : spectrum.limits) {
    chart.series.push_back({limit.name, spectrum.frequency.size() == 1 ? Style::marker : Style::line,
                            harness::count_of(chart.series) % 6, spectrum.frequency,
                            std::vector<double>(spectrum.frequency.size())});
  }
  for (Index i = 0; i < shown; ++i) {
    if (engine.monitor && !engine.monitor({"report", 0, static_cast<double>(i) / static_cast<double>(shown)}))
      throw Interrupted();
    const auto readings =
        kernels::Point::from_standard(rule.plan, span_of(failures.row(i))).readings(spectrum.frequency);
    for (std::size_t row = 0; row < readings.size(); ++row) {
      for (std::size_t k = 0; k < readings[row].size(); ++k)
        chart.series[k].y[row] += std::abs(readings[row][k].probe) >= rule.level * readings[row][k].limit
                                      ? 1.0 / static_cast<double>(shown)
                                      : 0;
    }
  }
  return chart;
}

}  // namespace tailwire
