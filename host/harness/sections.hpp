// Prepares the cross-sections of a Network: the orders of their multipoles, and what the host can solve beforehand.
#pragma once

#include <functional>

#include "host/study/program.hpp"
#include "kernels/cpu/point.hpp"
#include "tailwire/options.hpp"

namespace tailwire::harness {

/// How the long part of reading a study runs. Where the monitor returns false, it throws Interrupted.
struct Setup {
  int threads = 0;  // at most; 0 for all cores
  std::function<bool(const Progress&)> monitor{};
  bool tabulates = true;  // over the heights, which does not pay for a single cable
  bool is_rough = false;  // its response is wanted to a few tenths of a decibel
};

/// `cables` are typical draws, the median first, and `extremes` those with one variable far out in a tail. Returns
/// false if some conductors come too close for the multipoles to converge.
bool prepare_sections(NetworkTables& tables, kernels::Network& network, const std::vector<kernels::Point>& cables,
                      const std::vector<kernels::Point>& extremes, const Setup& setup);

}  // namespace tailwire::harness
