// The CUDA launcher and kernels, compiled for the host with Thrust's CPP system and run a thread after another.
#pragma once

#include <array>

#include "kernels/backend.hpp"

namespace tailwire::test {

/// What the pretended device has, and when it fails.
struct Device {
  std::size_t claimed_bytes = 64U << 20U;
  std::size_t largest_allocation = 64U << 20U;
  int launches_until_fault = -1;
  int launches = 0;
};

/// Null where the CUDA toolkit's headers were not found.
std::unique_ptr<kernels::Backend> make_emulated_cuda(std::shared_ptr<Device> device = std::make_shared<Device>());

/// From curand_init(seed, subsequence, offset) and curand4.
std::array<std::uint32_t, 4> curand_words(std::uint64_t seed, std::uint64_t subsequence, std::uint64_t offset);

}  // namespace tailwire::test
