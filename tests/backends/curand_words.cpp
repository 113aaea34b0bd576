#include "tests/backends/curand_words.hpp"

#ifdef TAILWIRE_HAS_CURAND
#define QUALIFIERS static inline  // cuRAND's own switch, for its functions to run on the host
#include <curand_kernel.h>
#endif

namespace tailwire::test {

std::optional<std::array<std::uint32_t, 4>> curand_words([[maybe_unused]] std::uint64_t seed,
                                                         [[maybe_unused]] std::uint64_t subsequence,
                                                         [[maybe_unused]] std::uint64_t offset) {
#ifdef TAILWIRE_HAS_CURAND
  curandStatePhilox4_32_10_t state;
  curand_init(seed, subsequence, offset, &state);
  const uint4 words = curand4(&state);
  return {{words.x, words.y, words.z, words.w}};
#else
  return std::nullopt;
#endif
}

}  // namespace tailwire::test
