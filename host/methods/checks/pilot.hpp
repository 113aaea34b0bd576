// Work beside the estimate itself, such as the quick checks behind warnings.
#pragma once

#include <span>

#include "host/methods/budget.hpp"

namespace tailwire {

/// While this lives, work stops after so many more seconds of guessed effort. The clock has no say, or a busy machine
/// would give other figures and lose warnings.
class EffortLimit {
 public:
  EffortLimit(Evaluator& evaluator, double seconds) : evaluator_(evaluator), seconds_left_(evaluator.seconds_left()) {
    evaluator_.stop_after(kInfinite);
    evaluator_.stop_after_effort(seconds);
  }
  ~EffortLimit() {
    evaluator_.stop_after_effort(kInfinite);
    evaluator_.stop_after(seconds_left_);
  }
  EffortLimit(const EffortLimit&) = delete;
  EffortLimit& operator=(const EffortLimit&) = delete;

 private:
  Evaluator& evaluator_;
  double seconds_left_;
};

/// A pilot takes at most this share of a long run, and this time of a short one.
inline constexpr double kPilotShare = 0.05;
inline constexpr double kPilotSeconds = 0.5;

inline double pilot_effort(const Evaluator& evaluator) {
  return std::max(kPilotSeconds, kPilotShare * evaluator.effort());
}

/// Runs work that only serves a warning, and returns whether it finished. No result counts its evaluations, and it has
/// a small effort of its own, so that a slow model is not held up.
template <class Work>
bool as_pilot(Evaluator& evaluator, const Work& work) {
  const std::uint64_t before = evaluator.evaluations();
  const EffortLimit effort(evaluator, pilot_effort(evaluator));
  const bool finished = !until_stopped(work);
  evaluator.discount(evaluator.evaluations() - before);
  return finished;
}

/// Says among the notes or the warnings of each result that no check was made for `what`, and why.
inline void say_unchecked(const Evaluator& evaluator, std::span<Result> results, std::vector<std::string> Result::*list,
                          const std::string& what) {
  const std::string why =
      evaluator.interrupted() ? "the quick checks were interrupted" : "a quick check would take long beside this run";
  const std::string message = why + ", so none was made for " + what;
  for (Result& result : results) (result.*list).push_back(message);
}

}  // namespace tailwire
