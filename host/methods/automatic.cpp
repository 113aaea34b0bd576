// `auto`: plain sampling where that is quick, else adaptive importance sampling, checked by subset simulation.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/methods/adaptation.hpp"
#include "host/methods/methods.hpp"
#include "host/methods/sampling.hpp"
#include "host/methods/subset_run.hpp"
#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

/// Results that one importance density serves: those from `first` on, as many as the question has.
struct Group {
  std::size_t first;
  Question question;
  Lead lead;
};

/// The population's points below `handover`, with their share of the question's first result.
WeightedPoints contributions(const Splitting& population, const Question& question, double handover) {
  const Vector gains = population.severity().unaryExpr(
      [&](double severity) { return severity < handover ? question.gain(severity) : 0; });
  const double mass = population.mass() * gains.mean();
  if (mass == 0) return {Points(0, population.points().cols()), {}};
  WeightedPoints sample = thinned({population.points(), gains}, 5000);
  sample.weights *= mass;
  return sample;
}

void append(WeightedPoints& sample, const WeightedPoints& more) {
  if (more.weights.size() == 0) return;
  sample.points.conservativeResize(sample.points.rows() + more.points.rows(), more.points.cols());
  sample.points.bottomRows(more.points.rows()) = more.points;
  sample.weights.conservativeResize(sample.points.rows());
  sample.weights.tail(more.weights.size()) = more.weights;
}

/// Of the subset estimate over the sampled one, in standard errors.
double excess_of(const SubsetEstimate& check, const Result& result) {
  if (!(check.probability > 0 && result.probability > 0)) return 0;
  const double check_error = std::log(check.probability / check.interval().low) / kZ95;
  return std::log(check.probability / result.probability) / std::hypot(check_error, result.cov);
}

class AutoSolver {
 public:
  AutoSolver(const Problem& problem, const Auto& options)
      : evaluator_(problem.evaluator),
        question_(problem.question),
        options_(options),
        budget_(options.samples, options.cov, options.max_time, evaluator_),
        size_(static_cast<Index>(std::clamp(2e8 / evaluator_.cost(), 2000.0, 10000.0))),
        pilot_(question_.levels) {}

  Answer run() {
    const std::optional<Stop> stop = until_stopped([&] {
      evaluator_.extend(pilot_, Sampler(Purpose::plain), std::min(budget_.most_samples(), aligned_up(2 * size_)));
      const std::size_t common = count_common();
      answer_ = summarise(pilot_, question_);
      judged_.assign(question_.results(), false);
      if (common > 0) sample_plainly(0, common);
      if (common < question_.results()) sample_rare(common);
    });
    if (judged_.empty()) answer_ = summarise(pilot_, question_);
    for (std::size_t k = 0; k < answer_.results.size(); ++k) {
      if (k >= judged_.size() || !judged_[k]) budget_.judge(answer_.results[k], stop);
      answer_.results[k].evaluations = evaluator_.evaluations() - pilot_evaluations_;
    }
    return answer_;
  }

 private:
  Question part(std::size_t first, std::size_t end) const {
    if (!question_.payoff.empty()) return question_;
    return {{question_.levels.begin() + static_cast<std::ptrdiff_t>(first),
             question_.levels.begin() + static_cast<std::ptrdiff_t>(end)}};
  }

  /// The leading results that plain sampling settles about as fast as anything else would.
  std::size_t count_common() const {
    const double cov = budget_.target().value_or(0.01);
    const double affordable =
        options_.samples ? static_cast<double>(*options_.samples) : std::clamp(3e8 / evaluator_.cost(), 2e5, 2e7);
    const auto n = static_cast<double>(pilot_.samples());
    std::size_t common = 0;
    for (const Sums& sums : sums_of(pilot_, question_)) {
      const double needed = n * std::max(1 / (effective_count(sums) * cov * cov), 3 / (sums.weight * cov));
      if (effective_count(sums) < kFewFailures || needed > std::max(affordable, 50 / (cov * cov))) break;
      ++common;
    }
    return common;
  }

  /// Samples the question, and keeps its results as those from `first` on.
  void sample(std::size_t first, const Question& question, const Sampler& sampler, const Budget& budget, Tally tally,
              double at_least, const std::string& note) {
    const std::uint64_t before = evaluator_.evaluations() - tally.samples();
    const Answer own =
        sample_until(evaluator_, sampler, question, budget, std::move(tally), static_cast<std::uint64_t>(at_least));
    pilot_evaluations_ += evaluator_.evaluations() - before - own.results[0].evaluations;
    std::copy(own.exceedance.begin(), own.exceedance.end(),
              answer_.exceedance.begin() + static_cast<std::ptrdiff_t>(first));
    for (std::size_t k = 0; k < own.results.size(); ++k) {
      answer_.results[first + k] = own.results[k];
      answer_.results[first + k].notes.push_back(note);
      judged_[first + k] = true;
    }
    if (own.results[0].status == Status::interrupted) throw Stop{true};
  }

  void sample_plainly(std::size_t first, std::size_t end) {
    // Where no precision is asked for, a tenth of a second buys more digits.
    const double free_samples = options_.cov || options_.samples ? 0 : std::min(4e6, 2e8 / evaluator_.cost());
    const Question question = part(first, end);
    sample(first, question, Sampler(Purpose::plain), budget_,
           question.levels == question_.levels ? pilot_ : Tally(question.levels), free_samples,
           "failures are common, so plain Monte Carlo was used");
  }

  /// One subset run. Each of its populations leads a group: the levels that fall to it, or the whole of a payoff.
  std::vector<Group> explore(std::size_t first, Purpose purpose, SubsetRun& run) {
    const Question rare = part(first, question_.results());
    std::vector<Group> groups;
    double best_share = -1;
    const auto visit = [&](const Splitting& population, double handover) {
      if (!rare.payoff.empty()) {
        if (groups.empty()) groups.push_back({0, rare, {}});
        const WeightedPoints own = contributions(population, rare, handover);
        Lead& lead = groups[0].lead;
        append(lead.failures, own);
        lead.probability += own.weights.sum();
        if (own.weights.sum() < best_share) return;
        best_share = own.weights.sum();
        lead.level = std::max(rare.levels[0], population.severity().minCoeff());
        return;
      }
      const double reached = population.severity().maxCoeff();
      for (std::size_t next = groups.empty() ? first : groups.back().first + groups.back().question.results();
           next < question_.results() && question_.levels[next] <= handover;) {
        std::size_t end = next + 1;
        while (end < question_.results() && question_.levels[end] <= std::min(handover, reached)) ++end;
        const Question question = part(next, end);
        const WeightedPoints own = contributions(population, question, kInfinite);
        groups.push_back({next, question, {own, own.weights.sum(), question.levels[0]}});
        next = end;
      }
    };
    run = run_subset(evaluator_, rare, {size_, purpose}, visit);
    return groups;
  }

  bool sample_group(const Group& group) {
    const Adapted adapted = adapt_density(evaluator_, group.question, group.lead, densities_, size_);
    if (adapted.density.empty()) return false;
    sample(group.first, group.question,
           Sampler(Purpose::importance, densities_++, adapted.density, adapted.probability), budget_,
           Tally(group.question.levels), 0,
           fmt::format("failures are rare, so importance sampling was used: {} Gaussians with a defensive part, fitted "
                       "in {} rounds to subset samples and {} design point{}",
                       adapted.density.size(), adapted.rounds, adapted.design_points,
                       adapted.design_points == 1 ? "" : "s"));
    return true;
  }

  /// No search found a failure. Plain sampling gives the one bound that assumes nothing.
  void give_bound(std::size_t first) {
    const auto samples =
        std::min(budget_.most_samples(), static_cast<std::uint64_t>(std::clamp(1e9 / evaluator_.cost(), 2e4, 1e8)));
    const Question question = part(first, question_.results());
    Tally tally(question.levels);
    evaluator_.extend(tally, Sampler(Purpose::plain), aligned_up(samples));
    const bool seen = sums_of(tally, question)[0].weight > 0;
    const Budget fixed = budget_.with_samples(tally.samples());
    sample(first, question, Sampler(Purpose::plain), seen ? budget_ : fixed, tally, 0,
           "no search found a failure region, so plain Monte Carlo was used");
    for (std::size_t k = first; k < question_.results(); ++k) {
      if (answer_.results[k].probability > 0) continue;
      distrust(answer_.results[k], Status::unreached,
               "neither subset simulation, design points nor widened laws found a failure, so it may be impossible");
    }
  }

  void sample_rare(std::size_t first) {
    evaluator_.expect(0);
    SubsetRun exploration;
    const std::vector<Group> groups = explore(first, Purpose::exploration, exploration);
    for (std::size_t k = 0; k < exploration.estimates.size(); ++k) {  // the estimate so far, should the run be stopped
      const SubsetEstimate& estimate = exploration.estimates[k];
      if (estimate.probability == 0) continue;
      Result& result = answer_.results[first + k] = Result();
      result.probability = estimate.probability;
      result.cov = estimate.cov();
      result.interval = estimate.interval();
    }
    for (const Group& group : groups) {
      if (sample_group(group)) continue;
      give_bound(group.first);
      if (group.first == first) return;
      break;
    }
    const std::optional<Stop> stop = until_stopped([&] { cross_check_from(first, groups); });
    for (std::size_t k = first; k < question_.results() && stop; ++k) {
      answer_.results[k].warnings.emplace_back("the run was stopped before its cross-check");
    }
  }

  /// Importance sampling errs by missing a region, and so too low. Where the check is higher, its samples join the fit.
  void cross_check_from(std::size_t first, const std::vector<Group>& groups) {
    constexpr double kDisagreement = 4;  // standard errors
    SubsetRun check;
    const std::vector<Group> others = explore(first, Purpose::cross_check, check);
    const auto excess = [&](std::size_t k) { return excess_of(check.estimates[k - first], answer_.results[k]); };
    for (Group group : groups) {
      const std::size_t end = group.first + group.question.results();
      if (excess(group.first) <= kDisagreement && excess(end - 1) <= kDisagreement) continue;
      for (const Group& other : others) {
        if (other.first < end && other.first + other.question.results() > group.first)
          append(group.lead.failures, other.lead.failures);
      }
      sample_group(group);
    }
    for (std::size_t k = first; k < question_.results(); ++k) {
      const SubsetEstimate& estimate = check.estimates[k - first];
      Result& result = answer_.results[k];
      if (!(result.probability > 0)) continue;
      const std::string figure = fmt::format("{:.3g} ± {:.0f} %", estimate.probability, 100 * estimate.cov());
      if (estimate.probability == 0) {
        result.warnings.emplace_back("subset simulation reached no failure, so this result has no cross-check");
      } else if (excess(k) > kDisagreement) {
        distrust(result, Status::contradicted,
                 "an independent subset simulation disagrees, with " + figure + "; a failure region may be missing");
      } else if (excess(k) < -kDisagreement) {
        result.warnings.push_back("an independent subset simulation disagrees, with " + figure +
                                  "; as it is lower, it has most likely missed a region that this result covers");
      } else {
        result.notes.push_back("an independent subset simulation agrees, with " + figure +
                               (estimate.cov() > 0.5 ? ", which is a weak check" : ""));
      }
    }
  }

  Evaluator& evaluator_;
  const Question& question_;
  const Auto& options_;
  Budget budget_;
  Index size_;  // of a subset level, and of a round of adaptation
  Tally pilot_;
  Answer answer_;
  std::vector<bool> judged_;
  std::uint32_t densities_ = 0;
  std::uint64_t pilot_evaluations_ = 0;  // of the grid's pilots, which no method counts
};

}  // namespace

Answer solve(const Problem& problem, const Auto& options) { return AutoSolver(problem, options).run(); }

}  // namespace tailwire
