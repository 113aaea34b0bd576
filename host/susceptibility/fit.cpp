#include "tailwire/fit.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "host/support/statistics.hpp"
#include "host/support/text.hpp"
#include "host/susceptibility/families.hpp"
#include "host/susceptibility/goodness.hpp"
#include "host/susceptibility/posterior.hpp"

namespace tailwire {
namespace {

/// The outline of the parameters that a likelihood-ratio test at 95 % does not reject. It is convex, and the profile
/// interval of any quantity is that quantity's range along it. The threshold is the one that is exact for a normal mean
/// of `units` results; χ²'s 3.84 is too small for a few.
std::vector<Theta> likelihood_outline(const Candidate& candidate, double units) {
  constexpr int kRays = 64;
  const Likelihood& likelihood = candidate.likelihood;
  const Expansion top = likelihood.expand(candidate.maximum);
  const double drop = 0.5 * units * std::log1p(std::pow(student_95(units - 1), 2) / (units - 1));
  const double b_error = std::sqrt(-top.aa / top.determinant());
  std::vector<Theta> outline;
  for (int ray = 0; ray < kRays; ++ray) {
    const double angle = 2 * std::numbers::pi * ray / kRays;
    const double db = b_error * std::sin(angle);
    const double da = std::cos(angle) / std::sqrt(-top.aa) - top.ab / top.aa * db;
    const auto along = [&](double t) {
      return Theta{candidate.maximum.a + t * da, std::max(candidate.maximum.b + t * db, 1e-12)};
    };
    const auto excess = [&](double t) { return std::max(likelihood(along(t)) - top.value + drop, -1e3); };
    const double edge = db < 0 ? -candidate.maximum.b / db : 1e6;
    double far = std::min(edge, 1.3 * std::sqrt(2 * drop));
    while (far < edge && excess(far) > 0) far = std::min(edge, 2 * far);
    outline.push_back(along(excess(far) > 0 ? far : find_root(excess, 0, far, 1e-3)));
  }
  return outline;
}

template <class Quantity>
Interval range_over(const std::vector<Theta>& outline, const Quantity& quantity) {
  Interval range;
  for (const Theta& theta : outline)
    range = {std::fmin(range.low, quantity(theta)), std::fmax(range.high, quantity(theta))};
  return range;
}

template <class Map>
Interval mapped(const Interval& interval, const Map& map) {
  const double low = map(interval.low);
  const double high = map(interval.high);
  return {std::min(low, high), std::max(low, high)};
}

/// The estimates of location and spread, under the family's own names.
class ParameterNames {
 public:
  explicit ParameterNames(const Likelihood& likelihood)
      : likelihood_(likelihood), index_(static_cast<int>(likelihood.family())) {}

  const char* location_name() const { return std::array{"mean", "log_mean", "scale"}[index_]; }
  const char* spread_name() const { return std::array{"std", "log_std", "shape"}[index_]; }
  double location(const Theta& theta) const {
    return weibull() ? std::exp(likelihood_.location(theta)) : likelihood_.location(theta);
  }
  double spread(const Theta& theta) const {
    return weibull() ? 1 / likelihood_.spread(theta) : likelihood_.spread(theta);
  }
  bool weibull() const { return likelihood_.family() == LawFamily::weibull; }

 private:
  const Likelihood& likelihood_;
  int index_;
};

FamilyFit point_estimates(const std::vector<TestResult>& results, const Candidate& candidate, const Theta& mode) {
  const Likelihood& likelihood = candidate.likelihood;
  const Theta& best = candidate.maximum;
  const ParameterNames names(likelihood);
  const auto n = static_cast<double>(count_units(results));
  const double shrink = names.weibull() ? 1 : std::sqrt((n - 1) / n);  // Bessel's correction
  const Theta corrected{best.a * shrink, best.b * shrink};

  // The delta method on the inverse of the observed information.
  const Expansion top = likelihood.expand(best);
  const double y = best.y(0);
  const double location_error =
      likelihood.spread(best) * std::sqrt(-(top.bb + 2 * y * top.ab + y * y * top.aa) / top.determinant());
  const double relative_spread_error = std::sqrt(-top.aa / top.determinant()) / best.b;

  FamilyFit fit;
  fit.parameters[names.location_name()] = {names.location(best),
                                           location_error * (names.weibull() ? names.location(best) : 1),
                                           kAbsent,
                                           names.location(mode),
                                           {}};
  fit.parameters[names.spread_name()] = {names.spread(best),
                                         relative_spread_error * names.spread(best),
                                         names.weibull() ? kAbsent : names.spread(corrected),
                                         names.spread(mode),
                                         {}};
  fit.log_likelihood = top.value;
  fit.weight = candidate.weight;
  fit.anderson_darling = anderson_darling(results, likelihood, corrected);
  fit.binomial_bic = binomial_bic(results, likelihood, corrected);
  fit.binomial_bic_bayes = binomial_bic(results, likelihood, mode);
  return fit;
}

void add_intervals(const Candidate& candidate, const Posterior& posterior, double failures,
                   const std::vector<double>& levels, FamilyFit& fit) {
  const Likelihood& law = candidate.likelihood;
  const ParameterNames names(law);
  fit.parameters[names.location_name()].credible_interval = mapped(posterior.of_y(0), [&](double y) {
    return names.location({y, 1});
  });
  fit.parameters[names.spread_name()].credible_interval = mapped(posterior.of_b(), [&](double b) {
    return names.spread({0, b});
  });

  const std::vector<Theta> outline = likelihood_outline(candidate, std::max(2.0, failures));
  const auto cdf = [&](double z) { return law.cdf(z); };
  for (const double level : levels) {
    const double y = law.y_of(level);
    const Interval z = range_over(outline, [&](const Theta& theta) { return theta.z(y); });
    fit.curve.push_back(
        {cdf(candidate.maximum.z(y)), mapped(z, cdf), std::isinf(y) ? Interval{0, 0} : mapped(posterior.of_z(y), cdf)});
  }
  // Beyond 1e9 the level is unbounded.
  const auto level_of = [&](double y) { return std::abs(y) < 1e9 ? law.level_of(y) : kAbsent; };
  for (const double surviving : {0.5, 0.9, 0.99, 0.999}) {
    const double z = law.quantile(1 - surviving);
    const Interval y = range_over(outline, [&](const Theta& theta) { return theta.y(z); });
    fit.safe_levels.push_back(
        {surviving,
         {level_of(candidate.maximum.y(z)), {level_of(y.low), level_of(y.high)}, mapped(posterior.of_y(z), level_of)}});
  }
}

/// Evenly over the body of the likeliest law.
std::vector<double> curve_levels(const std::vector<Candidate>& candidates) {
  constexpr int kLevels = 81;
  const Candidate& best = *std::max_element(candidates.begin(), candidates.end(),
                                            [](const auto& a, const auto& b) { return a.weight < b.weight; });
  const auto level_at = [&](double p) { return best.likelihood.level_of(best.maximum.y(best.likelihood.quantile(p))); };
  const double high = level_at(0.995);
  const double low =
      std::max(level_at(0.001) - 0.15 * (high - level_at(0.001)), candidates.size() > 1 ? 0 : -kInfinite);
  std::vector<double> levels(kLevels);
  for (int i = 0; i < kLevels; ++i) levels[i] = std::lerp(low, high, i / (kLevels - 1.0));
  return levels;
}

void choose_family(Criterion criterion, Fit& fit) {
  double best_score = kInfinite;
  double best_weight = 0;
  for (const auto& [name, family] : fit.fits) {
    const double score = std::array{-family.log_likelihood, family.anderson_darling, family.binomial_bic,
                                    family.binomial_bic_bayes}[static_cast<int>(criterion)];
    best_weight = std::max(best_weight, family.weight);
    if (!(score < best_score)) continue;
    best_score = score;
    fit.best = name;
  }
  if (fit.best.empty()) {
    refuse(
        "this criterion needs a failure level for every unit, and some never failed or failed at once; use likelihood");
  }
  constexpr double kDecisiveWeight = 0.9;  // odds of nine to one against all other families together
  if (best_weight < kDecisiveWeight) {
    fit.warnings.push_back(
        fmt::format("the data cannot tell the families apart (the likeliest has only {:.0f} % of the weight), and "
                    "their low tails differ: rely on the worst of them, or test more units",
                    100 * best_weight));
  }
  if (criterion == Criterion::binomial_bic_bayes)
    fit.warnings.emplace_back("with few units this criterion favours Weibull, whatever the truth");
}

}  // namespace

Fit fit(const TestData& data, const FitOptions& options) {
  Fit fit;
  const std::vector<Candidate> candidates = fit_families(data.results, options.prior, fit.warnings);
  fit.count = count_units(data.results);
  fit.unit = data.unit;
  if (options.intervals) {
    fit.levels = curve_levels(candidates);
    fit.empirical = empirical_curve(data.results);
  }
  double failures = 0;
  for (const TestResult& result : data.results) failures += result.failed ? static_cast<double>(result.count) : 0;

  for (const Candidate& candidate : candidates) {
    const Likelihood& likelihood = candidate.likelihood;
    const Theta mode = posterior_mode(likelihood, options.prior, candidate.maximum);
    FamilyFit& own = fit.fits[name_of(likelihood.family())] = point_estimates(data.results, candidate, mode);
    if (!options.intervals) continue;
    const Posterior posterior(likelihood, options.prior, std::isnan(mode.b) ? candidate.maximum : mode,
                              {40, 20, 8, 12});
    add_intervals(candidate, posterior, failures, fit.levels, own);
    if (!posterior.proper()) {
      fit.warnings.push_back(fmt::format(
          "the results are too few to bound the {} distribution's spread, so it has no credible intervals; give a "
          "prior for the cov",
          name_of(likelihood.family())));
    }
  }
  choose_family(options.criterion, fit);
  return fit;
}

}  // namespace tailwire
