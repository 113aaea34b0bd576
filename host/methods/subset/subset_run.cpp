#include "host/methods/subset/subset_run.hpp"

#include <algorithm>
#include <cmath>

#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

/// A payoff's run ends where all that is rarer could add only this share.
constexpr double kNegligibleRest = 1e-3;

/// Each ancestor's part of an estimate, with running moments.
class Lineages {
 public:
  explicit Lineages(Index ancestors) : parts_(ancestors) {}

  void add(std::uint32_t ancestor, double amount) {
    const double before = parts_[ancestor] * parts_[ancestor];
    parts_[ancestor] += amount;
    const double after = parts_[ancestor] * parts_[ancestor];
    total_ += amount;
    squares_ += after - before;
    fourths_ += after * after - before * before;
  }

  double total() const { return total_; }

  SubsetEstimate estimate(double unit, double unit_mass) const {
    const auto n = static_cast<double>(parts_.size());
    if (total_ == 0)
      return {0, 0, 0, std::min(1.0, 10 * unit_mass * binomial_interval(0, n).high)};  // chains repeat their states
    const double square = total_ * total_;
    return {total_ * unit, std::max(0.0, squares_ / square - 1 / n), fourths_ / square / square};
  }

 private:
  std::vector<double> parts_;
  double total_ = 0;
  double squares_ = 0;
  double fourths_ = 0;
};

/// P(severity ≥ level) for each of the ascending levels, from one population.
std::vector<SubsetEstimate> estimate_levels(const Splitting& population, const Vector& severity,
                                            const std::vector<double>& levels) {
  std::vector<std::vector<std::uint32_t>> reaching(levels.size());
  for (Index i = 0; i < severity.size(); ++i) {
    if (severity[i] < levels[0]) continue;
    reaching[std::upper_bound(levels.begin(), levels.end(), severity[i]) - levels.begin() - 1].push_back(
        population.ancestors()[i]);
  }
  Lineages lineages(severity.size());
  std::vector<SubsetEstimate> estimates(levels.size());
  for (std::size_t k = levels.size(); k-- > 0;) {
    for (const std::uint32_t ancestor : reaching[k]) lineages.add(ancestor, 1);
    estimates[k] = lineages.estimate(population.mass() / static_cast<double>(severity.size()), population.mass());
  }
  return estimates;
}

}  // namespace

Interval SubsetEstimate::interval() const {
  if (!(probability > 0)) return {probability, bound};
  if (relative_variance == 0)
    return {probability * (1 - 4 * std::cbrt(fourth_moment)), probability};  // every sample failed
  const double degrees_of_freedom = std::max(1.0, relative_variance * relative_variance / fourth_moment);
  // A product of many factors is near lognormal.
  const double factor = std::exp(student_95(degrees_of_freedom) * cov());
  return {probability / factor, std::min(1.0, probability * factor)};
}

SubsetEstimate SubsetEstimate::sum_of(const SubsetEstimate& a, double of_a, const SubsetEstimate& b, double of_b) {
  SubsetEstimate sum{of_a * a.probability + of_b * b.probability, 0, 0, std::fmin(a.bound, b.bound)};
  if (!(sum.probability > 0)) return sum;
  const double first = std::pow(of_a * a.probability / sum.probability, 2);
  const double second = std::pow(of_b * b.probability / sum.probability, 2);
  sum.relative_variance = first * a.relative_variance + second * b.relative_variance;
  sum.fourth_moment = first * first * a.fourth_moment + second * second * b.fourth_moment;
  return sum;
}

void SubsetRun::blend(const SubsetRun& other, double weight) {
  if (estimates.empty()) {
    *this = other;
    return;
  }
  for (std::size_t k = 0; k < estimates.size(); ++k) estimates[k].blend(other.estimates[k], weight);
  for (std::size_t k = 0; k < exceedance.size(); ++k) exceedance[k] += weight * (other.exceedance[k] - exceedance[k]);
  if (++runs <= kTuningRuns || other.stages.size() > stages.size()) {
    passed = other.passed;
    stages = other.stages;
  }
  invalid += other.invalid;
}

SubsetRun run_subset(const ChainModel& model, const Question& question, const SplittingOptions& options,
                     const SubsetHooks& hooks) {
  const std::vector<double>& levels = question.levels;
  const bool has_payoff = !question.payoff.empty();
  const double most = has_payoff ? *std::max_element(question.payoff.begin(), question.payoff.end()) : 1;
  const auto n = static_cast<double>(options.samples);
  Lineages paid(has_payoff ? options.samples : 0);
  SubsetRun run;
  Splitting population(model, options);
  for (;; population.descend()) {
    const bool rest_negligible = has_payoff && most * population.mass() < kNegligibleRest * paid.total() / n;
    const bool last = !population.can_descend() || population.next_level() >= levels.back() || rest_negligible;
    const double handover = last ? kInfinite : population.next_level();
    const Vector counted = hooks.counted && handover >= levels[0] ? hooks.counted(population) : population.severity();
    if (hooks.visit) hooks.visit({population, counted, handover});

    std::vector<double> own(levels.begin() + std::ssize(run.estimates),
                            std::upper_bound(levels.begin(), levels.end(), handover));
    if (!last) own.push_back(handover);
    std::vector<SubsetEstimate> estimates = estimate_levels(population, counted, own);
    if (!last) {
      run.passed.push_back({handover, estimates.back().probability, estimates.back().interval()});
      estimates.pop_back();
    }
    run.estimates.insert(run.estimates.end(), estimates.begin(), estimates.end());
    for (Index i = 0; i < options.samples && has_payoff; ++i) {
      const double severity = counted[i];
      if (last || severity < handover) {
        paid.add(population.ancestors()[i],
                 population.mass() * (severity == kInfinite ? most : question.gain(severity)));
      }
    }
    if (last) break;
  }
  for (const SubsetEstimate& estimate : run.estimates) run.exceedance.push_back(estimate.probability);
  if (has_payoff) run.estimates = {paid.estimate(1 / n, population.mass())};
  run.stages = population.stages();
  run.invalid = population.invalid();
  return run;
}

}  // namespace tailwire
