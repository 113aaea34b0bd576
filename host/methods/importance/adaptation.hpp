// Finds the failure regions of a rare event, and fits an importance density to them by the cross-entropy method
// (Rubinstein and Kroese, 2004), with a defensive part (Hesterberg, 1995).
#pragma once

#include "host/evaluate/evaluator.hpp"
#include "host/methods/importance/density_fit.hpp"
#include "host/methods/question.hpp"

namespace tailwire {

struct Adapted {
  Density density;    // empty if no failure was found
  Density enveloped;  // mostly one Gaussian over all regions, for when they are too many to fit one by one
  double probability = 0;
  std::size_t design_points = 0;
  int rounds = 0;
};

/// Three searches that miss different things feed the fit: `explored`, the failures of subset simulation with weights
/// that add up to their probability; design points from many starts; and draws from widened distributions. The rounds
/// of cross-entropy, with `samples` each, then weigh the regions against each other.
Adapted adapt_density(Evaluator& evaluator, const Question& question, const WeightedPoints& explored,
                      std::uint32_t index, Index samples);

/// The study's own distribution, which bounds every weight, and two that are widened to reach failures of this
/// probability, and twice as far, in any direction.
Density defensive_density(Index dimension, double probability);

}  // namespace tailwire
