#include "host/harness/harmonics.hpp"

namespace tailwire::harness {

/// Half a turn exchanges a pair's wires. Where they are alike, an odd harmonic therefore only couples the differential
/// mode. Two pairs meet in an odd harmonic of one, with any of the other; and one sees the other turn in
/// its own differential mode.
std::vector<kernels::Harmonic> harmonics_of(const std::vector<bool>& alike, int wires, int& solution_size) {
  // A harmonic falls as (arm / distance) to its order. These keep a pair among touching wires within 1 %.
  constexpr int kWholeOrder = 3;
  constexpr int kRowOrder = 5;  // and the sum of the orders of two pairs
  std::vector<kernels::Harmonic> harmonics;
  const auto add = [&](kernels::Harmonic harmonic) {
    harmonic.offset = solution_size;
    harmonic.averaged = harmonic.whole || (harmonic.order == 0 && harmonic.other_order == 0);
    solution_size += 4 * (harmonic.whole ? kernels::triangle(wires) : wires);
    harmonics.push_back(harmonic);
  };
  for (int twist = 0; twist < std::ssize(alike); ++twist) {
    for (int order = 1; order <= kRowOrder; ++order) {
      if (order % 2 == 1) add({twist, order, twist, 0, false});
      if (order <= kWholeOrder && (order % 2 == 0 || !alike[twist])) add({twist, order, twist, 0, true});
    }
    if (!alike[twist] && alike.size() > 1) add({twist, 0, twist, 0, false});  // its imbalance, with the other pairs
    for (int other = 0; other < std::ssize(alike); ++other) {
      if (other != twist) add({twist, 0, other, 2, false});
      for (int order = 1; order < kRowOrder && other != twist; order += 2) {
        for (int second = order - kRowOrder; second <= kRowOrder - order; ++second) {
          if (second % 2 == 0 ? second != 0 : other < twist) add({twist, order, other, second, false});
        }
      }
    }
  }
  return harmonics;
}

}  // namespace tailwire::harness
