// What the methods answer. All figures are SI, and one that does not exist is NaN.
#pragma once

#include <cstdint>
#include <limits>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace tailwire {

inline constexpr double kAbsent = std::numeric_limits<double>::quiet_NaN();

/// Anything but `ok` means that the probability is not to be trusted; Result::warnings says why.
enum class Status {
  ok,
  imprecise,        ///< the run ended with too few failures to judge its error
  invalid_draws,    ///< draws with no answer could change the probability
  unreached,        ///< no failure was found
  no_design_point,  ///< the limit state was not found
  not_converged,
  not_applicable,  ///< SORM's formula does not hold for these curvatures, or the lay is random
  contradicted,    ///< an independent method disagrees
  interrupted,
};

std::string_view to_string(Status status);

/// At 95 %.
struct Interval {
  double low = kAbsent;
  double high = kAbsent;
};

using ByVariable = std::map<std::string, double>;

/// A most likely point of failure.
struct DesignPoint {
  double beta = kAbsent;  ///< the distance from the origin of standard space; negative if the origin fails
  ByVariable physical;
  ByVariable standard;
  ByVariable importance;  ///< α², or γ² under dependence; they sum to 1
  ByVariable direction;   ///< α or γ: positive where a larger value leads toward failure
};

/// How β answers to one parameter of one variable's distribution.
struct Sensitivity {
  std::string variable;
  std::string parameter;
  double value = kAbsent;
  double derivative = kAbsent;  ///< dβ/dθ
  double elasticity = kAbsent;  ///< (θ/β) dβ/dθ
};

/// FORM or SORM at one value of the conditioning variable.
struct ConditionalNode {
  double value = kAbsent;
  double probability = kAbsent;
  double beta = kAbsent;
  ByVariable importance;
};

struct CurvePoint {
  double threshold = kAbsent;
  double probability = kAbsent;
  Interval interval;
};

/// One of a harness's limits, or one of a study's set-ups, whatever the others do.
struct LimitResult {
  std::string name;
  double probability = kAbsent;
  Interval interval;
};

/// The margin to a limit that this share of all cables keeps.
struct Margin {
  std::string limit;
  double holds = kAbsent;
  double decibels = kAbsent;  ///< with invalid draws taken as safe
  Interval interval{};        ///< its low end takes them as failures, and is −∞ where they alone exceed the share
};

struct Result {
  std::string method;
  Status status = Status::ok;
  double threshold = kAbsent;
  double probability = kAbsent;
  std::uint64_t evaluations = 0;
  double seconds = 0;
  std::string backend;
  std::vector<std::string> warnings;
  std::vector<std::string> notes;  ///< what the method did

  // Sampling methods.
  double cov = kAbsent;
  Interval interval;
  double effective_samples = kAbsent;         ///< (Σw)²/Σw² over the failures, where samples are weighted
  std::uint64_t invalid = 0;                  ///< draws with no answer; `probability` counts them as safe,
  double probability_with_invalid = kAbsent;  ///< and this counts them as failures
  std::vector<CurvePoint> levels;             ///< the exceedance curve that subset simulation passed through

  // FORM and SORM.
  double beta = kAbsent;
  std::vector<DesignPoint> design_points;  ///< nearest first; importance sampling has them too
  std::vector<Sensitivity> sensitivities;
  std::vector<double> curvatures;  ///< positive where the surface bends away from the origin
  double breitung = kAbsent;
  double hohenbichler = kAbsent;
  double tvedt = kAbsent;
  std::string conditioned_on;
  std::vector<ConditionalNode> nodes;

  // Risk.
  Interval credible_interval;  ///< from the few tested units, where `interval` is from sampling
  double true_risk = kAbsent;  ///< P(response ≥ susceptibility), beside a binned sum

  std::vector<LimitResult> limits;  ///< from a sampling method at one threshold, in the study's order
  std::vector<LimitResult> setups;  ///< at one threshold, in the study's order
  std::vector<Margin> margins;      ///< where they were asked for

  // From run_each().
  std::string setting;     ///< as KEY=VALUE
  double ratio = kAbsent;  ///< of the probability to that of the first value
  Interval ratio_interval;

  bool ok() const { return status == Status::ok; }
};

}  // namespace tailwire
