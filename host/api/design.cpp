// design: the value of one key at which the probability meets a target.
//
// A rough scan with common random numbers brackets each crossing, and bisection narrows it. Two precise runs then
// straddle it, and the root is taken on the line through their reliability indices β, which is nearly straight.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/api/api.hpp"
#include "host/api/levers.hpp"
#include "host/methods/budget.hpp"
#include "host/methods/checks/estimate.hpp"
#include "host/methods/subset/splitting.hpp"

namespace tailwire {
namespace {

constexpr double kScanDepth = 1e-2;       // of the target; the scan tells no smaller probabilities apart
constexpr double kCostlyModel = 1e5;      // ns a sample, from which the scan is coarser
constexpr double kNarrowBracket = 2.5;    // in ln P
constexpr double kStraddle = 0.3;         // in ln P, on each side, at most
constexpr double kStraddleInErrors = 10;  // any wider, and the curvature of β would show beside the runs' error
constexpr int kMostBisections = 8;
constexpr int kMostStraddles = 4;

/// The thresholds whose probabilities are some twenty times over and under the target.
std::pair<double, double> threshold_range(const Study::Data& data, double target, const Engine& engine) {
  constexpr double kMargin = 20;
  PlanEvaluator evaluator(data.compiled.plan, data.model, engine, "design");
  Splitting population(evaluator, {.samples = 2000, .purpose = Purpose::pilot, .max_levels = limits::kLevels});
  const auto threshold_at = [&](double probability) {
    return data.compiled.plan.sign * population.severity_exceeded_by(probability);
  };
  const double common = threshold_at(std::min(kMargin * target, 1 - (1 - target) / kMargin));
  const double rare = threshold_at(target / kMargin);
  if (!std::isfinite(common - rare) || common == rare)
    refuse("the response has no range around this probability; give one, as in --vary threshold=LOW:HIGH");
  return std::minmax(common, rare);
}

/// The first two neighbours of a scan that lie on either side of the target; absent if there are none.
Figure first_bracket(const std::vector<CurvePoint>& scan, double target) {
  const auto left = std::ranges::adjacent_find(scan, std::not_equal_to(),
                                               [&](const CurvePoint& point) { return point.probability > target; });
  if (left == scan.end()) return {};
  return {(left[0].threshold + left[1].threshold) / 2, {left[0].threshold, left[1].threshold}};
}

class DesignSearch {
 public:
  DesignSearch(const Study& study, Goal goal, const Method& method, const Engine& engine)
      : study_(study), goal_(std::move(goal)), method_(method), engine_(sharing_solves(engine)) {
    const PlanEvaluator evaluator(data_of(study).compiled.plan, data_of(study).model, engine, "");
    costly_ = evaluator.cost() > kCostlyModel;
    steers_ = tries_surrogate(method, evaluator);
  }

  void run(Design& design) {
    const int points = goal_.key == "threshold" ? 3 : costly_ || steers_ ? 5 : 17;
    leave_an_invalid_end();
    std::vector<Trial> scan;
    for (int k = 0; k < points; ++k) {
      const Trial& trial = scan.emplace_back(rough(k / (points - 1.0)));
      design.scan.push_back({value_at(trial.t), trial.result.probability, trial.result.interval});
    }
    const auto invalid = std::erase_if(scan, is_invalid);
    if (scan.empty()) refuse("every draw is invalid at every value of {}; check the range", quote(goal_.key));
    std::vector<Crossing> unresolved;
    for (std::size_t k = 1; k < scan.size(); ++k) {
      if (is_over(scan[k - 1]) == is_over(scan[k])) continue;
      const std::optional<Crossing> crossing = refine(scan[k - 1], scan[k]);
      const auto overlaps = [&](const Crossing& other) {
        return other.value.interval.high >= crossing->value.interval.low &&
               other.value.interval.low <= crossing->value.interval.high;
      };
      if (!crossing) unresolved.push_back(bracket(scan[k - 1], scan[k]));
      if (crossing && std::ranges::none_of(design.crossings, overlaps)) design.crossings.push_back(*crossing);
    }
    const Trial& nearest =
        *std::ranges::min_element(scan, {}, [&](const Trial& trial) { return std::abs(log_excess(trial)); });
    design.value = design.crossings.empty() ? Figure{value_at(nearest.t)} : design.crossings[0].value;
    if (design.crossings.empty() && !unresolved.empty()) {
      const Figure& jump = unresolved[0].value;
      design.value = {unresolved[0].safe_above ? jump.interval.high : jump.interval.low, jump.interval};
    }
    design.result = solve(varied(design.value.value), method_, true);
    judge(design, unresolved);
    if (invalid > 0)
      design.result.warnings.push_back(
          fmt::format("at {} of the values that were tried, most draws are invalid; those were left out", invalid));
    harness::append(design.result.notes, notes_);
  }

  std::uint64_t evaluations() const { return evaluations_; }

 private:
  /// `t` runs from 0 to 1 over the range.
  struct Trial {
    double t;
    Result result;
  };

  double value_at(double t) const {
    return goal_.low > 0 && goal_.high > 5 * goal_.low ? goal_.low * std::pow(goal_.high / goal_.low, t)
                                                       : std::lerp(goal_.low, goal_.high, t);
  }
  double log_excess(const Trial& trial) const {
    return std::log(std::fmax(trial.result.probability / goal_.target, kScanDepth));
  }
  bool is_over(const Trial& trial) const { return trial.result.probability > goal_.target; }

  static bool is_invalid(const Trial& trial) {
    return trial.result.probability_with_invalid - trial.result.probability > 0.5;
  }

  /// A capacitance or a length of 0 has no answer, though every value above it has.
  void leave_an_invalid_end() {
    constexpr double kInside = 1e-6;  // of the range
    for (const double t : {0, 1}) {
      double& end = t == 0 ? goal_.low : goal_.high;
      try {
        if (end != 0 || !is_invalid(rough(t))) continue;
      } catch (const InputError&) {  // the study refuses it
      }
      end = kInside * (t == 0 ? goal_.high : goal_.low);
      notes_.push_back(fmt::format("the study has no answer at 0, so the range ends at {:.3g}", end));
    }
  }

  /// Where the probability passes the target with no slope to follow.
  Crossing bracket(Trial left, Trial right) {
    for (int k = 0; k < kMostBisections; ++k) {
      const Trial middle = rough((left.t + right.t) / 2);
      (is_over(middle) == is_over(left) ? left : right) = middle;
    }
    return {{value_at((left.t + right.t) / 2), {value_at(left.t), value_at(right.t)}}, is_over(left)};
  }

  Study varied(double value) const {
    if (goal_.key == "threshold") return study_.with_threshold(value);
    return with_value(study_, goal_.key, fmt::format("{}", value));
  }

  Result solve(const Study& study, const Method& method, bool fresh) {
    Engine engine = engine_;
    if (fresh) engine.seed += ++fresh_runs_ << 32U;
    Result result = goal_.of_risk ? risk(study, method, engine) : tailwire::run(study, method, engine);
    evaluations_ += result.evaluations;
    if (result.status == Status::interrupted) throw Stop{true};
    return result;
  }

  /// The search has no use for the probability of each limit.
  Study searched(double t) const {
    const auto data = std::make_shared<Study::Data>(data_of(varied(value_at(t))));
    data->compiled.outline.limits.clear();
    data->runs_each_setup = false;
    return study_from(data);
  }

  Trial rough(double t) {
    constexpr double kRoughCov = 0.2;
    if (steers_) {
      const Trial steered{t, solve(searched(t), Surrogate{.cov = kRoughCov, .max_time = kInfinite}, false)};
      if (steered.result.ok()) return steered;
      steers_ = steered.result.status == Status::unreached;  // which may be so at this value alone
    }
    const int levels = 1 + static_cast<int>(std::ceil(-std::log10(kScanDepth * goal_.target)));
    return {t, solve(searched(t),
                     Subset{.samples_per_level = costly_ ? 500 : 2000, .max_levels = std::min(levels, limits::kLevels)},
                     false)};
  }

  /// Two of these together are as precise as one run. The first pair only centres the next.
  Trial precise(double t, bool centring) {
    constexpr double kCentringCov = 0.07;
    Method method = method_;
    std::visit(
        [&](auto& options) {
          if constexpr (requires { options.cov; })
            options.cov = std::max(centring ? kCentringCov : 0,
                                   std::min(kCentringCov, std::numbers::sqrt2 * options.cov.value_or(kDefaultCov)));
        },
        method);
    return {t, solve(searched(t), method, true)};
  }

  std::optional<Crossing> refine(Trial left, Trial right) {
    for (int k = 0; k < kMostBisections && std::abs(log_excess(left) - log_excess(right)) > kNarrowBracket; ++k) {
      const Trial middle = rough((left.t + right.t) / 2);
      (is_over(middle) == is_over(left) ? left : right) = middle;
    }
    double slope = (log_excess(right) - log_excess(left)) / (right.t - left.t);
    double centre = left.t - log_excess(left) / slope;
    double reach = right.t - left.t;
    double straddle = kStraddle;
    for (int round = 0; round < kMostStraddles; ++round) {
      reach = std::min(2 * reach, straddle / std::abs(slope));
      left = precise(std::max(0.0, centre - reach), round == 0);
      right = precise(std::min(1.0, centre + reach), round == 0);
      straddle = std::fmin(kStraddle, kStraddleInErrors * std::fmax(left.result.cov, right.result.cov));
      const double rise = log_excess(right) - log_excess(left);
      slope = rise / (right.t - left.t);
      if (!(std::abs(slope) > 0)) return std::nullopt;
      centre = std::clamp(left.t - log_excess(left) / slope, std::max(0.0, left.t - 4 * reach),
                          std::min(1.0, right.t + 4 * reach));
      const bool is_clear = std::abs(rise) > kDisagreement * std::hypot(left.result.cov, right.result.cov) &&
                            std::abs(rise) < 4 * kStraddle;
      if (round == 0 || !is_clear || !left.result.ok() || !right.result.ok()) continue;
      if (const std::optional<Crossing> crossing = interpolate(left, right)) return crossing;
    }
    return std::nullopt;
  }

  std::optional<Crossing> interpolate(const Trial& left, const Trial& right) const {
    constexpr double kOutside = 0.25;  // of the pair's width, to which the line is trusted
    const auto index = [](const Trial& trial) { return inverse_normal_cdf(trial.result.probability); };
    const auto error = [&](const Trial& trial) {
      return trial.result.cov * trial.result.probability / normal_pdf(index(trial));
    };
    const double rise = index(right) - index(left);
    const double share = (inverse_normal_cdf(goal_.target) - index(left)) / rise;
    const double half = kZ95 * std::hypot((1 - share) * error(left), share * error(right)) / std::abs(rise);
    const auto at = [&](double part) { return std::lerp(left.t, right.t, part); };
    if (!(share >= -kOutside && share <= 1 + kOutside && at(share) >= 0 && at(share) <= 1)) return std::nullopt;
    return Crossing{{value_at(at(share)), {value_at(at(share - half)), value_at(at(share + half))}}, rise < 0};
  }

  void judge(Design& design, const std::vector<Crossing>& unresolved) const {
    Result& result = design.result;
    for (const Crossing& crossing : unresolved) {
      distrust(
          result, Status::not_converged,
          fmt::format("the probability passes the target near {:.4g}, and the safe side is {}; but it jumps, or is too "
                      "flat or too noisy to find a value that gives just the target",
                      crossing.value.value, crossing.safe_above ? "above" : "below"));
    }
    if (design.crossings.empty() && !unresolved.empty()) return;
    if (design.crossings.empty()) {
      return distrust(
          result, Status::unreached,
          fmt::format("the probability stays {} the target at all {} values that were tried; change the range",
                      result.probability > goal_.target ? "above" : "below", design.scan.size()));
    }
    if (!(std::abs(std::log(result.probability / goal_.target)) <
          kDisagreement * std::numbers::sqrt2 * std::max(result.cov, kDefaultCov)))
      distrust(result, Status::contradicted,
               "fresh draws at this value do not give the target; the probability may jump near it");
    if (goal_.key != "threshold")
      result.notes.push_back(
          fmt::format("the range was scanned at {} values, and a resonance between two of them would go unseen",
                      design.scan.size()));
  }

  const Study& study_;
  Goal goal_;
  const Method& method_;
  Engine engine_;
  std::vector<std::string> notes_;
  bool costly_ = false;
  bool steers_ = false;
  std::uint64_t fresh_runs_ = 0;
  std::uint64_t evaluations_ = 0;
};

}  // namespace

Design design(const Study& study, const Goal& asked, const Method& method, const Engine& engine) {
  require_sampling(method, "design");
  require_response(data_of(study));
  Goal goal = asked;
  if (!(goal.target > 0 && goal.target < 1)) refuse("the target is a probability above 0 and below 1, such as 1e-6");
  if (goal.key == "threshold" && goal.of_risk)
    refuse("a risk has no threshold to vary; vary a constant or a parameter");
  if (study.variables().empty()) refuse("nothing is random, so there is no probability; add [variables]");
  const Stopwatch watch;
  if (goal.key == "threshold" && std::isnan(goal.low) && std::isnan(goal.high))
    std::tie(goal.low, goal.high) =
        or_interrupted([&] { return threshold_range(data_of(study), goal.target, engine); });
  if (!(goal.low < goal.high && std::isfinite(goal.high - goal.low)))
    refuse("{} needs a range that rises, as in {}=1:5", quote(goal.key), goal.key);
  DesignSearch search(study, goal, method, engine);
  Design design;
  if (until_stopped([&] { search.run(design); })) {
    if (design.scan.empty()) throw Interrupted();
    design.value = design.crossings.empty() ? first_bracket(design.scan, goal.target) : design.crossings[0].value;
    design.result.method = name_of(method);
    design.result.backend = engine.backend->name();
    distrust(design.result, Status::interrupted,
             "the search was interrupted; this is what it had found, and no fresh draws confirm it");
  }
  design.result.evaluations = search.evaluations();
  design.result.seconds = watch.seconds();
  return design;
}

Design design(const Study& study, const Goal& goal, const Method& method, const Execution& execution) {
  return design(study, goal, method, open_engine(execution));
}

}  // namespace tailwire
