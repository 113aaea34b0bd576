#include "host/support/statistics.hpp"

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>

#include "kernels/math/normal.hpp"

namespace tailwire {
namespace {

namespace policies = boost::math::policies;
using InDouble = policies::policy<policies::promote_double<false>>;

}  // namespace

double normal_cdf(double z) { return 0.5 * std::erfc(-z * std::sqrt(0.5)); }

double normal_pdf(double z) { return kernels::normal_density(z); }

double log_normal_cdf(double z) {
  if (z > 0) return std::log1p(-normal_cdf(-z));
  return std::log(kernels::mills_ratio(-z)) - 0.5 * z * z - kernels::kLogSqrtTwoPi;
}

double inverse_normal_cdf(double p) { return kernels::normal_quantile(kernels::Tails<double>{p, 1 - p}); }

double student_95(double degrees_of_freedom) {
  if (degrees_of_freedom > 1e5) return kZ95;
  const double x = boost::math::ibeta_inv(degrees_of_freedom / 2, 0.5, 0.05, InDouble());
  return std::sqrt(degrees_of_freedom * (1 - x) / x);
}

double gamma_quantile(double shape, double p) { return boost::math::gamma_p_inv(shape, p, InDouble()); }

Interval binomial_interval(double failures, double trials) {
  const double passes = trials - failures;
  if (std::min(failures, passes) > 1000) {
    const double centre = failures + kZ95 * kZ95 / 2;
    const double half = kZ95 * std::sqrt(failures * passes / trials + kZ95 * kZ95 / 4);
    return {(centre - half) / (trials + kZ95 * kZ95), (centre + half) / (trials + kZ95 * kZ95)};
  }
  if (failures > passes) {
    const Interval complement = binomial_interval(passes, trials);
    return {1 - complement.high, 1 - complement.low};
  }
  if (trials > 1e9) {  // Poisson's limit
    return {failures > 0 ? gamma_quantile(failures, 0.025) / trials : 0, gamma_quantile(failures + 1, 0.975) / trials};
  }
  return {failures > 0 ? boost::math::ibeta_inv(failures, passes + 1, 0.025, InDouble()) : 0,
          boost::math::ibeta_inv(failures + 1, passes, 0.975, InDouble())};
}

double find_root(const std::function<double(double)>& f, double low, double high, double tolerance) {
  std::uintmax_t iterations = 200;
  const auto close_enough = [&](double a, double b) { return std::abs(a - b) <= tolerance; };
  const auto [left, right] = boost::math::tools::toms748_solve(f, low, high, close_enough, iterations);
  return (left + right) / 2;
}

}  // namespace tailwire
