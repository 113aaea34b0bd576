#include "host/methods/subset/splitting.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

constexpr Index kChainLength = 10;  // so that a level keeps a tenth, as Au and Beck advise
constexpr Index kTrialShare = 6;    // of a level's samples, one in so many more measure the step sizes

}  // namespace

ChainModel ChainModel::of(Evaluator& evaluator) {
  return {evaluator.dimension(), std::bind_front(&Evaluator::at, &evaluator),
          std::bind_front(&Evaluator::draw_unsolved, &evaluator)};
}

Splitting::Splitting(ChainModel model, const SplittingOptions& options)
    : model_(std::move(model)),
      options_(options),
      sampler_(options.purpose, options.run),
      ancestors_(options.samples),
      steps_(model_.dimension) {
  points_ = normals(options.samples);
  severity_ = model_.at(points_);
  replace_invalid(severity_);
  std::iota(ancestors_.begin(), ancestors_.end(), 0);
  choose_next_level();
}

Points Splitting::normals(Index count) {
  return model_.normals(sampler_, std::exchange(drawn_, drawn_ + aligned_up(count)), count);
}

void Splitting::replace_invalid(Vector& severity) {
  for (double& value : severity) {
    if (!std::isnan(value)) continue;
    value = options_.invalid_fails ? kInfinite : -kInfinite;
    ++invalid_;
  }
}

/// The seeds lie strictly above a sample of the population, so that the choice of the level adds no bias (Bréhier and
/// others, 2016). Where that sample is on a plateau, they are what lies above it, or else the plateau too.
void Splitting::choose_next_level() {
  if (is_scheduled()) {
    next_level_ = options_.schedule[depth_].level;
    seeds_ = rows_at_least(severity_, next_level_);
    return;
  }
  const Index chains = options_.samples / kChainLength;
  const double boundary = nth_largest(severity_, chains);
  next_level_ = std::nextafter(boundary, kInfinite);
  seeds_ = boundary == kInfinite ? std::vector<std::uint32_t>() : rows_at_least(severity_, next_level_);
  if (2 * std::ssize(seeds_) >= chains) return;
  std::vector<std::uint32_t> with_plateau = rows_at_least(severity_, boundary);
  const Index count = std::ssize(with_plateau);
  if (count == options_.samples || (2 * count > options_.samples && !seeds_.empty())) return;
  next_level_ = boundary;
  seeds_ = std::move(with_plateau);
}

void Splitting::measure_room(const Points& seeds) {
  constexpr Index kStride = 7919;  // a prime, so that a variable's trials start from chains far apart
  Index chain = 0;
  const auto trial = [&](const std::vector<Index>& variables, const Vector& sigmas) {
    const Index count = std::ssize(variables);
    const Points noise = normals(count / seeds.cols() + 1);
    Points moved(count, seeds.cols());
    for (Index i = 0; i < count; ++i, chain = (chain + kStride) % seeds.rows()) {
      moved.row(i) = seeds.row(chain);
      double& u = moved(i, variables[i]);
      u = std::sqrt(1 - sigmas[i] * sigmas[i]) * u + sigmas[i] * noise(i);
    }
    Vector severity = model_.at(moved);
    replace_invalid(severity);
    return Vector((severity.array() >= next_level_).cast<double>());
  };
  steps_.measure_room(trial, options_.samples / kTrialShare);
}

Points Splitting::propose_conditional(const Points& from) {
  Points to = normals(from.rows());
  const Vector sigmas = this->sigmas();
  for (Index j = 0; j < to.cols(); ++j)
    to.col(j) = std::sqrt(1 - sigmas[j] * sigmas[j]) * from.col(j) + sigmas[j] * to.col(j);
  return to;
}

/// Each component takes its own Metropolis step, uniform and 2 wide.
Points Splitting::propose_metropolis(const Points& from) {
  Points to = normals(from.rows());
  const Points verdicts = normals(from.rows());
  for (Index i = 0; i < to.size(); ++i) {
    const double candidate = from(i) + 2 * normal_cdf(to(i)) - 1;
    to(i) = normal_cdf(verdicts(i)) < std::exp(0.5 * (from(i) * from(i) - candidate * candidate)) ? candidate : from(i);
  }
  return to;
}

void Splitting::move_chains(Points& state, Vector& severity, Index step) {
  const Points candidates =
      options_.chains == Chains::conditional ? propose_conditional(state) : propose_metropolis(state);
  Vector candidate_severity = model_.at(candidates);
  replace_invalid(candidate_severity);
  const std::vector<std::uint32_t> accepted = rows_at_least(candidate_severity, next_level_);
  if (!is_scheduled()) steps_.adapt(static_cast<double>(accepted.size()) / static_cast<double>(state.rows()), step);
  for (Index j = 0; j < state.cols(); ++j) {
    for (const std::uint32_t i : accepted) state(i, j) = candidates(i, j);
  }
  for (const std::uint32_t i : accepted) severity[i] = candidate_severity[i];
}

double Splitting::severity_exceeded_by(double probability) {
  while (probability < 0.1 * mass_ && can_descend()) descend();
  return nth_largest(
      severity_, static_cast<Index>(std::min(1.0, probability / mass_) * static_cast<double>(severity_.size() - 1)));
}

void Splitting::descend() {
  const Index total = options_.samples;
  const Index chains = total / kChainLength;
  std::vector<Index> picks(chains);  // evenly among the seeds, which ties make more or fewer than the chains
  for (Index i = 0; i < chains; ++i) picks[i] = seeds_[(2 * i + 1) * std::ssize(seeds_) / (2 * chains)];
  Points state = points_(picks, Eigen::all);
  Vector state_severity = severity_(picks);
  std::vector<std::uint32_t> lineage(chains);
  for (Index i = 0; i < chains; ++i) lineage[i] = ancestors_[picks[i]];
  if (options_.chains == Chains::conditional && !is_scheduled()) measure_room(state);

  for (Index filled = 0, step = 0; filled < total; filled += chains, ++step) {
    if (step > 0) move_chains(state, state_severity, step);
    const Index rows = std::min(chains, total - filled);
    points_.middleRows(filled, rows) = state.topRows(rows);
    severity_.segment(filled, rows) = state_severity.head(rows);
    std::copy_n(lineage.begin(), rows, ancestors_.begin() + filled);
  }
  mass_ *= static_cast<double>(seeds_.size()) / static_cast<double>(total);
  stages_.push_back({next_level_, sigmas()});
  ++depth_;
  choose_next_level();
}

}  // namespace tailwire
