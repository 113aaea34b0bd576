// Each distribution against closed forms, SciPy and Boost, in both tails.
#include <rapidcheck.h>

#include <boost/math/special_functions/gamma.hpp>
#include <numbers>

#include "host/study/study_data.hpp"
#include "kernels/cpu/point.hpp"
#include "tests/support/helpers.hpp"

namespace tailwire::test {
namespace {

struct OneDistribution {
  explicit OneDistribution(const std::string& distribution)
      : study(formula_study("x = { distribution = " + distribution + " }", "x")) {}

  kernels::Point point() const { return kernels::Point::median(data_of(study).compiled.plan); }
  double quantile(double z) const { return point().quantile(0, z); }

  Study study;
};

TEST(Distribution, QuantilesEqualSciPys) {
  // At z = −9, 0.3 and 9, from ppf and isf; the last two are closed forms in mpmath.
  const std::vector<std::pair<const char*, std::array<double, 3>>> cases{
      {"'uniform', min = 0, max = 2", {2.257176811908e-19, 1.235822844378, 2}},
      {"'loguniform', min = 1, max = 100", {1, 17.21166340662, 100}},
      {"'normal', mean = 1, std = 2", {-17, 1.6, 19}},
      {"'lognormal', log_mean = 1, log_std = 0.5", {0.03019738342232, 3.15819290969, 244.6919322642}},
      {"'weibull', shape = 2.5, scale = 3", {7.909253374808e-08, 2.953995636311, 13.58400930039}},
      {"'gamma', shape = 0.4, scale = 3", {9.519017918125e-48, 0.8022235246122, 121.7848526375}},
      {"'gamma', shape = 900, scale = 3", {1968.064793209, 2726.084304492, 3591.76884481}},
      {"'gumbel', location = 1, scale = 2", {-6.551405127793, 2.462071290892, 88.25629822666}},
      {"'exponential', rate = 4", {2.821471014885e-20, 0.2405257045422, 10.90703727833}},
      {"'rayleigh', scale = 2", {9.50195098263e-10, 2.774314788439, 18.68221595279}},
      {"'beta', alpha = 2, beta = 30, min = 0, max = 5", {7.789531182125e-11, 0.3312824758102, 3.950547710252}},
      {"'normal', mean = 0, std = 1, min = 10", {10, 10.0948345614, 13.66167000736}},
      {"'triangular', min = -3, mode = -2, max = 0", {-2.999999999418, -1.514110784212, -8.228930936472e-10}},
  };
  for (const auto& [distribution, quantiles] : cases) {
    for (std::size_t k = 0; k < 3; ++k)
      EXPECT_THAT(OneDistribution(distribution).quantile(std::array{-9.0, 0.3, 9.0}[k]), Near(quantiles[k], 1e-10))
          << distribution;
  }
}

TEST(Distribution, FrechetAndLocations) {
  for (const double z : {-9.0, 0.3, 9.0}) {
    const double hazard = z < 0 ? -std::log(phi(z)) : -std::log1p(-phi(-z));
    EXPECT_THAT(OneDistribution("'frechet', shape = 4, scale = 2, location = 1").quantile(z),
                Near(1 + 2 * std::pow(hazard, -0.25), 1e-12));
    EXPECT_THAT(OneDistribution("'lognormal', log_mean = 0, log_std = 1, location = -3").quantile(z),
                Near(std::exp(z) - 3, 1e-12));
    EXPECT_THAT(OneDistribution("'exponential', rate = 1, location = 5, min = 7").quantile(-z),
                Near(7 + hazard, 1e-12));
  }
  EXPECT_THAT(OneDistribution("'frechet', shape = 4, scale = 2, location = 1").point().cdf(0, 3),
              Near(std::exp(-1.0), 1e-12));
  EXPECT_THAT(refusal([] { OneDistribution("'gamma', shape = 2, scale = 1, location = 5, max = 4"); }),
              HasSubstr("no probability"));
}

TEST(Distribution, DiscreteKeepsBothTails) {
  const OneDistribution distribution("'discrete', values = ['3 V', '-1 V', 7], probabilities = [1, 1e-30, 1e-20]");
  for (const auto& [z, value] : {std::pair(-11.5, -1), {-11.4, 3}, {9.2, 3}, {9.3, 7}})
    EXPECT_EQ(distribution.quantile(z), value) << z;
  EXPECT_THAT(OneDistribution("'discrete', values = [1, 2, 6]").point().cdf(0, 2), Near(2.0 / 3, 1e-15));
  EXPECT_THAT(mean_values(data_of(OneDistribution("'discrete', values = [1, 2, 6]").study).compiled.plan)[0],
              Near(3, 1e-15));
  EXPECT_THAT(refusal([] { OneDistribution("'discrete', values = [1, 2], probabilities = [50, 50]"); }),
              HasSubstr("add up to 100"));
  EXPECT_THAT(refusal([] { OneDistribution("'discrete', values = [1, 2], probabilities = [1]"); }),
              HasSubstr("one for each"));
}

TEST(Distribution, TruncatesWhereTheMassUnderflows) {
  // Φ(−46.2) / Φ(−46), from the asymptotic series of Mills's ratio.
  const auto mills = [](double z) { return (1 - 1 / (z * z) + 3 / std::pow(z, 4) - 15 / std::pow(z, 6)) / z; };
  const double share = std::exp((46 * 46 - 46.2 * 46.2) / 2) * mills(46.2) / mills(46);
  const OneDistribution normal("'normal', mean = 50, std = 1, min = 3, max = 4");
  EXPECT_THAT(normal.point().cdf(0, 3.8), Near(share, 1e-9));
  EXPECT_THAT(normal.point().cdf(0, normal.quantile(-2)), Near(phi(-2), 1e-9));
  for (const double z : {-3.0, 0.0, 6.0}) {  // an exponential distribution forgets where it starts
    for (const char* distribution :
         {"'exponential', rate = 1", "'gamma', shape = 1, scale = 1", "'gumbel', location = 0, scale = 1"})
      EXPECT_NEAR(OneDistribution(std::string(distribution) + ", min = 900").quantile(z), 900 - std::log(phi(-z)), 1e-9)
          << distribution;
  }
}

TEST(Distribution, SeriesForFixedShapesKeepElevenDigits) {
  const auto expect_series = [](const std::string& text, const auto& expected) {
    const OneDistribution distribution(text);
    EXPECT_GT(data_of(distribution.study).compiled.plan.distributions[0].quantile.terms, 0) << text;
    for (int step = -85; step <= 85; ++step)
      EXPECT_THAT(distribution.quantile(step / 10.0), Near(expected(step / 10.0), 1e-11))
          << text << ", z = " << step / 10.0;
  };
  for (const double a : {0.3, 1.0, 4.5, 900.0}) {
    expect_series(fmt::format("'gamma', shape = {}, scale = 1", a), [&](double z) {
      return z < 0 ? boost::math::gamma_p_inv(a, phi(z)) : boost::math::gamma_q_inv(a, phi(-z));
    });
    expect_series(fmt::format("'beta', alpha = {}, beta = 1", a), [&](double z) { return std::pow(phi(z), 1 / a); });
    expect_series(fmt::format("'beta', alpha = 1, beta = {}", a),
                  [&](double z) { return -std::expm1((z < 0 ? std::log1p(-phi(z)) : std::log(phi(-z))) / a); });
  }
  // Too sharp for a series: P(X < x) = xᵃ / Γ(1 + a) where x is tiny.
  EXPECT_THAT(OneDistribution("'gamma', shape = 0.01, scale = 1").quantile(0),
              Near(std::pow(0.5 * std::tgamma(1.01), 100), 1e-10));
}

TEST(Distribution, MomentsAreThoseAskedFor) {
  for (const char* family : {"normal", "lognormal", "weibull", "gamma", "gumbel"}) {
    for (const double cov : {0.01, 0.3, 1.5}) {
      const OneDistribution distribution(fmt::format("'{}', mean = 7, cov = {}", family, cov));
      double variance = 0;
      for (int node = -240; node <= 240; ++node) {
        const double z = node / 20.0;
        variance +=
            std::pow(distribution.quantile(z) - 7, 2) * std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi) / 20;
      }
      EXPECT_THAT(mean_values(data_of(distribution.study).compiled.plan)[0], Near(7, 1e-9)) << family;
      EXPECT_THAT(std::sqrt(variance), Near(7 * cov, 1e-8)) << family;
    }
  }
}

TEST(Distribution, CdfInvertsTheQuantile) {
  EXPECT_TRUE(rc::check([] {
    const double a = std::pow(10.0, *rc::gen::inRange(-5, 20) / 10.0);
    const double b = std::pow(10.0, *rc::gen::inRange(0, 20) / 10.0);
    const char* format = *rc::gen::element(
        "'gamma', shape = {0}, scale = {1}", "'beta', alpha = {0}, beta = {1}", "'weibull', shape = {0}, scale = {1}",
        "'gumbel', location = {0}, scale = {1}", "'lognormal', mean = {0}, std = {1}",
        "'rayleigh', scale = {0}, max = {0}", "'triangular', min = 0, mode = {0}, max = '{0} + {1}'",
        "'loguniform', min = {0}, max = '{0} + {1}'", "'normal', mean = 0, std = {1}, min = '5*{1}'");
    const OneDistribution distribution(fmt::format(fmt::runtime(format), a, b));
    const double z = *rc::gen::inRange(-40, 40) / 10.0;
    RC_ASSERT(std::abs(distribution.point().cdf(0, distribution.quantile(z)) - phi(z)) < 1e-8 * phi(-std::abs(z)));
  }));
}

double gaussian_correlation(const std::string& distribution, const std::string& correlation) {
  const Study study =
      formula_study(fmt::format("a = {{ distribution = {0} }}\nb = {{ distribution = {0} }}", distribution), "a",
                    "[[correlations]]\nbetween = ['a', 'b']\n" + correlation);
  return data_of(study).compiled.plan.correlation[2];
}

TEST(Nataf, MatchesClosedForms) {
  const std::string lognormal = "'lognormal', log_mean = 0, log_std = 1";
  EXPECT_NEAR(gaussian_correlation(lognormal, "pearson = 0.5"), std::log1p(0.5 * (std::numbers::e - 1)), 1e-12);
  EXPECT_NEAR(gaussian_correlation("'uniform', min = 1, max = 5", "pearson = -0.8"),
              2 * std::sin(-0.8 * std::numbers::pi / 6), 1e-12);
  EXPECT_NEAR(gaussian_correlation(lognormal, "spearman = -0.8"), 2 * std::sin(-0.8 * std::numbers::pi / 6), 1e-15);
  EXPECT_THAT(refusal([&] { gaussian_correlation(lognormal, "pearson = -0.5"); }), HasSubstr("-0.3679 to 1.0000"));
  EXPECT_THAT(refusal([&] { gaussian_correlation("'exponential', rate = 2", "pearson = -0.7"); }),
              HasSubstr("-0.6449"));  // 1 − π²/6
}

TEST(Nataf, RefusesAMatrixThatIsNotPositiveDefinite) {
  const std::string pairs =
      "[[correlations]]\nbetween = ['x1', 'x2']\npearson = 0.9\n[[correlations]]\nbetween = ['x1', 'x3']\npearson = "
      "0.9";
  EXPECT_THAT(refusal([&] { formula_study(normals(3), "x1", pairs); }), HasSubstr("not positive definite"));
}

}  // namespace
}  // namespace tailwire::test
