#include "host/methods/adaptation.hpp"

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

/// The draws with a gain. The few largest weights are cut down to the next, so that a region that one lucky draw has
/// found gets a Gaussian of its own, and not the whole density.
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
  const auto cut = logs.begin() + std::min<std::ptrdiff_t>(std::ssize(logs) / 2, 20);
  std::nth_element(logs.begin(), cut, logs.end(), std::greater<>());
  weighed.sample.weights = (log_weights.array() - *cut).min(0).exp();
  return weighed;
}

Density anchors_for(Evaluator& evaluator, const Lead& lead, Adapted& adapted) {
  const Points hints = lead.failures.weights.size() > 0 ? spread_out(lead.failures, 6) : Points();
  DesignSearch search = find_design_points(evaluator, evaluator.smooth(), lead.level, std::nullopt, hints);
  adapted.design_points = search.points.size();
  if (search.origin_fails || search.points.empty()) return {};
  if (adapted.probability == 0) adapted.probability = normal_cdf(-search.points[0].beta());
  search.points.resize(std::min<std::size_t>(search.points.size(), 64));
  return density_around(search.points);
}

}  // namespace

Adapted adapt_density(Evaluator& evaluator, const Question& question, const Lead& lead, std::uint32_t index,
                      Index samples) {
  Adapted adapted{{}, lead.probability};
  const Density anchors = anchors_for(evaluator, lead, adapted);
  Density fitted = lead.failures.weights.size() > 0 ? fit_mixture(lead.failures, anchors) : Density();
  Density invalid_region;
  const auto compose = [&](double defensive_share, double anchor_share) {
    const double beta =
        adapted.probability > 0 ? -inverse_normal_cdf(std::min(adapted.probability, 0.02)) : 3 << adapted.rounds;
    Density density;
    mix_in(density, with_heavy_tails(fitted, 0.2), 0.8);
    mix_in(density, anchors, anchor_share);
    mix_in(density, defensive_density(evaluator.dimension(), beta), defensive_share);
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
  }
  adapted.density = compose(0.1, 0.08);
  return adapted;
}

}  // namespace tailwire
