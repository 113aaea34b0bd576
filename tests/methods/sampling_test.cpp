// The sampling methods.
#include "bench/problems.hpp"
#include "host/support/statistics.hpp"
#include "tests/support/helpers.hpp"

namespace tailwire::test {
namespace {

const std::vector<Method> kSamplingMethods{Auto{.cov = 0.03}, MonteCarlo{.cov = 0.03}, QuasiMonteCarlo{.cov = 0.03},
                                           ImportanceSampling{.cov = 0.03}, Subset{.cov = 0.03}};

TEST(BinomialInterval, IsClopperAndPearsons) {
  EXPECT_THAT(binomial_interval(0, 1e5).high, Near(1 - std::pow(0.025, 1e-5), 1e-9));
  EXPECT_THAT(binomial_interval(20, 20).low, Near(std::pow(0.025, 0.05), 1e-9));
  EXPECT_THAT(binomial_interval(1, 1e12).low, Near(-std::log(0.975) / 1e12, 1e-9));
  EXPECT_THAT(binomial_interval(5, 10).low, Near(0.187086028, 1e-8));  // scipy.stats.binomtest
}

TEST(MonteCarlo, SweepsInOnePassInTheOrderAsked) {
  // From an independent solver with Sobol points.
  const std::vector<Result> results =
      sweep(example("crosstalk"), {0.08, 0.06, 0.07, 0.06, 1}, MonteCarlo{.samples = 1'000'001}, kOnCpu);
  expect_estimate(results[0], 1.49e-3, 0.03);
  expect_estimate(results[1], 0.2883, 0.002);
  expect_estimate(results[2], 0.07840, 0.004);
  EXPECT_EQ(results[3].probability, results[1].probability);
  EXPECT_EQ(results[4].probability, 0);
  EXPECT_THAT(results[4].interval.high, Near(3.689e-6, 1e-3));
  EXPECT_EQ(results[0].evaluations, 1'000'001U);
}

TEST(MonteCarlo, StopsAtTheTargetTheSamplesOrTheTime) {
  const Study study = formula_study(normals(1), "2 - x1");
  const Result result = monte_carlo(study, {.cov = 0.005}, kOnCpu);
  expect_estimate(result, phi(-2), 0.005);
  EXPECT_GT(result.cov, 0.0045);
  EXPECT_THAT(monte_carlo(study, {.samples = 5000, .cov = 0.005}, kOnCpu).warnings,
              Contains(HasSubstr("samples ran out")));
  const Result timed = monte_carlo(study, {.cov = 1e-9, .max_time = 0.05}, kOnCpu);
  EXPECT_THAT(timed.warnings, Contains(HasSubstr("time ran out")));
  expect_estimate(timed, phi(-2), 1);
}

TEST(Sampling, AMonitorStopsItWithTheEstimateSoFar) {
  const Execution impatient{.backend = Backend::cpu,
                            .monitor = [](const Progress& progress) { return progress.evaluations < 500'000; }};
  const Study study = formula_study(normals(2), "3 - x1 - 0.1*x2^2");
  for (const Method& method :
       std::vector<Method>{Auto{.cov = 1e-6}, MonteCarlo{.cov = 1e-6}, QuasiMonteCarlo{.cov = 1e-6},
                           ImportanceSampling{.cov = 1e-6}, Subset{.cov = 1e-6}}) {
    const Result result = run(study, method, impatient);
    EXPECT_EQ(result.status, Status::interrupted) << result.method;
    EXPECT_LT(result.cov, 0.1) << result.method;
  }
  const Execution at_once{.backend = Backend::cpu, .monitor = [](const Progress&) { return false; }};
  EXPECT_EQ(run(study, Form{}, at_once).status, Status::interrupted);
  EXPECT_THROW(sample(study, 10, at_once), Interrupted);
}

TEST(Sampling, InvalidDrawsAreCountedBothWays) {
  // It has no value beyond x1 = 2, and fails beyond x2 = 2.5.
  for (const Method& method : kSamplingMethods) {
    const Result result = run(formula_study(normals(2), "2.5 - x2 + 0*sqrt(2 - x1)"), method, kOnCpu);
    EXPECT_EQ(result.status, Status::invalid_draws) << result.method;
    EXPECT_THAT(result.probability, Near(phi(2) * phi(-2.5), 0.12)) << result.method;
    EXPECT_THAT(result.probability_with_invalid, Near(1 - phi(2) * phi(2.5), 0.2)) << result.method;
  }
  const Result few = monte_carlo(formula_study(normals(2), "1 - x2 + 0*sqrt(4 - x1)"), {.samples = 200'000}, kOnCpu);
  EXPECT_TRUE(few.ok());
  EXPECT_GT(few.invalid, 0U);
  EXPECT_EQ(run(formula_study(normals(2), "6 - x2 + 0*sqrt(5 - x1)"), Auto{}, kOnCpu).status, Status::invalid_draws);
}

TEST(Sampling, OverlappingWiresAreInvalid) {
  // The axes are 1 cm apart sideways or less, evenly; they overlap within 1 mm.
  const Result result = monte_carlo(
      example("crosstalk", {"h1=2cm", "h2=2cm", "variables.x={ distribution = 'uniform', min = 0, max = 0.01 }",
                            "line.wires.victim.offset=x"}),
      {.samples = 100'000}, kOnCpu);
  EXPECT_NEAR(static_cast<double>(result.invalid), 10'000, 4 * std::sqrt(9000));
  EXPECT_EQ(result.status, Status::invalid_draws);
}

TEST(Sampling, EveryMethodSweepsDependentVariablesAndAUsersModel) {
  // x3 is normal with the variance 1 + 3.
  const std::string variables = normals(2) + "x3 = { distribution = 'normal', mean = 'x1 + x2', std = 1 }";
  const Study built_in = formula_study(variables, "x3", "[[correlations]]\nbetween = ['x1', 'x2']\npearson = 0.5");
  const Study own = built_in.with_model([](std::span<const double> points, std::span<double> responses) {
    for (std::size_t i = 0; i < responses.size(); ++i) responses[i] = points[3 * i + 2];
  });
  for (const Study& study : {built_in, own}) {
    for (const Method& method : kSamplingMethods) {
      for (const Result& result : sweep(study, {1, -2, -6}, method, kOnCpu))
        expect_estimate(result, phi(result.threshold / 2), 0.03);
    }
    for (const Result& result : sweep(study, {1, -6}, Sorm{}, kOnCpu))
      EXPECT_THAT(result.probability, Near(phi(result.threshold / 2), 1e-5));
  }
}

TEST(Sampling, AModelsExceptionPassesThrough) {
  const Study study = formula_study(normals(1), "x1").with_model([](auto, auto) { throw std::domain_error("mine"); });
  EXPECT_THROW(run(study, Auto{}, kOnCpu), std::domain_error);
}

TEST(Sampling, AThresholdMayBeRandom) {
  const Study study =
      Study::parse("[variables]\n" + normals(2) + "[response]\nformula = 'x1'\n[failure]\nabove = '4 + x2'");
  expect_estimate(run(study, Auto{}, kOnCpu), phi(-4 / std::sqrt(2.0)), 0.01);
}

TEST(Sampling, RefusesOptionsThatCannotBeHonoured) {
  for (const Method& method :
       std::vector<Method>{MonteCarlo{.samples = 0}, Auto{.cov = 0}, Auto{.cov = NAN}, Auto{.max_time = -1},
                           QuasiMonteCarlo{.samples = 5}, Form{.starts = 0}, Sorm{.nodes = 0},
                           Subset{.samples_per_level = 1'000'000'000}, Subset{.max_levels = 0}}) {
    EXPECT_THROW(run(example("crosstalk"), method), InputError);
  }
}

TEST(QuasiMonteCarlo, BeatsMonteCarlo) {
  const Result result = run(example("crosstalk-peak"), QuasiMonteCarlo{.samples = 1U << 20U}, kOnCpu);
  expect_estimate(result, 0.081467, 0.5 * std::sqrt((1 - 0.0815) / 0.0815 / (1U << 20U)));
}

TEST(ImportanceSampling, CoversSeveralDesignPointsAndTheFarTail) {
  const Result result = run(formula_study(normals(2), "min(4 - x1, 4.2 + x1)"), ImportanceSampling{}, kOnCpu);
  expect_estimate(result, phi(-4) + phi(-4.2), 0.01);
  EXPECT_EQ(result.design_points.size(), 2U);
  EXPECT_GT(result.effective_samples, 5000);
  expect_estimate(run(formula_study(normals(2), "30 - x1"), ImportanceSampling{}, kOnCpu), phi(-30), 0.01);
  expect_estimate(run(formula_study(normals(2), "-1 - x1"), ImportanceSampling{}, kOnCpu), phi(1), 0.01);
}

TEST(Subset, HandlesTiesPlateausAndTheFarTail) {
  const std::vector<std::pair<const char*, double>> cases{{"min(1, 3.5 - x1)", phi(-3.5)},
                                                          {"4 - floor(x1)", phi(-4)},
                                                          {"max(0, 3 - x1)", phi(-3)},
                                                          {"x1 > 2 ? 0 : 1", phi(-2)},
                                                          {"8 - x1", phi(-8)}};
  for (const Chains chains : {Chains::conditional, Chains::metropolis}) {
    for (const auto& [formula, truth] : cases) {
      SCOPED_TRACE(formula);
      expect_estimate(subset_simulation(formula_study(normals(2), formula),
                                        {.samples_per_level = 80'005, .chains = chains}, kOnCpu),
                      truth, 0.25);
    }
  }
}

TEST(Subset, MovesInASetThatIsNarrowAndHasSeveralParts) {
  expect_estimate(
      subset_simulation(example("illuminated-wire").with_threshold(0.12e-3), {.samples_per_level = 100'000}, kOnCpu),
      5.60e-8, 0.1);
}

TEST(Subset, GivesTheCurveItPassed) {
  const Result result = subset_simulation(formula_study(normals(1), "4 - x1"), {.samples_per_level = 50'000}, kOnCpu);
  ASSERT_EQ(result.levels.size(), 4U);
  for (const CurvePoint& level : result.levels)
    EXPECT_NEAR(level.probability, phi(level.threshold - 4), level.interval.high - level.interval.low);
}

TEST(Subset, EndsWithAStatusWhereItCannotGoOn) {
  for (const char* formula : {"1 + x1^2", "1 + 0*x1", "20 - x1"}) {
    EXPECT_EQ(
        subset_simulation(formula_study(normals(1), formula), {.samples_per_level = 1000, .max_levels = 20}, kOnCpu)
            .status,
        Status::unreached)
        << formula;
  }
}

TEST(Auto, SolvesThePublicProblems) {
  for (const bench::PublicProblem& problem : bench::public_problems()) {
    SCOPED_TRACE(problem.name);
    expect_estimate(run(problem.study(), Auto{.cov = 0.01}, kOnCpu), problem.probability, 0.01);
  }
  expect_estimate(run(example("illuminated-wire").with_threshold(0.12e-3), Auto{}, kOnCpu), 5.60e-8, 0.01);
}

TEST(Auto, FindsRegionsThatMisleadOtherMethods) {
  const std::vector<std::tuple<int, const char*, double>> cases{
      {2, "x1 > 5 ? -1 : 1", phi(-5)},                           // no gradient anywhere
      {2, "x2 > 4.5 ? -1 : 6 - x1", phi(-4.5) + phi(-6)},        // a cliff that the gradient leads away from
      {2, "36 - x1^2 - x2^2", std::exp(-18.0)},                  // a ring of design points
      {3, "max(3 - x1, 3 - x2, 3 - x3)", std::pow(phi(-3), 3)},  // a corner
      {6, "5 - max(abs(x1), abs(x2), abs(x3), abs(x4), abs(x5), abs(x6))", 12 * phi(-5)},
      {2, "max(4 - x1, abs(x2) - 1e-3)", phi(-4) * (2 * phi(1e-3) - 1)},  // a needle
      {1, "25 - x1", phi(-25)},
      {2, "min(5 - x1, 100*((x1 + 3)^2 + (x2 - 3)^2) - 4)",
       phi(-5) + 2.66954e-06},  // an island, by SciPy's noncentral χ²
  };
  for (const auto& [variables, formula, truth] : cases) {
    SCOPED_TRACE(formula);
    expect_estimate(run(formula_study(normals(variables), formula), Auto{}, kOnCpu), truth, 0.01);
  }
  const Result impossible = run(formula_study(normals(1), "1 + x1^2"), Auto{.samples = 100'000}, kOnCpu);
  EXPECT_EQ(impossible.status, Status::unreached);
  EXPECT_EQ(impossible.probability, 0);
}

TEST(Intervals, HoldTheTruth) {
  // At a true 95 %, fewer than 51 of 60 has a chance of 7e-4.
  const Study study = formula_study(normals(2), "2.5 - (x1 + x2)/sqrt(2) + 0.1*(x1 - x2)^2");
  for (const Method& method :
       std::vector<Method>{Auto{.samples = 5000}, MonteCarlo{.samples = 10'000}, QuasiMonteCarlo{.samples = 16'384},
                           ImportanceSampling{.samples = 1000}, Subset{.samples_per_level = 1000}}) {
    int held = 0;
    for (std::uint64_t seed = 1; seed <= 60; ++seed) {
      const Interval interval = run(study, method, {.backend = Backend::cpu, .seed = seed}).interval;
      held += interval.low <= 4.20731e-3 && 4.20731e-3 <= interval.high ? 1 : 0;
    }
    EXPECT_GE(held, 51) << "method " << method.index();
  }
}

}  // namespace
}  // namespace tailwire::test
