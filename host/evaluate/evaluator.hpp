// All that a method knows of a study and of the hardware.
#pragma once

#include <functional>

#include "host/evaluate/sampler.hpp"
#include "host/evaluate/tally.hpp"

namespace tailwire {

/// A function of independent standard normal variables, which fails at or above a level. NaN marks an invalid point.
class Severity {
 public:
  virtual ~Severity() = default;

  virtual Index dimension() const = 0;
  virtual Vector at(const Points& standard) = 0;
  virtual double with_gradient(const Vector& standard, Vector& gradient) = 0;

  /// The separate ways to fail, where it is known to have several: the severity is the largest of theirs. Otherwise
  /// there is one, which is the severity itself.
  virtual int modes() const = 0;
  virtual Severity& mode(int index) = 0;

  /// Where the severity is a maximum over a grid, the maximum over the whole band; else null.
  virtual Severity* smooth() = 0;
};

struct Draws {
  Points standard;
  Vector severity;
  Vector log_weight;
};

/// Thrown by an Evaluator between two batches. A method catches it to give its estimate so far.
struct Stop {
  bool by_user;  // else the time is up
};

class Evaluator : public Severity {
 public:
  /// `first` is a multiple of kernels::kAlignment.
  virtual Draws draw(const Sampler& sampler, std::uint64_t first, Index count) = 0;
  virtual Points draw_unsolved(const Sampler& sampler, std::uint64_t first, Index count) = 0;

  /// Draws, solves and counts until the tally holds `samples`. No sample is stored.
  virtual void extend(Tally& tally, const Sampler& sampler, std::uint64_t samples) = 0;

  /// The logarithms of the weights that the sampler would give these points. Nothing is solved.
  virtual Vector log_weights(const Sampler& sampler, const Points& standard) = 0;

  virtual Points physical(const Points& standard) = 0;

  /// They share this one's clock and its count of evaluations.
  Evaluator& mode(int index) override = 0;
  Evaluator* smooth() override = 0;

  /// A column for each mode.
  virtual Matrix mode_severities(const Points& standard) = 0;

  /// All but those that only shuffle, such as the keys of a lay, along which the response has no trend.
  virtual std::vector<Index> ordered_variables() const = 0;

  /// Runs a method's own arithmetic, `task` for each number below `count`, on the run's threads. It may throw Stop.
  virtual void side_by_side(int count, const std::function<void(int)>& task) = 0;

  /// For each point, the first of its most severe modes; −1 where it is invalid.
  virtual std::vector<int> leading_modes(const Points& standard) = 0;

  /// Nanoseconds a sample, guessed from structure alone, so that choices made by it repeat on any machine.
  virtual double cost() const = 0;
  virtual double counting_cost() const = 0;  // of extend(), which may screen its samples
  virtual double gradient_cost() const = 0;
  virtual std::uint64_t seed() const = 0;
  virtual std::uint64_t evaluations() const = 0;

  /// Takes back evaluations that only served a warning, and that no result counts.
  virtual void discount(std::uint64_t evaluations) = 0;

  /// For the progress bar: the evaluations that the method now expects still to need.
  virtual void expect(double evaluations) = 0;
  virtual void stop_after(double seconds) = 0;
  virtual double seconds() const = 0;
  virtual double seconds_left() const = 0;
  virtual double setup_seconds() const { return 0; }  // that went by before the method began
  virtual bool interrupted() const = 0;               // whether the user has stopped any work so far

  /// The seconds of work so far as cost() guesses them, so that they repeat on any machine. A user's model is timed.
  virtual double effort() const = 0;
  virtual void stop_after_effort(double seconds) = 0;
};

inline std::uint64_t aligned_up(std::uint64_t samples) {
  return (samples + kernels::kAlignment - 1) / kernels::kAlignment * kernels::kAlignment;
}

}  // namespace tailwire
