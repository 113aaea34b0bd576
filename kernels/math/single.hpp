// One sample in single precision, for a GPU's thread. A plain float would turn into a double at every constant.
#pragma once

#include "kernels/math/scalar.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

struct Single {
  float value;

  Single() = default;
  // NOLINTBEGIN(google-explicit-constructor): formulas mix in plain numbers
  TAILWIRE_INLINE Single(float x) : value(x) {}
  TAILWIRE_INLINE Single(double x) : value(static_cast<float>(x)) {}
  TAILWIRE_INLINE Single(int x) : value(static_cast<float>(x)) {}
  // NOLINTEND(google-explicit-constructor)

  TAILWIRE_INLINE friend Single operator-(Single a) { return -a.value; }
  TAILWIRE_INLINE friend Single operator+(Single a, Single b) { return a.value + b.value; }
  TAILWIRE_INLINE friend Single operator-(Single a, Single b) { return a.value - b.value; }
  TAILWIRE_INLINE friend Single operator*(Single a, Single b) { return a.value * b.value; }
  TAILWIRE_INLINE friend Single operator/(Single a, Single b) { return a.value / b.value; }
  TAILWIRE_INLINE friend bool operator<(Single a, Single b) { return a.value < b.value; }
  TAILWIRE_INLINE friend bool operator>(Single a, Single b) { return a.value > b.value; }
  TAILWIRE_INLINE friend bool operator<=(Single a, Single b) { return a.value <= b.value; }
  TAILWIRE_INLINE friend bool operator>=(Single a, Single b) { return a.value >= b.value; }
  TAILWIRE_INLINE friend bool operator==(Single a, Single b) { return a.value == b.value; }

  TAILWIRE_INLINE friend Single select(bool condition, Single yes, Single no) { return condition ? yes : no; }
  TAILWIRE_INLINE friend Single min(Single a, Single b) { return a < b ? a : b; }
  TAILWIRE_INLINE friend Single max(Single a, Single b) { return a > b ? a : b; }
  TAILWIRE_INLINE friend Single abs(Single x) { return fabsf(x.value); }
  TAILWIRE_INLINE friend Single sqrt(Single x) { return sqrtf(x.value); }
  TAILWIRE_INLINE friend Single floor(Single x) { return floorf(x.value); }
  TAILWIRE_INLINE friend Single exp(Single x) { return expf(x.value); }
  TAILWIRE_INLINE friend Single expm1(Single x) { return expm1f(x.value); }
  TAILWIRE_INLINE friend Single log(Single x) { return logf(x.value); }
  TAILWIRE_INLINE friend Single log1p(Single x) { return log1pf(x.value); }
  TAILWIRE_INLINE friend Single atan(Single x) { return atanf(x.value); }
};

TAILWIRE_BULKY SinCos<Single> sin_cos(Single x) { return {sinf(x.value), cosf(x.value)}; }

TAILWIRE_INLINE std::uint32_t to_bits(Single x) {
  std::uint32_t bits = 0;
  std::memcpy(&bits, &x.value, sizeof bits);
  return bits;
}

TAILWIRE_INLINE PowerOfTwo<Single> power_of_two_below(Single x) {
  constexpr std::uint32_t kAllOnes = 0x7f800000;
  const std::uint32_t bits[] = {to_bits(x) & kAllOnes, ~to_bits(x) & kAllOnes};
  float numbers[2];
  std::memcpy(numbers, bits, sizeof numbers);
  return {numbers[0], 0.5F * numbers[1]};
}

template <>
struct Arithmetic<Single> {
  using Element = float;
  static constexpr int kTile = 2;
};

template <>
struct Packing<Single> {
  static constexpr int kWidth = 1;

  TAILWIRE_INLINE static Single load(const double* from, int /*count*/) { return *from; }
  TAILWIRE_INLINE static void store(Single x, double* to, int /*count*/) { *to = x.value; }
  TAILWIRE_INLINE static void store_whole(Single x, float* to) { *to = x.value; }

  /// The first three words of the sample's Philox block, as signed integers.
  template <class Generate>
  TAILWIRE_INLINE static void signed_words(std::uint64_t sample, const Generate& generate, Single (&words)[3]) {
    const auto block = generate(sample);
    words[0] = static_cast<std::int32_t>(block.w0);
    words[1] = static_cast<std::int32_t>(block.w1);
    words[2] = static_cast<std::int32_t>(block.w2);
  }
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
