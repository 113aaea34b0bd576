// The uniform numbers of a sample, which depend on the seed, the stream and the sample's number alone.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/job.hpp"
#include "kernels/random/philox.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// The samples that one number holds: `count` of them, from `offset` after the job's first.
struct Place {
  std::uint64_t offset;
  int count;
};

template <class Real>
TAILWIRE_INLINE auto sample_numbers(const Job& job, Place place) {
  if (job.doubts.size == 0) return Packing<Real>::count_from(job.first + place.offset);
  std::uint64_t numbers[Packing<Real>::kWidth];
  const Doubt* doubts = job.doubts.data + job.first + place.offset;
  for (int lane = 0; lane < Packing<Real>::kWidth; ++lane) numbers[lane] = doubts[lane < place.count ? lane : 0].sample;
  return Packing<Real>::load_words(numbers);
}

/// Fills the variables' slots from Philox.
template <class Generator, class Real>
TAILWIRE_FUNCTION void draw_philox(const Job& job, Place place, const Values<Real> values) {
  const auto samples = sample_numbers<Real>(job, place);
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
TAILWIRE_INLINE Real draw_spare(const Job& job, Place place) {
  const auto block = Generator::generate(job.seed, job.stream, sample_numbers<Real>(job, place), ~0U);
  return uniform_from_words(block.w0, block.w3);
}

/// A point of a scrambled Sobol sequence is its first one, and the exclusive or of the direction numbers that its index
/// selects.
template <class Real>
TAILWIRE_FUNCTION void draw_scattered_sobol(const Job& job, Place place, const Values<Real> values) {
  using Words = typename Packing<Real>::Words;
  const Words samples = sample_numbers<Real>(job, place);
  for (int i = 0; i < job.plan.variables; ++i) {
    const std::uint64_t* table = &job.sobol[i * kSobolWords];
    Words point(table[0]);
    TAILWIRE_ROLLED
    for (int bit = 0; bit < kSobolBits; ++bit)
      point = point ^ (Words(table[kAlignment + bit]) &
                       ((((samples >> bit) & Words(1U)) ^ Words(1U)) + Words(~std::uint64_t{0})));
    values.slot(i) = uniform_from_fraction(point | Words(1U));
  }
}

/// Fills the variables' slots from that sequence. Consecutive samples share all but the lowest bits' part.
template <class Real>
TAILWIRE_FUNCTION void draw_sobol(const Job& job, Place place, const Values<Real> values) {
  using Words = typename Packing<Real>::Words;
  if (job.doubts.size > 0) return draw_scattered_sobol(job, place, values);
  const std::uint64_t sample = job.first + place.offset;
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
