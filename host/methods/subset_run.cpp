#include "host/methods/subset_run.hpp"

#include <algorithm>
#include <cmath>

#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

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
std::vector<SubsetEstimate> estimate_levels(const Splitting& population, const std::vector<double>& levels) {
  std::vector<std::vector<std::uint32_t>> reaching(levels.size());
  const Vector& severity = population.severity();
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

void SubsetEstimate::blend(const SubsetEstimate& other, double weight) {
  const double mean = (1 - weight) * probability + weight * other.probability;
  if (mean > 0) {
    const double own = std::pow((1 - weight) * probability / mean, 2);
    const double theirs = std::pow(weight * other.probability / mean, 2);
    relative_variance = own * relative_variance + theirs * other.relative_variance;
    fourth_moment = own * own * fourth_moment + theirs * theirs * other.fourth_moment;
  }
  probability = mean;
  bound = std::fmin(bound, other.bound);
}

SubsetRun run_subset(Evaluator& evaluator, const Question& question, const SplittingOptions& options,
                     const std::function<void(const Splitting&, double)>& visit) {
  const std::vector<double>& levels = question.levels;
  const bool has_payoff = !question.payoff.empty();
  const double most = has_payoff ? *std::max_element(question.payoff.begin(), question.payoff.end()) : 1;
  const auto n = static_cast<double>(options.samples);
  Lineages paid(has_payoff ? options.samples : 0);
  SubsetRun run;
  Splitting population(evaluator, options);
  for (;; population.descend()) {
    const bool rest_negligible = has_payoff && most * population.mass() < 1e-3 * paid.total() / n;
    const bool last = !population.can_descend() || population.next_level() >= levels.back() || rest_negligible;
    const double handover = last ? kInfinite : population.next_level();
    if (visit) visit(population, handover);

    std::vector<double> own(levels.begin() + std::ssize(run.estimates),
                            std::upper_bound(levels.begin(), levels.end(), handover));
    if (!last) own.push_back(handover);
    std::vector<SubsetEstimate> estimates = estimate_levels(population, own);
    if (!last) {
      run.passed.push_back({handover, estimates.back().probability, estimates.back().interval()});
      estimates.pop_back();
    }
    run.estimates.insert(run.estimates.end(), estimates.begin(), estimates.end());
    for (Index i = 0; i < options.samples && has_payoff; ++i) {
      const double severity = population.severity()[i];
      if (last || severity < handover) {
        paid.add(population.ancestors()[i],
                 population.mass() * (severity == kInfinite ? most : question.gain(severity)));
      }
    }
    if (last) break;
  }
  for (const SubsetEstimate& estimate : run.estimates) run.exceedance.push_back(estimate.probability);
  if (has_payoff) run.estimates = {paid.estimate(1 / n, population.mass())};
  run.invalid = population.invalid();
  return run;
}

}  // namespace tailwire
