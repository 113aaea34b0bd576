// Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011), word for word as cuRAND gives it.
#pragma once

#include "kernels/math/scalar.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Four 32-bit words, each in the low half of a 64-bit one; the high halves hold rubbish.
template <class Words>
struct PhiloxBlock {
  Words w0, w1, w2, w3;
};

/// The words of cuRAND's subsequence `sample` at offset 4 (block + 2³² stream).
struct Philox {
  template <class Words>
  TAILWIRE_INLINE static PhiloxBlock<Words> generate(std::uint64_t seed, std::uint32_t stream, const Words& sample,
                                                     std::uint32_t block) {
    PhiloxBlock<Words> state{Words(block), Words(stream), sample, sample >> 32U};
    auto key0 = static_cast<std::uint32_t>(seed);
    auto key1 = static_cast<std::uint32_t>(seed >> 32U);
    TAILWIRE_UNROLL
    for (int round = 0; round < 10; ++round) {
      const Words first = multiply_low(state.w0, 0xD2511F53U);
      const Words second = multiply_low(state.w2, 0xCD9E8D57U);
      state = {high_half(second) ^ (state.w1 ^ Words(key0)), second, high_half(first) ^ (state.w3 ^ Words(key1)),
               first};
      key0 += 0x9E3779B9U;
      key1 += 0xBB67AE85U;
    }
    return state;
  }
};

/// A uniform number strictly between 0 and 1 from the 52 bits of its fraction, which must not all be 0.
template <class Words>
TAILWIRE_INLINE auto uniform_from_fraction(const Words& fraction) {
  return from_bits(fraction | Words(to_bits(1.0))) - 1.0;
}

/// A block makes three uniforms of 42 bits: a word each, and ten bits each of the fourth. They lie at the middles of
/// their intervals, so p and 1 − p are both exact and neither is 0.
inline constexpr int kUniformsPerBlock = 3;

template <class Words>
TAILWIRE_INLINE auto uniform_from_words(const Words& high, const Words& low) {
  return uniform_from_fraction(((high << 32U) >> 12U) | ((low & Words(0x3ffU)) << 10U) | Words(0x200U));
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
