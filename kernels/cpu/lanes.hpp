// The CPU's number types: a sample in each lane of a few vector registers.
//
// With one register alone, the processor would wait on long chains of dependent operations, such as polynomials and
// divisions. Matrices have work enough side by side, and stay in the cache longer with one.
#pragma once

#include <bit>
#include <xsimd/xsimd.hpp>

#include "kernels/math/scalar.hpp"

// The intrinsic of that name for the widest registers.
#if defined(__AVX512F__)
#define TAILWIRE_X86(name) _mm512_##name
#elif defined(__AVX2__)
#define TAILWIRE_X86(name) _mm256_##name
#elif defined(__SSE2__) && !defined(__AVX__)
#define TAILWIRE_X86(name) _mm_##name
#endif

// Returns a result whose registers are an expression in the index `k` of each.
#define TAILWIRE_EACH(Result, expression)                    \
  Result result;                                             \
  TAILWIRE_UNROLL                                            \
  for (int k = 0; k < N; ++k) result.part[k] = (expression); \
  return result;

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class T, int N>
struct PackMask {
  using Part = typename xsimd::batch<T>::batch_bool_type;
  Part part[N];

  PackMask() = default;
  TAILWIRE_INLINE explicit PackMask(bool value) {
    TAILWIRE_UNROLL
    for (Part& own : part) own = xsimd::batch<T>(value ? 1 : 0) > xsimd::batch<T>(0);
  }

  // clang-format off
  TAILWIRE_INLINE friend PackMask operator&&(const PackMask& a, const PackMask& b) { TAILWIRE_EACH(PackMask, a.part[k] & b.part[k]) }
  TAILWIRE_INLINE friend PackMask operator||(const PackMask& a, const PackMask& b) { TAILWIRE_EACH(PackMask, a.part[k] | b.part[k]) }
  TAILWIRE_INLINE friend PackMask operator!(const PackMask& a) { TAILWIRE_EACH(PackMask, ~a.part[k]) }  // clang-format on
  TAILWIRE_INLINE friend bool any(const PackMask& a) {
    Part either = a.part[0];
    TAILWIRE_UNROLL
    for (int k = 1; k < N; ++k) either = either | a.part[k];
    return xsimd::any(either);
  }
  TAILWIRE_INLINE friend bool all(const PackMask& a) {
    Part every = a.part[0];
    TAILWIRE_UNROLL
    for (int k = 1; k < N; ++k) every = every & a.part[k];
    return xsimd::all(every);
  }
};

template <class T, int N>
struct Pack {
  using Register = xsimd::batch<T>;
  using Truth = PackMask<T, N>;

  // The intrinsics' own types may alias anything, so each store of one would have every pointer loaded again.
  typedef T Part __attribute__((vector_size(sizeof(Register))));  // NOLINT(modernize-use-using): GCC needs this form
  Part part[N];

  Pack() = default;
  TAILWIRE_INLINE Pack(double x) {  // NOLINT(google-explicit-constructor): formulas mix in doubles
    TAILWIRE_UNROLL
    for (int k = 0; k < N; ++k) part[k] = static_cast<T>(x) - Part{};
  }

  // Spelled out, or GCC copies the whole through memory in halves of a register, and stalls the next load.
  TAILWIRE_INLINE Pack(const Pack& other) { *this = other; }
  TAILWIRE_INLINE Pack& operator=(const Pack& other) {  // NOLINT(bugprone-unhandled-self-assignment): harmless
    TAILWIRE_UNROLL
    for (int k = 0; k < N; ++k) part[k] = other.part[k];
    return *this;
  }

  TAILWIRE_INLINE Register at(int k) const { return (typename Register::register_type)part[k]; }
  TAILWIRE_INLINE static Part of(Register x) { return (Part)x.data; }

  // Each gives b where either is NaN, which xsimd does not promise.
#ifdef TAILWIRE_X86
  TAILWIRE_INLINE static Part lesser(Part a, Part b) {
    if constexpr (sizeof(T) == 4)
      return TAILWIRE_X86(min_ps)(a, b);
    else
      return TAILWIRE_X86(min_pd)(a, b);
  }
  TAILWIRE_INLINE static Part greater(Part a, Part b) {
    if constexpr (sizeof(T) == 4)
      return TAILWIRE_X86(max_ps)(a, b);
    else
      return TAILWIRE_X86(max_pd)(a, b);
  }
#else
  TAILWIRE_INLINE static Part lesser(Part a, Part b) { return a < b ? a : b; }
  TAILWIRE_INLINE static Part greater(Part a, Part b) { return a > b ? a : b; }
#endif

  // clang-format off
  TAILWIRE_INLINE friend Pack operator-(const Pack& a) { TAILWIRE_EACH(Pack, -a.part[k]) }
  TAILWIRE_INLINE friend Pack operator+(const Pack& a, const Pack& b) { TAILWIRE_EACH(Pack, a.part[k] + b.part[k]) }
  TAILWIRE_INLINE friend Pack operator-(const Pack& a, const Pack& b) { TAILWIRE_EACH(Pack, a.part[k] - b.part[k]) }
  TAILWIRE_INLINE friend Pack operator*(const Pack& a, const Pack& b) { TAILWIRE_EACH(Pack, a.part[k] * b.part[k]) }
  TAILWIRE_INLINE friend Pack operator/(const Pack& a, const Pack& b) { TAILWIRE_EACH(Pack, a.part[k] / b.part[k]) }
  TAILWIRE_INLINE friend Truth operator<(const Pack& a, const Pack& b) { TAILWIRE_EACH(Truth, a.at(k) < b.at(k)) }
  TAILWIRE_INLINE friend Truth operator<=(const Pack& a, const Pack& b) { TAILWIRE_EACH(Truth, a.at(k) <= b.at(k)) }
  TAILWIRE_INLINE friend Truth operator==(const Pack& a, const Pack& b) { TAILWIRE_EACH(Truth, a.at(k) == b.at(k)) }
  TAILWIRE_INLINE friend Pack min(const Pack& a, const Pack& b) { TAILWIRE_EACH(Pack, lesser(a.part[k], b.part[k])) }
  TAILWIRE_INLINE friend Pack max(const Pack& a, const Pack& b) { TAILWIRE_EACH(Pack, greater(a.part[k], b.part[k])) }
  TAILWIRE_INLINE friend Pack abs(const Pack& a) { TAILWIRE_EACH(Pack, of(xsimd::abs(a.at(k)))) }
  TAILWIRE_INLINE friend Pack sqrt(const Pack& a) { TAILWIRE_EACH(Pack, of(xsimd::sqrt(a.at(k)))) }
  TAILWIRE_INLINE friend Pack floor(const Pack& a) { TAILWIRE_EACH(Pack, of(xsimd::floor(a.at(k)))) }
  TAILWIRE_INLINE friend Pack select(const Truth& condition, const Pack& yes, const Pack& no) { TAILWIRE_EACH(Pack, of(xsimd::select(condition.part[k], yes.at(k), no.at(k)))) }  // clang-format on
  TAILWIRE_INLINE friend Truth
  operator>(const Pack& a, const Pack& b) {
    return b < a;
  }
  TAILWIRE_INLINE friend Truth operator>=(const Pack& a, const Pack& b) { return b <= a; }
};

using Lanes = Pack<double, 2>;
using Doubles = Pack<double, 1>;
using Singles = Pack<float, 1>;  // as many samples as Lanes
using WideSingles = Pack<float, 4>;

template <class T, int N>
struct Arithmetic<Pack<T, N>> {
  using Element = T;
#if defined(__AVX512F__) || defined(__aarch64__)
  static constexpr int kTile = 4 / N;  // of 32 registers
#else
  static constexpr int kTile = 2 / N;
#endif
};

template <int N>
TAILWIRE_INLINE int samples_in(const Pack<double, N>& x) {
  return sizeof x / sizeof(double);
}
template <int N>
TAILWIRE_INLINE double* sample_in(Pack<double, N>& x, int sample) {
  return reinterpret_cast<double*>(x.part) + sample;
}

/// The bits of each lane of a Pack.
template <class T, int N>
struct PackWords {
  using Word = std::conditional_t<std::is_same_v<T, float>, std::uint32_t, std::uint64_t>;
  using Part = xsimd::batch<Word>;
  using Numbers = Pack<T, N>;
  Part part[N];

  PackWords() = default;
  TAILWIRE_INLINE explicit PackWords(std::uint64_t word) {
    TAILWIRE_UNROLL
    for (Part& own : part) own = Part(static_cast<Word>(word));
  }

  // clang-format off
  TAILWIRE_INLINE friend PackWords operator+(const PackWords& a, const PackWords& b) { TAILWIRE_EACH(PackWords, a.part[k] + b.part[k]) }
  TAILWIRE_INLINE friend PackWords operator^(const PackWords& a, const PackWords& b) { TAILWIRE_EACH(PackWords, a.part[k] ^ b.part[k]) }
  TAILWIRE_INLINE friend PackWords operator&(const PackWords& a, const PackWords& b) { TAILWIRE_EACH(PackWords, a.part[k] & b.part[k]) }
  TAILWIRE_INLINE friend PackWords operator|(const PackWords& a, const PackWords& b) { TAILWIRE_EACH(PackWords, a.part[k] | b.part[k]) }
  TAILWIRE_INLINE friend PackWords operator<<(const PackWords& a, int bits) { TAILWIRE_EACH(PackWords, a.part[k] << bits) }
  TAILWIRE_INLINE friend PackWords operator>>(const PackWords& a, int bits) { TAILWIRE_EACH(PackWords, a.part[k] >> bits) }
  TAILWIRE_INLINE friend Numbers from_bits(const PackWords& a) { TAILWIRE_EACH(Numbers, (typename Numbers::Part)a.part[k].data) }
  // clang-format on
};

template <class T, int N>
TAILWIRE_INLINE PackWords<T, N> to_bits(const Pack<T, N>& a) {
  using Words = PackWords<T, N>;
  TAILWIRE_EACH(Words, typename Words::Part((typename Words::Part::register_type)a.part[k]))
}

using LaneWords = PackWords<double, 2>;
using WordRegister = LaneWords::Part;

/// xsimd has no widening product, which is one instruction on x86.
TAILWIRE_INLINE WordRegister multiply_low(WordRegister word, WordRegister factor) {
#ifdef TAILWIRE_X86
  return TAILWIRE_X86(mul_epu32)(word, factor);
#else
  return (word & WordRegister(0xffffffffU)) * factor;
#endif
}
TAILWIRE_INLINE LaneWords multiply_low(const LaneWords& a, std::uint32_t factor) {
  constexpr int N = 2;
  TAILWIRE_EACH(LaneWords, multiply_low(a.part[k], WordRegister(factor)))
}

#ifdef __AVX512F__
inline constexpr auto kExchangeHalves = _MM_PERM_CDAB;
#else
inline constexpr int kExchangeHalves = 0xb1;
#endif

/// A shuffle, since shifts and products compete for one port.
TAILWIRE_INLINE LaneWords high_half(const LaneWords& a) {
#ifdef TAILWIRE_X86
  constexpr int N = 2;
  TAILWIRE_EACH(LaneWords, TAILWIRE_X86(shuffle_epi32)(a.part[k], kExchangeHalves))
#else
  return a >> 32;
#endif
}

template <class T, int N>
struct Packing<Pack<T, N>> {
  using Numbers = Pack<T, N>;
  using Words = PackWords<T, N>;
  static constexpr int kPart = Numbers::Register::size;
  static constexpr int kWidth = N * kPart;

  /// Lanes past `count` repeat the first, so that they do no work that it would not.
  TAILWIRE_INLINE static Numbers load(const double* from, int count) {
    if constexpr (std::is_same_v<T, double>) {
      if (count == kWidth) return load_whole(from);
    }
    T padded[kWidth];
    for (int lane = 0; lane < kWidth; ++lane) padded[lane] = static_cast<T>(from[lane < count ? lane : 0]);
    return load_whole(padded);
  }

  TAILWIRE_INLINE static void store(const Numbers& value, double* to, int count) {
    if constexpr (std::is_same_v<T, double>) {
      if (count == kWidth) return store_whole(value, to);
    }
    T padded[kWidth];
    store_whole(value, padded);
    for (int lane = 0; lane < count; ++lane) to[lane] = padded[lane];
  }

  TAILWIRE_INLINE static void store_whole(const Numbers& value, T* to) {
    for (int k = 0; k < N; ++k) value.at(k).store_unaligned(to + k * kPart);
  }

  TAILWIRE_INLINE static Words load_words(const std::uint64_t* from){
      TAILWIRE_EACH(Words, WordRegister::load_unaligned(from + k * kPart))}

  TAILWIRE_INLINE static Words count_from(std::uint64_t first) {
    static constexpr std::uint64_t kLane[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load_words(kLane) + Words(first);
  }

  /// The first three words of each sample's Philox block, as signed integers in single precision. Philox works on
  /// 64-bit lanes, so one register takes the even samples and another the odd ones.
  template <class Generate>
  TAILWIRE_INLINE static void signed_words(std::uint64_t first, const Generate& generate, Numbers (&words)[3]) {
    static constexpr std::uint64_t kEven[] = {0, 2, 4, 6, 8, 10, 12, 14};
    const auto interleaved = [](const LaneWords& w) {
      const WordRegister both = (w.part[0] & WordRegister(0xffffffffU)) | (w.part[1] << 32);
      return xsimd::to_float(std::bit_cast<xsimd::batch<std::int32_t>>(both));
    };
    TAILWIRE_UNROLL
    for (int k = 0; k < N; ++k) {
      const WordRegister even = WordRegister::load_unaligned(kEven) + WordRegister(first + k * kPart);
      LaneWords samples;
      samples.part[0] = even;
      samples.part[1] = even + WordRegister(1);
      const auto block = generate(samples);
      words[0].part[k] = Numbers::of(interleaved(block.w0));
      words[1].part[k] = Numbers::of(interleaved(block.w1));
      words[2].part[k] = Numbers::of(interleaved(block.w2));
    }
  }

 private:
  TAILWIRE_INLINE static Numbers load_whole(const T* from) {
    TAILWIRE_EACH(Numbers, Numbers::of(Numbers::Register::load_unaligned(from + k * kPart)))
  }
};

template <class T, int N>
TAILWIRE_INLINE int count_true(const PackMask<T, N>& condition) {
  const Pack<T, N> ones = select(condition, Pack<T, N>(1.0), 0.0);
  xsimd::batch<T> sums = ones.at(0);
  TAILWIRE_UNROLL
  for (int k = 1; k < N; ++k) sums += ones.at(k);
  T lanes[xsimd::batch<T>::size];
  sums.store_unaligned(lanes);
  TAILWIRE_UNROLL
  for (std::size_t half = xsimd::batch<T>::size / 2; half > 0; half /= 2) {
    TAILWIRE_UNROLL
    for (std::size_t lane = 0; lane < half; ++lane) lanes[lane] += lanes[lane + half];
  }
  return static_cast<int>(lanes[0]);
}

/// A bit for each lane, the first lane's lowest.
template <int N>
TAILWIRE_INLINE std::uint64_t lanes_where(const PackMask<float, N>& condition) {
  constexpr int kPart = xsimd::batch<float>::size;
  std::uint64_t lanes = 0;
  TAILWIRE_UNROLL
  for (int k = 0; k < N; ++k) {
#if defined(__AVX512F__)
    const std::uint64_t own = condition.part[k].data;
#elif defined(TAILWIRE_X86)
    const auto own = static_cast<std::uint64_t>(TAILWIRE_X86(movemask_ps)(condition.part[k]));
#else
    const auto ones = xsimd::select(condition.part[k], xsimd::batch<float>(1), xsimd::batch<float>(0));
    std::uint64_t own = 0;
    for (int lane = 0; lane < kPart; ++lane) own |= static_cast<std::uint64_t>(ones.get(lane)) << lane;
#endif
    lanes |= own << (k * kPart);
  }
  return lanes;
}

template <class Function, class T, int N, class... Rest>
TAILWIRE_OUTLINE Pack<T, N> lift(Function function, const Pack<T, N>& first, const Rest&... rest) {
  using Memory = Packing<Pack<T, N>>;
  const auto element = [](const Pack<T, N>& x, int lane) {
    double all[Memory::kWidth];
    Memory::store(x, all, Memory::kWidth);
    return all[lane];
  };
  double results[Memory::kWidth];
  for (int lane = 0; lane < Memory::kWidth; ++lane)
    results[lane] = function(element(first, lane), element(rest, lane)...);
  return Memory::load(results, Memory::kWidth);
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET

#undef TAILWIRE_EACH
#undef TAILWIRE_X86
