// Resonances and several failure modes, where a method could count a part and call it the whole.
#include "bench/many_regions.hpp"

#include "tests/support/helpers.hpp"

namespace tailwire::test {
namespace {

/// Its far end has |V| = 1 / |cos θ + j (Rs/Z) sin θ|; the probabilities are quadratures of that over Rs.
Study resonant_wire(double longest, double threshold) {
  return Study::parse(fmt::format(R"(
    variables.l = {{ distribution = "uniform", min = 5, max = {} }}
    variables.Rs = {{ distribution = "lognormal", log_mean = 1, log_std = 0.7 }}
    line.length = "l"
    line.wires = [{{ name = "w", height = "2 cm", diameter = "1 mm", near = {{ resistance = "Rs", source = 1 }}, far = "open" }}]
    frequency.at = 1e8
    response.voltage = "w.far"
    failure.above = {})",
                                  longest, threshold));
}

std::string sum_of_normals(int first, int count) {
  std::string text = "(0";
  for (int k = first; k < first + count; ++k) text += fmt::format(" + x{}", k);
  return text + fmt::format(")/sqrt({})", count);
}

/// Two modes that are 1e9 apart in scale. The choice hides them from the splitting of formulas.
Study unlike_modes(int each, bool hidden) {
  return formula_study(normals(2 * each), hidden ? "a < b ? a : b" : "2*min(a, b)",
                       fmt::format("[constants]\na = '1e6*(4.8 - {})'\nb = '1e-3*(5.5 - {})'", sum_of_normals(1, each),
                                   sum_of_normals(1 + each, each)));
}

constexpr double kLongTime = 3600;  // s; the default is too short for a build with sanitizers

Execution seeded(std::uint64_t seed) { return {.backend = Backend::cpu, .seed = seed}; }

TEST(ManyRegions, AutoCountsEveryResonance) {
  const Auto patient{.cov = 0.03, .max_time = kLongTime};
  for (std::uint64_t seed = 1; seed <= 2; ++seed) {
    expect_estimate(run(resonant_wire(50, 1000), patient, seeded(seed)), 1.284289e-7, 0.03);
    expect_estimate(run(resonant_wire(20, 2000), patient, seeded(seed)), 1.048076e-9, 0.03);
  }
  expect_estimate(sweep(resonant_wire(50, 1), {100, 500, 1000}, patient, kOnCpu)[2], 1.284289e-7, 0.03);
  expect_estimate(run(resonant_wire(50, 1000), Subset{.cov = 0.05, .max_time = kLongTime}, kOnCpu), 1.284289e-7, 0.05);
}

TEST(ManyRegions, AutoSolvesGeneratedProblemsOfEveryKind) {
  for (std::uint64_t seed = 5000; seed < 5006; ++seed) {
    const bench::GeneratedProblem problem = bench::RegionGenerator(seed).make();
    SCOPED_TRACE(problem.kind);
    expect_estimate(run(Study::parse(problem.text), Auto{.cov = 0.05, .max_time = kLongTime}, seeded(seed)),
                    problem.probability, 0.05);
  }
}

TEST(ManyRegions, ModesOnUnlikeScalesHideNothing) {
  const double truth = phi(-4.8) + phi(-5.5);
  for (const bool hidden : {false, true}) {
    SCOPED_TRACE(hidden);
    expect_estimate(run(unlike_modes(15, hidden), Auto{.cov = 0.02}, kOnCpu), truth, 0.02);
    expect_estimate(run(unlike_modes(3, hidden), ImportanceSampling{}, kOnCpu), truth, 0.01);
    EXPECT_NEAR(run(unlike_modes(3, hidden), Form{}, kOnCpu).beta, 4.8, 1e-6);
  }
  EXPECT_EQ(run(unlike_modes(15, false), Subset{.cov = 0.1}, kOnCpu).status, Status::contradicted);
}

TEST(ManyRegions, ModesThatOverlapCountOnce) {
  // The comb is too fine for a density, so subset simulation sums the two modes, which are the same one.
  const Study study = formula_study(normals(1) + "u = { distribution = 'uniform', min = 0, max = 300 }", "min(m, 5*m)",
                                    "[constants]\nm = '4 - x1 + 1e4*abs(sin(pi*u))'");
  const double mean_excess = std::exp(-8.0) / std::sqrt(2 * M_PI) - 4 * phi(-4);
  expect_estimate(run(study, Auto{.cov = 0.05}, kOnCpu), 2 / M_PI * mean_excess / 1e4, 0.05);
}

TEST(ManyRegions, AllDesignPointsOfASeriesSystemAreFound) {
  std::string largest = "x1";
  for (int k = 2; k <= 60; ++k) largest += fmt::format(", x{}", k);
  const Study built_in = formula_study(normals(60), "5.5 - max(" + largest + ")");
  const Study black_box = built_in.with_model([](std::span<const double> points, std::span<double> responses) {
    for (std::size_t i = 0; i < responses.size(); ++i)
      responses[i] = 5.5 - *std::max_element(&points[60 * i], &points[60 * i] + 60);
  });
  for (const Study& study : {built_in, black_box}) {
    const Result result = run(study, ImportanceSampling{.cov = 0.02}, kOnCpu);
    EXPECT_EQ(result.design_points.size(), 60U);
    expect_estimate(result, 60 * phi(-5.5), 0.02);
  }
}

TEST(ManyRegions, AParallelSystemHasItsDesignPointInACorner) {
  const Study study = formula_study(normals(3), "max(2 - x1, 1e6*(2 - x2))");
  const Result form = run(study, Form{}, kOnCpu);
  EXPECT_TRUE(form.ok());
  EXPECT_NEAR(form.beta, std::sqrt(8.0), 1e-5);
  EXPECT_THAT(form.probability, Near(phi(-2) * phi(-2), 1e-3));
  expect_estimate(run(study, ImportanceSampling{}, kOnCpu), phi(-2) * phi(-2), 0.01);

  // A parabola and a line that cross at x1 = 64 − √3824.
  const double x1 = 64 - std::sqrt(3824.0);
  EXPECT_NEAR(run(formula_study(normals(2), "max(x1^2 - 8*x2 + 16, 32 - 16*x1 + x2)"), Form{}, kOnCpu).beta,
              std::hypot(x1, 16 * x1 - 32), 1e-4);
}

TEST(ManyRegions, SamplingWarnsWhereAnApproximationIsOff) {
  const Study slab = formula_study(
      "a = { distribution = 'normal', mean = 10, std = 1 }\nb = { distribution = 'normal', mean = 5, std = 1 }",
      "1000 - a/b");
  EXPECT_THAT(run(slab, Form{}, kOnCpu).warnings, Contains(HasSubstr("approximation is off")));
  EXPECT_THAT(run(formula_study(normals(2), "4 - x1 - x2"), Form{}, kOnCpu).warnings, testing::IsEmpty());
  const Study two_sided = formula_study(normals(2), "4 - abs(x1 + 0.01)");
  EXPECT_EQ(run(two_sided, ImportanceSampling{.starts = 1}, kOnCpu).status, Status::contradicted);
}

TEST(ManyRegions, ARunStoppedAtAnyStageIsNotOk) {
  const Study study = resonant_wire(50, 1000);
  const std::uint64_t whole = run(study, Auto{.cov = 0.05}, kOnCpu).evaluations;
  for (std::uint64_t stop = 1000; stop < whole; stop *= 2) {
    const Execution impatient{.backend = Backend::cpu,
                              .monitor = [&](const Progress& progress) { return progress.evaluations < stop; }};
    EXPECT_EQ(run(study, Auto{.cov = 0.05}, impatient).status, Status::interrupted) << stop;
  }
  EXPECT_FALSE(run(study, Auto{.max_time = 1e-9}, kOnCpu).ok());
}

TEST(ModelLimits, FormDistrustsItselfBesideManyInvalidDraws) {
  for (const Method& method : std::vector<Method>{Form{}, Sorm{}})
    EXPECT_EQ(run(formula_study(normals(2), "2.5 - x2 + 0*sqrt(2 - x1)"), method, kOnCpu).status,
              Status::invalid_draws);
}

TEST(ModelLimits, AreCheckedOnTheFailuresToo) {
  // The voltage grows with the height, and reaches the threshold only above a tenth of a wavelength, 4.3 deviations
  // out.
  const Study study = Study::parse(R"(
    variables.h = { distribution = "lognormal", log_mean = -4, log_std = 0.65 }
    line.length = 0.3
    line.wires = [{ name = "w", height = "h", diameter = 1e-5, near = "short", far = "open" }]
    plane_wave = { amplitude = 1, theta = 0, phi = 0, polarization = 0 }
    frequency.at = 1e8
    response.voltage = "w.far"
    failure.above = 0.5)");
  EXPECT_THAT(spectrum(study).warnings, testing::IsEmpty());
  EXPECT_THAT(run(study, Auto{.cov = 0.05}, kOnCpu).warnings,
              Contains(AllOf(HasSubstr("tenth of a wavelength"), HasSubstr("of the failures"))));
}

TEST(ModelLimits, AResponseLostInRoundingSaysSo) {
  const auto warnings_behind = [](const char* ohms) {
    return spectrum(Study::parse(fmt::format(R"(
      line.length = 1
      line.wires = [{{ name = "w", height = 0.02, diameter = 0.001, near = {{ resistance = {}, source = 1 }}, far.resistance = 50 }}]
      frequency.at = 1e6
      response.voltage = "w.near")",
                                             ohms)))
        .warnings;
  };
  EXPECT_THAT(warnings_behind("1e17"), Contains(HasSubstr("lost in rounding")));
  EXPECT_THAT(warnings_behind("1e9"), testing::IsEmpty());
}

}  // namespace
}  // namespace tailwire::test
