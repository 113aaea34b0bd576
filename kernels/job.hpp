// What a back end is asked to do: a range of samples of one Plan, and where their results go.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/plan.hpp"
#include "kernels/screen.hpp"
#include "kernels/thresholds.hpp"

namespace tailwire::kernels {

/// Ranges of samples are cut at multiples of this, the widest vector of doubles, so that a sample always has the same
/// neighbours.
inline constexpr int kAlignment = 16;

/// No more samples in one job, or a word of the tally could overflow.
inline constexpr std::uint64_t kLargestJob = std::uint64_t{1} << 31U;

enum class Source : std::int32_t { philox, sobol, given_standard, given_physical };

/// A Gaussian of an importance density: u = mean + scale ∘ (z + Σ (stretch − 1) axis (axis · z)).
/// From `offset` on, Mixture::numbers holds mean, scale and 1/scale, then a stretch and a unit axis `axes` times.
struct Component {
  double cumulative_share = 1;
  double log_height = 0;  // log(share / determinant of the map from z to u)
  int offset = 0;
  int axes = 0;
};

struct Mixture {
  Table<Component> components;  // empty for the study's own distribution
  Table<double> numbers;
  double log_unit = 0;  // weights are tallied in units of exp(log_unit), so that their squares stay in range
};

inline constexpr int kSobolBits = 32;
inline constexpr int kSobolWords = kAlignment + kSobolBits;

struct Job {
  Plan plan;
  Source source = Source::philox;
  std::uint64_t seed = 0;
  std::uint32_t stream = 0;      // the purpose of the draws
  Table<std::uint64_t> sobol{};  // for each variable: its first kAlignment points, then its direction numbers
  Mixture mixture{};
  Thresholds thresholds{};  // of the severity
  std::uint64_t first = 0;
  std::uint64_t count = 0;
  bool solve = true;  // false: stop at the variables
  Screen screen{};
  Table<Doubt> doubts{};  // if there are any, they are the samples, and `first` counts among them

  /// Plain sampling need not draw the strength: it can tally its distribution function at the response.
  TAILWIRE_INLINE bool averages_strength() const { return plan.has_strength && mixture.components.size == 0; }
  TAILWIRE_INLINE bool weighted() const { return plan.has_strength || mixture.components.size > 0; }
};

template <class Visitor>
void for_each_table(Job& job, Visitor&& visit) {
  for_each_table(job.plan, visit);
  visit(job.sobol);
  visit(job.mixture.components);
  visit(job.mixture.numbers);
  visit(job.thresholds.levels);
  visit(job.screen.inputs);
  visit(job.doubts);
}

/// A job's arrays, each optional. Element 0 belongs to sample `first`; a variable's column starts every `stride`.
struct Buffers {
  std::size_t stride = 0;
  const double* given = nullptr;      // the points of Source::given_standard and Source::given_physical
  const double* responses = nullptr;  // stands in for the Plan's own model
  double* standard = nullptr;
  double* physical = nullptr;
  double* severity = nullptr;  // NaN where the draw is invalid
  double* log_weight = nullptr;
  double* modes = nullptr;         // the severity of each of the Plan's modes, in columns
  std::uint64_t* tally = nullptr;  // added to; see TallyLayout
  DoubtList doubts{};              // empty at first, and filled by a screen that tallies

  /// The same arrays, for a job that starts `samples` later.
  Buffers advanced(std::size_t samples) const {
    const auto move = [&](auto* array) { return array != nullptr ? array + samples : nullptr; };
    return {stride,         move(given),      move(responses), move(standard), move(physical),
            move(severity), move(log_weight), move(modes),     tally,          doubts};
  }
};

/// A tally is integers only, so that sums are exact and the same in any order: a count for each bin and, where samples
/// are weighted, Σw and Σw² in fixed point. Bin k holds the samples that reach exactly k thresholds; bin 0 is not kept
/// up, and the last holds the invalid draws.
struct TallyLayout {
  static constexpr int kLimbBits = 32;
  static constexpr int kLimbs = 2048 / kLimbBits + 2;  // every exponent of a double, and carries
  static constexpr int kLowestBit = -1023 - 31;        // limb 0 counts in units of 2 to this power

  int thresholds = 0;
  bool weighted = false;
  int limits = 0;  // without weights, each of a harness's limits has a count of the samples at the first threshold

  TAILWIRE_INLINE int invalid_bin() const { return thresholds + 1; }
  TAILWIRE_INLINE int bins() const { return thresholds + 2; }
  TAILWIRE_INLINE int sum(int bin) const { return bins() + 2 * kLimbs * bin; }
  TAILWIRE_INLINE int sum_of_squares(int bin) const { return sum(bin) + kLimbs; }
  TAILWIRE_INLINE int limit(int index) const { return bins() + index; }
  TAILWIRE_INLINE int failed_audits() const { return weighted ? sum(bins()) : limit(limits); }
  TAILWIRE_INLINE int words() const { return failed_audits() + 1; }
};

TAILWIRE_INLINE TallyLayout tally_layout(const Job& job) {
  const bool by_limit = job.plan.solver == Solver::network && !job.weighted();
  return {job.thresholds.levels.size, job.weighted(), by_limit ? job.plan.modes.size : 0};
}

}  // namespace tailwire::kernels
