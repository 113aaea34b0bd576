// The loop that takes a range of samples through a pass, a vector at a time.
#pragma once

#include "kernels/cpu/lane_math.hpp"
#include "kernels/cpu/vector_pass.hpp"
#include "kernels/pass.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

static_assert(kAlignment % Packing<Lanes>::kWidth == 0);

struct PlainAdder {
  std::uint64_t* tally;

  TAILWIRE_INLINE void operator()(int word, std::uint64_t amount) const { tally[word] += amount; }
};

/// As a VectorPass does.
template <class Real, class AnyPass>
[[gnu::noinline]] std::size_t run_vectors(const SampleRange& range) {
  constexpr std::uint64_t kWidth = Packing<Real>::kWidth;
  Arena arena(range.scratch, 0);
  AnyPass pass(range.job, range.buffers, arena);
  const PlainAdder add{range.buffers.tally};
  for (std::uint64_t offset = range.begin; offset < range.end; offset += kWidth)
    pass({offset, static_cast<int>(range.end - offset < kWidth ? range.end - offset : kWidth)}, add);
  return arena.bytes_per_sample();
}

/// Drawer's call, compiled once for the exact passes and the screens.
Draw<Lanes> draw_lanes(Drawer<Lanes, Philox> drawer, Place place);

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
