// The uniform numbers of a sample, which depend on the seed, the stream and the sample's number alone.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/job.hpp"
#include "kernels/random/philox.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Fills the variables' slots from Philox.
template <class Generator, class Real>
TAILWIRE_FUNCTION void draw_philox(const Job& job, std::uint64_t sample, const Values<Real> values) {
  const auto samples = Packing<Real>::count_from(sample);
  const int count = job.plan.variables;
  for (int i = 0; i < count; i += kUniformsPerBlock) {
    const auto block =
        Generator::generate(job.seed, job.stream, samples, static_cast<std::uint32_t>(i / kUniformsPerBlock));
    values.slot(i) = uniform_from_words(block.w0, block.w3);
    if (i + 1 < count) values.slot(i + 1) = uniform_from_words(block.w1, block.w3 >> 10U);
    if (i + 2 < count) values.slot(i + 2) = uniform_from_words(block.w2, block.w3 >> 20U);
  }
}

/// One more uniform, independent of those of the variables.
template <class Generator, class Real>
TAILWIRE_INLINE Real draw_spare(const Job& job, std::uint64_t sample) {
  const auto block = Generator::generate(job.seed, job.stream, Packing<Real>::count_from(sample), ~0U);
  return uniform_from_words(block.w0, block.w3);
}

/// Fills the variables' slots from a scrambled Sobol sequence. A point is the exclusive or of the direction numbers
/// that its index selects, so the samples of a vector share all but the lowest bits' part.
template <class Real>
TAILWIRE_FUNCTION void draw_sobol(const Job& job, std::uint64_t sample, const Values<Real> values) {
  using Words = typename Packing<Real>::Words;
  const auto low = static_cast<int>(sample % kAlignment);
  for (int i = 0; i < job.plan.variables; ++i) {
    const std::uint64_t* table = &job.sobol[i * kSobolWords];
    const std::uint64_t* direction = table + kAlignment;
    std::uint64_t shared = 0;
    for (std::uint64_t bits = sample - sample % kAlignment; bits != 0; bits >>= 1U, ++direction) {
      shared ^= *direction * (bits & 1U);
    }
    values.slot(i) = uniform_from_fraction((Packing<Real>::load_words(table + low) ^ Words(shared)) | Words(1U));
  }
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
