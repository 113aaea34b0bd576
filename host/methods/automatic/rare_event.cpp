#include "host/methods/automatic/rare_event.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/methods/checks/weight_audit.hpp"
#include "host/methods/importance/adaptation.hpp"
#include "host/methods/sampling/sampling.hpp"
#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

constexpr double kGroupRange = 0.1;  // one density serves the results down to this share of its first

constexpr double kValidationDepth = 1e-4;  // below the rarest result
constexpr double kBriefTestCov = 0.05;

/// A density is fitted again where covering the validation set takes this many times the samples that its variance
/// does.
constexpr double kPoorCoverage = 3;

/// Importance sampling runs on all cores and has a cross-check, so it is preferred up to this many times the cost.
constexpr double kPreference = 2;

/// With so many design points, more may lie unseen between them.
constexpr std::size_t kManyRegions = 6;

/// Results that one importance density serves: those from `first` on, as many as the question has.
struct Group {
  std::size_t first;
  Question question;
  WeightedPoints explored;
  Adapted adapted{};
  Density density{};  // the better of the two adapted ones
  double samples_to_cover = 0;
  double samples_for_variance = 0;

  std::size_t end() const { return first + question.results(); }
  double samples() const { return std::max(samples_to_cover, samples_for_variance); }
};

/// Of one group, each made when it is first needed.
struct OtherTests {
  std::optional<Answer> widened, repeated;
};

class RareEventSolver {
 public:
  RareEventSolver(Evaluator& evaluator, const Question& question, const Budget& budget, const RareEventOptions& options,
                  Answer so_far)
      : evaluator_(evaluator),
        question_(question),
        budget_(budget),
        options_(options),
        answer_(std::move(so_far)),
        judged_(question.results(), false) {}

  Answer run() {
    const std::optional<Stop> stop = until_stopped([&] {
      std::vector<Group> groups = explore();
      fit_densities(groups);
      if (!groups.empty()) validate_densities(groups);
      estimate_and_test(groups);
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
  void keep_as_provisional(const PooledRuns& runs) {
    answer_.exceedance = runs.exceedance();
    for (std::size_t k = 0; k < question_.results(); ++k) {
      if (runs.estimate(k).probability > 0) answer_.results[k] = result_of(runs.estimate(k));
    }
  }

  void settle(std::size_t first, Answer part, const std::string& note) {
    for (Result& result : part.results) result.notes.insert(result.notes.begin(), note);
    answer_.take(first, part);
    std::fill_n(judged_.begin() + static_cast<std::ptrdiff_t>(first), part.results.size(), true);
    if (part.results[0].status == Status::interrupted) throw Stop{true};
  }

  void estimate_and_test(const std::vector<Group>& groups) {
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
  }

  std::vector<Group> explore() {
    evaluator_.expect(0);
    PooledRuns runs(evaluator_, question_, Purpose::exploration);
    runs.add_runs(options_.search_size);
    keep_as_provisional(runs);
    std::vector<Group> groups;
    for (std::size_t first = 0; first < question_.results(); first = groups.back().end()) {
      std::size_t end = first + 1;
      while (end < question_.results() &&
             runs.estimate(end).probability > kGroupRange * runs.estimate(first).probability)
        ++end;
      const Question part = question_.part(first, end);
      groups.push_back({first, part, runs.failures(part)});
    }
    return groups;
  }

  /// Drops the groups from the first one on in which no search finds a failure.
  void fit_densities(std::vector<Group>& groups) {
    for (auto group = groups.begin(); group != groups.end(); ++group) {
      group->adapted = adapt_density(evaluator_, group->question, group->explored, densities_++, options_.search_size);
      if (!group->adapted.density.empty()) continue;
      groups.erase(group, groups.end());
      return;
    }
  }

  void draw_validation_set(const std::vector<Group>& groups, std::uint32_t index) {
    const bool many_regions = std::any_of(
        groups.begin(), groups.end(), [](const Group& group) { return group.adapted.design_points >= kManyRegions; });
    // With a CoV of c the set has about 1/c² independent failures, and shows any missing share well above c².
    const double telling_cov = std::sqrt(options_.target_cov / (many_regions ? 3 : 1));
    validation_.emplace(evaluator_, question_, Purpose::cross_check, index,
                        kValidationDepth * groups.back().adapted.probability);
    validation_->add_runs(options_.search_size);
    validation_->refine(std::min(kWeakestCheck, telling_cov), options_.easy_validation);
    validation_->refine(kWeakestCheck, options_.hard_validation);
    keep_as_provisional(*validation_);
  }

  /// Of a group's density for one of its results. A payoff's failures stand for the whole question.
  WeightAudit audit_of(const Group& group, const Density& density, std::size_t result, double probability) {
    return {evaluator_, Sampler(Purpose::importance, 0, density, 1),
            validation_->failures(question_.part(result, result + 1)), result == group.first ? probability : 0};
  }

  void choose_density(Group& group) {
    group.density.clear();
    for (const Density* density : {&group.adapted.density, &group.adapted.enveloped}) {
      double to_cover = 0;
      double for_variance = 0;
      for (const std::size_t result : {group.first, group.end() - 1}) {
        const WeightAudit audit = audit_of(group, *density, result, group.adapted.probability);
        to_cover = std::max(to_cover, audit.samples_to_cover(options_.target_cov));
        for_variance = std::max(for_variance, audit.samples_for_variance(options_.target_cov));
      }
      if (!group.density.empty() && kPreference * std::max(to_cover, for_variance) >= group.samples()) continue;
      group.density = *density;
      group.samples_to_cover = to_cover;
      group.samples_for_variance = for_variance;
    }
  }

  /// A density that misses the validation set is fitted to it too, and then needs one that it has not seen.
  void validate_densities(std::vector<Group>& groups) {
    draw_validation_set(groups, 0);
    bool refitted = false;
    for (Group& group : groups) {
      choose_density(group);
      if (group.samples_to_cover < kPoorCoverage * std::max(group.samples_for_variance, validation_->evaluations()))
        continue;
      group.explored = joined({group.explored, validation_->failures(group.question)}, evaluator_.dimension());
      group.explored.weights /= 2;
      group.adapted = adapt_density(evaluator_, group.question, group.explored, densities_++, options_.search_size);
      refitted = true;
    }
    if (!refitted) return;
    draw_validation_set(groups, 1);
    for (Group& group : groups) choose_density(group);
  }

  bool suits_importance_sampling(const Group& group) const {
    constexpr double kDensityCost = 0.3;  // ns for each Gaussian and variable
    const SubsetEstimate& last = validation_->estimate(group.end() - 1);
    if (!Estimate::of(last).strong()) return true;
    const double by_subset =
        validation_->evaluations() * std::pow(last.cov() / options_.target_cov, 2) * chain_cost(evaluator_);
    const double sample_cost = evaluator_.cost() + kDensityCost * static_cast<double>(group.density.size()) *
                                                       static_cast<double>(evaluator_.dimension() + 20);
    return group.samples() * sample_cost < kPreference * by_subset;
  }

  void sample_by_importance(const Group& group) {
    const Sampler sampler(Purpose::importance, densities_++, group.density, group.adapted.probability);
    Answer part = sample_until(evaluator_, sampler, group.question, budget_, Tally(group.question.levels),
                               static_cast<std::uint64_t>(std::min(group.samples_to_cover, options_.covering)));
    OtherTests others;
    for (std::size_t k = 0; k < part.results.size() && part.results[k].status != Status::interrupted; ++k) {
      Result& result = part.results[k];
      result.method = "auto";
      if (k == 0 || k + 1 == part.results.size())
        judge_coverage(audit_of(group, group.density, group.first + k, result.probability),
                       static_cast<double>(result.evaluations), result);
      const Estimate by_subset = Estimate::of(validation_->estimate(group.first + k));
      const bool settles = by_subset.strong() && !by_subset.falls_short_of(result);
      test_against(by_subset, settles ? Estimate() : other_test(group, k, others), result);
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
    Tally tally(group.question.levels);
    for (auto samples = static_cast<std::uint64_t>(options_.search_size);; samples *= 4) {
      evaluator_.extend(tally, sampler, aligned_up(samples));
      Answer answer = summarise(tally, group.question);
      if (answer.results.back().cov <= kBriefTestCov || 2 * static_cast<double>(samples) > options_.brief_test)
        return answer;
    }
  }

  /// For where the response leads subset simulation astray. No slope can mislead widened distributions, but they are
  /// weak in many variables; there the whole search is done again from other draws.
  Estimate other_test(const Group& group, std::size_t k, OtherTests& checks) {
    if (!checks.widened)
      checks.widened = sample_briefly(group, defensive_density(evaluator_.dimension(), group.adapted.probability));
    const Estimate widened = Estimate::of(checks.widened->results[k], "sampling from widened distributions");
    if (widened.strong()) return widened;
    if (!checks.repeated) {
      const Adapted again = adapt_density(evaluator_, group.question, validation_->failures(group.question),
                                          densities_++, options_.search_size);
      checks.repeated = sample_briefly(group, again.density);
    }
    return Estimate::of(checks.repeated->results[k], "a second search from other draws");
  }

  /// A short run of importance sampling checks it from below, and weighs the invalid draws.
  void sample_by_subset(const std::vector<Group>& groups) {
    const std::size_t first = groups[0].first;
    PooledRuns runs(evaluator_, question_.part(first, groups.back().end()), Purpose::subset, 0,
                    kValidationDepth * validation_->estimate(groups.back().end() - 1).probability);
    std::vector<Answer> weighted;
    for (const Group& group : groups) {
      const Sampler sampler(Purpose::importance, densities_++, group.density, group.adapted.probability);
      const Question alone{group.question.levels, group.question.payoff};
      weighted.push_back(sample_until(evaluator_, sampler, alone,
                                      budget_.with_samples(aligned_up(4 * options_.search_size)),
                                      Tally(group.question.levels)));
    }
    const std::optional<Stop> stop = until_stopped([&] {
      runs.add_runs(4 * options_.search_size);
      runs.refine(budget_.target().value_or(0), static_cast<double>(budget_.most_samples()));
    });
    if (!runs.started()) throw *stop;
    for (std::size_t g = 0; g < groups.size(); ++g) {
      const Group& group = groups[g];
      const auto from = runs.exceedance().begin() + static_cast<std::ptrdiff_t>(group.first - first);
      Answer part{{}, {from, from + std::ssize(group.question.levels)}};
      if (question_.wants_failures) part.failures = FoundFailures::among(runs.failures(group.question));
      for (std::size_t k = group.first; k < group.end(); ++k) {
        const Result& check = weighted[g].results[k - group.first];
        Result& result = part.results.emplace_back(result_of(runs.estimate(k - first)));
        result.invalid = check.invalid;
        result.probability_with_invalid += check.probability_with_invalid - check.probability;
        budget_.judge(result, stop);
        if (result.cov > kWeakestCheck)
          distrust(
              result, Status::imprecise,
              "all the failures of subset simulation stem from a few of its first draws, so the error is uncertain");
        const Estimate by_importance = Estimate::of(check, "importance sampling");
        test_against(by_importance.exceeds(result) ? by_importance : Estimate(), Estimate::of(validation_->estimate(k)),
                     result);
      }
      settle(group.first, part,
             "failures are rare, and their regions too many or too narrow for importance sampling, so subset "
             "simulation was used");
    }
  }

  /// No search found a failure. Plain sampling gives the one bound that assumes nothing.
  void give_bound(std::size_t first) {
    const auto samples = std::min(budget_.most_samples(), static_cast<std::uint64_t>(options_.bound));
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
  const RareEventOptions& options_;
  Answer answer_;
  std::vector<bool> judged_;
  std::optional<PooledRuns> validation_;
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

RareEventOptions RareEventOptions::of(const Evaluator& evaluator, const Budget& budget) {
  constexpr double kSecond = 1e9;      // ns
  constexpr double kFewestHard = 2e5;  // solves, however slow: without a validation set there is no result
  const Index size = tailwire::search_size(evaluator, budget);
  const double solves_a_second = kSecond / evaluator.cost();
  const double steps_a_second = kSecond / chain_cost(evaluator);
  return {.search_size = size,
          .target_cov = budget.expected_cov(),
          .easy_validation = steps_a_second,
          .hard_validation = std::max(kFewestHard, 20 * steps_a_second),
          .covering = std::max(kFewestHard, 20 * solves_a_second),
          .brief_test = std::max(static_cast<double>(size), 0.3 * solves_a_second),
          .bound = std::clamp(solves_a_second, 2e4, 1e8)};
}

Answer solve_rare_event(Evaluator& evaluator, const Question& question, const Budget& budget,
                        const RareEventOptions& options, Answer so_far) {
  return RareEventSolver(evaluator, question, budget, options, std::move(so_far)).run();
}

void test_against(const Estimate& first, const Estimate& second, Result& result) {
  if (!(result.probability > 0)) return;
  const Estimate* lower = nullptr;
  const Estimate* agreeing = nullptr;
  for (const Estimate* estimate : {&first, &second}) {
    if (estimate->exceeds(result)) {
      return distrust(
          result, Status::contradicted,
          fmt::format("{} disagrees, with {}; a failure region may be missing", estimate->source, estimate->figure()));
    }
    if (estimate->strong()) (estimate->falls_short_of(result) ? lower : agreeing) = estimate;
  }
  if (agreeing != nullptr)
    return result.notes.push_back(fmt::format("{} agrees, with {}", agreeing->source, agreeing->figure()));
  distrust(
      result, Status::imprecise,
      lower != nullptr
          ? fmt::format("{} gives only {}, so it has missed a region, and nothing confirms this result", lower->source,
                        lower->figure())
          : "no independent method found enough failures to check this result, so a failure region may be missing");
}

}  // namespace tailwire
