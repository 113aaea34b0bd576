#include "host/harness/harmonics.hpp"

#include "kernels/network/twisted_pair.hpp"

namespace tailwire::harness {

/// Half a turn exchanges a pair's wires. Where they are alike, an odd harmonic therefore only couples the differential
/// mode. Two pairs meet in an odd harmonic of one, with any of the other.
std::vector<kernels::Harmonic> harmonics_of(const std::vector<bool>& alike, int wires, int& solution_size) {
  constexpr int kJointOrder = 4;  // the sum of the two orders, at most
  std::vector<kernels::Harmonic> harmonics;
  const auto add = [&](kernels::Harmonic harmonic) {
    harmonic.offset = solution_size;
    harmonic.averaged = harmonic.whole;
    solution_size += 4 * (harmonic.whole ? kernels::triangle(wires) : wires);
    harmonics.push_back(harmonic);
  };
  for (int twist = 0; twist < std::ssize(alike); ++twist) {
    for (int order = 1; order <= kernels::kTwistHarmonics; ++order) {
      if (order % 2 == 1) add({twist, order, twist, 0, false});
      if (order % 2 == 0 || !alike[twist]) add({twist, order, twist, 0, true});
    }
    for (int other = 0; other < std::ssize(alike); ++other) {
      for (int order = 1; order < kJointOrder && other != twist; order += 2) {
        for (int second = order - kJointOrder; second <= kJointOrder - order; ++second) {
          if (second % 2 == 0 ? second != 0 : other < twist) add({twist, order, other, second, false});
        }
      }
    }
  }
  return harmonics;
}

}  // namespace tailwire::harness
