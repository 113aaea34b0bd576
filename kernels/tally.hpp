// Counts samples into the integers of a TallyLayout. `add(word, amount)` is plain on a CPU and atomic on a GPU.
#pragma once

#include "kernels/job.hpp"
#include "kernels/math/scalar.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Adds a weight, rounded to 32 significant bits, to the fixed-point sum that starts at word `sum`.
template <class Adder>
TAILWIRE_INLINE void add_fixed_point(const Adder& add, int sum, double weight) {
  constexpr std::uint64_t kLeadingBit = std::uint64_t{1} << 31U;
  const std::uint64_t rounded = (to_bits(weight) + (1U << 20U)) >> 21U;
  const std::uint64_t exponent = (rounded >> 31U) & 0x7ffU;
  if (exponent == 0) return;
  const std::uint64_t shifted = ((rounded & (kLeadingBit - 1)) | kLeadingBit) << (exponent % TallyLayout::kLimbBits);
  const int limb = sum + static_cast<int>(exponent / TallyLayout::kLimbBits);
  add(limb, shifted & 0xffffffffU);
  add(limb + 1, shifted >> 32U);
}

/// The number of thresholds at or below a severity.
TAILWIRE_INLINE int thresholds_reached(const Thresholds& guide, double severity) {
  const Table<double>& thresholds = guide.levels;
  const double guess = floor((severity - guide.origin) * guide.density) - guide.back;
  int last = static_cast<int>(min(max(guess, 0.0), thresholds.size - guide.window));
  for (int left = guide.window; left > 1; left -= left / 2)
    last += thresholds[last + left / 2] <= severity ? left / 2 : 0;
  return last + static_cast<int>(thresholds[last] <= severity);
}

template <class Adder>
TAILWIRE_INLINE void add_to_bin(const TallyLayout& layout, int bin, double weight, const Adder& add) {
  assert(bin >= 0 && bin < layout.bins());
  add(bin, 1);
  if (layout.weighted && bin > 0) {
    add_fixed_point(add, layout.sum(bin), weight);
    add_fixed_point(add, layout.sum_of_squares(bin), square(weight));
  }
}

/// Tallies the first `count` samples of a number. A severity of NaN marks an invalid draw.
template <class Real, class Adder>
TAILWIRE_BULKY void tally(const Job& job, const Real severity, const Real weight, int count, const Adder& add) {
  constexpr int kWidth = Packing<Real>::kWidth;
  const Thresholds& guide = job.thresholds;
  const Table<double>& thresholds = guide.levels;
  const TallyLayout layout = tally_layout(job);
  if (all(severity < thresholds[0])) return;
  if (thresholds.size == 1 && !layout.weighted && count == kWidth && !any(is_nan(severity))) {
    return add(1, count_true(severity >= thresholds[0]));
  }

  double severities[kWidth];
  double weights[kWidth];
  double starts[kWidth];
  const Real guess = floor((severity - guide.origin) * guide.density) - guide.back;
  Packing<Real>::store(severity, severities, kWidth);
  Packing<Real>::store(weight, weights, kWidth);
  Packing<Real>::store(min(max(guess, Real(0.0)), Real(thresholds.size - guide.window)), starts, kWidth);

  // The search of thresholds_reached(), for all lanes side by side.
  int last[kWidth];
  for (int lane = 0; lane < kWidth; ++lane) last[lane] = static_cast<int>(starts[lane]);
  for (int left = guide.window; left > 1; left -= left / 2) {
    TAILWIRE_UNROLL
    for (int lane = 0; lane < kWidth; ++lane) {
      const int middle = last[lane] + left / 2;
      last[lane] = thresholds[middle] <= severities[lane] ? middle : last[lane];
    }
  }

  for (int lane = 0; lane < count; ++lane) {
    const int reached = last[lane] + static_cast<int>(thresholds[last[lane]] <= severities[lane]);
    add_to_bin(layout, is_nan(severities[lane]) ? layout.invalid_bin() : reached, weights[lane], add);
  }
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
