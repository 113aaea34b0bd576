// The CPU's number type: a sample in each lane of two vector registers. One register alone would leave the processor
// waiting on the long chains of dependent operations that polynomials and eliminations are.
#pragma once

#include <bit>
#include <xsimd/xsimd.hpp>

#include "kernels/math/scalar.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

using Register = xsimd::batch<double>;
using WordRegister = xsimd::batch<std::uint64_t>;

struct LaneMask {
  Register::batch_bool_type low, high;

  TAILWIRE_INLINE LaneMask(Register::batch_bool_type l, Register::batch_bool_type h) : low(l), high(h) {}
  TAILWIRE_INLINE explicit LaneMask(bool value) : low(Register(value ? 1.0 : 0.0) > Register(0.0)), high(low) {}
};

TAILWIRE_INLINE LaneMask operator&&(const LaneMask& a, const LaneMask& b) { return {a.low & b.low, a.high & b.high}; }
TAILWIRE_INLINE LaneMask operator||(const LaneMask& a, const LaneMask& b) { return {a.low | b.low, a.high | b.high}; }
TAILWIRE_INLINE LaneMask operator!(const LaneMask& a) { return {~a.low, ~a.high}; }
TAILWIRE_INLINE bool any(const LaneMask& a) { return xsimd::any(a.low | a.high); }
TAILWIRE_INLINE bool all(const LaneMask& a) { return xsimd::all(a.low & a.high); }

struct Lanes {
  Register low, high;

  Lanes() = default;
  TAILWIRE_INLINE Lanes(Register l, Register h) : low(l), high(h) {}
  TAILWIRE_INLINE Lanes(double x) : low(x), high(x) {}  // NOLINT(google-explicit-constructor): formulas mix in doubles

  // Spelled out, or GCC copies the whole through memory in halves of a register, and stalls the next load.
  TAILWIRE_INLINE Lanes(const Lanes& other) : low(other.low.data), high(other.high.data) {}
  TAILWIRE_INLINE Lanes& operator=(const Lanes& other) {  // NOLINT(bugprone-unhandled-self-assignment): harmless
    low.data = other.low.data;
    high.data = other.high.data;
    return *this;
  }
};

TAILWIRE_INLINE Lanes operator-(const Lanes& a) { return {-a.low, -a.high}; }
TAILWIRE_INLINE Lanes operator+(const Lanes& a, const Lanes& b) { return {a.low + b.low, a.high + b.high}; }
TAILWIRE_INLINE Lanes operator-(const Lanes& a, const Lanes& b) { return {a.low - b.low, a.high - b.high}; }
TAILWIRE_INLINE Lanes operator*(const Lanes& a, const Lanes& b) { return {a.low * b.low, a.high * b.high}; }
TAILWIRE_INLINE Lanes operator/(const Lanes& a, const Lanes& b) { return {a.low / b.low, a.high / b.high}; }
TAILWIRE_INLINE LaneMask operator<(const Lanes& a, const Lanes& b) { return {a.low < b.low, a.high < b.high}; }
TAILWIRE_INLINE LaneMask operator<=(const Lanes& a, const Lanes& b) { return {a.low <= b.low, a.high <= b.high}; }
TAILWIRE_INLINE LaneMask operator==(const Lanes& a, const Lanes& b) { return {a.low == b.low, a.high == b.high}; }
TAILWIRE_INLINE LaneMask operator>(const Lanes& a, const Lanes& b) { return b < a; }
TAILWIRE_INLINE LaneMask operator>=(const Lanes& a, const Lanes& b) { return b <= a; }

TAILWIRE_INLINE Lanes select(const LaneMask& condition, const Lanes& yes, const Lanes& no) {
  return {xsimd::select(condition.low, yes.low, no.low), xsimd::select(condition.high, yes.high, no.high)};
}
TAILWIRE_INLINE Lanes min(const Lanes& a, const Lanes& b) { return select(a < b, a, b); }
TAILWIRE_INLINE Lanes max(const Lanes& a, const Lanes& b) { return select(a > b, a, b); }
TAILWIRE_INLINE Lanes abs(const Lanes& a) { return {xsimd::abs(a.low), xsimd::abs(a.high)}; }
TAILWIRE_INLINE Lanes sqrt(const Lanes& a) { return {xsimd::sqrt(a.low), xsimd::sqrt(a.high)}; }
TAILWIRE_INLINE Lanes floor(const Lanes& a) { return {xsimd::floor(a.low), xsimd::floor(a.high)}; }

/// A 64-bit word for each lane.
struct LaneWords {
  WordRegister low, high;

  TAILWIRE_INLINE LaneWords(WordRegister l, WordRegister h) : low(l), high(h) {}
  TAILWIRE_INLINE explicit LaneWords(std::uint64_t word) : low(word), high(word) {}
};

TAILWIRE_INLINE LaneWords operator+(const LaneWords& a, const LaneWords& b) { return {a.low + b.low, a.high + b.high}; }
TAILWIRE_INLINE LaneWords operator^(const LaneWords& a, const LaneWords& b) { return {a.low ^ b.low, a.high ^ b.high}; }
TAILWIRE_INLINE LaneWords operator&(const LaneWords& a, const LaneWords& b) { return {a.low & b.low, a.high & b.high}; }
TAILWIRE_INLINE LaneWords operator|(const LaneWords& a, const LaneWords& b) { return {a.low | b.low, a.high | b.high}; }
TAILWIRE_INLINE LaneWords operator<<(const LaneWords& a, int bits) { return {a.low << bits, a.high << bits}; }
TAILWIRE_INLINE LaneWords operator>>(const LaneWords& a, int bits) { return {a.low >> bits, a.high >> bits}; }

TAILWIRE_INLINE Lanes from_bits(const LaneWords& a) {
  return {std::bit_cast<Register>(a.low), std::bit_cast<Register>(a.high)};
}
TAILWIRE_INLINE LaneWords to_bits(const Lanes& a) {
  return {std::bit_cast<WordRegister>(a.low), std::bit_cast<WordRegister>(a.high)};
}

/// xsimd has no widening product, which is one instruction on x86.
TAILWIRE_INLINE WordRegister multiply_low(WordRegister word, WordRegister factor) {
#if defined(__AVX512F__)
  return _mm512_mul_epu32(word, factor);
#elif defined(__AVX2__)
  return _mm256_mul_epu32(word, factor);
#elif defined(__SSE2__) && !defined(__AVX__)
  return _mm_mul_epu32(word, factor);
#else
  return (word & WordRegister(0xffffffffU)) * factor;
#endif
}
TAILWIRE_INLINE LaneWords multiply_low(const LaneWords& a, std::uint32_t factor) {
  return {multiply_low(a.low, WordRegister(factor)), multiply_low(a.high, WordRegister(factor))};
}

template <>
struct Packing<Lanes> {
  using Words = LaneWords;
  static constexpr int kHalf = Register::size;
  static constexpr int kWidth = 2 * kHalf;

  /// Lanes past `count` repeat the first, so that they do no work that it would not.
  TAILWIRE_INLINE static Lanes load(const double* from, int count) {
    if (count == kWidth) return {Register::load_unaligned(from), Register::load_unaligned(from + kHalf)};
    double padded[kWidth];
    for (int lane = 0; lane < kWidth; ++lane) padded[lane] = from[lane < count ? lane : 0];
    return {Register::load_unaligned(padded), Register::load_unaligned(padded + kHalf)};
  }

  TAILWIRE_INLINE static void store(const Lanes& value, double* to, int count) {
    double padded[kWidth];
    double* whole = count == kWidth ? to : padded;
    value.low.store_unaligned(whole);
    value.high.store_unaligned(whole + kHalf);
    if (count < kWidth) std::memcpy(to, padded, sizeof(double) * static_cast<std::size_t>(count));
  }

  TAILWIRE_INLINE static Words load_words(const std::uint64_t* from) {
    return {WordRegister::load_unaligned(from), WordRegister::load_unaligned(from + kHalf)};
  }

  TAILWIRE_INLINE static Words count_from(std::uint64_t first) {
    static constexpr std::uint64_t kLane[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load_words(kLane) + Words(first);
  }
};

TAILWIRE_INLINE int count_true(const LaneMask& condition) {
  const Lanes ones = select(condition, 1.0, 0.0);
  double pairs[Register::size];
  (ones.low + ones.high).store_unaligned(pairs);
  double count = 0;
  for (const double pair : pairs) count += pair;
  return static_cast<int>(count);
}

template <class Function, class... Rest>
TAILWIRE_OUTLINE Lanes lift(Function function, const Lanes& first, const Rest&... rest) {
  constexpr int kWidth = Packing<Lanes>::kWidth;
  const auto element = [](const Lanes& x, int lane) {
    double all[kWidth];
    Packing<Lanes>::store(x, all, kWidth);
    return all[lane];
  };
  double results[kWidth];
  for (int lane = 0; lane < kWidth; ++lane) results[lane] = function(element(first, lane), element(rest, lane)...);
  return Packing<Lanes>::load(results, kWidth);
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
