#include "host/methods/form/second_order.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

/// Π (1 + xκ)^(−1/2), which needs every factor's real part well above 0.
std::complex<double> curvature_factor(std::complex<double> x, const Vector& curvatures) {
  constexpr double kLeastFactor = 1e-3;  // nearer to 0, the product would be mostly the error of κ
  std::complex<double> factor = 1;
  for (const double curvature : curvatures) {
    if (!(1 + x.real() * curvature > kLeastFactor)) return kAbsent;
    factor /= std::sqrt(1.0 + x * curvature);
  }
  return factor;
}

/// For each row of `feet`, the height along `up` at which the surface is crossed, by bisection in batches.
Vector surface_heights(Severity& severity, double level, const Points& feet, const Vector& up, double guess,
                       double toward) {
  const auto beyond = [&](const Vector& heights) {
    return Vector(toward * (severity.at(feet + product(heights, up.transpose())).array() - level));
  };
  Vector low = Vector::Constant(feet.rows(), -kInfinite);
  Vector high = Vector::Constant(feet.rows(), kInfinite);
  Vector at_low(feet.rows());
  Vector at_high(feet.rows());
  Vector heights = Vector::Constant(feet.rows(), guess);
  // Doubling strides until the surface is bracketed, and then bisection; all in standard deviations.
  constexpr int kMostSteps = 16;
  constexpr double kFirstStride = 0.25;
  constexpr double kLongestStride = 4;
  constexpr double kTolerance = 2e-3;
  for (int iteration = 0; iteration < kMostSteps; ++iteration) {
    const Vector excess = beyond(heights);
    for (Index i = 0; i < heights.size(); ++i) {
      (excess[i] >= 0 ? high : low)[i] = heights[i];
      (excess[i] >= 0 ? at_high : at_low)[i] = excess[i];
      const double stride = std::min(std::ldexp(kFirstStride, iteration), kLongestStride);
      heights[i] = std::isinf(high[i])  ? low[i] + stride
                   : std::isinf(low[i]) ? high[i] - stride
                                        : (low[i] + high[i]) / 2;
    }
    if (((high - low).array() < kTolerance).all()) break;
  }
  for (Index i = 0; i < heights.size(); ++i) {
    heights[i] = std::isinf(high[i])  ? kInfinite
                 : std::isinf(low[i]) ? kAbsent
                                      : low[i] + (high[i] - low[i]) * at_low[i] / (at_low[i] - at_high[i]);
  }
  return heights;
}

}  // namespace

SecondOrder second_order(double beta, const Vector& curvatures) {
  const double b = std::abs(beta);  // where the origin fails, the formulas give the safe side
  const double tail = normal_cdf(-b);
  const double hazard = std::exp(-0.5 * b * b - log_normal_cdf(-b)) * normal_pdf(0);
  const auto factor = [&](std::complex<double> x) { return curvature_factor(x, curvatures).real(); };
  const double tvedt = factor(b) + (b - hazard) * (factor(b) - factor(b + 1) + (b + 1) * (factor(b) - factor({b, 1})));
  const auto probability = [&](double correction) {
    const double far_side = tail * correction;
    return correction > 0 && far_side <= 1 ? (beta < 0 ? 1 - far_side : far_side) : kAbsent;
  };
  return {probability(factor(b)), probability(factor(hazard)), probability(tvedt)};
}

Vector fit_curvatures(Severity& severity, double level, const SurfacePoint& point) {
  const double b = std::abs(point.beta());
  const double toward = point.beta() < 0 ? -1 : 1;
  const double aside = std::clamp(b, 1.0, 3.0);
  const Matrix tangents = perpendicular_basis(point.alpha);
  const Index n = tangents.cols();
  if (n == 0) return {};
  Points feet(2 * n, n + 1);
  feet << aside * tangents.transpose(), -aside * tangents.transpose();
  const Vector sides =
      2 * (surface_heights(severity, level, feet, toward * point.alpha, b, toward).array() - b) / (aside * aside);
  // The one curvature that gives the mean of the two half parabolas' factors.
  const double x = std::max(b, 1e-6);
  const Vector halves = (1 + x * sides.array()).rsqrt();
  const Vector curvatures = ((0.5 * (halves.head(n) + halves.tail(n))).array().square().inverse() - 1) / x;
  return curvatures.array().isFinite().select(curvatures, kAbsent);
}

}  // namespace tailwire
