// The terms of the Fourier series of L and C, over the angles of a domain's twists.
#pragma once

#include <vector>

#include "kernels/network.hpp"

namespace tailwire::harness {

/// `alike` tells for each twist whether its two wires are. Their offsets count from `solution_size`, which they raise.
std::vector<kernels::Harmonic> harmonics_of(const std::vector<bool>& alike, int wires, int& solution_size);

}  // namespace tailwire::harness
