#include "host/susceptibility/posterior.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

/// A lognormal density with the given 95 % range, over the logarithm and up to a constant.
double log_belief(const Interval& range, double value) {
  if (!(value > 0)) return -kInfinite;
  const double z =
      (2 * std::log(value) - std::log(range.low) - std::log(range.high)) * kZ95 / std::log(range.high / range.low);
  return -0.5 * z * z;
}

double log_family_cov(LawFamily family, double spread) {
  const double log_moment =
      family == LawFamily::lognormal ? spread * spread : std::lgamma(1 + 2 * spread) - 2 * std::lgamma(1 + spread);
  return std::sqrt(std::expm1(log_moment));
}

/// Over (location, log spread), where the uninformative priors of all three families are flat.
double log_posterior(const Likelihood& likelihood, const Prior& prior, const Theta& theta) {
  double sum = likelihood(theta);
  const double median = likelihood.level_of(theta.y(likelihood.quantile(0.5)));
  const double spread = likelihood.spread(theta);
  const bool normal = likelihood.family() == LawFamily::normal;
  if (prior.median) sum += log_belief(*prior.median, median) - (normal ? std::log(median) : 0);
  if (prior.cov && normal) sum += log_belief(*prior.cov, spread / median);
  if (prior.cov && !normal) {
    const double cov = log_family_cov(likelihood.family(), spread);
    sum += log_belief(*prior.cov, cov) +
           std::log(std::log(log_family_cov(likelihood.family(), 1.01 * spread) / cov));  // with its Jacobian
  }
  return std::isnan(sum) ? -kInfinite : sum;
}

/// Walks uphill with doubling steps, then closes in by golden-section search (Kiefer, 1953).
double maximise(const std::function<double(double)>& f, double x, double step, double tolerance) {
  constexpr double kGoldenSection = 0.381966;  // (3 − √5) / 2
  constexpr int kMostDoublings = 40;
  double best = f(x);
  if (f(x - step) > best) step = -step;
  double behind = x - step;
  for (int doubling = 0; doubling < kMostDoublings; ++doubling, step *= 2) {
    const double next = f(x + step);
    if (!(next > best)) break;
    behind = std::exchange(x, x + step);
    best = next;
  }
  double ahead = x + step;
  while (std::abs(ahead - behind) > tolerance + 1e-14 * std::abs(x)) {
    if (std::abs(ahead - x) < std::abs(behind - x)) std::swap(ahead, behind);
    const double trial = x + kGoldenSection * (ahead - x);
    const double value = f(trial);
    if (value > best) {
      behind = std::exchange(x, trial);
      best = value;
    } else {
      ahead = trial;
    }
  }
  return x;
}

/// The ridge of a density: its highest point along a for each b, found from the last one.
class Ridge {
 public:
  Ridge(const Likelihood& likelihood, const Prior& prior, std::function<double(const Theta&)> density,
        const Theta& start)
      : likelihood_(likelihood), density_(std::move(density)), last_(start) {
    if (prior.median)
      prior_width_ = (likelihood.y_of(prior.median->high) - likelihood.y_of(prior.median->low)) / (2 * kZ95);
  }

  Theta at(double log_b, double precision) {
    const double b = std::exp(log_b);
    const double median = likelihood_.quantile(0.5);
    Theta start{b * last_.y(median) - median, b};
    const Expansion here = likelihood_.expand(start);
    width_ = std::fmin(10.0, 1 / std::sqrt(std::abs(here.aa) + std::pow(b * prior_width_, -2)));
    const Theta newton{start.a - here.a / here.aa, b};
    if (density_(newton) > density_(start)) start = newton;
    return last_ = {maximise([&](double a) { return density_({a, b}); }, start.a, 0.3 * width_, precision * width_), b};
  }

  /// Across the ridge, at the last point.
  double width() const { return width_; }

 private:
  const Likelihood& likelihood_;
  std::function<double(const Theta&)> density_;
  Theta last_;
  double width_ = 1;
  double prior_width_ = kInfinite;  // in y
};

/// The running sum of a density, given by its logarithms at the middles of cells, over cells `refinement` times finer.
std::vector<double> cumulate(std::vector<double> logs, int refinement) {
  const double top = *std::max_element(logs.begin(), logs.end());
  for (double& value : logs) value = std::max(value, top - 60);
  std::vector<double> cumulative{0.0};
  for (std::size_t cell = 0; cell < logs.size(); ++cell) {
    const std::size_t middle = std::clamp<std::size_t>(cell, 1, logs.size() - 2);
    const double slope = (logs[middle + 1] - logs[middle - 1]) / 2;
    const double bend = logs[middle + 1] + logs[middle - 1] - 2 * logs[middle];
    for (int part = 0; part < refinement; ++part) {
      const double t = static_cast<double>(cell) - static_cast<double>(middle) + (part + 0.5) / refinement - 0.5;
      const double parabola = std::min(logs[middle] + t * slope + 0.5 * t * t * bend, top + 0.5);
      cumulative.push_back(cumulative.back() + std::exp(parabola) / refinement);
    }
  }
  return cumulative;
}

/// The running sum at a position counted in cells.
double interpolate(const std::vector<double>& cumulative, double position) {
  const auto cells = static_cast<double>(cumulative.size() - 1);
  position = std::clamp(position, 0.0, cells);
  const auto cell = static_cast<std::size_t>(std::min(position, cells - 1));
  return std::lerp(cumulative[cell], cumulative[cell + 1], position - static_cast<double>(cell));
}

double log_b_width(const Likelihood& likelihood, const Prior& prior, const Theta& theta) {
  const Expansion here = likelihood.expand(theta);
  const double most = prior.cov ? std::min(1.0, std::log(prior.cov->high / prior.cov->low) / (2 * kZ95)) : 1;
  return std::fmin(most, std::sqrt(std::abs(here.aa / here.determinant())) / theta.b);
}

}  // namespace

Theta posterior_mode(const Likelihood& likelihood, const Prior& prior, const Theta& start) {
  const auto density = [&](const Theta& theta) {
    const double jacobian = likelihood.family() == LawFamily::weibull ? -std::log(theta.b) - likelihood.location(theta)
                                                                      : 2 * std::log(theta.b);
    return log_posterior(likelihood, prior, theta) + jacobian;
  };
  Ridge ridge(likelihood, prior, density, start);
  const double width = log_b_width(likelihood, prior, start);
  // With very few units, a Weibull's density rises without end as its shape falls.
  const double floor = std::log(start.b) - 5;
  const double log_b = maximise([&](double t) { return t < floor ? -kInfinite : density(ridge.at(t, 3e-4)); },
                                std::log(start.b), 0.2 * width, 1e-3 * width);
  return log_b < floor + 0.01 ? Theta{kAbsent, kAbsent} : ridge.at(log_b, 1e-5);
}

Posterior::Posterior(const Likelihood& likelihood, const Prior& prior, const Theta& mode, const Grid& grid) {
  // Over (a, log b).
  const auto density = [&](const Theta& theta) { return log_posterior(likelihood, prior, theta) - std::log(theta.b); };
  double top = density(mode);

  // Outward from the mode until the density has fallen enough, or turns to rise again.
  constexpr double kFirstStep = 0.25;  // of the posterior's width
  constexpr double kStepGrowth = 1.15;
  constexpr double kFarthestLogSpread = 12;
  constexpr double kProperFall = 7;  // in log density; a posterior that falls less has no finite mass to speak of
  std::array<double, 2> ends{};
  for (const int side : {1, 0}) {
    Ridge ridge(likelihood, prior, density, mode);
    double step = (side == 1 ? kFirstStep : -kFirstStep) * log_b_width(likelihood, prior, mode);
    double log_b = std::log(mode.b);
    double height = density(mode);
    for (bool falling = false; height > top - grid.depth && std::abs(log_b - std::log(mode.b)) < kFarthestLogSpread;
         step *= kStepGrowth) {
      const double next = density(ridge.at(log_b + step, 0.3));
      if (falling && next > height) break;
      falling = next < height;
      height = next;
      top = std::max(top, height);
      log_b += step;
    }
    ends[side] = log_b;
    proper_ = proper_ && height < top - kProperFall;
  }

  log_b_step_ = (ends[1] - ends[0]) / grid.slices;
  Ridge ridge(likelihood, prior, density, mode);
  double total = 0;
  for (int j = 0; j < grid.slices; ++j) {
    const Theta crest = ridge.at(ends[1] - (j + 0.5) * log_b_step_, 0.6);
    const double floor = density(crest) - grid.depth;
    const auto reach = [&](double side) {
      double distance = std::sqrt(2.2 * grid.depth) * ridge.width();
      for (int i = 0; i < 40 && !(density({crest.a + side * distance / 1.5, crest.b}) > floor); ++i) distance /= 1.5;
      for (int i = 0; i < 60 && density({crest.a + side * distance, crest.b}) > floor; ++i) distance *= 1.25;
      return crest.a + side * distance;
    };
    const double first_edge = reach(-1);
    const double cell = (reach(1) - first_edge) / grid.nodes;
    std::vector<double> logs(grid.nodes);
    for (int i = 0; i < grid.nodes; ++i)
      logs[i] = density({first_edge + (i + 0.5) * cell, crest.b}) - top + std::log(cell);
    const Slice& slice =
        slices_.emplace_back(Slice{crest.b, first_edge, cell / grid.refinement, cumulate(logs, grid.refinement)});
    total += slice.cumulative.back();
  }
  proper_ = proper_ && total > 0 && std::isfinite(total);
  for (Slice& slice : slices_) {
    for (double& mass : slice.cumulative) mass /= total;
  }
}

/// P(b y − a ≤ z)
double Posterior::probability_below(double y, double z) const {
  double sum = 0;
  for (const Slice& slice : slices_) {
    sum += slice.cumulative.back() - interpolate(slice.cumulative, (slice.b * y - z - slice.first_edge) / slice.cell);
  }
  return sum;
}

Interval Posterior::solve(const std::function<double(double)>& cdf, double low, double high) const {
  if (!proper_ || !(low < high) || !std::isfinite(high - low)) return {};
  const auto quantile = [&](double p) { return find_root([&](double x) { return cdf(x) - p; }, low, high, 1e-7); };
  return {quantile(0.025), quantile(0.975)};
}

Interval Posterior::of_b() const {
  constexpr int kRefinement = 8;
  std::vector<double> masses;
  for (auto slice = slices_.rbegin(); slice != slices_.rend(); ++slice)
    masses.push_back(std::log(slice->cumulative.back()));
  const std::vector<double> cumulative = cumulate(masses, kRefinement);
  const Interval cells =
      solve([&](double position) { return interpolate(cumulative, position * kRefinement) / cumulative.back(); }, 0,
            static_cast<double>(slices_.size()));
  const auto b_at = [&](double position) { return slices_.back().b * std::exp((position - 0.5) * log_b_step_); };
  return {b_at(cells.low), b_at(cells.high)};
}

Interval Posterior::of_z(double y) const {
  Interval range{kInfinite, -kInfinite};
  for (const Slice& slice : slices_) {
    range = {std::min(range.low, slice.b * y - slice.last_edge()),
             std::max(range.high, slice.b * y - slice.first_edge)};
  }
  return solve([&](double z) { return probability_below(y, z); }, range.low, range.high);
}

Interval Posterior::of_y(double z) const {
  Interval range{kInfinite, -kInfinite};
  for (const Slice& slice : slices_) {
    range = {std::min(range.low, (z + slice.first_edge) / slice.b),
             std::max(range.high, (z + slice.last_edge()) / slice.b)};
  }
  return solve([&](double y) { return 1 - probability_below(y, z); }, range.low, range.high);
}

void Posterior::for_each_node(const std::function<void(const Theta&, double)>& visit) const {
  for (const Slice& slice : slices_) {
    for (std::size_t i = 0; i + 1 < slice.cumulative.size(); ++i) {
      const double weight = slice.cumulative[i + 1] - slice.cumulative[i];
      if (weight > 0) visit({slice.first_edge + (static_cast<double>(i) + 0.5) * slice.cell, slice.b}, weight);
    }
  }
}

}  // namespace tailwire
