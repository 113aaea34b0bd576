#include "host/study/quantile_series.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "host/support/statistics.hpp"
#include "kernels/math/special.hpp"

namespace tailwire {
namespace {

/// Interpolates log x, or logit x, at Chebyshev's nodes. Empty if the last terms are not negligible.
template <class LogConcaveLaw>
std::vector<double> chebyshev_terms(const LogConcaveLaw& law) {
  constexpr int kNodes = 192;
  constexpr int kJudged = 12;
  std::array<double, 4 * kNodes> cosines{};  // of a whole turn
  for (int k = 0; k < 4 * kNodes; ++k) cosines[k] = std::cos(k * kernels::kPi / (2 * kNodes));

  std::vector<double> terms(kNodes);
  for (int node = 0; node < kNodes; ++node) {
    const double z = kernels::Series::kReach * cosines[2 * node + 1];
    const double v = kernels::log_concave_quantile(law, normal_cdf(-std::abs(z)), std::copysign(1.0, z));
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
  std::map<std::pair<double, double>, kernels::Series> known;  // by the shapes; a gamma law's second is 0
  for (kernels::Law& law : tables.laws) {
    const bool gamma = law.family == kernels::Family::gamma;
    if (law.a.varies() || !(gamma || (law.family == kernels::Family::beta && !law.b.varies()))) continue;
    const double a = tables.constants[~law.a.index];
    const double b = gamma ? 0 : tables.constants[~law.b.index];
    const auto [series, is_new] = known.try_emplace({a, b});
    if (is_new) {
      const std::vector<double> terms =
          gamma ? chebyshev_terms(kernels::LogGamma(a)) : chebyshev_terms(kernels::LogitBeta(a, b));
      series->second = {static_cast<int>(tables.constants.size()), static_cast<int>(terms.size())};
      tables.constants.insert(tables.constants.end(), terms.begin(), terms.end());
    }
    law.quantile = series->second;
  }
}

}  // namespace tailwire
