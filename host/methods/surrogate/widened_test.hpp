// The test for what a surrogate cannot see from its own strata: failures and invalid draws far from where it looks.
//
// With all deviations σ times as wide, a region at a distance β is hit with a probability of Φ(−β/σ) (scaled-sigma
// sampling: Sun and others, 2015). With σ near β, one draw in ten hits any region that matters, in any number of
// variables and with no slope to lead there.
#pragma once

#include "host/methods/surrogate/strata.hpp"

namespace tailwire {

struct WidenedTest {
  Solves solved;          // only points that the surrogate calls safe
  int surprises = 0;      // those that fail all the same
  int far_surprises = 0;  // of these, those that it calls far from failure
  double if_missed = 0;   // the surprises that a missed region as likely as the result would give
  double invalid = 0;     // the probability of an invalid draw, roughly

  /// So far out a sound surrogate errs a little too. Where few draws are safe, the test is too weak to pass.
  bool passed() const { return far_surprises == 0 && surprises <= 1 && if_missed > 5; }
};

/// `probability` is that of the level.
WidenedTest test_widened(Evaluator& evaluator, const Regression& surrogate, const Strata& strata, Streams& streams,
                         double level, double probability, Index solves);

/// Whether the response jumps where it begins to fail, as where a choice hides one mode behind another. No surrogate
/// can then tell how near a safe point is to failure. It bisects the rays to the most severe of the solves.
bool jumps_at_limit_state(Evaluator& evaluator, const Regression& surrogate, const Solves& solves);

/// Standard normal points, each widened by its own factor between the two.
Points widened(Points points, double narrowest, double widest);

}  // namespace tailwire
