#include "host/methods/splitting.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

constexpr Index kChainLength = 10;

/// Without a branch, since about half of all steps are accepted.
std::vector<std::uint32_t> rows_at_least(const Vector& values, double level) {
  std::vector<std::uint32_t> rows(values.size());
  std::size_t count = 0;
  for (std::uint32_t i = 0; i < rows.size(); ++i) {
    rows[count] = i;
    count += static_cast<std::size_t>(values[i] >= level);
  }
  rows.resize(count);
  return rows;
}

}  // namespace

Splitting::Splitting(Evaluator& evaluator, const SplittingOptions& options)
    : evaluator_(evaluator), options_(options), sampler_(options.purpose, options.run), ancestors_(options.samples) {
  step_scale_.setConstant(evaluator.dimension(), 0.6);
  points_ = normals(options.samples);
  severity_ = evaluator.at(points_);
  replace_invalid(severity_);
  std::iota(ancestors_.begin(), ancestors_.end(), 0);
  choose_next_level();
}

Points Splitting::normals(Index count) {
  return evaluator_.draw_unsolved(sampler_, std::exchange(drawn_, drawn_ + aligned_up(count)), count);
}

void Splitting::replace_invalid(Vector& severity) {
  for (double& value : severity) {
    if (!std::isnan(value)) continue;
    value = options_.invalid_fails ? kInfinite : -kInfinite;
    ++invalid_;
  }
}

void Splitting::choose_next_level() {
  next_level_ = evaluator_.nth_largest(severity_, options_.samples / kChainLength - 1);
  seeds_ = evaluator_.indices_at_least(severity_, next_level_);
  if (2 * std::ssize(seeds_) <= options_.samples) return;
  // The level lies on a plateau; go on with what is above it, if anything is.
  const double above = std::nextafter(next_level_, kInfinite);
  std::vector<std::uint32_t> higher =
      std::isinf(above) ? std::vector<std::uint32_t>() : evaluator_.indices_at_least(severity_, above);
  if (higher.empty() && std::ssize(seeds_) < options_.samples) return;
  next_level_ = above;
  seeds_ = std::move(higher);
}

Points Splitting::propose(const Points& from, const Vector& spread) {
  Points to = normals(from.rows());
  if (options_.chains == Chains::conditional) {  // Papaioannou, Betz, Zwirglmaier and Straub, 2015
    for (Index j = 0; j < to.cols(); ++j) {
      const double sigma = std::min(1.0, step_scale_[j] * spread[j]);
      to.col(j) = std::sqrt(1 - sigma * sigma) * from.col(j) + sigma * to.col(j);
    }
    return to;
  }
  // Each component takes its own Metropolis step, uniform and 2 wide.
  const Points verdicts = normals(from.rows());
  for (Index i = 0; i < to.size(); ++i) {
    const double candidate = from(i) + 2 * normal_cdf(to(i)) - 1;
    to(i) = normal_cdf(verdicts(i)) < std::exp(0.5 * (from(i) * from(i) - candidate * candidate)) ? candidate : from(i);
  }
  return to;
}

/// All steps grow or shrink until 44 % are accepted. Besides, a variable takes shorter ones if its long steps are
/// refused more often than those of the variable that lies farthest out: where the set is narrow in it but has several
/// parts, its spread overstates its room.
void Splitting::adapt(const Points& from, const Points& to, const std::vector<std::uint32_t>& accepted,
                      const Vector& spread, Index step) {
  const Index watched = std::min<Index>(from.rows(), 4000);
  Vector taken = Vector::Zero(watched);
  for (auto row = accepted.begin(); row != accepted.end() && *row < watched; ++row) taken[*row] = 1;
  Vector freedom(from.cols());  // the mean square of the accepted steps, against that of all
  for (Index j = 0; j < from.cols(); ++j) {
    const Vector squares = (to.col(j).head(watched) - from.col(j).head(watched)).cwiseAbs2();
    freedom[j] = squares.dot(taken) / (squares.sum() * taken.mean() + 1e-300);
  }
  Index leader = 0;
  from.topRows(watched).colwise().squaredNorm().maxCoeff(&leader);
  const double trust = taken.sum() / (taken.sum() + 300);
  const double acceptance = static_cast<double>(accepted.size()) / static_cast<double>(from.rows());
  step_scale_.array() *=
      (1.5 * (acceptance - 0.44) / std::sqrt(step) + trust * (freedom.array() - freedom[leader])).exp();
  step_scale_ = step_scale_.cwiseMin(step_scale_[leader]).cwiseMin(spread.cwiseInverse());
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
  Vector spread = ((state.rowwise() - state.colwise().mean()).colwise().squaredNorm() / chains).cwiseSqrt();
  if (seeds_.size() < 10 || !(spread.array() > 0).all()) spread.setOnes();

  for (Index filled = 0, step = 0; filled < total; filled += chains, ++step) {
    if (step > 0) {
      const Points candidates = propose(state, spread);
      Vector candidate_severity = evaluator_.at(candidates);
      replace_invalid(candidate_severity);
      const std::vector<std::uint32_t> accepted = rows_at_least(candidate_severity, next_level_);
      if (options_.chains == Chains::conditional) adapt(state, candidates, accepted, spread, step);
      for (Index j = 0; j < state.cols(); ++j) {
        for (const std::uint32_t i : accepted) state(i, j) = candidates(i, j);
      }
      for (const std::uint32_t i : accepted) state_severity[i] = candidate_severity[i];
    }
    const Index rows = std::min(chains, total - filled);
    points_.middleRows(filled, rows) = state.topRows(rows);
    severity_.segment(filled, rows) = state_severity.head(rows);
    std::copy_n(lineage.begin(), rows, ancestors_.begin() + filled);
  }
  mass_ *= static_cast<double>(seeds_.size()) / static_cast<double>(total);
  ++depth_;
  choose_next_level();
}

}  // namespace tailwire
