// What a method is asked, and what it answers.
#pragma once

#include <algorithm>
#include <vector>

#include "host/methods/importance/density_fit.hpp"
#include "tailwire/result.hpp"

namespace tailwire {

/// Without a payoff: P(severity ≥ level) for each level. With one: the mean of a step function of the severity, which
/// is payoff[k] from levels[k] up to the next level, and 0 below the first.
struct Question {
  std::vector<double> levels;  // strictly ascending
  std::vector<double> payoff{};
  bool wants_failures = false;  // of its one level, where plain counts cannot tell the modes' shares

  std::size_t results() const { return payoff.empty() ? levels.size() : 1; }

  /// The question of the results from `first` up to `end`.
  Question part(std::size_t first, std::size_t end) const {
    if (results() == 1) return *this;
    return {{levels.begin() + static_cast<std::ptrdiff_t>(first), levels.begin() + static_cast<std::ptrdiff_t>(end)}};
  }

  /// What a sample adds to the first result.
  double gain(double severity) const {
    if (!(severity >= levels[0])) return 0;
    return payoff.empty() ? 1 : payoff[std::upper_bound(levels.begin(), levels.end(), severity) - levels.begin() - 1];
  }

  double mean_payoff(const std::vector<double>& exceedance) const {
    double mean = 0;
    for (std::size_t k = 0; k < levels.size(); ++k)
      mean += payoff[k] * (exceedance[k] - (k + 1 < levels.size() ? exceedance[k + 1] : 0));
    return mean;
  }
};

/// A sample of the failures, with weights in proportion to the probabilities that they stand for.
struct FoundFailures : WeightedPoints {
  Matrix by_mode{};   // their severities, if the method has them
  Vector families{};  // a number for each, if known; those with different numbers are independent

  static FoundFailures among(WeightedPoints sample) { return {std::move(sample)}; }
};

struct Answer {
  std::vector<Result> results;
  std::vector<double> exceedance;  // at each level, also where there is a payoff
  FoundFailures failures{};        // of the last result

  /// Takes the answer to a part of the question, which starts at result `first`.
  void take(std::size_t first, const Answer& part) {
    std::copy(part.results.begin(), part.results.end(), results.begin() + static_cast<std::ptrdiff_t>(first));
    std::copy(part.exceedance.begin(), part.exceedance.end(), exceedance.begin() + static_cast<std::ptrdiff_t>(first));
    failures = part.failures;
  }
};

/// Gives the reason, and the status unless the result already has a worse one than `ok`.
inline void distrust(Result& result, Status status, std::string reason) {
  if (result.ok()) result.status = status;
  result.warnings.push_back(std::move(reason));
}

}  // namespace tailwire
