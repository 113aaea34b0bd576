// The populations of subset simulation (Au and Beck, 2001): each is a sample of the last one's most severe tenth.
#pragma once

#include "host/evaluate/evaluator.hpp"
#include "host/methods/subset/step_sizes.hpp"
#include "tailwire/options.hpp"

namespace tailwire {

/// A level, and the steps of the chains above it.
struct Stage {
  double level;
  Vector sigmas;
};

struct SplittingOptions {
  Index samples;
  Purpose purpose;
  std::uint32_t run = 0;
  Chains chains = Chains::conditional;
  int max_levels = Subset().max_levels;
  bool invalid_fails = false;

  /// The first stages, from an earlier run. A run that tunes itself comes out too high, by 10 % at 1e-7 with 2500
  /// samples a level, and that does not average out over many runs.
  std::vector<Stage> schedule{};
};

/// What the chains move on: an Evaluator, or a surrogate of one.
struct ChainModel {
  Index dimension;
  std::function<Vector(const Points&)> at;
  std::function<Points(const Sampler&, std::uint64_t first, Index count)> normals;

  static ChainModel of(Evaluator& evaluator);
};

class Splitting {
 public:
  /// Draws the first population from the study's own distribution.
  Splitting(ChainModel model, const SplittingOptions& options);
  Splitting(Evaluator& evaluator, const SplittingOptions& options) : Splitting(ChainModel::of(evaluator), options) {}

  const Points& points() const { return points_; }
  const Vector& severity() const { return severity_; }                        // infinite where a point is invalid
  const std::vector<std::uint32_t>& ancestors() const { return ancestors_; }  // in the first population

  /// The probability of the set that the population samples.
  double mass() const { return mass_; }
  int depth() const { return depth_; }
  const std::vector<Stage>& stages() const { return stages_; }
  std::uint64_t invalid() const { return invalid_; }

  /// Whether there can be another population, and the level that bounds it.
  bool can_descend() const { return !seeds_.empty() && depth_ + 1 < options_.max_levels; }
  double next_level() const { return next_level_; }
  void descend();

  /// Descends as far as it takes to tell.
  double severity_exceeded_by(double probability);

 private:
  void replace_invalid(Vector& severity);
  bool is_scheduled() const { return depth_ < std::ssize(options_.schedule); }
  Vector sigmas() const { return is_scheduled() ? options_.schedule[depth_].sigmas : steps_.sigmas(); }
  void choose_next_level();
  Points normals(Index count);
  void measure_room(const Points& seeds);
  Points propose_conditional(const Points& from);
  Points propose_metropolis(const Points& from);
  void move_chains(Points& state, Vector& severity, Index step);

  ChainModel model_;
  SplittingOptions options_;
  Sampler sampler_;
  std::uint64_t drawn_ = 0;
  Points points_;
  Vector severity_;
  std::vector<std::uint32_t> ancestors_;
  std::vector<std::uint32_t> seeds_;
  double next_level_ = 0;
  double mass_ = 1;
  StepSizes steps_;
  std::vector<Stage> stages_;
  int depth_ = 0;
  std::uint64_t invalid_ = 0;
};

}  // namespace tailwire
