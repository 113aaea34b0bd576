// The samples are a rank-1 lattice on which no two harmonics alias, built component by component (Kämmerer, 2014).
#include "host/harness/harmonics.hpp"

#include <cmath>
#include <cstdlib>
#include <numbers>
#include <set>
#include <tuple>

namespace tailwire::harness {
namespace {

/// A harmonic falls as (arm / distance) to the sum of its orders; these keep a pair among touching wires within 1 %.
constexpr int kOwnOrder = 3;
constexpr int kJointOrder = 4;

/// With more twists than this, the joint harmonics stop one order sooner, since the lattice grows with their square.
constexpr int kFewTwists = 4;

std::vector<kernels::Harmonic> harmonics_of(int twists) {
  const int joint = twists <= kFewTwists ? kJointOrder : kJointOrder - 1;
  std::vector<kernels::Harmonic> harmonics;
  for (int twist = 0; twist < twists; ++twist) {
    for (int order = 1; order <= kOwnOrder; ++order) {
      harmonics.push_back({twist, order, twist, 0});
      for (int other = 0; other < twist; ++other) {
        for (int second = order - joint; second <= joint - order; ++second) {
          if (second != 0) harmonics.push_back({twist, order, other, second});
        }
      }
    }
  }
  return harmonics;
}

/// From 0 to less than a whole turn, in units of π / samples.
int within_a_turn(int phase, int samples) { return (phase % (2 * samples) + 2 * samples) % (2 * samples); }

int advance_of(const kernels::Harmonic& harmonic, const std::vector<int>& steps) {
  return harmonic.order * steps[harmonic.twist] + harmonic.other_order * steps[harmonic.other_twist];
}

/// Over the twists that have a step so far. Harmonics that are odd in different alike twists are told apart anyway.
bool is_free_of_aliases(const std::vector<kernels::Harmonic>& harmonics, const std::vector<bool>& alike,
                        const std::vector<int>& steps, int samples) {
  std::set<std::tuple<int, int, int>> seen{{-1, -1, 0}};
  for (const kernels::Harmonic& harmonic : harmonics) {
    if (harmonic.twist >= std::ssize(steps)) break;
    const auto odd = [&](int twist, int order) { return alike[twist] && order % 2 != 0 ? twist : -1; };
    const int first = odd(harmonic.twist, harmonic.order);
    const int second = odd(harmonic.other_twist, harmonic.other_order);
    for (const int sign : {1, -1}) {
      const int residue = within_a_turn(sign * advance_of(harmonic, steps), samples);
      if (!seen.emplace(std::max(first, second), std::min(first, second), residue).second) return false;
    }
  }
  return true;
}

/// In units of π / samples; fewer than the twists if there is no such lattice.
std::vector<int> find_steps(const std::vector<kernels::Harmonic>& harmonics, const std::vector<bool>& alike,
                            int samples) {
  std::vector<int> steps;
  for (const bool half_turn : alike) {
    const int unit = half_turn ? 1 : 2;
    for (steps.push_back(unit); !is_free_of_aliases(harmonics, alike, steps, samples); steps.back() += unit) {
      if (steps.back() > unit * samples) return {};
    }
  }
  return steps;
}

}  // namespace

TwistSeries twist_series(const std::vector<bool>& alike) {
  TwistSeries series;
  series.harmonics = harmonics_of(static_cast<int>(alike.size()));
  std::vector<int> steps;
  while ((steps = find_steps(series.harmonics, alike, series.samples)).size() < alike.size())
    series.samples += 1 + series.samples / 8;
  for (int sample = 0; sample < series.samples; ++sample) {
    for (const int step : steps)
      series.angles.push_back(std::numbers::pi * (sample * step % (2 * series.samples)) / series.samples);
  }
  for (kernels::Harmonic& harmonic : series.harmonics)
    harmonic.advance = within_a_turn(advance_of(harmonic, steps), series.samples);
  for (int phase = 0; phase < 2 * series.samples; ++phase) {
    const double angle = std::numbers::pi * phase / series.samples;
    series.phasors.insert(series.phasors.end(), {std::cos(angle), std::sin(angle)});
  }
  return series;
}

}  // namespace tailwire::harness
