#include "host/methods/methods.hpp"
#include "host/methods/sampling/sampling.hpp"

namespace tailwire {

Answer solve(const Problem& problem, const MonteCarlo& options) {
  const Budget budget(options.samples, options.cov, options.max_time, problem.evaluator);
  return sample_until(problem.evaluator, Sampler(Purpose::plain), problem.question, budget,
                      Tally(problem.question.levels));
}

}  // namespace tailwire
