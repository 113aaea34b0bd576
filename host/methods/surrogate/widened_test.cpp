#include "host/methods/surrogate/widened_test.hpp"

#include <algorithm>
#include <cmath>

#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

constexpr Index kDrawsASolve = 64;  // most may be points that the surrogate itself calls failures
constexpr double kSafe = 16;        // times the probability, for the strata of the points
constexpr double kFarFromFailure = 300;
constexpr double kNarrowest = 0.55;  // of β
constexpr double kLeastBeta = 2;
constexpr double kMostNumbers = 2e6;

/// The widths fill their range evenly, from the first point on (the golden ratio's sequence).
double width_of(Index point, double narrowest, double widest) {
  return std::lerp(narrowest, widest, std::fmod(0.6180339887 * static_cast<double>(point + 1), 1.0));
}

double expected_hits(const std::vector<double>& widths, double beta) {
  double hits = 0;
  for (const double width : widths) hits += normal_cdf(-beta / width);
  return hits;
}

}  // namespace

Points widened(Points points, double narrowest, double widest) {
  for (Index i = 0; i < points.rows(); ++i) points.row(i) *= width_of(i, narrowest, widest);
  return points;
}

bool jumps_at_limit_state(Evaluator& evaluator, const Regression& surrogate, const Solves& solves) {
  constexpr Index kRays = 4;
  constexpr int kBisections = 7;
  constexpr double kJump = 0.1;  // in the score, over 1/128 of a ray: 13 times the mean slope
  const Vector scores = surrogate.scores(solves);
  std::vector<std::uint32_t> rows = rows_at_least(scores, std::max(0.0, nth_largest(scores, kRays - 1)));
  rows.resize(std::min<std::size_t>(rows.size(), kRays));
  Points safe = Points::Zero(std::ssize(rows), evaluator.dimension());
  Points failing = solves.points(rows, Eigen::all);
  Vector of_safe = Vector::Constant(safe.rows(), kAbsent);
  Vector of_failing = scores(rows);
  for (int step = 0; step < kBisections; ++step) {
    const Solves middle = Solves::at(evaluator, (safe + failing) / 2);
    const Vector own = surrogate.scores(middle);
    for (Index i = 0; i < own.size(); ++i) {
      (own[i] >= 0 ? failing : safe).row(i) = middle.points.row(i);
      (own[i] >= 0 ? of_failing : of_safe)[i] = own[i];
    }
  }
  const Vector rise = of_failing - of_safe;
  return (rise.array().isFinite() && rise.array() > kJump).any();
}

WidenedTest test_widened(Evaluator& evaluator, const Regression& surrogate, const Strata& strata, Streams& streams,
                         double level, double probability, Index solves) {
  const double beta = std::max(kLeastBeta, -inverse_normal_cdf(std::min(probability, 0.5)));
  const double narrowest = kNarrowest * beta;
  const Index draws =
      std::max(4 * solves, std::min(kDrawsASolve * solves, static_cast<Index>(kMostNumbers) / evaluator.dimension()));
  const Points points = widened(streams.normals(evaluator, draws), narrowest, beta);
  const Vector scores = surrogate.predict(evaluator, points(Eigen::all, surrogate.variables()));
  std::vector<std::uint32_t> rows = rows_at_least(-scores, -strata.score_exceeded_by(kSafe * probability));
  rows.resize(std::min<std::size_t>(rows.size(), solves));
  std::vector<double> widths(rows.size());
  std::ranges::transform(rows, widths.begin(), [&](Index row) { return width_of(row, narrowest, beta); });

  WidenedTest test{Solves::at(evaluator, points(rows, Eigen::all))};
  const Vector severity = test.solved.severity();
  test.surprises = static_cast<int>((severity.array() >= level).count());
  const double far = strata.score_exceeded_by(kFarFromFailure * probability);
  test.far_surprises = static_cast<int>((severity.array() >= level && Vector(scores(rows)).array() <= far).count());
  test.if_missed = expected_hits(widths, beta);
  if (const auto invalid = static_cast<double>(severity.array().isNaN().count()); invalid > 0) {
    constexpr double kFarthest = 60;
    const double at_most = invalid + std::sqrt(invalid);
    const auto surplus = [&](double distance) { return expected_hits(widths, distance) - at_most; };
    test.invalid = surplus(0) > 0 ? normal_cdf(-find_root(surplus, 0, kFarthest, 1e-3)) : 0.5;
  }
  return test;
}

}  // namespace tailwire
