// A program as users of this release wrote it: each public function, with its options in their order. Run it in this
// folder.
#include <cmath>
#include <iostream>
#include <tailwire/tailwire.hpp>

namespace {

namespace tw = tailwire;

constexpr const char* kSum = R"(
  constants.c = 0
  variables.a = { distribution = "normal", mean = 0, std = 1 }
  variables.b = { distribution = "normal", mean = 0, std = 1 }
  response.formula = "a + b + c"
  failure.above = 4)";

void require(bool holds, std::string_view what) {
  if (!holds) throw tw::Error(std::string(what) + " has changed");
}

double exact() { return std::erfc(1.5) / 2; }

void require_exact(const tw::Result& result) {
  require(result.ok() && result.status == tw::Status::ok && tw::to_string(result.status) == "ok", result.method);
  require(std::abs(result.probability / exact() - 1) < (std::isnan(result.cov) ? 1e-5 : 4 * result.cov), result.method);
}

void probabilities(const tw::Study& study) {
  const tw::Execution execution{tw::Backend::cpu, 1, 2, [](const tw::Progress& now) { return !(now.fraction > 1); },
                                tw::Precision::double_only};
  std::vector<tw::Result> results;
  for (const tw::Method& method : std::initializer_list<tw::Method>{
           tw::Auto{std::nullopt, 0.05, 100}, tw::MonteCarlo{20'000, 0.01, 100}, tw::QuasiMonteCarlo{20'000, 0.01, 100},
           tw::Form{1, "", 20}, tw::Sorm{1, "", 20, tw::Fitting::point}, tw::ImportanceSampling{20'000, 0.01, 100, 1},
           tw::Subset{10'000, std::nullopt, 100, tw::Chains::metropolis, 9}}) {
    require(method.index() == results.size(), "the order of the methods");
    results.push_back(tw::run(study, method, execution));  // NOLINT(performance-inefficient-vector-operation)
  }
  tw::cross_check(results);
  for (const tw::Result& result : results) require_exact(result);
  require(std::abs(results[3].design_points.at(0).physical.at("a") - 1.5) < 1e-4, "the design point");
  require(!results[3].sensitivities.empty() && !results[6].levels.empty(), "a result");
  require_exact(tw::monte_carlo(study.with_threshold(study.level("4")), {.cov = 0.05}));
  require_exact(tw::subset_simulation(study, {.samples_per_level = 10'000}));
  require_exact(tw::sweep(study, {3, study.threshold()}, tw::MonteCarlo{.cov = 0.05}, execution).at(1));
  const tw::Model model = [](std::span<const double> points, std::span<double> responses) {
    for (std::size_t k = 0; k < responses.size(); ++k) responses[k] = points[2 * k] + points[2 * k + 1] + 1;
  };
  require_exact(tw::run(study.with_model(model), tw::Form{}));
  const tw::Samples draws = tw::sample(study, 3, execution);
  require(draws.variables == study.variables() && draws.margin.size() == 3, "sample");
  require(std::abs(tw::evaluate(study, draws.points, execution).at(2) / draws.response.at(2) - 1) < 1e-9, "evaluate");
}

void decisions(const tw::Study& study) {
  const tw::Explanation explanation = tw::explain(study, tw::Auto{.cov = 0.05}, {});
  require_exact(explanation.result);
  require(explanation.levers.at(0).elasticity.clear_of_zero() && explanation.inputs.at(0).total.value > 0, "explain");
  const tw::Design design = tw::design(study, tw::Goal{"c", 0, 2, exact(), false}, tw::Auto{.cov = 0.03}, {});
  const tw::Interval range = design.value.interval;
  require(std::abs(design.value.value - 1) < range.high - range.low && !design.crossings.at(0).safe_above, "design");
}

void cables() {
  const tw::Study study = tw::Study::load("conducted-emission.toml");
  const tw::Spectrum spectrum = tw::spectrum(study, 2, {});
  require(!study.title().empty() && spectrum.draws.size() == 2 && spectrum.limits.at(0).margin > 0, "spectrum");
  const tw::Study line = tw::Study::load("../format-1/crosstalk-peak.toml", {"R1=2 ohm"});
  require(line.unit() == "A" && !tw::touchstone(line, {"victim.near"}, 75).empty(), "touchstone");
  require(tw::risk(line, tw::MonteCarlo{.cov = 0.1}, {}).ok(), "risk");
  require(tw::binned_risk(line, {0.06, 0.07, 0.08}, tw::MonteCarlo{.cov = 0.1}, {}).true_risk > 0, "binned_risk");
}

void susceptibility() {
  const tw::TestData data = tw::TestData::load("../format-1/tested-units.csv", "");
  require(
      tw::TestData::read_csv("../format-1/tested-units.csv", tw::CsvOptions{"", std::nullopt, {}}).unit == data.unit,
      "read_csv");
  require(tw::fit(data).count == 12, "fit");
  const tw::Fit fit = tw::fit({{tw::TestResult{7, 8, 2}, {9, 10}, {13, 14}}, "V"},
                              {tw::Criterion::anderson_darling, tw::Prior{tw::Interval{1, 100}, {}}, true});
  require(fit.fits.at(fit.best).safe_levels.at(0).level.credible.low < 8, "a safe level");
}

void errors() {
  try {
    tw::Study::parse("not = = toml");
  } catch (const tw::InputError&) {
    return;
  }
  require(false, "InputError");
}

static_assert(std::is_base_of_v<tw::Error, tw::BackendError> && std::is_base_of_v<tw::Error, tw::Interrupted>);

}  // namespace

int main() {
  try {
    const tw::Study sum = tw::Study::parse(kSum, {"c=1"});
    probabilities(sum);
    decisions(sum);
    cables();
    susceptibility();
    errors();
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
  std::cout << tw::version() << '\n';
}
