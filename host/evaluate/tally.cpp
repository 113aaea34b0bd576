#include "host/evaluate/tally.hpp"

#include <cmath>

namespace tailwire {

using kernels::TallyLayout;

std::uint64_t* Tally::words_for(const kernels::Job& job) {
  assert(job.thresholds.levels.size == std::ssize(levels_));
  layout_ = tally_layout(job);
  from_own_distribution_ = job.mixture.components.size == 0;
  unit_ = std::exp(job.mixture.log_unit);
  words_.resize(layout_.words());
  return words_.data();
}

void Tally::close(const kernels::Job& job) {
  samples_ += job.count;
  // Carrying leaves room for the next job, and makes the words the same however the samples were cut into jobs.
  for (int sum = layout_.bins(); layout_.weighted && sum < layout_.failed_audits(); sum += TallyLayout::kLimbs) {
    for (int limb = sum; limb + 1 < sum + TallyLayout::kLimbs; ++limb) {
      words_[limb + 1] += words_[limb] >> 32U;
      words_[limb] &= 0xffffffffU;
    }
  }
}

Sums Tally::bin(int index) const {
  if (words_.empty() || words_[index] == 0) return {};
  const auto count = static_cast<double>(words_[index]);
  if (!layout_.weighted) return {count, count, count};
  return {count, fixed_point(layout_.sum(index)), fixed_point(layout_.sum_of_squares(index))};
}

double Tally::fixed_point(int first_word) const {
  double value = 0;
  for (int limb = 0; limb < TallyLayout::kLimbs; ++limb) {
    const auto word = static_cast<double>(words_[first_word + limb]);
    if (word > 0) value += std::ldexp(word, limb * TallyLayout::kLimbBits + TallyLayout::kLowestBit);
  }
  return value;
}

}  // namespace tailwire
