// FORM, SORM and their sensitivities.
#include "tests/support/helpers.hpp"

namespace tailwire::test {
namespace {

Result form_of(const std::string& formula, int variables = 2) {
  return run(formula_study(normals(variables), formula), Form{}, kOnCpu);
}
Result sorm_of(const std::string& formula, const Sorm& options = {}) {
  return run(formula_study(normals(2), formula), options, kOnCpu);
}

const Sensitivity& sensitivity_of(const Result& result, const std::string& variable, const std::string& parameter) {
  const auto named = [&](const Sensitivity& s) { return s.variable == variable && s.parameter == parameter; };
  return result.sensitivities.at(std::find_if(result.sensitivities.begin(), result.sensitivities.end(), named) -
                                 result.sensitivities.begin());
}

TEST(Form, FindsTheSignedDistance) {
  const std::vector<std::pair<const char*, double>> cases{{"3 - x1", 3},
                                                          {"-2 - x1", -2},
                                                          {"x1", 0},
                                                          {"30 - x1", 30},
                                                          {"1e-30*(5 - 0.6*x1 - 0.8*x2)", 5},
                                                          {"exp(20) - exp(x1)", 20},
                                                          {"sqrt(x1 + 4) - 0.5", 3.75},
                                                          {"min(1, 3.5 - x1)", 3.5},
                                                          {"max(0, 3 - x1)", 3},
                                                          {"3 - x1*x2", std::sqrt(6.0)},
                                                          {"27 - x1^3", 3},
                                                          {"3 - x2 - 0.25*x1^2", std::sqrt(8.0)},
                                                          {"3 - x2 + 40*(x1 - 0.1*(x2 - 3))^2", 3},
                                                          {"2 - x2 + 256*x1^4", 2},
                                                          {"(x1 - 3)*(x1 - 4)", 3}};
  for (const auto& [formula, beta] : cases) {
    for (const std::optional<int> starts : {std::optional<int>(), std::optional(1)}) {
      const Result result = run(formula_study(normals(2), formula), Form{.starts = starts}, kOnCpu);
      EXPECT_TRUE(result.ok()) << formula;
      EXPECT_NEAR(result.beta, beta, 1e-5) << formula;
    }
  }
}

TEST(Form, ReportsEveryDesignPointAndNoSaddle) {
  const Result result = form_of("min(3 + 0.1*(x1 - x2)^2 - abs(x1 + x2)/sqrt(2), 7/sqrt(2) - abs(x1 - x2))");
  const auto at = [](double beta) { return testing::Field(&DesignPoint::beta, Near(beta, 1e-6)); };
  EXPECT_THAT(result.design_points, testing::ElementsAre(at(3), at(3), at(3.5), at(3.5)));
  EXPECT_THAT(result.warnings, Contains(HasSubstr("4 design points")));
  EXPECT_THAT(form_of("3 - x2 - 0.25*x1^2").design_points,
              testing::ElementsAre(at(std::sqrt(8.0)), at(std::sqrt(8.0))));
}

TEST(Form, GivesNoNumberWithoutADesignPoint) {
  const std::string bounded =
      "r = { distribution = 'uniform', min = 1, max = 2 }\ns = { distribution = 'uniform', min = 0, max = 1 }";
  for (const Result& result : {form_of("1 + x1^2"), form_of("exp(x1)"), form_of("(x1 - 2)^2"),
                               form_of("x1 > 3 ? -1 : 1"), run(formula_study(bounded, "r - s"), Form{}, kOnCpu),
                               run(formula_study(bounded, "r - s + 1"), Sorm{}, kOnCpu)}) {
    EXPECT_FALSE(result.ok());
    EXPECT_TRUE(std::isnan(result.probability));
    EXPECT_THAT(result.warnings, Contains(HasSubstr("design point")));
  }
}

TEST(Form, SaysWhenFailureLiesNearerThanItsDesignPoint) {
  EXPECT_EQ(form_of("x2 > 2 ? -1 : 5 - x1").status, Status::not_converged);
}

TEST(Form, NeedsFewerEvaluationsThanPublished) {
  // Larbi, Besnier and Pecqueux (2015): 0.139 with 142 calls.
  const Result result = run(example("crosstalk-peak"), Form{.starts = 1}, kOnCpu);
  EXPECT_THAT(result.probability, Near(0.1396, 1e-3));
  EXPECT_LT(result.evaluations, 142U);
}

TEST(Form, StartsFromTheTruePeakOnAGrid) {
  const Result result = run(example("crosstalk"), Sorm{}, kOnCpu);
  EXPECT_THAT(result.warnings, Contains(HasSubstr("true peak's design point")));
  EXPECT_THAT(result.probability, Near(0.0890, 0.02));
}

TEST(Sensitivities, EqualTheDerivativesOfAClosedForm) {
  // β = (μ_r − μ_s) / σ with σ² = 3² + (0.4 μ_s)² = 25.
  const Result result = run(
      formula_study(
          "r = { distribution = 'normal', mean = 30, std = 3 }\ns = { distribution = 'normal', mean = 10, cov = 0.4 }",
          "r - s"),
      Form{}, kOnCpu);
  EXPECT_NEAR(result.design_points[0].importance.at("s"), 0.64, 1e-8);
  EXPECT_NEAR(result.design_points[0].direction.at("r"), -0.6, 1e-8);
  EXPECT_NEAR(sensitivity_of(result, "r", "mean").derivative, 0.2, 1e-7);
  EXPECT_NEAR(sensitivity_of(result, "r", "std").elasticity, -0.36, 1e-7);
  EXPECT_NEAR(sensitivity_of(result, "s", "cov").elasticity, -0.64, 1e-7);
  EXPECT_NEAR(sensitivity_of(result, "s", "mean").elasticity, -0.5 - 0.64, 1e-7);
}

TEST(Sensitivities, HoldUnderDependence) {
  const auto form_with = [](double shape, double mode) {
    return run(formula_study(fmt::format("a = {{ distribution = 'weibull', shape = {}, scale = 2 }}\nb = {{ "
                                         "distribution = 'triangular', min = 0, mode = {}, max = 3 }}\n"
                                         "c = {{ distribution = 'normal', mean = 'a', std = 1 }}",
                                         shape, mode),
                             "11 - a - b - c", "[[correlations]]\nbetween = ['a', 'b']\npearson = 0.4"),
               Form{}, kOnCpu);
  };
  const Result result = form_with(2, 0);
  EXPECT_THAT(sensitivity_of(result, "a", "shape").derivative,
              Near((form_with(2.001, 0).beta - form_with(1.999, 0).beta) / 0.002, 1e-4));
  EXPECT_THAT(sensitivity_of(result, "b", "mode").derivative,
              Near((form_with(2, 1e-3).beta - result.beta) / 1e-3, 1e-2));
  const Result symmetric =
      run(formula_study(normals(2), "6 - x1 - x2", "[[correlations]]\nbetween = ['x1', 'x2']\npearson = 0.5"), Form{},
          kOnCpu);
  EXPECT_NEAR(symmetric.design_points[0].importance.at("x1"), 0.5, 1e-7);
}

TEST(Sorm, FormulasOnAParaboloid) {
  const double hazard = std::exp(-4.5) / std::sqrt(2 * M_PI) / phi(-3);
  for (const Fitting fitting : {Fitting::curvature, Fitting::point}) {
    const Result result = sorm_of("3 - x2 + 0.1*x1^2", {.fitting = fitting});
    EXPECT_THAT(result.curvatures, testing::ElementsAre(Near(0.2, 1e-6)));
    EXPECT_THAT(result.breitung, Near(phi(-3) / std::sqrt(1.6), 1e-6));
    EXPECT_THAT(result.probability, Near(phi(-3) / std::sqrt(1 + 0.2 * hazard), 1e-6));
    double exact = 0;
    for (int node = -80; node <= 80; ++node)
      exact += phi(-3 - 0.001 * node * node) * std::exp(-0.005 * node * node) * 0.1 / std::sqrt(2 * M_PI);
    EXPECT_THAT(result.tvedt, Near(exact, 2e-3));
  }
  EXPECT_THAT(1 - sorm_of("x2 - 3 - 0.1*x1^2").breitung, Near(phi(-3) / std::sqrt(1.6), 1e-6));
}

TEST(Sorm, PointFittingSeesWhatCurvatureCannot) {
  const char* quartic = "2 - x2 + 0.05*x1^4";  // flat at its design point, and 0.8 higher at x1 = ±2
  EXPECT_THAT(sorm_of(quartic).breitung, Near(phi(-2), 1e-5));
  EXPECT_THAT(sorm_of(quartic, {.fitting = Fitting::point}).breitung, Near(phi(-2) / std::sqrt(1.8), 1e-5));
}

TEST(Sorm, SaysWhenAFormulaDoesNotApply) {
  const Result result = sorm_of("3 - x2 - 0.16*x1^2");
  EXPECT_EQ(result.status, Status::not_applicable);
  EXPECT_TRUE(std::isnan(result.probability));
  EXPECT_THAT(result.breitung, Near(phi(-3) / std::sqrt(1 - 0.96), 1e-5));
}

TEST(Conditional, AveragesTheNodes) {
  const Study study = formula_study(normals(1) + "u = { distribution = 'uniform', min = 0, max = 2 }", "2 + u - x1");
  const Result result = run(study, Form{.condition_on = "u", .nodes = 4}, kOnCpu);
  EXPECT_THAT(result.probability, Near((phi(-2.25) + phi(-2.75) + phi(-3.25) + phi(-3.75)) / 4, 1e-7));
  EXPECT_THAT(result.nodes.at(1).value, Near(0.75, 1e-12));
  EXPECT_THAT(result.nodes.at(1).importance, testing::ElementsAre(testing::Pair("x1", 1)));
  EXPECT_THAT(refusal([&] { run(study, Form{.condition_on = "v"}); }), HasSubstr("unknown variable"));

  // Given x2 = 0, the one node, x1 has the deviation 0.8.
  const Study correlated =
      formula_study(normals(2), "2 - x1", "[[correlations]]\nbetween = ['x1', 'x2']\npearson = 0.6");
  EXPECT_NEAR(run(correlated, Form{.condition_on = "x2", .nodes = 1}, kOnCpu).beta, 2.5, 1e-7);
}

TEST(IlluminatedWire, FormAndSormAreWrongAndSaySo) {
  // Kouassi and others: 2.33e-3, 2.93e-5 and a true 5.6e-5. The figures here are from an independent solver.
  const Study study = example("illuminated-wire");
  std::vector<Result> results{run(study, Form{}, kOnCpu), run(study, Sorm{}, kOnCpu), run(study, Auto{}, kOnCpu)};
  cross_check(results);
  EXPECT_THAT(results[0].probability, Near(2.30e-3, 0.005));
  EXPECT_THAT(results[1].probability, Near(2.89e-5, 0.005));
  for (const Result& result : {results[0], results[1]}) {
    EXPECT_THAT(result.warnings, AllOf(Contains(HasSubstr("design points (β = 2.834, 3.466, 3.823")),
                                       Contains(HasSubstr("sampling contradicts this result"))));
  }
  EXPECT_THAT(results[2].warnings, testing::IsEmpty());
}

}  // namespace
}  // namespace tailwire::test
