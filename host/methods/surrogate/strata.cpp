#include "host/methods/surrogate/strata.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/support/statistics.hpp"

namespace tailwire {
namespace {

constexpr Index kRunSize = 2560;         // samples a level
constexpr int kFewModes = 4;             // more have smaller runs
constexpr std::size_t kFewestRuns = 16;  // to tell their scatter

// Runs that scatter by more than this CoV seldom find some region, and may never find another. One outlier among the
// first runs is forgiven, up to so many samples.
constexpr double kWildestRun = 1.5;
constexpr double kPatientSamples = 3e6;

constexpr Index kMostKeptNumbers = 5'000'000;
constexpr Index kTypicalScores = 32;

// Each stratum has half the probability of the last, unless they would be too many.
constexpr double kStratumRatio = 2;
constexpr std::size_t kMostStrata = 24;
constexpr int kStrataPastFailure = 2;

}  // namespace

Strata::Strata(Evaluator& evaluator, const Regression& surrogate, Streams& streams, double deepest)
    : evaluator_(evaluator),
      surrogate_(surrogate),
      streams_(streams),
      run_size_(surrogate.modes() > kFewModes ? kRunSize / 4 : kRunSize) {
  Splitting population(chain_model(std::nullopt),
                       {.samples = kRunSize, .purpose = Purpose::surrogate, .run = streams.next()});
  std::vector<double> scores;
  int past_failure = 0;
  for (double probability = 1 / kStratumRatio; past_failure <= kStrataPastFailure; probability /= kStratumRatio) {
    const double score = population.severity_exceeded_by(probability);
    if (!scores.empty() && !(score > scores.back() && probability > deepest)) break;
    scores.push_back(score);
    past_failure += score >= 0 ? 1 : 0;
  }
  // Where they are too many, the likeliest strata are merged, since failures are farthest from those.
  const std::size_t stride =
      scores.size() <= kMostStrata ? 1 : 1 + (scores.size() - kMostStrata / 2 - 1) / (kMostStrata / 2);
  for (std::size_t k = 0; k < scores.size(); ++k) {
    if (k % stride == 0 || k + kMostStrata / 2 >= scores.size()) edges_.push_back(scores[k]);
  }
  members_.resize(size());
  typical_.resize(size());

  // After its first run, a mode goes only as deep as it has a noticeable part in the strata. That costs no bias.
  constexpr double kNoticeable = 1e-3;
  depths_.assign(surrogate.modes(), population.depth() + 2);
  schedules_.resize(surrogate.modes());
  Matrix parts(size(), surrogate.modes());
  for (int mode = 0; mode < surrogate.modes(); ++mode) parts.col(mode) = run_mode(mode);
  const Vector& whole = runs_.emplace_back(parts.rowwise().sum());
  for (int mode = 0; mode < surrogate.modes(); ++mode) {
    double least = 1;
    for (Index k = 0; k < size(); ++k)
      least = parts(k, mode) > kNoticeable * whole[k] ? std::min(least, parts(k, mode)) : least;
    depths_[mode] = std::min(depths_[mode], 2 + static_cast<int>(-std::log10(least)));
  }
}

ChainModel Strata::chain_model(std::optional<int> mode) const {
  const auto seen = std::ssize(surrogate_.variables());
  const auto normals = [this, seen](const Sampler& sampler, std::uint64_t first, Index count) {
    const Index all = evaluator_.dimension();  // they are all alike, so a draw's other variables fill further rows
    const Points drawn = evaluator_.draw_unsolved(sampler, first, (count * seen + all - 1) / all);
    return Points(Eigen::Map<const Points>(drawn.data(), count, seen));
  };
  const auto at = [this, mode](const Points& points) {
    return mode ? Vector(surrogate_.predict_modes(evaluator_, points).col(*mode))
                : surrogate_.predict(evaluator_, points);
  };
  return {seen, at, normals};
}

Vector Strata::probabilities() const {
  return std::accumulate(runs_.begin() + 1, runs_.end(), runs_[0], std::plus<Vector>()) /
         static_cast<double>(runs_.size());
}

double Strata::score_exceeded_by(double probability) const {
  const Vector own = probabilities();
  Index edge = 0;
  while (edge + 1 < std::ssize(edges_) && own.tail(size() - edge - 2).sum() > probability) ++edge;
  return edges_[edge];
}

double Strata::variance_of(const Vector& means) const {
  constexpr double kCovOfOneRun = 0.5;  // seldom exceeded, for when there is no scatter to go by
  const double mean = probabilities().dot(means);
  const auto runs = static_cast<double>(runs_.size());
  double squares = 0;
  for (const Vector& run : runs_) squares += std::pow(run.dot(means) - mean, 2);
  return runs_.size() < kFewestRuns ? std::pow(kCovOfOneRun * mean, 2) / runs : squares / (runs * (runs - 1));
}

bool Strata::refine(const Matrix& means, double cov) {
  constexpr double kGrowth = 1.2;
  const auto shortfall = [&] {
    const Vector own = probabilities();
    double worst = 0;
    for (Index r = 0; r < means.cols(); ++r)
      worst = std::fmax(worst, variance_of(means.col(r)) / std::pow(cov * own.dot(means.col(r)), 2));
    return worst;
  };
  if (runs_.size() < kFewestRuns) {
    while (runs_.size() <= kFewestRuns) add_run();
    runs_.erase(runs_.begin());  // it tuned the schedule, which biases it
  }
  for (double need = shortfall(); need > 1; need = shortfall()) {
    const double cov_of_one = cov * std::sqrt(need * static_cast<double>(runs_.size()));
    if (cov_of_one > kWildestRun && samples_ > kPatientSamples) return false;
    for (const double goal = std::min(need, kGrowth) * samples_; samples_ < goal;) add_run();
  }
  return true;
}

void Strata::add_run() {
  keeps_ = kept_numbers_ < kMostKeptNumbers;
  Vector probabilities = Vector::Zero(size());
  for (int mode = 0; mode < surrogate_.modes(); ++mode) probabilities += run_mode(mode);
  runs_.push_back(probabilities);
}

Vector Strata::run_mode(int mode) {
  Vector probabilities = Vector::Zero(size());
  Splitting population(chain_model(mode), {.samples = run_size_,
                                           .purpose = Purpose::surrogate,
                                           .run = streams_.next(),
                                           .max_levels = depths_[mode],
                                           .schedule = schedules_[mode]});
  for (;; population.descend()) {
    const bool last = !population.can_descend() || population.next_level() >= edges_.back();
    const Vector& scores = population.severity();
    const Matrix of_all =
        surrogate_.modes() > 1 ? surrogate_.predict_modes(evaluator_, population.points()) : Matrix(scores);
    std::vector<std::vector<Index>> rows(size());
    for (Index i = 0, leader = 0; i < scores.size(); ++i) {
      of_all.row(i).maxCoeff(&leader);
      if (leader == mode && (last || scores[i] < population.next_level()))
        rows[std::ranges::upper_bound(edges_, scores[i]) - edges_.begin()].push_back(i);
    }
    const double weight = population.mass() / static_cast<double>(run_size_);
    for (Index k = 0; k < size(); ++k) {
      probabilities[k] += weight * static_cast<double>(rows[k].size());
      if (!keeps_ || rows[k].empty()) continue;
      members_[k].push_back({population.points()(rows[k], Eigen::all), Vector::Constant(std::ssize(rows[k]), weight)});
      kept_numbers_ += members_[k].back().points.size();
    }
    samples_ += static_cast<double>(run_size_);
    if (last && runs_.empty()) schedules_[mode] = population.stages();
    if (last) return probabilities;
  }
}

Vector Strata::typical_scores(Index stratum) const { return typical_[stratum]; }

Points Strata::draw(std::vector<Index>& counts) {
  constexpr Index kMembersADraw = 4;  // with fewer, two draws are too often one state of one chain
  const auto lacks_members = [&] {
    for (Index k = 0; k < size(); ++k) {
      Index members = 0;
      for (const WeightedPoints& part : members_[k]) members += part.weights.size();
      if (members < kMembersADraw * counts[k]) return true;
    }
    return false;
  };
  const Index total = std::accumulate(counts.begin(), counts.end(), Index{0});
  for (Index runs = 0; runs <= total / 50 && lacks_members(); ++runs) {
    kept_numbers_ = 0;
    add_run();
  }

  Points points = streams_.normals(evaluator_, total);  // for the variables that the surrogate does not see
  Index filled = 0;
  for (Index k = 0; k < size(); ++k) {
    if (members_[k].empty()) counts[k] = 0;
    if (counts[k] == 0) continue;
    const WeightedPoints members = joined(members_[k], std::ssize(surrogate_.variables()));
    typical_[k] = surrogate_.predict(evaluator_, resampled(members, kTypicalScores));
    const Points picked = resampled(members, counts[k]);
    counts[k] = std::min(counts[k], picked.rows());
    points(Eigen::seqN(filled, counts[k]), surrogate_.variables()) = picked.topRows(counts[k]);
    filled += counts[k];
  }
  members_.assign(size(), {});
  kept_numbers_ = 0;
  return points.topRows(filled);
}

}  // namespace tailwire
