#pragma once

#include "kernels/cpu/lanes.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// While this lives, numbers below the normal range are 0. Single precision meets them often, and x86 takes a hundred
/// times as long over each.
class FlushToZero {
 public:
#ifdef __SSE2__
  FlushToZero() { _mm_setcsr(saved_ | kFlushResultsAndInputs); }
  ~FlushToZero() { _mm_setcsr(saved_); }
  FlushToZero(const FlushToZero&) = delete;
  FlushToZero& operator=(const FlushToZero&) = delete;

 private:
  static constexpr unsigned kFlushResultsAndInputs = 0x8040;
  unsigned saved_ = _mm_getcsr();
#endif
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
