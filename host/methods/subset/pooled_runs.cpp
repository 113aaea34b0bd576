#include "host/methods/subset/pooled_runs.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/methods/budget.hpp"
#include "host/support/limits.hpp"
#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

constexpr Index kSmallestRun = 400;         // samples a level; fewer chains cannot tune their steps
constexpr double kLargestRunNumbers = 2e6;  // in a level; larger ones leave the cache, and more runs serve as well
constexpr double kNegligibleMode = 1e-4;    // against the modes found so far
constexpr double kKeptNumbers = 4e6;        // in all; runs after that keep no samples
constexpr double kKeptNumbersALevel = 3e5;
constexpr Index kKeptALevel = 4000;
constexpr unsigned kRunBits = 20;  // of a stream's index; the rest tell pools apart

}  // namespace

PooledRuns::PooledRuns(Evaluator& evaluator, Question question, Purpose purpose, std::uint32_t index,
                       double least_probability)
    : evaluator_(evaluator),
      question_(std::move(question)),
      purpose_(purpose),
      next_run_(index << kRunBits),
      least_probability_(least_probability),
      modes_(evaluator.modes()) {}

/// The least variance would come from shares in proportion to the modes' probabilities. Their roots guard against a
/// mode that a small run has misjudged.
std::vector<double> PooledRuns::shares() const {
  std::vector<double> shares(modes_.size(), started() ? 0 : 1);
  for (std::size_t m = 0; m < modes_.size() && started(); ++m) {
    for (std::size_t k = 0; k < question_.results(); ++k) {
      if (estimate(k).probability > 0)
        shares[m] = std::max(shares[m], std::sqrt(modes_[m].pooled.estimates[k].probability / estimate(k).probability));
    }
  }
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share = total > 0 ? share / total : 1 / static_cast<double>(shares.size());
  return shares;
}

void PooledRuns::add_runs(Index samples) {
  const std::vector<double> share = shares();
  const auto largest =
      std::max(kSmallestRun, static_cast<Index>(kLargestRunNumbers / static_cast<double>(evaluator_.dimension() + 20)));
  const bool first = !started();
  for (int m = 0; m < std::ssize(modes_); ++m) {
    const auto due = static_cast<Index>(share[m] * static_cast<double>(samples));
    const bool minor = share[m] * static_cast<double>(modes_.size()) < 0.5;
    if (!first && minor && 2 * due < kSmallestRun) continue;
    const Index runs = 1 + due / largest;
    for (Index run = 0; run < runs; ++run) {
      run_mode(m, std::max(kSmallestRun, due / runs));
      if (!first) add_up();
    }
  }
  add_up();
}

void PooledRuns::refine(double cov, double most_evaluations) {
  constexpr double kLargestGrowth = 4;  // at a time, since a CoV from few samples is rough
  constexpr double kCarefulGrowth = 1;  // once the runs take a noticeable time
  constexpr double kSmallestGrowth = 0.25;
  for (;;) {
    double worst = 0;
    for (const SubsetEstimate& own : total_.estimates) worst = std::fmax(worst, own.cov());
    const double affordable = most_evaluations / evaluations_ - 1;
    if (worst <= cov || affordable < kSmallestGrowth) return;
    const double wanted = std::pow(worst / cov, 2) - 1;
    evaluator_.expect(evaluations_ * std::min(wanted, affordable));
    const double most = evaluations_ * evaluator_.cost() > kNoticeableTime ? kCarefulGrowth : kLargestGrowth;
    add_runs(static_cast<Index>(samples_ * std::min({std::max(1.1 * wanted, kSmallestGrowth), most, affordable})));
  }
}

void PooledRuns::run_mode(int index, Index samples) {
  double others = 0;
  for (const Mode& mode : modes_)
    others += mode.samples > 0 && &mode != &modes_[index] ? mode.pooled.estimates.back().probability : 0;
  const double depth = -std::log10(std::max(least_probability_, kNegligibleMode * others));

  Mode& mode = modes_[index];
  SubsetHooks hooks;
  if (modes_.size() > 1) hooks.counted = [&](const Splitting& population) { return counted_for(index, population); };
  const bool keeps = mode.samples == 0 || kept_numbers_ < kKeptNumbers;
  Mode fresh;
  if (keeps) hooks.visit = [&](const Stratum& stratum) { keep(stratum, fresh); };
  const std::uint64_t before = evaluator_.evaluations();
  const SubsetRun run = run_subset(ChainModel::of(evaluator_.mode(index)), question_,
                                   {.samples = samples,
                                    .purpose = purpose_,
                                    .run = next_run_++,
                                    .max_levels = std::min(limits::kLevels, 1 + static_cast<int>(depth)),
                                    .schedule = mode.pooled.schedule()},
                                   hooks);

  const auto size = static_cast<double>(samples);
  evaluations_ += static_cast<double>(evaluator_.evaluations() - before);
  samples_ += size;
  mode.samples += size;
  mode.pooled.blend(run, size / mode.samples);
  mode.kept_samples += keeps ? size : 0;
  for (Kept& kept : fresh.kept)
    mode.kept.push_back({std::move(kept.points), std::move(kept.severity), kept.weight * size});
}

Vector PooledRuns::counted_for(int index, const Splitting& population) {
  Vector severity = population.severity();
  const std::vector<std::uint32_t> rows = rows_at_least(severity, question_.levels[0]);
  const std::vector<int> leaders = evaluator_.leading_modes(population.points()(rows, Eigen::all));
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (leaders[k] != index) severity[rows[k]] = -kInfinite;
  }
  return severity;
}

void PooledRuns::keep(const Stratum& stratum, Mode& mode) {
  std::vector<Index> rows;
  for (Index i = 0; i < stratum.severity.size(); ++i) {
    if (stratum.severity[i] >= question_.levels[0] && stratum.severity[i] < stratum.handover) rows.push_back(i);
  }
  const auto dimension = static_cast<double>(evaluator_.dimension());
  std::vector<Index> picks(
      std::min({std::ssize(rows), kKeptALevel, static_cast<Index>(kKeptNumbersALevel / dimension)}));
  if (picks.empty()) return;
  for (std::size_t k = 0; k < picks.size(); ++k) picks[k] = rows[(2 * k + 1) * rows.size() / (2 * picks.size())];
  const double share = static_cast<double>(rows.size()) / static_cast<double>(stratum.severity.size());
  mode.kept.push_back({stratum.population.points()(picks, Eigen::all), stratum.severity(picks),
                       stratum.population.mass() * share / static_cast<double>(picks.size())});
  kept_numbers_ += static_cast<double>(picks.size()) * dimension;
}

void PooledRuns::add_up() {
  total_ = modes_[0].pooled;
  for (auto mode = modes_.begin() + 1; mode != modes_.end(); ++mode) {
    for (std::size_t k = 0; k < total_.estimates.size(); ++k)
      total_.estimates[k] = SubsetEstimate::sum_of(total_.estimates[k], 1, mode->pooled.estimates[k], 1);
    for (std::size_t k = 0; k < total_.exceedance.size(); ++k) total_.exceedance[k] += mode->pooled.exceedance[k];
  }
}

Failures PooledRuns::failures(const Question& part) const {
  constexpr double kNegligibleWeight = 1e-9;  // against the sum; it leaves out the deep populations of a sweep
  const auto weights_of = [&](const Mode& mode, const Kept& kept) {
    return Vector(kept.severity.unaryExpr([&](double severity) { return part.gain(severity); }) *
                  (kept.weight / mode.kept_samples));
  };
  double total = 0;
  for (const Mode& mode : modes_) {
    for (const Kept& kept : mode.kept) total += weights_of(mode, kept).sum();
  }
  std::vector<WeightedPoints> parts;
  std::vector<double> gains;
  for (const Mode& mode : modes_) {
    for (const Kept& kept : mode.kept) {
      const Vector weights = weights_of(mode, kept);
      std::vector<Index> rows;
      for (Index i = 0; i < weights.size(); ++i) {
        if (weights[i] > kNegligibleWeight * total) rows.push_back(i);
      }
      parts.push_back({kept.points(rows, Eigen::all), weights(rows)});
      for (const Index row : rows) gains.push_back(part.gain(kept.severity[row]));
    }
  }
  return {joined(parts, evaluator_.dimension()), Eigen::Map<const Vector>(gains.data(), std::ssize(gains))};
}

}  // namespace tailwire
