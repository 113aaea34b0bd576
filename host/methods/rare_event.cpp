#include "host/methods/rare_event.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/methods/adaptation.hpp"
#include "host/methods/sampling.hpp"
#include "host/methods/second_opinion.hpp"
#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

constexpr double kGroupRange = 0.1;  // one density serves the results down to this share of its first

// A witness with a CoV of c has about 1/c² independent failures, and sees any missing share well above c². So it aims
// for the root of the target, while that is cheap, and for kWeakestCheck at nearly any cost.
constexpr double kEasyWitnessTime = 1e9;  // ns
constexpr double kHardWitnessTime = 2e10;
constexpr double kHardWitnessEvaluations = 2e5;
constexpr double kWitnessDepth = 1e-4;  // below the rarest result

constexpr double kBriefCheckTime = 3e8;  // ns
constexpr double kBriefCheckCov = 0.05;

/// A density is fitted again where covering the witness takes this many times the samples that its variance does.
constexpr double kPoorCoverage = 3;

/// Importance sampling runs on all cores and has a cross-check, so it is preferred up to this many times the cost.
constexpr double kPreference = 2;

/// With so many design points, more may lie unseen between them.
constexpr std::size_t kManyRegions = 6;

/// Results that one importance density serves: those from `first` on, as many as the question has.
struct Group {
  std::size_t first;
  Question question;
  WeightedPoints surveyed;
  Adapted adapted{};
  Density density{};  // the better of the two adapted ones
  double samples_to_cover = 0;
  double samples_for_variance = 0;

  std::size_t end() const { return first + question.results(); }
  double samples() const { return std::max(samples_to_cover, samples_for_variance); }
};

/// Of one group, each made when it is first needed.
struct OtherChecks {
  std::optional<Answer> widened, repeated;
};

class RareEventSolver {
 public:
  RareEventSolver(Evaluator& evaluator, const Question& question, const Budget& budget, Answer so_far)
      : evaluator_(evaluator),
        question_(question),
        budget_(budget),
        cov_(budget.expected_cov()),
        size_(search_size(evaluator, budget)),
        answer_(std::move(so_far)),
        judged_(question.results(), false) {}

  Answer run() {
    const std::optional<Stop> stop = until_stopped([&] {
      std::vector<Group> groups = explore();
      fit_densities(groups);
      if (!groups.empty()) audit_densities(groups);
      std::vector<Group> by_subset;
      for (const Group& group : groups) {
        if (suits_importance_sampling(group)) {
          sample_by_importance(group);
        } else {
          by_subset.push_back(group);
        }
      }
      if (!by_subset.empty()) sample_by_subset(by_subset);
      const std::size_t reached = groups.empty() ? 0 : groups.back().end();
      if (reached < question_.results()) give_bound(reached);
    });
    for (std::size_t k = 0; k < question_.results(); ++k) {
      if (judged_[k]) continue;
      Result& result = answer_.results[k];
      budget_.judge(result, stop);
      if (result.ok())
        distrust(result, Status::imprecise, "the run was stopped before this estimate had a cross-check");
    }
    return answer_;
  }

 private:
  static Result result_of(const SubsetEstimate& estimate) {
    Result result;
    result.probability = result.probability_with_invalid = estimate.probability;
    result.cov = estimate.cov();
    result.interval = estimate.interval();
    return result;
  }

  /// For a run that is stopped before it has anything better.
  void keep_as_provisional(const Survey& survey) {
    answer_.exceedance = survey.exceedance();
    for (std::size_t k = 0; k < question_.results(); ++k) {
      if (survey.estimate(k).probability > 0) answer_.results[k] = result_of(survey.estimate(k));
    }
  }

  void settle(std::size_t first, Answer part, const std::string& note) {
    for (Result& result : part.results) result.notes.insert(result.notes.begin(), note);
    answer_.take(first, part);
    std::fill_n(judged_.begin() + static_cast<std::ptrdiff_t>(first), part.results.size(), true);
    if (part.results[0].status == Status::interrupted) throw Stop{true};
  }

  std::vector<Group> explore() {
    evaluator_.expect(0);
    Survey survey(evaluator_, question_, Purpose::exploration);
    survey.add_runs(size_);
    keep_as_provisional(survey);
    std::vector<Group> groups;
    for (std::size_t first = 0; first < question_.results(); first = groups.back().end()) {
      std::size_t end = first + 1;
      while (end < question_.results() &&
             survey.estimate(end).probability > kGroupRange * survey.estimate(first).probability)
        ++end;
      const Question part = question_.part(first, end);
      groups.push_back({first, part, survey.failures(part)});
    }
    return groups;
  }

  /// Drops the groups from the first one on in which no search finds a failure.
  void fit_densities(std::vector<Group>& groups) {
    for (auto group = groups.begin(); group != groups.end(); ++group) {
      group->adapted = adapt_density(evaluator_, group->question, group->surveyed, densities_++, size_);
      if (!group->adapted.density.empty()) continue;
      groups.erase(group, groups.end());
      return;
    }
  }

  void call_witness(const std::vector<Group>& groups, std::uint32_t index) {
    const bool many_regions = std::any_of(
        groups.begin(), groups.end(), [](const Group& group) { return group.adapted.design_points >= kManyRegions; });
    const double step_cost = chain_cost(evaluator_);
    witness_.emplace(evaluator_, question_, Purpose::cross_check, index,
                     kWitnessDepth * groups.back().adapted.probability);
    witness_->add_runs(size_);
    witness_->refine(std::min(kWeakestCheck, std::sqrt(many_regions ? cov_ / 3 : cov_)), kEasyWitnessTime / step_cost);
    witness_->refine(kWeakestCheck, std::max(kHardWitnessEvaluations, kHardWitnessTime / step_cost));
    keep_as_provisional(*witness_);
  }

  /// Of a group's density for one of its results. A payoff's failures stand for the whole question.
  WeightAudit audit_of(const Group& group, const Density& density, std::size_t result, double probability) {
    return {evaluator_, Sampler(Purpose::importance, 0, density, 1),
            witness_->failures(question_.part(result, result + 1)), result == group.first ? probability : 0};
  }

  void choose_density(Group& group) {
    group.density.clear();
    for (const Density* density : {&group.adapted.density, &group.adapted.enveloped}) {
      double to_cover = 0;
      double for_variance = 0;
      for (const std::size_t result : {group.first, group.end() - 1}) {
        const WeightAudit audit = audit_of(group, *density, result, group.adapted.probability);
        to_cover = std::max(to_cover, audit.samples_to_cover(cov_));
        for_variance = std::max(for_variance, audit.samples_for_variance(cov_));
      }
      if (!group.density.empty() && kPreference * std::max(to_cover, for_variance) >= group.samples()) continue;
      group.density = *density;
      group.samples_to_cover = to_cover;
      group.samples_for_variance = for_variance;
    }
  }

  /// A density that misses the witness's failures is fitted to them too, and then needs a witness that it has not seen.
  void audit_densities(std::vector<Group>& groups) {
    call_witness(groups, 0);
    bool refitted = false;
    for (Group& group : groups) {
      choose_density(group);
      if (group.samples_to_cover < kPoorCoverage * std::max(group.samples_for_variance, witness_->evaluations()))
        continue;
      group.surveyed = joined({group.surveyed, witness_->failures(group.question)}, evaluator_.dimension());
      group.surveyed.weights /= 2;
      group.adapted = adapt_density(evaluator_, group.question, group.surveyed, densities_++, size_);
      refitted = true;
    }
    if (!refitted) return;
    call_witness(groups, 1);
    for (Group& group : groups) choose_density(group);
  }

  bool suits_importance_sampling(const Group& group) const {
    constexpr double kDensityCost = 0.3;  // ns for each Gaussian and variable
    const SubsetEstimate& last = witness_->estimate(group.end() - 1);
    if (!Opinion::of(last).strong()) return true;
    const double by_subset = witness_->evaluations() * std::pow(last.cov() / cov_, 2) * chain_cost(evaluator_);
    const double sample_cost = evaluator_.cost() + kDensityCost * static_cast<double>(group.density.size()) *
                                                       static_cast<double>(evaluator_.dimension() + 20);
    return group.samples() * sample_cost < kPreference * by_subset;
  }

  void sample_by_importance(const Group& group) {
    const double affordable = std::max(kHardWitnessEvaluations, kHardWitnessTime / evaluator_.cost());
    const Sampler sampler(Purpose::importance, densities_++, group.density, group.adapted.probability);
    Answer part = sample_until(evaluator_, sampler, group.question, budget_, Tally(group.question.levels),
                               static_cast<std::uint64_t>(std::min(group.samples_to_cover, affordable)));
    OtherChecks others;
    for (std::size_t k = 0; k < part.results.size() && part.results[k].status != Status::interrupted; ++k) {
      Result& result = part.results[k];
      result.method = "auto";
      if (k == 0 || k + 1 == part.results.size())
        judge_coverage(audit_of(group, group.density, group.first + k, result.probability),
                       static_cast<double>(result.evaluations), result);
      const Opinion by_subset = Opinion::of(witness_->estimate(group.first + k));
      const bool settles = by_subset.strong() && by_subset.excess_over(result) >= -kDisagreement;
      cross_check(by_subset, settles ? Opinion() : other_opinion(group, k, others), result);
    }
    const auto points = group.adapted.design_points;
    settle(group.first, part,
           fmt::format("failures are rare, so importance sampling was used: its density mixes {} Gaussians, fitted in "
                       "{} rounds to the failures that subset simulation found{}",
                       group.density.size(), group.adapted.rounds,
                       points == 0 ? "" : fmt::format(" and to {} design point{}", points, points == 1 ? "" : "s")));
  }

  /// To the precision of a check.
  Answer sample_briefly(const Group& group, const Density& density) {
    const Sampler sampler(Purpose::importance, densities_++, density, group.adapted.probability);
    const double most = std::max(static_cast<double>(size_), kBriefCheckTime / evaluator_.cost());
    Tally tally(group.question.levels);
    for (auto samples = static_cast<std::uint64_t>(size_);; samples *= 4) {
      evaluator_.extend(tally, sampler, aligned_up(samples));
      Answer answer = summarise(tally, group.question);
      if (answer.results.back().cov <= kBriefCheckCov || 2 * static_cast<double>(samples) > most) return answer;
    }
  }

  /// For where the response leads subset simulation astray. No slope can mislead widened distributions, but they are
  /// weak in many variables; there the whole search is done again from other draws.
  Opinion other_opinion(const Group& group, std::size_t k, OtherChecks& checks) {
    if (!checks.widened)
      checks.widened = sample_briefly(group, defensive_density(evaluator_.dimension(), group.adapted.probability));
    const Opinion widened = Opinion::of(checks.widened->results[k], "sampling from widened distributions");
    if (widened.strong()) return widened;
    if (!checks.repeated) {
      const Adapted again =
          adapt_density(evaluator_, group.question, witness_->failures(group.question), densities_++, size_);
      checks.repeated = sample_briefly(group, again.density);
    }
    return Opinion::of(checks.repeated->results[k], "a second search from other draws");
  }

  /// Every method for rare events errs by missing a region, and so too low.
  static void cross_check(const Opinion& first, const Opinion& second, Result& result) {
    if (!(result.probability > 0)) return;
    const Opinion* lower = nullptr;
    const Opinion* agreeing = nullptr;
    for (const Opinion* opinion : {&first, &second}) {
      const double excess = opinion->excess_over(result);
      if (excess > kDisagreement) {
        return distrust(
            result, Status::contradicted,
            fmt::format("{} disagrees, with {}; a failure region may be missing", opinion->source, opinion->figure()));
      }
      if (opinion->strong()) (excess < -kDisagreement ? lower : agreeing) = opinion;
    }
    if (agreeing != nullptr)
      return result.notes.push_back(fmt::format("{} agrees, with {}", agreeing->source, agreeing->figure()));
    distrust(
        result, Status::imprecise,
        lower != nullptr
            ? fmt::format("{} gives only {}, so it has missed a region, and nothing confirms this result",
                          lower->source, lower->figure())
            : "no independent method found enough failures to check this result, so a failure region may be missing");
  }

  /// A short run of importance sampling checks it from below, and weighs the invalid draws.
  void sample_by_subset(const std::vector<Group>& groups) {
    const std::size_t first = groups[0].first;
    Survey survey(evaluator_, question_.part(first, groups.back().end()), Purpose::subset, 0,
                  kWitnessDepth * witness_->estimate(groups.back().end() - 1).probability);
    std::vector<Answer> weighted;
    for (const Group& group : groups) {
      const Sampler sampler(Purpose::importance, densities_++, group.density, group.adapted.probability);
      weighted.push_back(sample_until(evaluator_, sampler, group.question, budget_.with_samples(aligned_up(4 * size_)),
                                      Tally(group.question.levels)));
    }
    const std::optional<Stop> stop = until_stopped([&] {
      survey.add_runs(4 * size_);
      survey.refine(budget_.target().value_or(0), static_cast<double>(budget_.most_samples()));
    });
    if (!survey.started()) throw *stop;
    for (std::size_t g = 0; g < groups.size(); ++g) {
      const Group& group = groups[g];
      const auto from = survey.exceedance().begin() + static_cast<std::ptrdiff_t>(group.first - first);
      Answer part{{}, {from, from + std::ssize(group.question.levels)}};
      for (std::size_t k = group.first; k < group.end(); ++k) {
        const Result& check = weighted[g].results[k - group.first];
        Result& result = part.results.emplace_back(result_of(survey.estimate(k - first)));
        result.invalid = check.invalid;
        result.probability_with_invalid += check.probability_with_invalid - check.probability;
        budget_.judge(result, stop);
        if (result.cov > kWeakestCheck)
          distrust(
              result, Status::imprecise,
              "all the failures of subset simulation stem from a few of its first draws, so the error is uncertain");
        const Opinion by_importance = Opinion::of(check, "importance sampling");
        cross_check(by_importance.excess_over(result) > kDisagreement ? by_importance : Opinion(),
                    Opinion::of(witness_->estimate(k)), result);
      }
      settle(group.first, part,
             "failures are rare, and their regions too many or too narrow for importance sampling, so subset "
             "simulation was used");
    }
  }

  /// No search found a failure. Plain sampling gives the one bound that assumes nothing.
  void give_bound(std::size_t first) {
    constexpr double kBoundTime = 1e9;  // ns
    const auto samples = std::min(budget_.most_samples(),
                                  static_cast<std::uint64_t>(std::clamp(kBoundTime / evaluator_.cost(), 2e4, 1e8)));
    const Question question = question_.part(first, question_.results());
    Tally tally(question.levels);
    evaluator_.extend(tally, Sampler(Purpose::plain), aligned_up(samples));
    const bool seen = sums_of(tally, question)[0].weight > 0;
    Answer part = sample_until(evaluator_, Sampler(Purpose::plain), question,
                               seen ? budget_ : budget_.with_samples(tally.samples()), tally);
    for (Result& result : part.results) {
      if (result.probability > 0) continue;
      distrust(result, Status::unreached,
               "neither subset simulation, design points nor widened distributions found a failure, so it may be "
               "impossible");
    }
    settle(first, part, "no search found a failure region, so plain Monte Carlo was used");
  }

  Evaluator& evaluator_;
  const Question& question_;
  const Budget& budget_;
  double cov_;
  Index size_;
  Answer answer_;
  std::vector<bool> judged_;
  std::optional<Survey> witness_;
  std::uint32_t densities_ = 0;
};

}  // namespace

Index search_size(const Evaluator& evaluator, const Budget& budget) {
  constexpr double kFewest = 1000;
  constexpr double kMost = 10'000;
  constexpr double kFreeTime = 2e6;  // ns a level, which no one notices
  constexpr double kLongestTime = 2e8;
  constexpr double kByPrecision = 50;  // a fit to more samples pays off in a longer run
  const double wanted = std::max(kFreeTime / evaluator.cost(), kByPrecision / budget.expected_cov());
  return static_cast<Index>(std::clamp(std::min(wanted, kLongestTime / evaluator.cost()), kFewest, kMost));
}

Answer solve_rare_event(Evaluator& evaluator, const Question& question, const Budget& budget, Answer so_far) {
  return RareEventSolver(evaluator, question, budget, std::move(so_far)).run();
}

}  // namespace tailwire
