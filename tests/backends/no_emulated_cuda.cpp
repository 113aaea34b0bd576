#include "tests/backends/emulated_cuda.hpp"

namespace tailwire::test {

// NOLINTNEXTLINE(performance-unnecessary-value-param): the real one keeps it
std::unique_ptr<kernels::Backend> make_emulated_cuda(std::shared_ptr<Device> /*device*/) { return nullptr; }

std::array<std::uint32_t, 4> curand_words(std::uint64_t /*seed*/, std::uint64_t /*subsequence*/,
                                          std::uint64_t /*offset*/) {
  return {};
}

}  // namespace tailwire::test
