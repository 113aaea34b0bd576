#include "host/study/quantile_series.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "host/support/statistics.hpp"
#include "kernels/math/special.hpp"

namespace tailwire {
namespace {

/// Interpolates log x, or logit x, at Chebyshev's nodes. Empty if the last terms are not negligible.
template <class LogConcaveDistribution>
std::vector<double> chebyshev_terms(const LogConcaveDistribution& distribution) {
  constexpr int kNodes = 192;
  constexpr int kJudged = 12;
  std::array<double, 4 * kNodes> cosines{};  // of a whole turn
  for (int k = 0; k < 4 * kNodes; ++k) cosines[k] = std::cos(k * kernels::kPi / (2 * kNodes));

  std::vector<double> terms(kNodes);
  for (int node = 0; node < kNodes; ++node) {
    const double z = kernels::Series::kReach * cosines[2 * node + 1];
    const double v = kernels::log_concave_quantile(distribution, normal_cdf(-std::abs(z)), std::copysign(1.0, z));
    if (!(std::abs(v) < 700)) return {};
    for (int k = 0; k < kNodes; ++k)
      terms[k] += (k == 0 ? 1 : 2) * v * cosines[k * (2 * node + 1) % (4 * kNodes)] / kNodes;
  }
  if (std::any_of(terms.end() - kJudged, terms.end(), [](double term) { return std::abs(term) > 1e-13; })) return {};
  while (terms.size() > 1 && std::abs(terms.back()) < 1e-14) terms.pop_back();
  return terms;
}

}  // namespace

void add_quantile_series(PlanTables& tables) {
  std::map<std::pair<double, double>, kernels::Series> known;  // by the shapes; a gamma distribution's second is 0
  for (kernels::Distribution& distribution : tables.distributions) {
    const bool gamma = distribution.family == kernels::Family::gamma;
    if (distribution.a.varies() ||
        !(gamma || (distribution.family == kernels::Family::beta && !distribution.b.varies())))
      continue;
    const double a = tables.constants[~distribution.a.index];
    const double b = gamma ? 0 : tables.constants[~distribution.b.index];
    const auto [series, is_new] = known.try_emplace({a, b});
    if (is_new) {
      const std::vector<double> terms =
          gamma ? chebyshev_terms(kernels::LogGamma(a)) : chebyshev_terms(kernels::LogitBeta(a, b));
      series->second = {static_cast<int>(tables.constants.size()), static_cast<int>(terms.size())};
      tables.constants.insert(tables.constants.end(), terms.begin(), terms.end());
    }
    distribution.quantile = series->second;
  }
}

}  // namespace tailwire
