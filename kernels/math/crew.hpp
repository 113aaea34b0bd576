// The threads of a warp that share one solve, and its matrices. Anywhere but in the kernels of crew_kernels.cu, a crew
// has one member, and none of this costs anything.
//
// All members take the same branches, and each keeps its own copy of the scalars. A function that writes to shared
// memory ends with a meeting, unless it says that each member only touches the columns that it owns.
#pragma once

#include <type_traits>

#include "kernels/target.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

#ifdef TAILWIRE_CREWS
inline constexpr bool kHasCrews = true;
#else
inline constexpr bool kHasCrews = false;
#endif

struct Crew {
#if defined(TAILWIRE_CREWS) && defined(__CUDA_ARCH__)
  /// A power of 2.
  TAILWIRE_INLINE static int size() { return static_cast<int>(blockDim.x); }
  TAILWIRE_INLINE static int member() { return static_cast<int>(threadIdx.x); }
  TAILWIRE_INLINE static void meet() { __syncwarp(lanes()); }

  /// Of all members' numbers, or any NaN. It is no meeting.
  template <class Real>
  TAILWIRE_INLINE static Real largest(Real own) {
    using Element = std::conditional_t<sizeof(Real) == sizeof(float), float, double>;
    Element found = reinterpret_cast<const Element&>(own);
    for (int apart = size() / 2; apart > 0; apart /= 2) {
      const Element other = __shfl_xor_sync(lanes(), found, apart);
      if (other > found || other != other) found = other;
    }
    return found;
  }

  TAILWIRE_INLINE static unsigned lanes() { return ~0U >> (32 - blockDim.x) << (threadIdx.y * blockDim.x % 32); }
#else
  TAILWIRE_INLINE static constexpr int size() { return 1; }
  TAILWIRE_INLINE static constexpr int member() { return 0; }
  TAILWIRE_INLINE static void meet() {}

  template <class Real>
  TAILWIRE_INLINE static const Real& largest(const Real& own) {
    return own;
  }
#endif

  TAILWIRE_INLINE static bool owns(int index) { return (index & (size() - 1)) == member(); }

  /// The first index from `first` on that this member owns.
  TAILWIRE_INLINE static int first_owned(int first) { return first + ((member() - first) & (size() - 1)); }

  /// One member does the work for all.
  template <class Work>
  TAILWIRE_INLINE static void alone(const Work& work) {
    if (owns(0)) work();
    meet();
  }
};

/// The indices below `count` that a member owns, for a range-based loop.
struct Owned {
  struct Index {
    int value;

    TAILWIRE_INLINE int operator*() const { return value; }
    TAILWIRE_INLINE void operator++() { value += Crew::size(); }
    TAILWIRE_INLINE bool operator!=(int end) const { return value < end; }
  };

  int count;

  TAILWIRE_INLINE static Index begin() { return {Crew::member()}; }
  TAILWIRE_INLINE int end() const { return count; }
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
