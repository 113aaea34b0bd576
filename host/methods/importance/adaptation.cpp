// The cross-entropy method (Rubinstein, 1999) for a Gaussian mixture, with a defensive part (Hesterberg, 1995).
#include "host/methods/importance/adaptation.hpp"

#include <algorithm>
#include <cmath>

#include "host/methods/form/design_points.hpp"
#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

constexpr int kMostRounds = 8;
constexpr int kMostBlindRounds = 3;  // with no failure, each reaching twice as far

/// Of a density, beside 0.8 for the fitted Gaussians.
struct Shares {
  double defensive, anchors;
};
constexpr Shares kFirstRound{0.6, 0.4};  // looks widely, since the fit may have missed a region
constexpr Shares kLaterRounds{0.2, 0.1};
constexpr Shares kFinal{0.1, 0.08};
constexpr double kFittedShare = 0.8;
constexpr double kInvalidShare = 0.05;
constexpr double kEnvelopeShare = 3;
constexpr double kHeavyTailShare = 0.2;

/// A fit has settled once this share of a round fails, in effect, and that has not tripled since the last round.
constexpr double kSettledShare = 0.02;
constexpr double kSettledGrowth = 3;

// What a cheap model can afford beyond the usual samples, in ns. More draws find smaller regions, and settle a fit in
// many variables.
constexpr double kScatteringTime = 1.5e6;
constexpr double kRoundTime = 5e7;
constexpr double kMostNumbers = 5e6;

/// A search from many starts takes about so many gradients, and is left out where they would take longer than this.
constexpr double kSearchGradients = 1000;
constexpr double kSearchTime = 1e9;

constexpr std::size_t kMostAnchors = 256;

void mix_in(Density& density, const Density& part, double share) {
  double total = 0;
  for (const Gaussian& gaussian : part) total += gaussian.share;
  for (Gaussian gaussian : part) {
    gaussian.share *= share / total;
    if (gaussian.share > 1e-5) density.push_back(gaussian);
  }
}

Density widened_to(Index dimension, double beta) {
  const Vector origin = Vector::Zero(dimension);
  const auto reaching = [&](double distance) {
    return std::sqrt(1 + distance * distance / static_cast<double>(dimension));
  };
  return {Gaussian::round(1, origin), Gaussian::round(2, origin, reaching(beta)),
          Gaussian::round(1, origin, reaching(2 * beta))};
}

struct Weighed {
  WeightedPoints sample;
  double probability = 0;
  double effective_count = 0;
};

/// The draws with a gain. No weight stays above a small share of their sum: a region that one lucky draw has found then
/// gets a Gaussian of its own and not the whole density, and a fit always rests on more points than it has variables.
template <class Gain>
Weighed weigh(const Draws& draws, const Gain& gain) {
  std::vector<Index> rows;
  std::vector<double> logs;
  for (Index i = 0; i < draws.severity.size(); ++i) {
    const double own = gain(draws.severity[i]);
    if (own <= 0) continue;
    rows.push_back(i);
    logs.push_back(own == 1 ? draws.log_weight[i] : draws.log_weight[i] + std::log(own));
  }
  if (rows.empty()) return {};
  const Vector log_weights = Eigen::Map<const Vector>(logs.data(), std::ssize(logs));
  const double top = log_weights.maxCoeff();
  Weighed weighed{{draws.standard(rows, Eigen::all), (log_weights.array() - top).exp()}};
  weighed.probability = std::exp(top) * weighed.sample.weights.sum() / static_cast<double>(draws.severity.size());
  weighed.effective_count = weighed.sample.effective_count();
  const double least_count = std::max(20.0, 4.0 * static_cast<double>(draws.standard.cols()));
  Vector& weights = weighed.sample.weights;
  if (static_cast<double>(weights.size()) <= least_count) weights.setOnes();
  for (int pass = 0;
       pass < 200 && weights.size() > least_count && weights.maxCoeff() > 1.1 * weights.sum() / least_count; ++pass) {
    weights = weights.cwiseMin(weights.sum() / least_count);
  }
  return weighed;
}

/// A Gaussian on each of the few heavy draws that lie far from all that is known: the sign of a region of their own.
void anchor_outliers(const Weighed& scattered, double known_probability, Density& anchors) {
  constexpr double kSurplus = 1.5;
  constexpr Index kMostOutliers = 6;
  constexpr double kApart = 2;
  constexpr double kShare = 0.3;
  if (!(scattered.probability > kSurplus * known_probability) || scattered.sample.weights.size() == 0) return;
  const Points heavy = spread_out(scattered.sample, kMostOutliers);
  for (Index i = 0; i < heavy.rows(); ++i) {
    const auto near = [&](const Gaussian& anchor) { return (anchor.mean - heavy.row(i).transpose()).norm() < kApart; };
    if (std::none_of(anchors.begin(), anchors.end(), near)) anchors.push_back(Gaussian::round(kShare, heavy.row(i)));
  }
}

/// Of a payoff, the level that its typical failure just reaches.
double typical_level(Evaluator& evaluator, const Question& question, const WeightedPoints& explored) {
  constexpr Index kLooks = 16;
  if (question.payoff.empty() || explored.weights.size() == 0) return question.levels[0];
  const Vector severity = evaluator.at(resampled(explored, kLooks));
  return std::max(question.levels[0], nth_largest(severity, 3 * severity.size() / 4));
}

class Adaptation {
 public:
  Adaptation(Evaluator& evaluator, const Question& question, const WeightedPoints& explored, std::uint32_t index,
             Index samples)
      : evaluator_(evaluator), question_(question), explored_(explored), index_(index), samples_(samples) {
    adapted_.probability = explored.weights.sum();
  }

  Adapted run() {
    const Draws scattered =
        evaluator_.draw(Sampler(Purpose::scattering, index_, defensive(), 1), 0, affordable(kScatteringTime));
    anchor_design_points(scattered);
    anchor_outliers(weigh_failures(scattered), explored_.weights.sum(), anchors_);
    fitted_ = fit_mixture(explored_, anchors_);
    while (adapted_.rounds < kMostRounds && take_round()) {
    }
    if (fitted_.empty()) return {};
    adapted_.enveloped = adapted_.density = compose(kFinal);
    mix_in(adapted_.enveloped, with_heavy_tails(fit_envelope(explored_), kHeavyTailShare), kEnvelopeShare);
    return adapted_;
  }

 private:
  Density defensive() const {
    constexpr double kBlindReach = 3;
    if (adapted_.probability > 0) return defensive_density(evaluator_.dimension(), adapted_.probability);
    return widened_to(evaluator_.dimension(), std::ldexp(kBlindReach, adapted_.rounds));
  }

  Index affordable(double nanoseconds) const {
    const auto dimension = static_cast<double>(evaluator_.dimension());
    return std::max(samples_, static_cast<Index>(std::min(nanoseconds / (evaluator_.cost() + 5 * dimension),
                                                          kMostNumbers / dimension)));
  }

  Weighed weigh_failures(const Draws& draws) const {
    return weigh(draws, [&](double severity) { return question_.gain(severity); });
  }

  void anchor_design_points(const Draws& scattered) {
    constexpr Index kExploredHints = 6;
    const bool costly = kSearchGradients * evaluator_.gradient_cost() > kSearchTime;
    if (costly && explored_.weights.size() > 0) return;
    const double level = typical_level(evaluator_, question_, explored_);
    SearchHints hints{spread_out(explored_, kExploredHints)};
    std::vector<Index> rows;
    for (Index i = 0; i < scattered.severity.size(); ++i) {
      if (scattered.severity[i] >= level) rows.push_back(i);
    }
    hints.failures = scattered.standard(rows, Eigen::all);
    hints.seed = (evaluator_.seed() << 32U) + (std::uint64_t{index_} << 12U);
    DesignSearch search = find_design_points(evaluator_, level, costly ? std::optional(1) : std::nullopt, hints);
    adapted_.design_points = search.points.size();
    if (search.origin_fails || search.points.empty()) return;
    if (adapted_.probability == 0) adapted_.probability = normal_cdf(-search.points[0].beta());
    search.points.resize(std::min(search.points.size(), kMostAnchors));
    anchors_ = density_around(search.points);
  }

  Density compose(const Shares& shares) const {
    Density density;
    mix_in(density, with_heavy_tails(fitted_, kHeavyTailShare), kFittedShare);
    mix_in(density, anchors_, shares.anchors);
    mix_in(density, defensive(), shares.defensive);
    mix_in(density, with_heavy_tails(invalid_region_, 0.5), kInvalidShare);
    return density;
  }

  /// Each round weighs as much as its effective count.
  void pool(const Weighed& failed) {
    WeightedPoints own = failed.sample;
    own.weights *= failed.effective_count / own.weights.sum();
    pooled_ = joined({pooled_, own}, evaluator_.dimension());
  }

  /// Returns whether another round is worth its samples.
  bool take_round() {
    constexpr double kNegligibleInvalid = 1e-6;
    constexpr double kPointsAVariable = 5;  // with fewer, the next round is larger
    constexpr double kAmplePoints = 10;     // a variable; with fewer, the fit takes the earlier rounds' failures too
    const Sampler sampler(Purpose::adaptation, index_ * kMostRounds + adapted_.rounds,
                          compose(adapted_.rounds == 0 ? kFirstRound : kLaterRounds), 1);
    const Draws draws = evaluator_.draw(sampler, 0, samples_);
    ++adapted_.rounds;
    const Weighed failed = weigh_failures(draws);
    const Weighed invalid = weigh(draws, [](double severity) { return std::isnan(severity) ? 1.0 : 0.0; });
    if (invalid.probability > kNegligibleInvalid * failed.probability)
      invalid_region_ = fit_mixture(invalid.sample, {});
    if (failed.probability == 0) return adapted_.rounds < kMostBlindRounds;
    adapted_.probability = failed.probability;
    const double count = failed.effective_count;
    const bool settled =
        count > kSettledShare * static_cast<double>(samples_) && count < kSettledGrowth * previous_count_;
    pool(failed);
    if (count < kAmplePoints * static_cast<double>(evaluator_.dimension())) {
      fitted_ = fit_mixture(pooled_, anchors_);
    } else if (!settled) {
      fitted_ = fit_mixture(failed.sample, anchors_);
    }
    if (settled) return false;
    previous_count_ = count;
    if (count < kPointsAVariable * static_cast<double>(evaluator_.dimension()))
      samples_ = std::min(2 * samples_, affordable(kRoundTime));
    return true;
  }

  Evaluator& evaluator_;
  const Question& question_;
  const WeightedPoints& explored_;
  std::uint32_t index_;
  Index samples_;
  Adapted adapted_;
  Density anchors_;  // unit Gaussians that no round moves
  Density fitted_;
  WeightedPoints pooled_;
  Density invalid_region_;
  double previous_count_ = 0;
};

}  // namespace

Density defensive_density(Index dimension, double probability) {
  constexpr double kCommonest = 0.02;  // so that it reaches at least two deviations
  return widened_to(dimension, -inverse_normal_cdf(std::min(probability, kCommonest)));
}

Adapted adapt_density(Evaluator& evaluator, const Question& question, const WeightedPoints& explored,
                      std::uint32_t index, Index samples) {
  return Adaptation(evaluator, question, explored, index, samples).run();
}

}  // namespace tailwire
