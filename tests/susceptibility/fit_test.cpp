// Fits, their intervals, and the risk.
#include <fstream>
#include <random>

#include "tests/support/helpers.hpp"

namespace tailwire::test {
namespace {

TestData levels_of(const std::vector<double>& levels, double step = 0) {
  TestData data;
  for (const double level : levels) data.results.push_back({level - step, level});
  return data;
}

const std::vector<double> kTen{71, 74, 76, 78, 79, 81, 82, 84, 86, 89};  // mean 80, Σ(x − 80)² = 276
constexpr double kStudent9 = 2.2621571628;

TEST(Fit, NormalLawHasItsClosedForms) {
  const Fit result = fit(levels_of(kTen));
  const FamilyFit& normal = result.fits.at("normal");
  const ParameterEstimate& mean = normal.parameters.at("mean");
  const ParameterEstimate& spread = normal.parameters.at("std");
  EXPECT_THAT(mean.value, Near(80, 1e-12));
  EXPECT_THAT(mean.standard_error, Near(std::sqrt(2.76), 1e-9));
  EXPECT_THAT(spread.value, Near(std::sqrt(27.6), 1e-10));
  EXPECT_THAT(spread.standard_error, Near(std::sqrt(27.6 / 20), 1e-9));
  EXPECT_THAT(spread.corrected, Near(std::sqrt(276.0 / 9), 1e-10));
  EXPECT_THAT(spread.posterior_mode, Near(std::sqrt(276.0 / 12), 1e-3));
  EXPECT_THAT(normal.log_likelihood, Near(-5 * (std::log(2 * M_PI * 27.6) + 1), 1e-12));

  // Student's interval by both inferences, and χ²'s with 9 degrees of freedom.
  const double half = kStudent9 * std::sqrt(276.0 / 90);
  EXPECT_THAT(mean.credible_interval.high - 80, Near(half, 2e-3));
  EXPECT_THAT(80 - normal.safe_levels[0].level.confidence.low, Near(half, 2e-3));
  EXPECT_THAT(spread.credible_interval.low, Near(std::sqrt(276 / 19.0227678), 2e-3));
  EXPECT_THAT(spread.credible_interval.high, Near(std::sqrt(276 / 2.7003895), 2e-3));
  // The tolerance factor from the noncentral t law (SciPy).
  EXPECT_THAT(80 - normal.safe_levels[2].level.credible.low, Near(4.439793 * std::sqrt(276.0 / 9), 3e-3));
  EXPECT_THAT(result.warnings, Contains(HasSubstr("cannot tell the families apart")));
}

TEST(Fit, CensoredResultsAgreeWithSciPy) {
  // From SciPy's distributions, with the likelihood maximised by Nelder–Mead.
  const TestData data{
      {{std::nullopt, 4, 2}, {4, 6, 3}, {6, 9, 5}, {7.5, 7.5}, {9, 12, 4}, {10, std::nullopt, 2}, {13, std::nullopt}}};
  const Fit result = fit(data);
  EXPECT_THAT(result.fits.at("normal").parameters.at("mean").value, Near(8.0708033, 1e-6));
  EXPECT_THAT(result.fits.at("normal").parameters.at("std").value, Near(3.4061995, 1e-6));
  EXPECT_THAT(result.fits.at("normal").log_likelihood, Near(-27.878929184, 1e-9));
  EXPECT_THAT(result.fits.at("lognormal").parameters.at("log_mean").value, Near(2.0273779, 1e-6));
  EXPECT_THAT(result.fits.at("lognormal").parameters.at("log_std").value, Near(0.46708499, 1e-6));
  EXPECT_THAT(result.fits.at("lognormal").log_likelihood, Near(-28.280725127, 1e-9));
  EXPECT_THAT(result.fits.at("weibull").parameters.at("shape").value, Near(2.6226635, 1e-6));
  EXPECT_THAT(result.fits.at("weibull").parameters.at("scale").value, Near(9.1651246, 1e-6));
  EXPECT_THAT(result.fits.at("weibull").log_likelihood, Near(-27.873877614, 1e-9));
  EXPECT_EQ(result.count, 18);
  EXPECT_THROW(fit(data, {.criterion = Criterion::anderson_darling}), InputError);
}

TEST(Fit, CriteriaAgreeWithSciPy) {
  const FamilyFit normal = fit(levels_of(kTen)).fits.at("normal");
  EXPECT_THAT(normal.anderson_darling, Near(0.0855941316, 1e-7));  // scipy.stats.anderson
  EXPECT_THAT(normal.binomial_bic, Near(29.4268659, 1e-7));        // from scipy.stats.binom.logpmf
}

TEST(Fit, DoesNotMindTheScale) {
  const double shape = fit(levels_of(kTen, 2)).fits.at("weibull").parameters.at("shape").value;
  for (const double scale : {1e-12, 1e12}) {
    std::vector<double> levels = kTen;
    for (double& level : levels) level *= scale;
    EXPECT_THAT(fit(levels_of(levels, 2 * scale)).fits.at("weibull").parameters.at("shape").value, Near(shape, 1e-9));
  }
}

TEST(Fit, ANarrowPriorFixesWhatItSpeaksOf) {
  // With the cov held at 10 %, the logarithm's mean has a normal posterior of known deviation.
  const FamilyFit lognormal = fit(levels_of(kTen), {.prior = {.cov = Interval{0.0999, 0.1001}}}).fits.at("lognormal");
  const ParameterEstimate& mean = lognormal.parameters.at("log_mean");
  EXPECT_THAT(lognormal.parameters.at("log_std").posterior_mode, Near(std::sqrt(std::log(1.01)), 1e-3));
  EXPECT_THAT(mean.credible_interval.high - mean.value, Near(1.959964 * std::sqrt(std::log(1.01) / 10), 5e-3));
  for (const auto& [name, family] : fit(levels_of(kTen), {.prior = {.median = Interval{74.9, 75.1}}}).fits) {
    EXPECT_NEAR(family.safe_levels[0].level.credible.low, 74.9, 0.01) << name;
  }
}

TEST(Fit, BandsHoldTheTrueCurve) {
  // At a true 95 %, fewer than 68 of 80 has a chance of 6e-4.
  std::mt19937_64 random(11);
  for (const int units : {10, 20, 100}) {
    std::array<int, 4> held{};
    for (int trial = 0; trial < 80; ++trial) {
      std::vector<double> levels(units);
      for (double& level : levels)
        level = std::ceil(10 * std::pow(-std::log((static_cast<double>(random() >> 11U) + 0.5) * 0x1p-53), 0.25));
      const Fit result = fit(levels_of(levels, 1));
      const FamilyFit& weibull = result.fits.at("weibull");
      const auto holds = [](const Interval& interval, double truth) {
        return interval.low <= truth && truth <= interval.high ? 1 : 0;
      };
      const std::size_t at = std::lower_bound(result.levels.begin(), result.levels.end(), 8) - result.levels.begin();
      const double probability = -std::expm1(-std::pow(result.levels[at] / 10, 4));
      const double safe = 10 * std::pow(-std::log(0.99), 0.25);
      held[0] += holds(weibull.curve[at].confidence, probability);
      held[1] += holds(weibull.curve[at].credible, probability);
      held[2] += holds(weibull.safe_levels[2].level.confidence, safe);
      held[3] += holds(weibull.safe_levels[2].level.credible, safe);
    }
    EXPECT_THAT(held, testing::Each(testing::Ge(68))) << units << " units";
  }
}

TEST(Fit, NamesWhyDataFixNoLaw) {
  const std::optional<double> none;
  const std::vector<std::pair<TestData, const char*>> cases{
      {levels_of({5}), "one unit"},
      {levels_of({5, 5, 5}), "all levels are equal"},
      {levels_of({5, 6}, 1), "finer steps"},
      {{{{5, none}, {6, none}}}, "no unit failed"},
      {{{{none, 5}, {none, 6}}}, "failed at once"},
      {{{{4, none}, {5, none}, {none, 6}}}, "do not overlap"},
      {{{{none, 1}, {none, 2}, {5, none}, {6, none}}}, "no more common"},
      {levels_of({1, NAN}), "finite"}};
  for (const auto& given : cases) EXPECT_THAT(refusal([&] { fit(given.first); }), HasSubstr(given.second));
  const Fit with_zero = fit(levels_of({0, 2, 3}));
  EXPECT_THAT(with_zero.fits, testing::ElementsAre(testing::Key("normal")));
  EXPECT_THAT(with_zero.warnings, Contains(HasSubstr("rules out the lognormal and Weibull")));
}

TEST(Fit, EmpiricalCurveIsKaplanAndMeiers) {
  const std::vector<CurvePoint> curve = fit({{{1, 1}, {2, std::nullopt}, {3, 3}, {4, 4}}}).empirical;
  const auto reaching = [](double p) { return testing::Field(&CurvePoint::probability, testing::DoubleNear(p, 1e-6)); };
  EXPECT_THAT(curve, testing::ElementsAre(reaching(0.25), reaching(0.625), reaching(1)));
}

Study stress_against(double mean, double spread, const std::string& susceptibility) {
  return Study::parse(
      fmt::format("[variables]\nx = {{ distribution = 'normal', mean = {}, std = {} }}\n[response]\nformula = "
                  "'x'\n[susceptibility]\n{}",
                  mean, spread, susceptibility));
}

TEST(Risk, EveryMethodGivesTheClosedForm) {
  const Study study = stress_against(10, 3, "distribution = 'normal'\nmean = 22\nstd = 4");
  for (const Method& method :
       std::vector<Method>{Auto{}, MonteCarlo{}, QuasiMonteCarlo{}, ImportanceSampling{}, Subset{}}) {
    expect_estimate(risk(study, method, kOnCpu), phi(-2.4), 0.01);
  }
  EXPECT_NEAR(risk(study, Form{}, kOnCpu).beta, 2.4, 1e-7);
  const Study rare = stress_against(10, 3, "distribution = 'normal'\nmean = 45\nstd = 4");
  expect_estimate(risk(rare, Auto{}, kOnCpu), phi(-7), 0.01);
  EXPECT_EQ(risk(rare, MonteCarlo{.samples = 10'000}, kOnCpu).status, Status::imprecise);
}

TEST(Risk, BinnedSumIsThePublishedOne) {
  const Study study = stress_against(10, 3, "distribution = 'normal'\nmean = 22\nstd = 4");
  const double sum =
      (phi(-1) - phi(-1.75)) * (phi(-5 / 3.0) - phi(-8 / 3.0)) + (phi(0) - phi(-1)) * (phi(-8 / 3.0) - phi(-4));
  for (const Method& method :
       std::vector<Method>{Auto{}, MonteCarlo{}, QuasiMonteCarlo{}, ImportanceSampling{}, Subset{}}) {
    expect_estimate(binned_risk(study, {15, 18, 22}, method, kOnCpu), sum, 0.01);
  }
  const Result form = binned_risk(study, {15, 18, 22}, Form{}, kOnCpu);
  EXPECT_THAT(form.probability, Near(sum, 1e-6));
  EXPECT_THAT(form.true_risk, Near(phi(-2.4), 0.04));
}

TEST(Risk, FromDataIsStudentsPrediction) {
  const std::string file = fmt::format("{}tailwire-units-{}.csv", testing::TempDir(), getpid());
  std::ofstream(file) << "level\n71\n74\n76\n78\n79\n81\n82\n84\n86\n89\n";
  const std::string table = "data = '" + file + "'\nfamily = 'normal'";
  // By SciPy: the integral of Student's t over the stress, and the quantiles of 8 million draws of the posterior.
  constexpr double kNear = 0.0094978;
  constexpr double kFar = 1.39461e-07;
  constexpr double kLow = 0.000436;
  constexpr double kHigh = 0.0514;
  for (const auto& [mean, truth] : {std::pair(60.0, kNear), {0.0, kFar}}) {
    for (const Method& method :
         std::vector<Method>{Auto{}, MonteCarlo{}, QuasiMonteCarlo{}, ImportanceSampling{}, Subset{}, Form{}}) {
      if (mean == 0 && !std::holds_alternative<Auto>(method)) continue;
      const Result result = risk(stress_against(mean, 5, table), method, kOnCpu);
      EXPECT_TRUE(result.ok()) << result.method;
      EXPECT_THAT(result.probability, Near(truth, 4 * std::fmax(result.cov, 0) + 2e-3))
          << result.method;  // 2e-3 for the bins' width
      if (mean == 0) continue;
      EXPECT_THAT(std::log(result.credible_interval.low), testing::DoubleNear(std::log(kLow), 0.15)) << result.method;
      EXPECT_THAT(result.credible_interval.high, Near(kHigh, 0.05)) << result.method;
    }
  }
  // A fixed response, with and without a variable beside it, at the 2.5 % point of the prediction.
  const double level = 80 - kStudent9 * std::sqrt(276.0 / 9 * 1.1);
  for (const std::string& variables : {std::string(), normals(1)}) {
    const Study study = Study::parse(
        fmt::format("[variables]\n{}[response]\nformula = {}\n[susceptibility]\n{}", variables, level, table));
    EXPECT_THAT(risk(study, Auto{}, kOnCpu).probability, Near(0.025, 1e-5));
  }
  std::filesystem::remove(file);
}

TEST(Risk, RefusesDataOfAnotherKind) {
  EXPECT_THAT(refusal([] {
                risk(example("tested-units", {"response.current=", "response.voltage=victim.far", "failure.above=1V"}));
              }),
              AllOf(HasSubstr("a current"), HasSubstr("a voltage")));
}

}  // namespace
}  // namespace tailwire::test
