#include "host/methods/checks/estimate.hpp"

#include <fmt/core.h>

#include <cmath>

#include "host/support/statistics.hpp"

namespace tailwire {

Estimate Estimate::of(const SubsetEstimate& estimate) {
  return {"an independent subset simulation", estimate.probability, estimate.cov(), estimate.interval()};
}

Estimate Estimate::of(const Result& result, std::string source) {
  return {std::move(source), result.probability, result.cov, result.interval};
}

double Estimate::excess_over(const Result& result) const {
  if (!(probability > 0 && result.probability > 0)) return 0;
  const double own_error =
      std::abs(std::log((probability > result.probability ? interval.low : interval.high) / probability)) / kZ95;
  return std::log(probability / result.probability) / std::hypot(own_error, std::isnan(result.cov) ? 0 : result.cov);
}

std::string Estimate::figure() const { return fmt::format("{:.3g} ± {:.0f} %", probability, 100 * cov); }

}  // namespace tailwire
