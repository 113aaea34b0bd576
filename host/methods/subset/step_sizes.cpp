#include "host/methods/subset/step_sizes.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace tailwire {
namespace {

constexpr double kBestAcceptance = 0.44;  // of a random walk in one direction (Roberts and Rosenthal, 2001)
constexpr double kAdaptationGain = 1.5;
constexpr double kLargestScale = 4;  // beyond it, nearly every variable is drawn afresh anyway

constexpr Index kFewestTrials = 4;  // for a variable; they tell its room to a factor of two
constexpr Index kMostTrials = 100;
constexpr int kRefinements = 2;          // a room can shrink tenfold in a level, more than one round can tell
constexpr std::size_t kMostRefined = 8;  // the narrowest variables, which set the pace

}  // namespace

void StepSizes::probe(const Trial& trial, const std::vector<Index>& variables, Index trials_each) {
  std::vector<Index> moved;
  for (const Index variable : variables) moved.insert(moved.end(), trials_each, variable);
  const Vector stayed = trial(moved, room_(moved).cwiseMin(1));
  for (Index k = 0; k < std::ssize(variables); ++k) {
    // In a slab, a step of σ is accepted with about (2/π) atan(room/σ).
    const double acceptance =
        (stayed.segment(k * trials_each, trials_each).sum() + 0.5) / static_cast<double>(trials_each + 1);
    double& room = room_[variables[k]];
    room = std::min(room, 1.0) * std::tan(std::numbers::pi / 2 * acceptance);
  }
}

void StepSizes::measure_room(const Trial& trial, Index most_trials) {
  const Index first_round = most_trials / 2;
  std::vector<Index> variables(std::min(room_.size(), first_round / kFewestTrials));
  if (variables.empty()) return;
  std::iota(variables.begin(), variables.end(), 0);
  probe(trial, variables, std::min(kMostTrials, first_round / std::ssize(variables)));
  for (int round = 0; round < kRefinements; ++round) {
    std::erase_if(variables, [&](Index variable) { return room_[variable] >= 1; });
    std::stable_sort(variables.begin(), variables.end(), [&](Index a, Index b) { return room_[a] < room_[b]; });
    const Index trials = (most_trials - first_round) / kRefinements;
    variables.resize(std::min({variables.size(), kMostRefined, static_cast<std::size_t>(trials / kFewestTrials)}));
    if (!variables.empty()) probe(trial, variables, std::min(kMostTrials, trials / std::ssize(variables)));
  }
}

void StepSizes::adapt(double acceptance, Index step) {
  scale_ =
      std::min(kLargestScale, scale_ * std::exp(kAdaptationGain * (acceptance - kBestAcceptance) / std::sqrt(step)));
}

}  // namespace tailwire
