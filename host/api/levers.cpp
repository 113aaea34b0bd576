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

class LeverMeter {
 public:
  LeverMeter(const Study& study, const FailureSample& failures, const Engine& engine)
      : data_(data_of(study)), failures_(failures), engine_(engine) {}

  std::uint64_t evaluations() const { return evaluations_; }

  /// d ln P / dθ; absent where the study has no meaning on both sides of the value, as for a count.
  Figure slope(const Lever& lever) {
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
    Survey survey(evaluator, {{rule->level}}, Purpose::cross_check, 0, kDepth * result.probability);
    survey.add_runs(kSamples);
    survey.refine(cov, static_cast<double>(result.evaluations) / kLeadingLevers);
    evaluations_ += evaluator.evaluations();
    const SubsetEstimate& estimate = survey.estimate(0);
    if (!(estimate.probability > 0)) return {};
    return {estimate.probability / result.probability,
            {estimate.interval().low / result.interval.high, estimate.interval().high / result.interval.low}};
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
  std::uint64_t evaluations_ = 0;
};

Figure scaled(const Figure& figure, double factor, double cov_of_factor) {
  const double value = figure.value * factor;
  const double half = std::hypot((figure.interval.high - figure.value) * factor, kZ95 * cov_of_factor * value);
  return {value, {value - half, value + half}};
}

}  // namespace

FailureRule::FailureRule(const Study::Data& study, Compiled own) : compiled(std::move(own)), plan(compiled.plan) {
  require_response(study);
  if (std::isnan(compiled.threshold)) {
    plan.limit = compiled.random_threshold;
  } else {
    level = plan.sign * compiled.threshold;
  }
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
