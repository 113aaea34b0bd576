#include "host/susceptibility/likelihood.hpp"

#include <array>
#include <cmath>
#include <map>

#include "host/support/statistics.hpp"
#include "kernels/math/normal.hpp"

namespace tailwire {
namespace {

/// An interval narrower than this, in the family's own spreads, is taken by its density, where a difference would
/// cancel.
constexpr double kNarrowInterval = 1e-6;

/// log(1 − exp x)
double log_complement(double x) { return x > -0.7 ? std::log(-std::expm1(x)) : std::log1p(-std::exp(x)); }

/// The middle of an interval, or its one known side.
double typical(double low, double high) { return std::isinf(low) ? high : std::isinf(high) ? low : (low + high) / 2; }

}  // namespace

const char* name_of(LawFamily family) { return std::array{"normal", "lognormal", "weibull"}[static_cast<int>(family)]; }

Likelihood::Likelihood(LawFamily family, const std::vector<TestResult>& results) : family_(family) {
  std::map<std::pair<double, double>, double> counts;
  for (const TestResult& result : results) {
    const std::pair bounds(result.passed ? y_of(*result.passed) : -kInfinite,
                           result.failed ? y_of(*result.failed) : kInfinite);
    if (result.count > 0 && (std::isfinite(bounds.first) || std::isfinite(bounds.second)))
      counts[bounds] += static_cast<double>(result.count);
  }
  double lowest = kInfinite;
  double highest = -kInfinite;
  for (const auto& [bounds, count] : counts) {
    lowest = std::min(lowest, typical(bounds.first, bounds.second));
    highest = std::max(highest, typical(bounds.first, bounds.second));
  }
  centre_ = lowest / 2 + highest / 2;
  width_ = highest > lowest ? highest / 4 - lowest / 4 : 1;
  for (const auto& [bounds, count] : counts) {
    groups_.push_back({(bounds.first - centre_) / width_, (bounds.second - centre_) / width_, count});
    if (groups_.back().low != groups_.back().high) continue;
    exact_count_ += count;
    log_jacobian_ -= count * (std::log(width_) + (family == LawFamily::normal ? 0 : bounds.first));
  }
}

double Likelihood::y_of(double level) const {
  return ((family_ == LawFamily::normal ? level : std::log(std::max(level, 0.0))) - centre_) / width_;
}

double Likelihood::level_of(double y) const {
  return family_ == LawFamily::normal ? centre_ + width_ * y : std::exp(centre_ + width_ * y);
}

// The logarithm of a Weibull variable has the law of the smallest extreme value.

double Likelihood::cdf(double z) const {
  return family_ == LawFamily::weibull ? -std::expm1(-std::exp(z)) : normal_cdf(z);
}

double Likelihood::log_cdf(double z) const {
  if (family_ != LawFamily::weibull) return std::isinf(z) ? std::min(z, 0.0) : log_normal_cdf(z);
  return z < -36 ? z : log_complement(-std::exp(z));
}

double Likelihood::log_survival(double z) const { return family_ == LawFamily::weibull ? -std::exp(z) : log_cdf(-z); }

double Likelihood::quantile(double p) const {
  return family_ == LawFamily::weibull ? std::log(-std::log1p(-p)) : inverse_normal_cdf(p);
}

double Likelihood::log_density(double z) const {
  return family_ == LawFamily::weibull ? z - std::exp(z) : -0.5 * z * z - kernels::kLogSqrtTwoPi;
}

double Likelihood::log_mass(double low, double high) const {
  if (std::isinf(low)) return log_cdf(high);
  if (std::isinf(high)) return log_survival(low);
  if (high - low < kNarrowInterval) return log_density((low + high) / 2) + std::log(high - low);
  if (family_ != LawFamily::weibull && low < 30 && high > -30) {  // the common case, at a third of the cost
    return std::log(low > 0 ? normal_cdf(-low) - normal_cdf(-high) : normal_cdf(high) - normal_cdf(low));
  }
  if (family_ == LawFamily::weibull && std::abs(low) < 600)
    return log_complement(std::exp(low) - std::exp(high)) - std::exp(low);
  const double larger = low > 0 ? log_survival(low) : log_cdf(high);
  const double smaller = low > 0 ? log_survival(high) : log_cdf(low);
  return std::isinf(larger) ? larger : larger + log_complement(smaller - larger);
}

double Likelihood::operator()(const Theta& theta) const {
  if (!(theta.b > 0)) return -kInfinite;
  double sum = exact_count_ * std::log(theta.b) + log_jacobian_;
  for (const Group& group : groups_) {
    sum += group.count * (group.low == group.high ? log_density(theta.z(group.low))
                                                  : log_mass(theta.z(group.low), theta.z(group.high)));
  }
  return sum;
}

Expansion Likelihood::expand(const Theta& theta) const {
  const bool weibull = family_ == LawFamily::weibull;
  const auto score = [&](double z) { return weibull ? 1 - std::exp(z) : -z; };  // (log density)′
  Expansion sum{(*this)(theta)};
  for (const Group& group : groups_) {
    Expansion own;
    const auto add_side = [&](double y, double first, double second) {
      own = {0, own.a - first, own.b + first * y, own.aa + second, own.ab - second * y, own.bb + second * y * y};
    };
    if (group.high - group.low < kNarrowInterval) {
      const double y = (group.low + group.high) / 2;
      add_side(y, score(theta.z(y)), weibull ? -std::exp(theta.z(y)) : -1);
      own.b += 1 / theta.b;
      own.bb -= 1 / (theta.b * theta.b);
    } else {
      const double mass = log_mass(theta.z(group.low), theta.z(group.high));
      for (const auto& [y, sign] : {std::pair(group.low, -1), std::pair(group.high, 1)}) {
        const double density = std::isinf(y) ? 0 : sign * std::exp(log_density(theta.z(y)) - mass);
        if (density != 0) add_side(y, density, density * score(theta.z(y)));
      }
      own = {0, own.a, own.b, own.aa - own.a * own.a, own.ab - own.a * own.b, own.bb - own.b * own.b};
    }
    const double n = group.count;
    sum = {sum.value,           sum.a + n * own.a,   sum.b + n * own.b,
           sum.aa + n * own.aa, sum.ab + n * own.ab, sum.bb + n * own.bb};
  }
  return sum;
}

bool Likelihood::rises_with_level() const {
  std::array<double, 2> sums{};
  std::array<double, 2> counts{};
  for (const Group& group : groups_) {
    if (std::isfinite(group.low) && std::isfinite(group.high)) return true;
    const int failed = std::isinf(group.low) ? 1 : 0;
    sums[failed] += group.count * typical(group.low, group.high);
    counts[failed] += group.count;
  }
  return sums[1] / counts[1] > sums[0] / counts[0] + 1e-9;
}

/// Newton's method, with steps halved until they gain.
Theta Likelihood::maximum() const {
  Theta theta;
  for (int iteration = 0; iteration < 300; ++iteration) {
    const Expansion here = expand(theta);
    Theta step{(here.ab * here.b - here.bb * here.a) / here.determinant(),
               (here.ab * here.a - here.aa * here.b) / here.determinant()};
    const double gain = step.a * here.a + step.b * here.b;
    if (gain >= 0 && gain < 1e-11 * (1 + std::abs(here.value))) return {theta.a + step.a, theta.b + step.b};
    if (!(gain > 0 && std::isfinite(gain))) step = {here.a, here.b};
    double share = std::min(1.0, (10 + std::abs(theta.a) + theta.b) / std::hypot(step.a, step.b));
    int halvings = 0;
    for (; halvings < 60 && !((*this)({theta.a + share * step.a, theta.b + share * step.b}) > here.value); ++halvings)
      share /= 2;
    if (halvings == 60) break;
    theta = {theta.a + share * step.a, theta.b + share * step.b};
  }
  return theta;
}

}  // namespace tailwire
