// An estimate beside a result, and the one test of whether two of them disagree.
#pragma once

#include "host/methods/subset/subset_run.hpp"

namespace tailwire {

/// Estimates disagree if their logarithms are this many standard errors apart.
inline constexpr double kDisagreement = 4;

/// A check with a larger CoV rests on fewer than 16 independent failures, and is too weak to count as agreement.
inline constexpr double kWeakestCheck = 0.25;

struct Estimate {
  std::string source;  // such as "an independent subset simulation"
  double probability = 0;
  double cov = kAbsent;
  Interval interval{};

  static Estimate of(const SubsetEstimate& estimate);
  static Estimate of(const Result& result, std::string source = "");

  bool strong() const { return probability > 0 && cov <= kWeakestCheck; }

  /// Whether it disagrees with the result from above, from below, or at all.
  bool exceeds(const Result& result) const { return excess_over(result) > kDisagreement; }
  bool falls_short_of(const Result& result) const { return excess_over(result) < -kDisagreement; }
  bool disagrees_with(const Result& result) const { return exceeds(result) || falls_short_of(result); }

  std::string figure() const;

 private:
  /// In standard errors; 0 unless both have seen a failure.
  double excess_over(const Result& result) const;
};

}  // namespace tailwire
