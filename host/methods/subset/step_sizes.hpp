// How far the chains of subset simulation step in each variable: adaptive conditional sampling (Papaioannou, Betz,
// Zwirglmaier and Straub, 2015), with each variable's own scale measured and not taken from the seeds' spread.
//
// The spread misleads where the set is narrow in a variable and has many parts, as resonances have in a length.
#pragma once

#include <functional>

#include "host/support/algebra.hpp"

namespace tailwire {

class StepSizes {
 public:
  /// Moves a chain for each element, in that variable by that σ. Returns 1 for each that stays in the set, else 0.
  using Trial = std::function<Vector(const std::vector<Index>& variables, const Vector& sigmas)>;

  explicit StepSizes(Index dimension) : room_(Vector::Ones(dimension)) {}

  /// Moves chains in one variable at a time, in at most `most_trials` evaluations.
  void measure_room(const Trial& trial, Index most_trials);

  /// Scales all steps toward the best acceptance rate, after step number `step` of a level.
  void adapt(double acceptance, Index step);

  /// The share σ of fresh noise in each variable: u′ = √(1 − σ²) u + σ z.
  Vector sigmas() const { return (scale_ * room_).cwiseMin(1); }

 private:
  void probe(const Trial& trial, const std::vector<Index>& variables, Index trials_each);

  Vector room_;         // the step in one variable alone that half the chains survive
  double scale_ = 0.6;  // the published starting value
};

}  // namespace tailwire
