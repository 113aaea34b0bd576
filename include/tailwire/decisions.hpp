// What to change, and by how much. Both functions throw InputError or BackendError.
#pragma once

#include "tailwire/analysis.hpp"

namespace tailwire {

struct Figure {
  double value = kAbsent;
  Interval interval{};

  bool clear_of_zero() const { return interval.low > 0 || interval.high < 0; }
};

/// How the probability answers to one parameter of a distribution, or to one constant.
struct Lever {
  std::string name;
  std::string parameter;  ///< empty for a constant
  double value = kAbsent;
  std::string unit{};
  Figure derivative{};  ///< ∂P/∂θ
  Figure elasticity{};  ///< (θ/P) ∂P/∂θ
  Figure tenth{};       ///< for the leading levers: P after a tenth of θ in its safe direction, over P
  Figure by_spread{};   ///< where θ is 0: the elasticity with its variable's spread in place of θ

  const Figure& effect() const { return value == 0 ? by_spread : elasticity; }
};

/// A variable, or the whole random lay.
struct InputShare {
  std::string name;
  Figure first_order, total;               ///< Sobol indices of failure
  std::vector<double> usual{}, failing{};  ///< its 5, 50 and 95 % points among all draws, and among the failures
};

struct FailureShare {
  std::string name;  ///< of a limit; empty for a range of frequencies
  double from = kAbsent, to = kAbsent;
  Figure share{};
};

struct Explanation {
  Result result;
  std::vector<Lever> levers;  ///< by falling size of the elasticity
  std::vector<InputShare> inputs;
  std::vector<FailureShare> limits, frequencies;  ///< where the failures' worst ratios lie
  std::vector<std::string> typical_failure;       ///< settings for Study::load
};

/// `method` must sample; it gives the probability, and its effort sets that of the rest.
Explanation explain(const Study& study, const Method& method = Auto{}, const Execution& execution = {});

struct Goal {
  std::string key;  ///< as for --set, or "threshold", which needs no range
  double low = kAbsent, high = kAbsent;
  double target = kAbsent;
  bool of_risk = false;  ///< the target is P(response ≥ susceptibility)
};

struct Crossing {
  Figure value;
  bool safe_above = false;  ///< whether the probability is under the target above this value, or below it
};

struct Design {
  Figure value;   ///< the first crossing; with none, the value that came nearest
  Result result;  ///< at that value, from fresh draws; its status is that of the whole search
  std::vector<Crossing> crossings;
  std::vector<CurvePoint> scan;  ///< its `threshold` is the varied value
};

Design design(const Study& study, const Goal& goal, const Method& method = Auto{}, const Execution& execution = {});

}  // namespace tailwire
