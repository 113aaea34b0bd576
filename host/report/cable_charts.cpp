#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/api/api.hpp"
#include "host/api/ask.hpp"
#include "host/report/charts.hpp"
#include "kernels/cpu/point.hpp"

namespace tailwire {

std::optional<Chart> cross_section_chart(const Study& study, const Engine& engine) {
  const Compiled& compiled = data_of(study).compiled;
  const kernels::Plan& plan = compiled.plan;
  if (plan.line.wires.size == 0) return std::nullopt;
  const auto mean = kernels::Point::from_physical(plan, mean_values(plan));
  const Points standard =
      PlanEvaluator(plan, {}, engine, "").draw_unsolved(Sampler(Purpose::plain), 0, plan.variables > 0 ? 80 : 0);
  Chart chart{"Cross-section: the mean cable, and the axes of random ones", {"offset", "m"}, {"height", "m"}, {}, true};
  Series ground{"ground", Style::line, kBlack};
  for (int k = 0; k < plan.line.wires.size; ++k) {
    const kernels::Wire& wire = plan.line.wires[k];
    if (!(mean[wire.height] > 0)) return std::nullopt;  // given matrices need no geometry
    Series outline{compiled.wires[k], Style::line, k % 6};
    for (int step = 0; step <= 24; ++step) {
      const double angle = std::numbers::pi * step / 12;
      outline.add(mean[wire.offset] + mean[wire.radius] * std::cos(angle),
                  mean[wire.height] + mean[wire.radius] * std::sin(angle));
    }
    Series axes{"", Style::points, k % 6};
    for (Index i = 0; i < standard.rows(); ++i) {
      const auto cable = kernels::Point::from_standard(plan, span_of(standard.row(i)));
      axes.add(cable[wire.offset], cable[wire.height]);
    }
    for (const double side : {-1, 1}) ground.add(mean[wire.offset] + side * mean[wire.height], 0);
    chart.series.insert(chart.series.end(), {outline, axes});
  }
  chart.series.push_back(ground);
  return chart;
}

Chart spectra_chart(const Study& study, const Spectrum& spectrum, double threshold) {
  const Compiled& compiled = data_of(study).compiled;
  Chart chart{"The response over frequency",
              frequency_axis(study, spectrum),
              {!compiled.outline.limits.empty()
                   ? "ratio of the worst probe to its limit"
                   : compiled.outline.observed[0].label +
                         (compiled.plan.network.reducer == kernels::Reducer::chamber ? ", rms" : ""),
               study.unit(), true}};
  const bool single = spectrum.frequency.size() == 1;
  Series mean{study.variables().empty() ? "response" : "mean cable", single ? Style::marker : Style::line, kBlue,
              spectrum.frequency};
  for (const std::complex<double>& value : spectrum.response) mean.y.push_back(std::abs(value));
  chart.series.push_back(mean);
  if (!std::isnan(threshold)) {
    chart.series.push_back({"threshold",
                            single ? Style::marker : Style::dashes,
                            kRed,
                            {spectrum.frequency[0], spectrum.frequency.back()},
                            {threshold, threshold}});
  }
  for (std::size_t k = 0; k < std::min<std::size_t>(spectrum.draws.size(), 100); ++k) {
    chart.series.push_back({k == 0 ? "random cables" : "", single ? Style::points : Style::faint, kGrey,
                            spectrum.frequency, spectrum.draws[k]});
  }
  constexpr double kLowestShown = 1e-6;  // of the peak; an exact null, as of a missing harmonic, would flatten the rest
  const double lowest = kLowestShown * std::ranges::max(mean.y);
  for (double& value : chart.series[0].y) value = std::max(value, lowest);
  return in_decibels_if_wanted(study, chart);
}

Chart histogram_chart(const Study& study, double threshold, bool with_susceptibility, const Engine& engine) {
  constexpr int kBins = 60;
  const Study::Data& data = data_of(study);
  PlanEvaluator evaluator(response_plan(data), data.model, engine, "report");
  const auto count = static_cast<Index>(
      std::clamp(5e8 / evaluator.cost(), 200.0, std::min(1e5, 5e6 / static_cast<double>(evaluator.dimension() + 1))));
  const Vector drawn = evaluator.draw(Sampler(Purpose::plain), 0, count).severity;
  std::vector<double> sorted;
  std::copy_if(drawn.begin(), drawn.end(), std::back_inserter(sorted),
               [](double response) { return !std::isnan(response); });
  std::sort(sorted.begin(), sorted.end());
  Chart chart{"The response's distribution", {response_name(study), study.unit()}, {"share in each bin", "%"}};
  if (sorted.empty() || sorted[0] == sorted.back()) return chart;

  const double low = sorted[sorted.size() / 2000];
  const double width = (sorted[sorted.size() - 1 - sorted.size() / 2000] - low) / kBins;
  const auto below = [&](double level) {
    return static_cast<double>(std::lower_bound(sorted.begin(), sorted.end(), level) - sorted.begin());
  };
  Series bins{"response", Style::band, kBlue};
  double tallest = 0;
  for (int bin = 0; bin < kBins; ++bin) {
    const double share = (below(low + (bin + 1) * width) - below(low + bin * width)) / static_cast<double>(count);
    tallest = std::max(tallest, share);
    for (const int edge : {bin, bin + 1}) {
      bins.add(low + edge * width, 0);
      bins.top.push_back(share);
    }
  }
  chart.series.push_back(bins);
  if (!std::isnan(threshold))
    chart.series.push_back({"threshold", Style::dashes, kRed, {threshold, threshold}, {0, tallest}});
  if (!with_susceptibility) return chart;

  std::vector<double> edges(5 * kBins);
  for (std::size_t i = 0; i < edges.size(); ++i) edges[i] = low + static_cast<double>(i) * width;
  const std::vector<double> cdf = susceptibility_cdf(study, edges);
  Series density{"susceptibility", Style::line, kRed};
  for (std::size_t i = 0; i + 1 < edges.size() && cdf[i] < 0.998; ++i)
    density.add(edges[i] + width / 2, cdf[i + 1] - cdf[i]);
  chart.title = "The response against the susceptibility";
  chart.series.push_back(density);
  return chart;
}

}  // namespace tailwire
