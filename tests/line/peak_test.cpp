// The maximum over a band: the search, the shortcuts, and the gradient.
#include "host/evaluate/plan_evaluator.hpp"
#include "host/study/study_data.hpp"
#include "tests/support/cable.hpp"
#include "tests/support/helpers.hpp"

namespace tailwire::test {
namespace {

Vector responses_of(kernels::Plan plan, kernels::Solver solver, Index count = 16) {
  plan.solver = solver;
  return PlanEvaluator(plan, {}, open_engine(kOnCpu), "").draw(Sampler(Purpose::plain), 0, count).severity;
}

Vector network_responses(const Study& study) {
  return responses_of(compile(data_of(study).document, {.shortcuts = false}).plan, kernels::Solver::network);
}

/// The highest point of a dense grid, then of finer and finer ones around it.
double brute_force_peak(const Cable& cable, double start, double stop) {
  double peak = 0;
  for (const int points : {20'001, 201, 201}) {
    const Spectrum grid = spectrum(
        Study::parse(cable.study(fmt::format("start = {:.17e}\nstop = {:.17e}\npoints = {}", start, stop, points))), 0,
        kOnCpu);
    const double step = (stop - start) / (points - 1);
    start = std::max(start, grid.peak_frequency - step);
    stop = std::min(stop, grid.peak_frequency + step);
    peak = grid.peak_magnitude;
  }
  return peak;
}

/// The search may beat the grid, but only with a height that the reference solver confirms.
void expect_true_peak(const Cable& cable, double start, double stop) {
  const Study study = Study::parse(cable.study(fmt::format("start = {}\nstop = {}", start, stop)));
  const Spectrum found = spectrum(study, 0, kOnCpu);
  EXPECT_GE(found.peak_magnitude, brute_force_peak(cable, start, stop) * (1 - 1e-7));
  EXPECT_THAT(std::abs(reference_response(cable, found.peak_frequency)), Near(found.peak_magnitude, 1e-7));
  EXPECT_THAT(sample(study, 1, kOnCpu).response[0], Near(found.peak_magnitude, 1e-7));
}

TEST(TruePeak, IsNoLowerThanADenseGrid) {
  std::mt19937_64 random(5);
  for (int trial = 0; trial < 120; ++trial) {
    SCOPED_TRACE(trial);
    const unsigned features = trial % 8 + (trial % 20 == 19 ? kMatrices : 0U);
    expect_true_peak(random_cable(random, 1 + trial % 5, features), 1e6, trial % 3 == 0 ? 3e8 : 6e7);
  }
}

TEST(TruePeak, FindsNarrowResonancesCloseTogether) {
  Cable cable;
  cable.length = 2;
  cable.observed = 2;
  for (int k = 0; k < 3; ++k) {  // far apart, with quality factors near 1e5
    cable.wires.push_back({0.3 * k,
                           0.02,
                           1e-3,
                           {.resistance = 2e-3, .source = k == 0 ? 1.0 : 0.0},
                           {.resistance = 1e8, .capacitance = 1e-12 * (1 + 0.01 * k), .parallel = true}});
  }
  expect_true_peak(cable, 1e6, 1.2e8);
}

TEST(TruePeak, UndampedResonanceIsInvalid) {
  Cable cable;
  cable.wires = {{0, 0.02, 1e-3, {.source = 1}, {.parallel = true}}};
  cable.current = false;
  EXPECT_TRUE(std::isnan(sample(Study::parse(cable.study("start = 1e6\nstop = 1e8")), 1, kOnCpu).response[0]));
}

TEST(Shortcuts, EqualTheGeneralSolver) {
  using kernels::Solver;
  std::mt19937_64 random(6);
  const std::array bands{"start = 1e6\nstop = 9e7\npoints = 57", "start = 0\nstop = 2e9\npoints = 12",
                         "start = 2e5\nstop = 3e5\npoints = 2", "start = 1e4\nstop = 2e8\npoints = 30\nspacing = 'log'",
                         "start = 1e7\nstop = 4e7"};
  for (int trial = 0; trial < 300; ++trial) {
    const int wires = trial < 200 ? 2 : 1 + trial % 12;
    const bool phased = trial % 7 == 0;
    const Study study =
        Study::parse(random_cable(random, wires, phased ? kPhased : kResistors).study(bands[trial % 5], 0.1));
    const kernels::Plan& plan = data_of(study).compiled.plan;
    ASSERT_EQ(plan.solver, wires == 2 && !phased ? Solver::pair : Solver::resistive);
    const Vector general = network_responses(study);
    std::vector solvers{plan.solver, Solver::resistive, Solver::homogeneous};
    if (plan.solver == Solver::pair) solvers.push_back(Solver::pair_every_point);
    for (const Solver solver : solvers) {
      EXPECT_LT((responses_of(plan, solver).array() / general.array() - 1).abs().maxCoeff<Eigen::PropagateNaN>(), 1e-9)
          << "trial " << trial << ", solver " << static_cast<int>(solver);
    }
  }
}

TEST(Shortcuts, TakeHugeAndTinyResistors) {
  for (const std::string resistance : {"1e-99", "1e20", "1e30", "1e60"}) {
    for (const std::string band : {"frequency.points=101", "frequency.points="}) {
      const Study study = example("crosstalk", {"R2=" + resistance, "R3=" + resistance, band, "frequency.stop=19MHz"});
      const kernels::Plan& plan = data_of(study).compiled.plan;
      const Vector ratios = responses_of(plan, plan.solver).array() / network_responses(study).array();
      EXPECT_LT((ratios.array() - 1).abs().maxCoeff<Eigen::PropagateNaN>(), 1e-9) << resistance << ", " << band;
    }
  }
}

TEST(Solvers, GiveTheOpenEndsAnswerOrNoneWhereNumbersOverflow) {
  const auto floating = [](const std::string& end) {
    return example("crosstalk", {"line.wires.victim.near=" + end, "line.wires.victim.far=" + end,
                                 "response.current=", "response.voltage=victim.far", "failure.above=1V"});
  };
  const Study open = floating("'open'");
  const Vector expected = network_responses(open);
  for (int exponent = 20; exponent < 309; exponent += 8) {
    const Study study = floating(fmt::format("{{ resistance = 1e{} }}", exponent));
    using enum kernels::Solver;
    for (const kernels::Solver solver : {pair, resistive, homogeneous, network}) {
      const Vector found =
          solver == network ? network_responses(study) : responses_of(data_of(study).compiled.plan, solver);
      const Vector errors = (found.array() / expected.array() - 1).abs();
      EXPECT_TRUE(exponent <= 60 ? (errors.array() < 1e-9).all() : !(errors.array() > 1e-9).any())
          << "1e" << exponent << " Ω, solver " << static_cast<int>(solver);
    }
  }
}

TEST(Gradient, EqualsDifferencesOnEachExampleHarness) {
  for (const char* name : {"vehicle-harness", "pigtail", "conducted-emission", "virtual-equipment"}) {
    const Study study = example(name);
    PlanEvaluator evaluator(data_of(study).compiled.plan, {}, open_engine(kOnCpu), "");
    const Index n = evaluator.dimension();
    const Vector point = Vector::LinSpaced(n, -0.7, 0.9);
    Vector gradient;
    evaluator.with_gradient(point, gradient);
    const Points centre = point.transpose().replicate(n, 1);
    const Matrix steps = 1e-4 * Matrix::Identity(n, n);
    const Vector differences = (evaluator.at(centre + steps) - evaluator.at(centre - steps)) / 2e-4;
    EXPECT_LT((gradient - differences).norm(), 1e-5 * differences.norm()) << name;
  }
}

TEST(Gradient, FollowsACouplingThatIsZeroAtThePoint) {
  const Study study = Study::parse(R"(
    variables.Lm = { distribution = "normal", mean = 0, std = "50 nH/m" }
    frequency.at = "10 MHz"
    response.voltage = "victim.far"
    [[harness.segments]]
    from = "a"
    to = "b"
    length = "1 m"
    inductance = [["1 uH/m", "Lm"], ["Lm", "1 uH/m"]]
    capacitance = [["20 pF/m", 0], [0, "20 pF/m"]]
    [[harness.wires]]
    name = "culprit"
    from = "a"
    to = "b"
    near = { resistance = 50, source = "10 V" }
    far = { resistance = 50 }
    [[harness.wires]]
    name = "victim"
    from = "a"
    to = "b"
    near = { resistance = 50, source = "1 V" }
    far = { resistance = 50 })");
  PlanEvaluator evaluator(data_of(study).compiled.plan, {}, open_engine(kOnCpu), "");
  Vector gradient;
  evaluator.with_gradient(Vector::Zero(1), gradient);
  const Points step = Points::Constant(1, 1, 1e-4);
  const double difference = (evaluator.at(step)[0] - evaluator.at(-step)[0]) / 2e-4;
  EXPECT_NEAR(gradient[0], difference, 1e-6 * std::abs(difference));
}

TEST(Gradient, EqualsDifferencesOfTheResponse) {
  const std::vector<Study> studies{
      example("crosstalk-peak"),
      example("illuminated-wire"),
      example("board"),
      example("bundle"),
      example("crosstalk-peak", {"line.wires.victim.conductivity=1e6*R1", "line.attenuation=h1/10"}),
      formula_study("a = { distribution = 'gamma', mean = 3, cov = 0.4 }\n"
                    "b = { distribution = 'beta', alpha = 'a', beta = 2 }\n"
                    "c = { distribution = 'weibull', mean = 2, cov = 'b', max = 5 }",
                    "a^b + atan(c) * cosh(b)")};
  for (const Study& study : studies) {
    PlanEvaluator evaluator(data_of(study).compiled.plan, {}, open_engine(kOnCpu), "");
    const Vector u = Vector::LinSpaced(evaluator.dimension(), -0.7, 0.9);
    Vector gradient;
    evaluator.with_gradient(u, gradient);
    for (Index i = 0; i < u.size(); ++i) {
      Points sides = u.transpose().replicate(2, 1);
      sides.col(i) += Eigen::Vector2d(1e-5, -1e-5);
      const Vector severity = evaluator.at(sides);
      EXPECT_NEAR(gradient[i], (severity[0] - severity[1]) / 2e-5, 1e-5 * gradient.norm())
          << study.title() << ", variable " << i;
    }
  }
}

TEST(Grid, WarnsWithTheSizeOfWhatItMisses) {
  // The reference values at 80 mA are 1.49e-3 on the grid and 1.87e-3 at the true peak.
  for (const Method& method :
       std::vector<Method>{MonteCarlo{.samples = 4'000'000}, Auto{}, Subset{}, Form{}, ImportanceSampling{}}) {
    EXPECT_THAT(run(example("crosstalk").with_threshold(0.08), method, kOnCpu).warnings,
                Contains(testing::ContainsRegex("misses peaks.* about [1-4][0-9] % higher")));
  }
  EXPECT_THAT(monte_carlo(example("crosstalk", {"frequency.points=2001"}), {}, kOnCpu).warnings, testing::IsEmpty());
}

}  // namespace
}  // namespace tailwire::test
