// The method `surrogate`, the choice that `auto` makes of it, and the checks that must fire.
#include "host/methods/automatic/rare_event.hpp"
#include "tests/support/helpers.hpp"

namespace tailwire::test {
namespace {

constexpr double kPatience = 3600;  // s
constexpr Surrogate kSteered{.cov = 0.1, .max_time = kPatience};
constexpr Auto kWithSlowSolves{.cov = 0.1, .max_time = kPatience, .solve_time = 1e-3};

/// It fails outside a circle, so P = exp(−r²/2), all around the origin.
Study circle(double radius) { return formula_study(normals(4), fmt::format("{} - sqrt(x1^2 + x2^2)", radius)); }

TEST(Surrogate, FindsARareFailureInFewSolves) {
  const Result result = run(circle(4.5), kSteered, kOnCpu);
  expect_estimate(result, std::exp(-4.5 * 4.5 / 2), 0.1);
  EXPECT_LT(result.evaluations, 3000U);
}

TEST(Surrogate, CountsEverySolveOfAModel) {
  std::uint64_t solves = 0;
  const Study study = circle(1).with_model([&](std::span<const double> points, std::span<double> responses) {
    solves += responses.size();
    for (std::size_t i = 0; i < responses.size(); ++i)
      responses[i] = 4 - (points[4 * i] + points[4 * i + 3]) / std::sqrt(2);
  });
  const Result result = run(study, kWithSlowSolves, kOnCpu);
  expect_estimate(result, phi(-4), 0.1);
  EXPECT_THAT(result.notes, Contains(HasSubstr("a surrogate that was fitted")));
  EXPECT_EQ(result.evaluations, solves);
}

TEST(Surrogate, ServesASweepWithOneFit) {
  const std::vector<Result> results = sweep(circle(0), {-1, -3, -4}, kSteered, kOnCpu);
  for (const Result& result : results) expect_estimate(result, std::exp(-result.threshold * result.threshold / 2), 0.1);
  EXPECT_LT(results[0].evaluations, 4000U);
}

TEST(Surrogate, DoesNotDependOnThreads) {
  const Result one = run(circle(3.5), kSteered, {.backend = Backend::cpu, .threads = 1});
  const Result three = run(circle(3.5), kSteered, {.backend = Backend::cpu, .threads = 3});
  EXPECT_EQ(one.probability, three.probability);
  EXPECT_EQ(one.interval.high, three.interval.high);
}

TEST(Surrogate, DeclinesAModeThatHidesBehindAChoice) {
  const Study study =
      formula_study(normals(3), "a < b ? a : b", "[constants]\na = '1e-3*(4.2 - x1)'\nb = '1e3*(4 - x2)'");
  EXPECT_EQ(run(study, kSteered, kOnCpu).status, Status::not_applicable);
  const Result result = run(study, kWithSlowSolves, kOnCpu);
  expect_estimate(result, phi(-4) + phi(-4.2), 0.1);
  EXPECT_THAT(result.notes, Contains(HasSubstr("a surrogate was tried first")));
}

TEST(Surrogate, DeclinesWhereInvalidDrawsMayMatter) {
  const Result result = run(formula_study(normals(2), "4 - x2 + 0*sqrt(3 - x1)"), kSteered, kOnCpu);
  EXPECT_FALSE(result.ok());
  EXPECT_THAT(result.warnings, Contains(HasSubstr("invalid draws may matter")));
}

TEST(Surrogate, GivesNoProbabilityForAnImpossibleFailure) {
  EXPECT_EQ(run(formula_study(normals(2), "2 + sin(x1)"), kSteered, kOnCpu).status, Status::unreached);
}

TEST(Surrogate, IsNotOkWhereverItIsStopped) {
  for (const std::uint64_t stop : {50, 300, 700, 1000}) {
    const Execution impatient{.backend = Backend::cpu,
                              .monitor = [&](const Progress& progress) { return progress.evaluations < stop; }};
    EXPECT_EQ(run(circle(4.5), kWithSlowSolves, impatient).status, Status::interrupted) << stop;
  }
}

TEST(Surrogate, IsLeftAloneWhereFailuresAreCommonOrSolvesQuick) {
  EXPECT_THAT(run(circle(1), kWithSlowSolves, kOnCpu).notes, Contains(HasSubstr("plain Monte Carlo")));
  EXPECT_THAT(run(circle(5.5), Auto{.cov = 0.1}, kOnCpu).notes, Contains(HasSubstr("importance sampling")));
}

TEST(Surrogate, ExplainsFromItsOwnSolves) {
  // P = Φ(m − 4) for the mean m of x, so d ln P / d ln m = m φ(3) / Φ(−3) at m = 1.
  const Study study = formula_study(normals(2) + "x = { distribution = 'normal', mean = 1, std = 1 }", "4 - x");
  const Explanation found = explain(study, kSteered, kOnCpu);
  const auto mean = std::ranges::find_if(
      found.levers, [](const Lever& lever) { return lever.name == "x" && lever.parameter == "mean"; });
  const double standard_error = (mean->elasticity.interval.high - mean->elasticity.value) / 2;
  EXPECT_NEAR(mean->elasticity.value, std::exp(-4.5) / std::sqrt(2 * M_PI) / phi(-3), 4 * standard_error);
  EXPECT_LT(standard_error, 0.4);
  EXPECT_EQ(found.inputs[0].name, "x");
  EXPECT_LT(found.result.evaluations, 4000U);
}

TEST(CrossCheck, FiresWhereAutoHasMissedARegion) {
  // The second region opens only once the density has been fitted, as if every search had passed it by.
  const Study study = formula_study(normals(2), "4 - x1");
  std::uint64_t solves = 0;
  std::uint64_t opens = 0;
  bool fired = false;
  const Study changing = study.with_model([&](std::span<const double> points, std::span<double> responses) {
    const bool open = solves >= opens && solves < opens + 12'000;
    for (std::size_t i = 0; i < responses.size(); ++i)
      responses[i] = std::min(4 - points[2 * i], open ? 3 - points[2 * i + 1] : 9.0);
    solves += responses.size();
  });
  for (opens = 4000; opens < 40'000 && !fired; opens += 2000) {
    solves = 0;
    fired = run(changing, Auto{.cov = 0.05}, kOnCpu).status == Status::contradicted;
  }
  EXPECT_TRUE(fired);
}

TEST(CrossCheck, TellsAHigherEstimateFromALowerOrAWeakOne) {
  const auto status_beside = [](double probability, double cov) {
    Result result{.probability = 1e-4, .cov = 0.02, .interval = {0.96e-4, 1.04e-4}};
    test_against({"another", probability, cov, {probability / std::exp(2 * cov), probability * std::exp(2 * cov)}}, {},
                 result);
    return result.status;
  };
  EXPECT_EQ(status_beside(1.2e-4, 0.1), Status::ok);
  EXPECT_EQ(status_beside(2e-4, 0.1), Status::contradicted);
  EXPECT_EQ(status_beside(0.5e-4, 0.1), Status::imprecise);
  EXPECT_EQ(status_beside(1e-4, 0.6), Status::imprecise);
}

TEST(CrossCheck, FiresOnARegionThatNoSlopeLeadsTo) {
  const Study study =
      formula_study(normals(9), "min(x8, x9) > 3 ? -1 : 5.5 - (x1 + x2 + x3 + x4 + x5 + x6 + x7)/sqrt(7)");
  for (const Method& method : std::vector<Method>{ImportanceSampling{.cov = 0.05}, Subset{.cov = 0.1}})
    EXPECT_EQ(run(study, method, kOnCpu).status, Status::contradicted);
  for (const Method& method : std::vector<Method>{Form{}, Sorm{}})
    EXPECT_THAT(run(study, method, kOnCpu).warnings, Contains(HasSubstr("widened distributions")));
  expect_estimate(run(study, Auto{.cov = 0.05}, kOnCpu), phi(-3) * phi(-3) + phi(-5.5), 0.05);
}

TEST(Subset, ManySmallRunsAddUpToNoBias) {
  std::string sum = "0";
  for (int k = 1; k <= 20; ++k) sum += fmt::format(" + x{}", k);
  const Study study = formula_study(normals(20), "5 - (" + sum + ")/sqrt(20)");
  expect_estimate(run(study, Subset{.samples_per_level = 640, .cov = 0.04, .max_time = kPatience}, kOnCpu), phi(-5),
                  0.04);
}

}  // namespace
}  // namespace tailwire::test
