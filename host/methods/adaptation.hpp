// Finds the failure regions of a rare event, and fits an importance density to them.
#pragma once

#include "host/evaluate/evaluator.hpp"
#include "host/methods/density_fit.hpp"
#include "host/methods/question.hpp"

namespace tailwire {

/// What subset simulation has shown of the question's first result.
struct Lead {
  WeightedPoints failures;  // may be empty
  double probability = 0;
  double level = 0;  // to seek design points at
};

struct Adapted {
  Density density;  // empty if no failure was found
  double probability = 0;
  std::size_t design_points = 0;
  int rounds = 0;
};

/// Three searches that miss different things feed the fit: subset simulation, design points from many starts, and
/// draws from widened laws. Rounds of cross-entropy then weigh the regions against each other.
Adapted adapt_density(Evaluator& evaluator, const Question& question, const Lead& lead, std::uint32_t index,
                      Index samples);

}  // namespace tailwire
