#include "host/report/reports.hpp"

#include <algorithm>
#include <array>

#include "host/api/api.hpp"
#include "host/api/ask.hpp"
#include "host/report/charts.hpp"
#include "tailwire/tailwire.hpp"

namespace tailwire {
namespace {

void add_charts(Page& page, const std::vector<Chart>& charts) {
  page.blocks.insert(page.blocks.end(), charts.begin(), charts.end());
}

/// Nanoseconds that the charts may spend on each of their parts, by the evaluator's guess.
constexpr double kChartTime = 4e9;

double cost_of_a_draw(const Study& study, const Engine& engine) {
  return PlanEvaluator(data_of(study).compiled.plan, data_of(study).model, engine, "").cost();
}

/// Enough for the upper percentiles of a limit's probe, where the time and the memory allow.
std::size_t draws_for_spectra(const Study& study, const Engine& engine) {
  const Compiled& compiled = data_of(study).compiled;
  const kernels::Band& band = compiled.plan.band;
  if (band.points > 5000) return 3;
  if (compiled.outline.limits.empty()) return 30;
  const double points = band.spacing == kernels::Spacing::true_peak ? 2000 : band.points;
  const double room = static_cast<double>(limits::kNumbersInMemory) / 20 / (points + compiled.plan.variables) /
                      static_cast<double>(compiled.outline.limits.size());
  const double cost = std::max(cost_of_a_draw(study, engine), points * compiled.plan.network.frequency_cost);
  return static_cast<std::size_t>(std::clamp(std::min(kChartTime / cost, room), 20.0, 400.0));
}

void add_cable(const Study& study, double threshold, double probability, const Engine& engine, Page& page) {
  const Study::Data& data = data_of(study);
  if (data.compiled.wires.empty() || data.model) return;
  const kernels::Band& band = data.compiled.plan.band;
  try {
    if (data.compiled.outline.pulse) {
      const kernels::Network& network = data.compiled.plan.network;
      const double room =
          static_cast<double>(limits::kNumbersInMemory) / 20 / network.time.window / network.limits.size;
      const auto draws =
          static_cast<std::size_t>(std::min({room, 200.0, std::max(3.0, kChartTime / cost_of_a_draw(study, engine))}));
      add_charts(page, waveform_charts(study, waveform(study, draws, engine),
                                       failures_for_a_chart(study, probability, 32, engine)));
    } else if (band.points > 1 || band.spacing == kernels::Spacing::true_peak ||
               !data.compiled.outline.limits.empty()) {
      Spectrum spectra = spectrum(study, draws_for_spectra(study, engine), engine);
      if (data.compiled.setups) page.blocks.emplace_back("Of the spectra: " + spectra.notes.back() + ".");
      add_charts(page, limit_charts(study, spectra));
      if (const std::optional<Chart> chart = failing_frequencies_chart(study, spectra, probability, engine))
        page.blocks.emplace_back(*chart);
      spectra.draws.resize(std::min<std::size_t>(spectra.draws.size(), 30));
      page.blocks.emplace_back(spectra_chart(study, spectra, threshold));
    }
  } catch (const InputError& error) {
    page.blocks.emplace_back(std::string("There are no spectra: ") + error.what());
  }
  if (const std::optional<Chart> chart = cross_section_chart(study, engine)) page.blocks.emplace_back(*chart);
  add_charts(page, harness_charts(study));
}

/// The usual search goes on for as long as it finds new design points, which on a resonant harness can be hours.
std::optional<Form> affordable_form(const Study& study, const Engine& engine) {
  constexpr double kGradientsAStart = 300;
  constexpr double kStartsOfALongSearch = 100;
  if (data_of(study).model) return Form{};
  const double starts =
      10 * kChartTime /
      (kGradientsAStart * PlanEvaluator(data_of(study).compiled.plan, {}, engine, "").gradient_cost());
  if (starts < 1) return std::nullopt;
  return starts > kStartsOfALongSearch ? Form{} : Form{.starts = static_cast<int>(std::ceil(starts / 10))};
}

/// From the results' own design point, or else from a FORM run for the purpose.
void add_design_point(const Study& study, Asked asked, std::span<const Result> results, const Engine& engine,
                      Page& page) {
  const auto own =
      std::find_if(results.begin(), results.end(), [](const Result& r) { return !r.sensitivities.empty(); });
  const bool single_limit = asked == Asked::run || (asked == Asked::risk && data_of(study).with_strength);
  if ((own == results.end() && !single_limit) || data_of(study).compiled.plan.lay.count > 0) return;
  const std::optional<Form> search = affordable_form(study, engine);
  if (own == results.end() && !search) return;
  const Result form = own != results.end()  ? *own
                      : asked == Asked::run ? run(study, *search, engine)
                                            : risk(study, *search, engine);
  if (form.sensitivities.empty()) return;
  if (own == results.end() || asked == Asked::sweep) {
    page.blocks.emplace_back(
        fmt::format("What follows is from FORM{}, at {} design point, with β = {:.3f}.",
                    asked == Asked::sweep ? " at " + format_quantity(form.threshold, study.unit()) : "",
                    form.design_points.size() > 1 ? "its nearest" : "its", form.beta));
    add_advice(study, form, page);
  }
  add_charts(page, sensitivity_charts(form));
  add_charts(page, design_point_charts(study, asked, form, engine));
}

void add_result_charts(const Study& study, Asked asked, std::span<const Result> results, const Engine& engine,
                       Page& page) {
  const bool of_risk = asked == Asked::risk || asked == Asked::binned_risk;
  const double threshold = of_risk ? kAbsent : study.threshold();
  if (asked == Asked::each) return page.blocks.push_back(methods_chart(results));
  if (asked == Asked::sweep) {
    page.blocks.emplace_back(exceedance_chart(study, results, {}));
  } else {
    if (results.size() > 1) page.blocks.emplace_back(methods_chart(results));
    for (const Result& result : results) {
      if (!result.nodes.empty()) add_charts(page, conditional_charts(study, result));
    }
  }
  if (study.variables().empty()) return;
  if (asked == Asked::run && results[0].margins.empty() && !data_of(study).compiled.outline.limits.empty() &&
      threshold > 0)
    page.blocks.emplace_back(margins_table(margins(study, std::array{0.5, 0.95}, engine)));
  if (asked != Asked::sweep && (data_of(study).model || 1000 * cost_of_a_draw(study, engine) < kChartTime)) {
    Engine for_chart = engine;
    for_chart.setup_seconds = 0;
    page.blocks.emplace_back(
        exceedance_chart(study, sweep(study, {}, Auto{.cov = 0.05, .max_time = 10}, for_chart), results));
  }
  page.blocks.emplace_back(
      histogram_chart(study, threshold, data_of(study).document.find("susceptibility") != nullptr && of_risk, engine));
  add_cable(study, threshold, asked == Asked::run ? results[0].probability : 0, engine, page);
  add_design_point(study, asked, results, engine, page);
}

}  // namespace

void add_provenance(const Study& study, const Engine& engine, Page& page) {
  const Study::Data& data = data_of(study);
  page.provenance = {{"study", "seed", "version", "back end"},
                     {data.document.origin, std::to_string(engine.seed), "Tailwire " + std::string(version()),
                      engine.backend->name()}};
  page.source = data.text;
  page.inputs = {{"input", "as it was given"}};
  for (const std::string& setting : data.settings) page.inputs.push_back({"--set", setting});
  if (data.threshold_is_given) page.inputs.push_back({"--threshold", fmt::format("{}", study.threshold())});
  for (const std::filesystem::path& file : files_named_in(study)) {
    std::error_code unknown;
    const std::uintmax_t bytes = std::filesystem::file_size(file, unknown);
    if (!unknown)
      page.inputs.push_back(
          {"file", fmt::format("{}, of {} bytes", file.lexically_proximate(data.folder).string(), bytes)});
  }
}

Page report_of(const Study& study, Asked asked, std::span<const Result> results, const Engine& engine) {
  Page page = summary_of(study, asked, results);
  add_provenance(study, engine, page);
  try {
    or_interrupted([&] { add_result_charts(study, asked, results, engine, page); });
  } catch (const Error& error) {  // the answer is worth a report without them
    page.blocks.emplace_back(std::string("Some charts are missing: ") + error.what() + ".");
  }
  return page;
}

Page report_of(const Study& study, const Spectrum& spectrum, const Engine& engine) {
  Page page = summary_of(study, spectrum);
  add_provenance(study, engine, page);
  if (spectrum.frequency.size() > 25) page.blocks.erase(page.blocks.begin());  // the chart says it better
  page.blocks.emplace_back(spectra_chart(study, spectrum, study.threshold()));
  add_charts(page, limit_charts(study, spectrum));
  add_charts(page, harness_charts(study));
  if (const std::optional<Chart> chart = cross_section_chart(study, engine)) page.blocks.emplace_back(*chart);
  return page;
}

Page report_of(const Study& study, const Waveform& waveform, const Engine& engine) {
  Page page = summary_of(study, waveform);
  add_provenance(study, engine, page);
  page.blocks.erase(page.blocks.begin() + (std::isnan(waveform.traces[0].limit) ? 0 : 1));  // the charts say it better
  add_charts(page, waveform_charts(study, waveform, {}));
  add_charts(page, harness_charts(study));
  return page;
}

Page report_of(const Fit& fit, const std::string& title) {
  Page page = summary_of(fit, title);
  const std::vector<Chart> charts = fit_charts(fit);
  page.blocks.insert(page.blocks.begin(), charts.begin(), charts.end());
  page.provenance = {{"data", "version"}, {title, "Tailwire " + std::string(version())}};
  return page;
}

}  // namespace tailwire
