// One suite for every back end: each instruction set, and a GPU, real or simulated, if there is one.
#include <bit>

#include "host/api/api.hpp"
#include "host/evaluate/plan_evaluator.hpp"
#include "host/study/study_data.hpp"
#include "kernels/cpu/point.hpp"
#include "tests/backends/curand_words.hpp"
#include "tests/backends/on_backend.hpp"
#include "tests/support/cable.hpp"
#include "tests/support/helpers.hpp"

namespace tailwire::test {
namespace {

INSTANTIATE_TEST_SUITE_P(, OnBackend, testing::Values("baseline", "avx2", "avx512", "cuda"),
                         [](const auto& given) { return given.param; });

TEST_P(OnBackend, DrawsTheWordsOfCurand) {
  if (!curand_words(0, 0, 0)) GTEST_SKIP() << "cuRAND's header was not found";
  std::string variables;
  for (const char name : std::string("abcdef"))
    variables += fmt::format("{} = {{ distribution = 'uniform', min = 0, max = 1 }}\n", name);
  engine.seed = 0x1234567890abcdefU;
  const std::uint64_t first = (std::uint64_t{1} << 32U) - 16;  // across the carry into the counter's last word
  const Samples samples = sample(formula_study(variables, "a"), first, 40, engine);
  for (std::size_t k = 0; k < samples.points.size(); ++k) {
    EXPECT_EQ(static_cast<std::uint32_t>(std::ldexp(samples.points[k], 32)),
              curand_words(engine.seed, first + k / 6, k % 6 / 3 * 4).value()[k % 3]);
  }
}

TEST_P(OnBackend, FunctionsAgreeWithTheCLibrary) {
  using Function = double (*)(double);
  const std::vector<std::pair<std::string, Function>> functions{{"exp(x1)", std::exp},
                                                                {"log(x1)", std::log},
                                                                {"log10(x1)", std::log10},
                                                                {"sqrt(x1)", std::sqrt},
                                                                {"sin(x1)", std::sin},
                                                                {"cos(x1)", std::cos},
                                                                {"tan(x1)", std::tan},
                                                                {"asin(x1)", std::asin},
                                                                {"acos(x1)", std::acos},
                                                                {"atan(x1)", std::atan},
                                                                {"sinh(x1)", std::sinh},
                                                                {"cosh(x1)", std::cosh},
                                                                {"tanh(x1)", std::tanh},
                                                                {"floor(x1)", std::floor},
                                                                {"x1^-3", [](double x) { return std::pow(x, -3); }},
                                                                {"x1^0.3", [](double x) { return std::pow(x, 0.3); }}};
  Points points(2001, 1);
  for (Index i = 0; i < 2000; ++i)
    points(i) = (i % 2 == 0 ? 1 : -1) * std::pow(10.0, -12 + 0.011 * static_cast<double>(i));
  points(2000) = 1;
  for (const auto& [formula, function] : functions) {
    const Study study = formula_study(normals(1), formula);
    const Vector values = -evaluator_for(study).at_physical(points);
    for (Index i = 0; i < points.size(); ++i) {
      const double expected = function(points(i));
      ASSERT_THAT(values[i], std::isfinite(expected)
                                 ? testing::DoubleNear(expected, 1e-14 * std::abs(expected) + 1e-320)
                                 : testing::Matcher<double>(testing::IsNan()))
          << formula << " at " << points(i);
    }
  }
}

TEST_P(OnBackend, SolvesEveryKindOfLineAsTheReferenceDoes) {
  std::mt19937_64 random(7);
  for (const unsigned features : std::vector<unsigned>{kResistors, kPhased, kReactive | kLossy, kReactive | kLit,
                                                       kSkinEffect | kLit | kLossy, kMatrices}) {
    for (const int wires : {1, 2, 3, 4, 5, 9}) {
      Cable cable = random_cable(random, wires, features);
      const Samples samples =
          sample(Study::parse(cable.study("start = 1e7\nstop = 9e7\npoints = 3", 0.1)), 0, 19, engine);
      for (const std::size_t k : {0, 18}) {
        cable.length = samples.points[k];
        double expected = 0;
        for (const double frequency : {1e7, 5e7, 9e7})
          expected = std::max(expected, std::abs(reference_response(cable, frequency)));
        EXPECT_THAT(samples.response[k], Near(expected, 1e-8)) << "features " << features << ", wires " << wires;
      }
    }
  }
}

TEST_P(OnBackend, FindsEachSamplesOwnTruePeak) {
  std::mt19937_64 random(8);
  for (const unsigned features : std::vector<unsigned>{kResistors, kPhased, kReactive | kLit, kMatrices | kReactive}) {
    const Study study = Study::parse(random_cable(random, 2, features).study("start = 1e6\nstop = 1e8", 0.3));
    const Samples samples = sample(study, 0, 21, engine);
    for (std::size_t k = 0; k < 21; ++k) {
      const auto alone = kernels::Point::from_physical(data_of(study).compiled.plan, {&samples.points[k], 1});
      EXPECT_THAT(samples.response[k], Near(std::abs(alone.spectrum(std::array{alone.peak_frequency()})[0]), 1e-8))
          << features;
    }
  }
}

TEST_P(OnBackend, TransformsEveryLawAsTheScalarCodeDoes) {
  const Study study = formula_study(R"(
      a = { distribution = 'loguniform', min = 1, max = 9 }
      b = { distribution = 'normal', mean = 1, std = 2, min = 0 }
      c = { distribution = 'lognormal', mean = 1, cov = 0.5 }
      d = { distribution = 'weibull', mean = 'a', cov = 'a/10', max = '3*a' }
      e = { distribution = 'gamma', shape = 0.7, scale = 2 }
      f = { distribution = 'gumbel', mean = 0, std = 1 }
      g = { distribution = 'triangular', min = 0, mode = 1, max = 3 }
      i = { distribution = 'frechet', shape = 3, scale = 2, location = 'a' }
      j = { distribution = 'discrete', values = [1, 5, 2] }
      k = { distribution = 'normal', mean = 0, std = '3/a', min = 20 }
      h = { distribution = 'beta', alpha = 2, beta = 'a' })",
                                    "a", "[[correlations]]\nbetween = ['b', 'e']\npearson = 0.6");
  PlanEvaluator evaluator = evaluator_for(study);
  const Points standard = 2 * evaluator.draw_unsolved(Sampler(Purpose::plain), 0, 131);
  const Points physical = evaluator.physical(standard);
  for (Index i = 0; i < standard.rows(); ++i) {
    const std::vector<double> expected =
        kernels::Point::from_standard(data_of(study).compiled.plan, span_of(standard.row(i))).variables();
    for (Index j = 0; j < standard.cols(); ++j)
      EXPECT_NEAR(physical(i, j), expected[j], 1e-11 * (1 + std::abs(expected[j])));
  }
}

void expect_counted(PlanEvaluator& evaluator, const std::vector<double>& levels, Index count) {
  const Vector severity = evaluator.draw(Sampler(Purpose::plain), 0, count).severity;
  Tally tally(levels);
  evaluator.extend(tally, Sampler(Purpose::plain), count);
  double reached = 0;
  for (std::size_t k = levels.size(); k-- > 0;)
    EXPECT_EQ(reached += tally.from_level(k).count, (severity.array() >= levels[k]).count());
  EXPECT_EQ(tally.invalid().count, severity.array().isNaN().count());
}

TEST_P(OnBackend, TalliesEachSampleOnceWhateverTheCount) {
  const Study study = formula_study(normals(2), "-sqrt(x1 + 1.5) - x2");
  PlanEvaluator evaluator = evaluator_for(study);
  const std::vector<double> levels{-1, 0.5, 0.6, 2, 3};
  for (const Index count : {1, 15, 17, 127, 129, 385, 10'007}) expect_counted(evaluator, levels, count);
}

TEST_P(OnBackend, TalliesAgainstThresholdsOfAnySpacing) {
  std::vector<double> even;
  std::vector<double> crowded_low;
  std::vector<double> crowded_high;
  for (int k = 0; k < 200; ++k) {
    even.push_back(k / 16.0 - 6);
    crowded_low.push_back(std::pow(1.05, k) / 1000 - 2);
    crowded_high.insert(crowded_high.begin(), -crowded_low.back());
  }
  // The second response falls exactly on thresholds, and has invalid draws.
  for (const char* formula : {"x1 + x2", "floor(32 * x1) / 32 + 0 * sqrt(x2 + 2)"}) {
    const Study study = formula_study(normals(2), formula);
    PlanEvaluator evaluator = evaluator_for(study);
    for (const auto& levels :
         {even, crowded_low, crowded_high, {0.5}, {0, 1e-320}, {-1.7e308, 0, 1.7e308}, {0, HUGE_VAL}}) {
      expect_counted(evaluator, levels, 2003);
    }
  }
}

TEST_P(OnBackend, WeightedTalliesAreExactAndDoNotDependOnTheCut) {
  const Study study = formula_study(normals(2), "3 - x1");
  PlanEvaluator evaluator = evaluator_for(study);
  Gaussian tilted{0.7, Eigen::Vector2d(3, 0), Eigen::Vector2d(0.8, 1.1), Eigen::Vector2d(0.6, 0.8),
                  Vector::Constant(1, 1.5)};
  const Sampler sampler(Purpose::importance, 0, {tilted, Gaussian::round(0.3, Vector::Zero(2), 2)}, 1e-3);
  const Draws draws = evaluator.draw(sampler, 0, 20'001);
  Tally whole({0});
  Tally in_parts({0});
  evaluator.extend(whole, sampler, 20'001);
  for (const std::uint64_t goal : {16, 4800, 20'001}) evaluator.extend(in_parts, sampler, goal);
  EXPECT_EQ(whole.from_level(0).weight, in_parts.from_level(0).weight);

  const Vector weights = (draws.severity.array() >= 0).select(draws.log_weight.array().exp(), 0);
  EXPECT_THAT(whole.from_level(0).weight * whole.unit(), Near(weights.sum(), 1e-9));
  EXPECT_THAT(whole.from_level(0).squared_weight * whole.unit() * whole.unit(), Near(weights.squaredNorm(), 1e-9));
  EXPECT_NEAR(weights.mean(), phi(-3), 4 * weights.norm() / 20'001);
}

TEST_P(OnBackend, SobolPointsFillEveryBoxOnce) {
  const Study study = formula_study(normals(2), "x1");
  const Points standard = evaluator_for(study).draw_unsolved(Sampler::sobol_replicates(2, 9, 1)[0], 0, 1024);
  for (const int columns : {1, 32, 1024}) {
    std::vector<int> boxes(1024);
    for (Index i = 0; i < 1024; ++i) {
      ++boxes[static_cast<int>(phi(standard(i, 0)) * columns) +
              columns * static_cast<int>(phi(standard(i, 1)) * 1024 / columns)];
    }
    EXPECT_THAT(boxes, testing::Each(1));
  }
}

TEST_P(OnBackend, RunsEverySamplingMethod) {
  const Study study =
      formula_study(normals(2), "6 - x1 - x2", "[[correlations]]\nbetween = ['x1', 'x2']\npearson = 0.5");
  for (const Method& method : std::vector<Method>{Auto{.cov = 0.05}, QuasiMonteCarlo{.samples = 1U << 20U},
                                                  ImportanceSampling{}, Subset{.samples_per_level = 10'000}}) {
    expect_estimate(run(study, method, engine), phi(-6 / std::sqrt(3.0)), 0.12);
  }
  expect_estimate(run(example("crosstalk"), MonteCarlo{.samples = 50'000}, engine), 0.07840, 0.02);
  expect_estimate(risk(example("crosstalk-peak"), MonteCarlo{.samples = 50'000}, engine), 0.016114, 0.02);
}

TEST(Threads, ChangeNoResult) {
  const Study study = example("illuminated-wire");
  for (const Method& method :
       std::vector<Method>{Auto{}, MonteCarlo{.samples = 1'000'003}, QuasiMonteCarlo{.samples = 300'001},
                           ImportanceSampling{.cov = 0.05}, Subset{.samples_per_level = 5003}}) {
    const Result one = run(study, method, {.backend = Backend::cpu, .threads = 1});
    const Result all = run(study, method, kOnCpu);
    EXPECT_EQ(one.probability, all.probability) << one.method;
    EXPECT_EQ(one.interval.high, all.interval.high) << one.method;
  }
  EXPECT_NE(run(study, Auto{}, {.backend = Backend::cpu, .seed = 2}).probability,
            run(study, Auto{}, kOnCpu).probability);
}

}  // namespace
}  // namespace tailwire::test
