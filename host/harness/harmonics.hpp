// The Fourier series of a cross-section over the angles of its twists, and the angles at which it is sampled.
#pragma once

#include <vector>

#include "kernels/network.hpp"

namespace tailwire::harness {

struct TwistSeries {
  std::vector<kernels::Harmonic> harmonics;  // one of each conjugate pair
  int samples = 1;
  std::vector<double> angles;   // a row for each sample
  std::vector<double> phasors;  // see kernels::Domain
};

/// A twist of `alike` wires needs only half a turn.
TwistSeries twist_series(const std::vector<bool>& alike);

}  // namespace tailwire::harness
