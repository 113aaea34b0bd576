#include "host/methods/surrogate/steering.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/methods/checks/pilot.hpp"
#include "host/methods/methods.hpp"
#include "host/methods/sampling/sampling.hpp"
#include "host/methods/surrogate/widened_test.hpp"
#include "host/support/text.hpp"

namespace tailwire {
namespace {

// In solves.
constexpr Index kUsualDraws = 96;
constexpr Index kWideDraws = 192;
constexpr Index kMostShared = 3000;
constexpr double kMostTraining = 12'000;
constexpr Index kWidenedTest = 160;
constexpr Index kFewestInStratum = 8;
constexpr double kLargestPass = 8000;  // of the estimate; a run that is stopped loses only its last

// Times the study's deviations.
constexpr double kNarrowestExploration = 1.5;
constexpr double kWidestExploration = 3;

constexpr double kRoundGrowth = 0.35;  // of the training set
constexpr double kEvenShare = 0.5;     // of a round goes to all strata alike, to find what the surrogate has wrong
constexpr unsigned kStreamBits = 16;   // so that a run does not validate on the draws that an earlier one was fitted to

// To try again until a test passes, or until an estimate shows no outlier, would select those that miss a region.
constexpr int kMostFailedTests = 2;
constexpr int kMostSetbacks = 2;

constexpr int kMostUnrelatedModes = 12;
constexpr int kMostBlindRounds = 5;  // with no failure seen

/// Solves times CoV². The fall-back takes from 50 to 500, so a surrogate that needs more than this is poor.
constexpr double kPoorestEfficiency = 100;

/// Of the variance that the target allows, the share for the probabilities of the strata. The time is least where it
/// is in proportion to the root of what each side would take with all of the variance.
double strata_share(double probability, double solves_times_variance, double solve_seconds) {
  constexpr double kSamplesALevel = 30;  // times CoV², of subset simulation with one level
  constexpr double kSampleSeconds = 1.5e-6;
  constexpr double kQuickestSolve = 1e-3;  // s; whoever asks for a surrogate wants few solves
  const double levels = std::max(1.0, -std::log10(probability));
  const double of_strata = std::sqrt(kSamplesALevel * levels * levels * kSampleSeconds);
  const double of_solves = std::sqrt(solves_times_variance * std::max(kQuickestSolve, solve_seconds));
  return std::clamp(of_strata / (of_strata + of_solves), 0.1, 0.8);
}

class Steering {
 public:
  Steering(Evaluator& evaluator, const Question& question, const Budget& budget, double solve_seconds,
           SharedSolves& shared)
      : evaluator_(evaluator),
        question_(question),
        budget_(budget),
        solve_seconds_(solve_seconds),
        shared_(shared),
        cov_(budget.expected_cov()),
        streams_(shared.runs++ << kStreamBits),
        answer_{std::vector<Result>(question.results()), std::vector<double>(question.levels.size(), kAbsent)} {}

  Steered run() {
    const std::optional<Stop> stop = until_stopped([&] {
      for (bool goes_on = explore(); goes_on;) goes_on = train() && estimate() == Outcome::retrained;
    });
    if (!why_poor_.empty() && !stop) return {answer_, why_poor_};
    judge(stop);
    Solves& kept = shared_.training;
    kept.append(own_);
    const Index count = std::min(kept.size(), kMostShared);
    kept = {kept.points.bottomRows(count), kept.by_mode.bottomRows(count)};
    return {answer_, ""};
  }

 private:
  Regression& surrogate() { return *shared_.surrogate; }
  double training_size() const { return static_cast<double>(own_.size()); }
  double smallest_round() const { return cov_ < 0.1 ? 240 : 144; }
  double cov_of_solves() const { return cov_ * std::sqrt(1 - strata_share_); }

  bool is_poor(double needed) const { return !(needed * cov_ * cov_ < kPoorestEfficiency); }

  /// Step 1. Returns whether a surrogate is worth fitting.
  bool explore() {
    evaluator_.expect(0);
    shared_.sample = {};
    if (shared_.training.size() > 0 && surrogate().suits(evaluator_, question_.levels)) {
      surrogate().aim_at(question_.levels);
      return true;
    }
    shared_.training = {};
    own_ = Solves::at(evaluator_, streams_.normals(evaluator_, kUsualDraws));
    // A harness's limits are magnitudes that move together, but so many unrelated modes are more than it can learn.
    if (evaluator_.modes() > kMostUnrelatedModes && (own_.by_mode.array() < 0).any())
      return give_up("the formula has too many ways to fail");
    shared_.surrogate.emplace(evaluator_, own_, question_.levels);
    learn(Solves::at(evaluator_,
                     widened(streams_.normals(evaluator_, kWideDraws), kNarrowestExploration, kWidestExploration)));
    return true;
  }

  void learn(const Solves& more) {
    own_.append(more);
    sample_.reset();
    tested_ = false;
    surrogate().fit(evaluator_, own_, shared_.training);
    fitted_to_ = own_.size() + shared_.training.size();
  }

  /// Each stratum gets its share of `total`, and some however small that is.
  static std::vector<Index> counts_of(const Vector& shares, double total) {
    std::vector<Index> counts;
    for (const double share : shares)
      counts.push_back(std::max<Index>(kFewestInStratum, std::lround(total * share / shares.sum())));
    return counts;
  }

  /// Step 3. Half of the solves go evenly to the strata, and tell where the other half are of most use.
  void validate() {
    constexpr double kBlindStep = 1e-3;  // so much deeper, where no failure has been seen
    constexpr double kDepthMargin = 1.0 / 16;
    strata_.emplace(evaluator_, surrogate(), streams_, deepest_);
    sample_.emplace(evaluator_, question_, surrogate(), *strata_);
    const double size = std::max(smallest_round(), kRoundGrowth * static_cast<double>(own_.size()));
    sample_->add(counts_of(Vector::Ones(strata_->size()), kEvenShare * size));
    const Vector wanted = sample_->allocation(cov_).cwiseSqrt();
    if (wanted.allFinite() && wanted.sum() > 0) {
      std::vector<Index> counts;
      for (const double share : wanted) counts.push_back(std::lround((1 - kEvenShare) * size * share / wanted.sum()));
      sample_->add(counts);
    }
    answer_ = sample_->answer();
    const double rarest = answer_.results.back().probability;
    deepest_ = rarest > 0 ? std::max(kBlindStep * deepest_, kDepthMargin * rarest) : kBlindStep * deepest_;
  }

  /// Steps 2 to 4. Returns whether the surrogate is good enough.
  bool train() {
    for (;;) {
      validate();
      const double probability = answer_.results.back().probability;
      if (probability > 0) strata_share_ = strata_share(probability, sample_->allocation(1).sum(), solve_seconds_);
      const double needed = probability > 0 ? sample_->allocation(cov_of_solves()).sum() : kInfinite;
      needs_.push_back(needed);
      Solves lesson = sample_->weighted();
      if (!more_training_pays(needed)) {
        if (is_poor(needed))
          return give_up(probability > 0 ? "it predicts the response too poorly" : "it has led to no failure");
        const WidenedTest test =
            test_widened(evaluator_, surrogate(), *strata_, streams_, question_.levels[tested_level()],
                         answer_.exceedance[tested_level()], kWidenedTest);
        if (test.invalid > cov_ * probability) return give_up("invalid draws may matter, which it does not predict");
        own_.append(lesson);
        if (shared_.training.size() == 0 && jumps_at_limit_state(evaluator_, surrogate(), own_))
          return give_up("the response jumps where it begins to fail");
        lesson = test.solved;
        tested_ = test.passed();
        if (tested_) {
          own_.append(lesson);
          return true;
        }
        if (++failed_tests_ >= kMostFailedTests) return give_up("widened draws fail where it predicts none");
      }
      learn(lesson);
    }
  }

  /// The rarest level; or of a payoff, the one that adds most.
  std::size_t tested_level() const {
    if (question_.payoff.empty()) return question_.levels.size() - 1;
    std::size_t best = 0;
    for (std::size_t k = 1; k < question_.levels.size(); ++k) {
      if (question_.payoff[k] * answer_.exceedance[k] > question_.payoff[best] * answer_.exceedance[best]) best = k;
    }
    return best;
  }

  /// The solves of the estimate fall about as 1 / (the training set), so the sum is least where the two are equal.
  bool more_training_pays(double needed) const {
    constexpr std::size_t kPatience = 5;  // rounds in which the need must halve, or what is left is noise to it
    if (training_size() >= kMostTraining) return false;
    if (std::isinf(needed)) return std::ranges::count(needs_, kInfinite) < kMostBlindRounds;
    if (needs_.size() == 1) return true;
    if (needs_.size() > kPatience) {
      const auto recent = needs_.end() - kPatience;
      const double gain = *std::min_element(needs_.begin(), recent) / *std::min_element(recent, needs_.end());
      if (gain < 2) return false;
    }
    return needed > std::max(training_size(), 2 * smallest_round());
  }

  bool give_up(const char* reason) {
    why_poor_ = fmt::format("after {} solves, {}", evaluator_.evaluations(), reason);
    shared_.training = {};
    return false;
  }

  /// The solves to add in each stratum, so that `total` are as near to Neyman's allocation as can be.
  static std::vector<Index> top_up(const std::vector<Index>& counts, const Vector& wanted, double total) {
    const auto added = [&](double factor) {
      std::vector<Index> more;
      for (Index k = 0; k < wanted.size(); ++k)
        more.push_back(
            std::max<Index>(0, std::max<Index>(kFewestInStratum, std::lround(factor * wanted[k])) - counts[k]));
      return more;
    };
    double factor =
        2 * (total + static_cast<double>(std::accumulate(counts.begin(), counts.end(), Index{0}))) / wanted.sum();
    for (int step = 0; step < 400; ++step, factor *= 0.98) {
      const std::vector<Index> more = added(factor);
      if (static_cast<double>(std::accumulate(more.begin(), more.end(), Index{0})) <= total) break;
    }
    return added(factor);
  }

  enum class Outcome : std::uint8_t { ended, retrained };

  /// Step 5. If its solves show the surrogate to be much worse than it seemed, they go to train it.
  Outcome estimate() {
    constexpr double kFirstPass = 0.7;  // of what validation foresees
    constexpr double kLeastGrowth = 0.08;
    constexpr double kSetback = 6;
    const auto most = static_cast<double>(budget_.most_samples());
    Vector wanted = sample_->allocation(cov_of_solves()).array() + 1e-9;
    const double foreseen = std::max(wanted.sum(), smallest_round());
    sample_.emplace(evaluator_, question_, surrogate(), *strata_);
    for (double pass = std::max(smallest_round(), kFirstPass * (budget_.target() ? foreseen : most));;) {
      evaluator_.expect(pass);
      const Index before = sample_->size();
      sample_->add(
          top_up(sample_->counts(), wanted, std::min({pass, kLargestPass, most - static_cast<double>(before)})));
      wanted = sample_->allocation(cov_of_solves()).array() + 1e-9;
      if (!(wanted.sum() < kSetback * foreseen + training_size()) &&
          (training_size() < kMostTraining || is_poor(wanted.sum()))) {
        estimated_ = false;
        if (++setbacks_ > kMostSetbacks) {
          give_up("fresh solves keep failing where it predicts none");
          return Outcome::ended;
        }
        learn(sample_->weighted());
        return Outcome::retrained;
      }
      if (!sample_->refine_strata(cov_ * std::sqrt(strata_share_))) {
        give_up("its failure regions are too hard to weigh");
        return Outcome::ended;
      }
      answer_ = sample_->answer();
      estimated_ = true;
      const auto size = static_cast<double>(sample_->size());
      const auto is_precise = [&](const Result& result) { return result.cov <= budget_.target().value_or(0); };
      if (std::ranges::all_of(answer_.results, is_precise) || size + static_cast<double>(strata_->size()) >= most ||
          sample_->size() == before)
        return Outcome::ended;
      pass = budget_.target() ? std::clamp(wanted.sum() - size, kLeastGrowth * size, 0.5 * size) : most;
    }
  }

  void judge(std::optional<Stop> stop) {
    for (Result& result : answer_.results) {
      budget_.judge(result, stop);
      if (result.ok() && !tested_)
        distrust(result, Status::imprecise, "the run was stopped before this estimate had a cross-check");
    }
    if (!estimated_) return;
    shared_.sample = sample_->weighted();
    if (!stop || !stop->by_user) check_grid_near_failure();
    for (Result& result : answer_.results) {
      result.notes.insert(result.notes.begin(),
                          fmt::format("a surrogate that was fitted to {} solves cut the space into {} strata, and {} "
                                      "fresh solves in them gave the estimate",
                                      fitted_to_, strata_->size(), sample_->size()));
    }
    own_.append(shared_.sample);
  }

  /// A few failures are solved with the true peak too. All samples are then taken to rise as those do.
  void check_grid_near_failure() {
    constexpr Index kPoints = 16;
    Evaluator* smooth = evaluator_.smooth();
    const WeightedSolves& sample = shared_.sample;
    if (smooth == nullptr) return;
    const Vector severity = sample.severity();
    const Question last = question_.part(question_.results() - 1, question_.results());
    const auto gains = [&](double rise) {
      return Vector(severity.unaryExpr([&](double own) { return last.gain(own + rise); }).cwiseProduct(sample.weights));
    };
    if (!(gains(0).sum() > 0)) return;
    const Points points = resampled({sample.points, gains(0)}, kPoints);
    Vector rises;
    const std::span result = std::span(answer_.results).last(1);
    const bool affordable = 1e-9 * kPoints * smooth->cost() < 2 * pilot_effort(evaluator_);
    const EffortLimit no_clock(evaluator_, kInfinite);
    if (!affordable || until_stopped([&] { rises = smooth->at(points) - evaluator_.at(points); }))
      return say_unchecked(evaluator_, result, &Result::notes, "peaks that the frequency grid misses");
    double with_true_peak = 0;
    for (const double rise : rises) with_true_peak += gains(std::isnan(rise) ? 0 : rise).sum() / kPoints;
    if (std::abs(with_true_peak / gains(0).sum() - 1) > std::fmin(2 * result[0].cov, 0.1))
      warn_of_missed_peaks(gains(0).sum(), with_true_peak, result[0]);
  }

  Evaluator& evaluator_;
  const Question& question_;
  const Budget& budget_;
  double solve_seconds_;
  SharedSolves& shared_;
  double cov_;
  Streams streams_;
  Answer answer_;
  Solves own_;
  std::optional<Strata> strata_;
  std::optional<StratifiedSample> sample_;
  double strata_share_ = 0.5;
  double deepest_ = 1e-6;
  std::vector<double> needs_;  // the solves that the estimate would have taken, after each round
  Index fitted_to_ = shared_.training.size();
  int failed_tests_ = 0;
  int setbacks_ = 0;
  bool tested_ = false;
  bool estimated_ = false;
  std::string why_poor_;
};

}  // namespace

Steered solve_by_surrogate(Evaluator& evaluator, const Question& question, const Budget& budget, SharedSolves* shared,
                           std::optional<double> solve_seconds) {
  if (evaluator.ordered_variables().empty()) {
    return {{std::vector<Result>(question.results()), std::vector<double>(question.levels.size(), kAbsent)},
            "only the lay is random, which it cannot follow"};
  }
  SharedSolves own;
  return Steering(evaluator, question, budget, solve_seconds.value_or(1e-9 * evaluator.cost()),
                  shared != nullptr ? *shared : own)
      .run();
}

Answer solve(const Problem& problem, const Surrogate& options) {
  const Budget budget(options.samples, options.cov, options.max_time, problem.evaluator);
  Steered steered = solve_by_surrogate(problem.evaluator, problem.question, budget, problem.shared);
  for (Result& result : steered.answer.results) {
    result.evaluations = problem.evaluator.evaluations();
    if (steered.why_poor.empty()) continue;
    distrust(result, result.probability == 0 ? Status::unreached : Status::not_applicable,
             fmt::format("a surrogate does not serve this study: {}; use auto", steered.why_poor));
  }
  return steered.answer;
}

}  // namespace tailwire
