#pragma once

#include <array>
#include <cstdint>
#include <optional>

namespace tailwire::test {

/// From curand_init(seed, subsequence, offset) and curand4; nothing where cuRAND's header is missing.
std::optional<std::array<std::uint32_t, 4>> curand_words(std::uint64_t seed, std::uint64_t subsequence,
                                                         std::uint64_t offset);

}  // namespace tailwire::test
