#include "host/report/reports.hpp"

#include <algorithm>

#include "host/api/api.hpp"
#include "host/api/ask.hpp"
#include "host/report/charts.hpp"
#include "tailwire/tailwire.hpp"

namespace tailwire {
namespace {

void add_charts(Page& page, const std::vector<Chart>& charts) {
  page.blocks.insert(page.blocks.end(), charts.begin(), charts.end());
}

void add_cable(const Study& study, double threshold, const Engine& engine, Page& page) {
  const Study::Data& data = data_of(study);
  if (data.compiled.wires.empty() || data.model) return;
  if (const std::optional<Chart> chart = cross_section_chart(study, engine)) page.blocks.emplace_back(*chart);
  add_charts(page, harness_charts(study));
  const kernels::Band& band = data.compiled.plan.band;
  if (band.points == 1 && band.spacing != kernels::Spacing::true_peak) return;
  try {
    const Spectrum spectra = spectrum(study, band.points > 5000 ? 3 : 30, engine);
    page.blocks.emplace_back(spectra_chart(study, spectra, threshold));
    add_charts(page, limit_charts(study, spectra));
  } catch (const InputError& error) {
    page.blocks.emplace_back(std::string("There are no spectra: ") + error.what());
  }
}

/// From the results' own design point, or else from a FORM run for the purpose.
void add_design_point(const Study& study, Asked asked, std::span<const Result> results, const Engine& engine,
                      Page& page) {
  const auto own =
      std::find_if(results.begin(), results.end(), [](const Result& r) { return !r.sensitivities.empty(); });
  const bool single_limit = asked == Asked::run || (asked == Asked::risk && data_of(study).with_strength);
  if ((own == results.end() && !single_limit) || data_of(study).compiled.plan.lay.count > 0) return;
  const Result form = own != results.end()  ? *own
                      : asked == Asked::run ? run(study, Form{}, engine)
                                            : risk(study, Form{}, engine);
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
  if (asked == Asked::sweep) {
    page.blocks.emplace_back(exceedance_chart(study, results, {}));
  } else {
    if (results.size() > 1) page.blocks.emplace_back(methods_chart(results));
    for (const Result& result : results) {
      if (!result.nodes.empty()) add_charts(page, conditional_charts(study, result));
    }
  }
  if (study.variables().empty()) return;
  if (asked != Asked::sweep) {
    page.blocks.emplace_back(
        exceedance_chart(study, sweep(study, {}, Auto{.cov = 0.05, .max_time = 10}, engine), results));
  }
  page.blocks.emplace_back(
      histogram_chart(study, threshold, data_of(study).document.find("susceptibility") != nullptr && of_risk, engine));
  add_cable(study, threshold, engine, page);
  add_design_point(study, asked, results, engine, page);
}

}  // namespace

void add_provenance(const Study& study, const Engine& engine, Page& page) {
  const Study::Data& data = data_of(study);
  page.provenance = {{"study", "seed", "version", "back end"},
                     {data.document.origin, std::to_string(engine.seed), "Tailwire " + std::string(version()),
                      engine.backend->name()}};
  page.source = data.text;
  for (const std::string& setting : data.settings) page.source += "\n# --set " + setting;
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

Page report_of(const Fit& fit, const std::string& title) {
  Page page = summary_of(fit, title);
  const std::vector<Chart> charts = fit_charts(fit);
  page.blocks.insert(page.blocks.begin(), charts.begin(), charts.end());
  page.provenance = {{"data", "version"}, {title, "Tailwire " + std::string(version())}};
  return page;
}

}  // namespace tailwire
