#include "host/methods/adaptation.hpp"

#include <algorithm>
#include <cmath>

#include "host/methods/design_points.hpp"
#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

constexpr int kMostRounds = 8;

void mix_in(Density& density, const Density& part, double share) {
  double total = 0;
  for (const Gaussian& gaussian : part) total += gaussian.share;
  for (Gaussian gaussian : part) {
    gaussian.share *= share / total;
    if (gaussian.share > 1e-5) density.push_back(gaussian);
  }
}

/// The study's own law, which bounds every weight, and two widened to reach a distance β and twice that in any
/// direction.
Density defensive_density(Index dimension, double beta) {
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
void anchor_strays(const Weighed& scattered, const Lead& lead, Density& anchors) {
  if (!(scattered.probability > 1.5 * lead.probability) || scattered.sample.weights.size() == 0) return;
  const Points heavy = spread_out(scattered.sample, 6);
  for (Index i = 0; i < heavy.rows(); ++i) {
    const auto near = [&](const Gaussian& anchor) { return (anchor.mean - heavy.row(i).transpose()).norm() < 2; };
    if (std::none_of(anchors.begin(), anchors.end(), near)) anchors.push_back(Gaussian::round(0.3, heavy.row(i)));
  }
}

/// Failures to start design-point searches from.
WeightedPoints starts_among(const Draws& draws, const Question& question) {
  std::vector<Index> rows;
  for (Index i = 0; i < draws.severity.size(); ++i) {
    if (draws.severity[i] >= question.levels[0]) rows.push_back(i);
  }
  // Nearer ones count more, but far less so than their probability would have it.
  const Points failures = draws.standard(rows, Eigen::all);
  const Vector radii = failures.rowwise().norm();
  return {failures, rows.empty() ? Vector() : Vector((radii.minCoeff() / radii.array()).pow(8))};
}

Density anchors_for(Evaluator& evaluator, const Lead& lead, const WeightedPoints& scattered, Adapted& adapted) {
  Points hints(0, evaluator.dimension());
  for (const WeightedPoints* source : {&lead.failures, &scattered}) {
    if (source->weights.size() == 0) continue;
    const Points more = spread_out(*source, source == &scattered ? 12 : 6);
    hints.conservativeResize(hints.rows() + more.rows(), Eigen::NoChange);
    hints.bottomRows(more.rows()) = more;
  }
  DesignSearch search = find_design_points(evaluator, evaluator.smooth(), lead.level, std::nullopt, hints);
  const auto isolated = [](const SurfacePoint& point) {
    return 1 + std::abs(point.beta()) * point.curvatures[0] > 0.1;
  };
  if (evaluator.dimension() > 8 && std::count_if(search.points.begin(), search.points.end(), isolated) >= 24) {
    // Nearly every start found its own, so there are more.
    search = find_design_points(evaluator, evaluator.smooth(), lead.level,
                                static_cast<int>(std::min<Index>(6 * evaluator.dimension(), 600)), hints);
  }
  adapted.design_points = search.points.size();
  if (search.origin_fails || search.points.empty()) return {};
  if (adapted.probability == 0) adapted.probability = normal_cdf(-search.points[0].beta());
  search.points.resize(std::min<std::size_t>(search.points.size(), 256));
  return density_around(search.points);
}

}  // namespace

Adapted adapt_density(Evaluator& evaluator, const Question& question, const Lead& lead, std::uint32_t index,
                      Index samples) {
  Adapted adapted{{}, lead.probability};
  const auto reach = [&] {
    return adapted.probability > 0 ? -inverse_normal_cdf(std::min(adapted.probability, 0.02))
                                   : 3 << std::min(adapted.rounds, 3);
  };
  // A cheap model can afford more draws, which find smaller regions and settle the fit in many variables.
  const auto affordable = [&](double nanoseconds) {
    const auto dimension = static_cast<double>(evaluator.dimension());
    return std::max(samples,
                    static_cast<Index>(std::min(nanoseconds / (evaluator.cost() + 5 * dimension), 5e6 / dimension)));
  };
  // Widened laws hit regions that no slope leads to.
  const Draws scattered = evaluator.draw(
      Sampler(Purpose::scattering, index, defensive_density(evaluator.dimension(), reach()), 1), 0, affordable(1.5e6));
  Density anchors = anchors_for(evaluator, lead, starts_among(scattered, question), adapted);
  anchor_strays(weigh(scattered, [&](double severity) { return question.gain(severity); }), lead, anchors);
  Density fitted = lead.failures.weights.size() > 0 ? fit_mixture(lead.failures, anchors) : Density();
  Density invalid_region;
  const auto compose = [&](double defensive_share, double anchor_share) {
    Density density;
    mix_in(density, with_heavy_tails(fitted, 0.2), 0.8);
    mix_in(density, anchors, anchor_share);
    mix_in(density, defensive_density(evaluator.dimension(), reach()), defensive_share);
    mix_in(density, with_heavy_tails(invalid_region, 0.5), 0.05);
    return density;
  };

  double previous_count = 0;
  while (adapted.rounds < kMostRounds) {
    const bool first = adapted.rounds == 0;
    const Sampler sampler(Purpose::adaptation, index * kMostRounds + adapted.rounds,
                          compose(first ? 0.6 : 0.2, first ? 0.4 : 0.1), 1);
    const Draws draws = evaluator.draw(sampler, 0, samples);
    ++adapted.rounds;
    const Weighed failed = weigh(draws, [&](double severity) { return question.gain(severity); });
    const Weighed invalid = weigh(draws, [](double severity) { return std::isnan(severity) ? 1.0 : 0.0; });
    if (invalid.probability > 1e-6 * failed.probability) invalid_region = fit_mixture(invalid.sample, {});
    if (failed.probability == 0) {
      if (adapted.rounds < 3) continue;
      if (fitted.empty()) return {};
      break;
    }
    adapted.probability = failed.probability;
    const bool settled =
        failed.effective_count > 0.02 * static_cast<double>(samples) && failed.effective_count < 3 * previous_count;
    if (settled) break;
    fitted = fit_mixture(failed.sample, anchors);
    previous_count = failed.effective_count;
    if (previous_count < 5 * static_cast<double>(evaluator.dimension()))
      samples = std::min(2 * samples, affordable(5e7));
  }
  adapted.density = compose(0.1, 0.08);
  return adapted;
}

}  // namespace tailwire
