#include "host/api/levers.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/cpu/point.hpp"

namespace tailwire {
namespace {

constexpr double kLongestStep = 0.1;  // of a lever's scale
constexpr double kBestEscape = 0.2;   // at two steps; in an exponential tail the extrapolation then errs by 0.4 %
constexpr Index kStepPilot = 256;     // failures
constexpr int kMostShortenings = 16;
constexpr std::size_t kLeadingLevers = 3;

/// Solves near the limit state, and how fast the probability falls with the level there.
struct LimitState {
  static constexpr double kWindow = 2;        // in probability, to either side
  static constexpr double kHazardCov = 0.08;  // what the fewest solves in the window's strata leave of it

  FailureSample near;
  double hazard;  // −d ln P / d level

  static LimitState of(const WeightedSolves& sample, double level, double probability, Index count) {
    const double low = sample.severity_exceeded_by(std::min(kWindow * probability, (1 + probability) / 2));
    const double high = sample.severity_exceeded_by(probability / kWindow);
    const WeightedPoints below = sample.between(low, level);
    WeightedPoints window = sample.between(level, high);
    const double rise = std::log((probability + below.weights.sum()) / (probability - window.weights.sum()));
    window.weights *= below.weights.sum() / window.weights.sum();  // so that the sides count alike
    return {FailureSample(joined({below, window}, sample.points.cols()), count), rise / (high - low)};
  }
};

Figure scaled(const Figure& figure, double factor, double cov_of_factor) {
  const double value = figure.value * factor;
  const double half = std::hypot((figure.interval.high - figure.value) * factor, kZ95 * cov_of_factor * value);
  return {value, {value - half, value + half}};
}

class LeverMeter {
 public:
  LeverMeter(const Study& study, const FailureSample& failures, const Engine& engine)
      : data_(data_of(study)), failures_(failures), engine_(engine) {}

  std::uint64_t evaluations() const { return evaluations_; }

  void use_limit_state(const WeightedSolves& sample, double probability) {
    constexpr Index kFewest = 48;
    const FailureRule rule(data_, data_.compiled);
    LimitState state = LimitState::of(sample, rule.level, probability, std::max(kFewest, sample.size() / 12));
    if (state.near.empty() || !std::isfinite(state.hazard)) return;
    margins_ = margins_under(rule, state.near.points());
    limit_state_ = std::move(state);
  }

  /// d ln P / dθ; absent where the study has no meaning on both sides of the value, as for a count.
  Figure slope(const Lever& lever) {
    if (limit_state_) return slope_on_limit_state(lever);
    const double step = choose_step(lever);
    const Points& points = failures_.points();
    Vector slopes = Vector::Zero(points.rows());
    for (const double side : {-1, 1}) {
      const std::optional<Vector> far = escapes_after(lever, 2 * side * step, points);
      if (!far) return {};
      // A failure that outlasts two steps is taken to outlast one.
      const std::vector<std::uint32_t> rows = rows_at_least(*far, 1);
      const std::optional<Vector> near =
          rows.empty() ? Vector() : escapes_after(lever, side * step, points(rows, Eigen::all));
      if (!near) return {};
      for (Index k = 0; k < near->size(); ++k) slopes[rows[k]] -= side * (4 * (*near)[k] - 1) / (2 * step);
    }
    return failures_.mean(slopes, 1 / step);
  }

  /// By a run of its own, since a tenth is no small step for a rare failure.
  Figure after_tenth(const Lever& lever, const Result& result) {
    constexpr Index kSamples = 1000;
    const double cov = std::clamp(0.02 * std::abs(lever.elasticity.value), 0.005, 0.05);  // a fifth of the change
    constexpr double kDepth = 1e-6;
    const std::optional<FailureRule> rule =
        changed(lever, (lever.elasticity.value > 0 ? -0.1 : 0.1) * (std::isnan(lever.value) ? 1 : lever.value));
    if (!rule) return {};
    PlanEvaluator evaluator(rule->plan, data_.model, engine_, "explain");
    if (limit_state_) {
      constexpr double kSurrogateCov = 0.12;
      if (0.1 * std::abs(lever.elasticity.value) < 4 * kSurrogateCov)
        return {};  // the change would be lost in its error
      if (const Result own = run_from_surrogate(evaluator, rule->level, kSurrogateCov); own.ok())
        return ratio_of(Estimate::of(own), result);
    }
    PooledRuns runs(evaluator, {{rule->level}}, Purpose::cross_check, 0, kDepth * result.probability);
    runs.add_runs(kSamples);
    runs.refine(cov, static_cast<double>(result.evaluations) / kLeadingLevers);
    evaluations_ += evaluator.evaluations();
    return ratio_of(Estimate::of(runs.estimate(0)), result);
  }

  /// A variable's spread for what moves or widens it, and else the value itself.
  double scale_of(const Lever& lever) const {
    const std::vector<Variable>& variables = data_.compiled.variables;
    const auto variable = std::ranges::find(variables, lever.name, &Variable::name);
    if (std::isnan(lever.value) || lever.parameter == "log_mean") return 1;
    if (variable != variables.end() &&
        std::ranges::find(variable->parameters, lever.parameter, &Parameter::name)->in_unit_of_variable) {
      const auto median = kernels::Point::median(data_.compiled.plan);
      const auto index = static_cast<int>(variable - variables.begin());
      const double spread = (median.quantile(index, 1) - median.quantile(index, -1)) / 2;
      if (spread > 0) return spread;
    }
    return lever.value != 0 ? std::abs(lever.value) : 1;
  }

 private:
  static Figure ratio_of(const Estimate& estimate, const Result& result) {
    if (!(estimate.probability > 0)) return {};
    return {estimate.probability / result.probability,
            {estimate.interval.low / result.interval.high, estimate.interval.high / result.interval.low}};
  }

  /// Each changed study starts from the surrogate of the unchanged one.
  Result run_from_surrogate(Evaluator& evaluator, double level, double cov) {
    SharedSolves shared = *engine_.shared;
    const Budget budget(std::nullopt, cov, kInfinite, evaluator);
    const Steered steered = solve_by_surrogate(evaluator, {{level}}, budget, &shared);
    Result result = steered.answer.results[0];
    if (result.status == Status::interrupted) throw Stop{true};
    if (!steered.why_poor.empty()) result.status = Status::not_applicable;
    if (result.ok()) evaluations_ += evaluator.evaluations();
    return result;
  }

  Vector margins_under(const FailureRule& rule, const Points& points) {
    evaluations_ += points.rows();
    return PlanEvaluator(rule.plan, data_.model, engine_, "explain").at(points).array() - rule.level;
  }

  /// Half of the points step up and half down, so that the curvature cancels.
  Figure slope_on_limit_state(const Lever& lever) {
    constexpr double kStep = 0.01;  // of the lever's scale
    const Points& points = limit_state_->near.points();
    const Index half = points.rows() / 2;
    Vector slopes(points.rows());
    for (const Index first : {Index{0}, half}) {
      const double step = (first == 0 ? kStep : -kStep) * scale_of(lever);
      const std::optional<FailureRule> rule = changed(lever, step);
      if (!rule) return {};
      slopes.segment(first, half) =
          (margins_under(*rule, points.middleRows(first, half)) - margins_.segment(first, half)) / step;
    }
    return scaled(limit_state_->near.mean(slopes, 0), limit_state_->hazard, LimitState::kHazardCov);
  }

  std::optional<FailureRule> changed(const Lever& lever, double amount) const {
    try {
      Compiled compiled = compile(data_.document, {.nudge = {lever.name, lever.parameter, amount},
                                                   .setup = data_.setup,
                                                   .time_grid = data_.compiled.plan.network.time});
      if (compiled.plan.variables != data_.compiled.plan.variables) return std::nullopt;
      if (data_.threshold_is_given) compiled.threshold = data_.compiled.threshold;
      return FailureRule(data_, std::move(compiled));
    } catch (const InputError&) {
      return std::nullopt;
    }
  }

  std::optional<Vector> escapes_after(const Lever& lever, double amount, const Points& points) {
    const std::optional<FailureRule> rule = changed(lever, amount);
    if (!rule) return std::nullopt;
    PlanEvaluator evaluator(rule->plan, data_.model, engine_, "explain");
    evaluations_ += points.rows();
    return escapes(evaluator, rule->level, points);
  }

  double choose_step(const Lever& lever) {
    const Points pilot = failures_.points().topRows(std::min(kStepPilot, failures_.points().rows()));
    double step = kLongestStep * scale_of(lever);
    for (int attempt = 0; attempt < kMostShortenings; ++attempt) {
      double share = 0;
      for (const double side : {-1, 1}) {
        const std::optional<Vector> gone = escapes_after(lever, 2 * side * step, pilot);
        if (!gone && attempt > 2 && lever.value != 0) return step;
        share = std::max(share, gone ? gone->mean() : 1);
      }
      if (share < 1.25 * kBestEscape) break;
      step *= std::log1p(-kBestEscape) / std::log1p(-std::min(share, 0.9));
    }
    return step;
  }

  const Study::Data& data_;
  const FailureSample& failures_;
  const Engine& engine_;
  std::optional<LimitState> limit_state_;
  Vector margins_;  // of its points, over the level
  std::uint64_t evaluations_ = 0;
};

}  // namespace

FailureRule::FailureRule(const Study::Data& study, Compiled own) : compiled(std::move(own)), plan(compiled.plan) {
  require_response(study);
  if (std::isnan(compiled.threshold)) {
    plan.limit = compiled.random_threshold;
  } else {
    level = plan.sign * compiled.threshold;
  }
}

Engine sharing_solves(Engine engine) {
  engine.shared = std::make_shared<SharedSolves>();
  return engine;
}

std::vector<Lever> levers_of(const Compiled& compiled) {
  std::vector<Lever> levers;
  for (const Variable& variable : compiled.variables) {
    if (variable.name == kChamberPeak || variable.name == kChamberPhases) continue;  // no one can change their law
    for (const Parameter& parameter : variable.parameters)
      levers.push_back({variable.name, parameter.name, parameter.value,
                        parameter.in_unit_of_variable ? symbol_of(variable.kind.dimension) : ""});
  }
  for (const auto& [name, value] : compiled.constants)
    levers.push_back({name, "", value.expr.constant(), symbol_of(value.kind.dimension)});
  return levers;
}

std::uint64_t measure_levers(const Study& study, const FailureSample& failures, const Result& result,
                             const Engine& engine, std::vector<Lever>& levers) {
  LeverMeter meter(study, failures, engine);
  if (engine.shared && engine.shared->sample.size() > 0)
    meter.use_limit_state(engine.shared->sample, result.probability);
  for (Lever& lever : levers) {
    const Figure slope = meter.slope(lever);
    lever.derivative = scaled(slope, result.probability, result.cov);
    lever.elasticity = scaled(slope, std::isnan(lever.value) ? 1 : lever.value, 0);
    if (lever.value == 0 && !lever.parameter.empty()) lever.by_spread = scaled(slope, meter.scale_of(lever), 0);
  }
  std::ranges::stable_sort(levers, std::greater(),
                           [](const Lever& lever) { return std::fmax(0, std::abs(lever.effect().value)); });
  std::size_t tried = 0;
  for (Lever& lever : levers) {
    if (lever.elasticity.clear_of_zero() && tried++ < kLeadingLevers) lever.tenth = meter.after_tenth(lever, result);
  }
  return meter.evaluations();
}

}  // namespace tailwire
