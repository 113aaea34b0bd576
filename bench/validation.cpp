// Prints the tables of docs/validation.md: each published figure beside Tailwire's.
#include "bench/validation.hpp"

#include <array>

namespace tailwire::bench {
namespace {

void heading(const char* title) {
  fmt::print("\n### {}\n\n| figure | published | Tailwire | evaluations |\n| --- | --- | --- | --- |\n", title);
}

void row(const std::string& figure, const char* published, const Result& result, double scale = 1) {
  const std::string error = std::isnan(result.cov) ? "" : fmt::format(" ± {:.2g} %", 100 * result.cov);
  fmt::print("| {} | {} | {:.4g}{}{} | {} |\n", figure, published, scale * result.probability, error,
             result.ok() ? "" : fmt::format(" ({})", to_string(result.status)), result.evaluations);
}

void crosstalk_2015() {
  const Study grid = example("crosstalk");
  const Study peak = example("crosstalk-peak");
  heading("Crosstalk at resonance");
  const std::vector<Result> curve = sweep(grid, {0.06, 0.07, 0.08}, MonteCarlo{.samples = 100'000'000});
  row("Monte Carlo, 60 mA", "0.30", curve[0]);
  row("Monte Carlo, 70 mA", "0.087 ± 3 %", curve[1]);
  row("Monte Carlo, 80 mA", "7.9e-4 ± 71 %", curve[2]);
  row("Monte Carlo, 70 mA, true peak", "–", run(peak, MonteCarlo{.samples = 20'000'000}));
  row("FORM, 70 mA", "0.139 (142 calls)", run(peak, Form{.starts = 1}));
  row("SORM, 70 mA", "0.082 (27 more)", run(peak, Sorm{.starts = 1}));
  row("SORM by point fitting, 70 mA", "–", run(peak, Sorm{.starts = 1, .fitting = Fitting::point}));
  const Study two = example("crosstalk-peak", {"R3=55kohm", "h1=2cm", "h2=2cm", "Lg=10m", "failure.above=73mA"});
  row("R1 and R2 alone, 73 mA: FORM", "0.069 (106 calls)", run(two, Form{.starts = 1}));
  row("R1 and R2 alone, 73 mA: SORM", "0.049", run(two, Sorm{.starts = 1}));
  row("R1 and R2 alone, 73 mA: Monte Carlo", "0.049 ± 4 %", run(two, MonteCarlo{.samples = 20'000'000}));
  const Result form = run(peak.with_threshold(0.06), Form{.starts = 1});
  const ByVariable& importance = form.design_points[0].importance;
  fmt::print("| importance of R1, R2, R3 at 60 mA | 95, 2, 2 % | {:.1f}, {:.1f}, {:.1f} % | {} |\n",
             100 * importance.at("R1"), 100 * importance.at("R2"), 100 * importance.at("R3"), form.evaluations);
  fmt::print("| elasticity of `min`: R1, R2, R3, h1, h2, Lg | a chart |");
  for (const Sensitivity& sensitivity : form.sensitivities) {
    if (sensitivity.parameter == "min") fmt::print(" {:.3f}", std::round(1e3 * sensitivity.elasticity) / 1e3 + 0.0);
  }
  fmt::print(" | |\n");
}

void binned_table(const char* title, const Study& study, const std::vector<double>& edges,
                  const std::array<const char*, 5>& published) {
  heading(title);
  const std::array<Method, 5> methods{Form{.starts = 1}, Sorm{.starts = 1}, ImportanceSampling{.starts = 1}, Subset{},
                                      MonteCarlo{.cov = 0.001}};
  for (std::size_t k = 0; k < methods.size(); ++k) {
    const Result result = binned_risk(study, edges, methods[k]);
    row(result.method, published[k], result, 100);
  }
  row("the risk itself, P(response ≥ susceptibility)", "–", risk(study, Auto{.cov = 0.001}), 100);
}

void bands_2014() {
  struct Band {
    const char *start, *stop, *threshold, *published;
  };
  fmt::print(
      "\n### Crosstalk by band\n\n| band | published FORM, SORM, IS, Monte Carlo | Tailwire's |\n| --- | --- | --- "
      "|\n");
  for (const Band& band : {Band{"400kHz", "600kHz", "-74.5dBA", "0.072, 0.035, –, 0.032"},
                           {"5MHz", "6MHz", "-17.65dBA", "0.1114, 0.0385, 0.0391, 0.0314"},
                           {"6MHz", "7MHz", "-17.65dBA", "0.0477, 0.0391, 0.0145, 0.0230"},
                           {"8MHz", "9MHz", "-17.65dBA", "0.0820, 0.0056, 0.0267, 0.0242"},
                           {"9MHz", "10MHz", "-17.65dBA", "0.1125, 0.0433, 0.0296, 0.0300"}}) {
    const Study study = example(
        "crosstalk-bands", {fmt::format("frequency.start={}", band.start), fmt::format("frequency.stop={}", band.stop),
                            fmt::format("failure.above={}", band.threshold)});
    fmt::print("| {} to {} | {} | {:.4f}, {:.4f}, {:.4f}, {:.4f} |\n", band.start, band.stop, band.published,
               run(study, Form{}).probability, run(study, Sorm{}).probability,
               run(study, ImportanceSampling{.cov = 0.002}).probability,
               run(study, MonteCarlo{.cov = 0.002}).probability);
  }
}

void illuminated_wire() {
  const Study study = example("illuminated-wire");
  heading("The illuminated wire");
  row("subset simulation, 5e5 a level", "5.60e-5 ± 1.6 %", run(study, Subset{.samples_per_level = 500'000}));
  row("auto", "–", run(study, Auto{.cov = 0.002}));
  row("FORM", "2.33e-3", run(study, Form{}));
  row("SORM", "2.93e-5", run(study, Sorm{}));
  row("FORM averaged over φ, 40 nodes", "3.2e-4", run(study, Form{.condition_on = "phi", .nodes = 40}));
  row("SORM averaged over φ, 40 nodes", "5.0e-5", run(study, Sorm{.condition_on = "phi", .nodes = 40}));
  row("auto at 0.12 mA", "–", run(study.with_threshold(0.12e-3)));
  row("auto at 0.14 mA", "–", run(study.with_threshold(0.14e-3)));
}

}  // namespace
}  // namespace tailwire::bench

int main() {
  using namespace tailwire::bench;
  crosstalk_2015();
  binned_table(
      "Table I, in %", example("crosstalk-peak"), {0.06, 0.065, 0.07, 0.075, 0.08},
      {"3.26 (1113 calls)", "1.97 (135 more)", "1.67 to 2.11 (1100)", "1.66 to 2.36 (1800)", "2.00 to 2.19 (10 000)"});
  binned_table("Table II, in %", example("crosstalk-peak", {"variables.R1.min=2"}), {0.06, 0.065, 0.07, 0.075},
               {"1.36 (984 calls)", "0.74 (108 more)", "0.67 to 0.85 (900)", "0.53 to 0.94 (1558)", "0.73 to 0.80"});
  bands_2014();
  illuminated_wire();
  susceptibility_experiments();
}
