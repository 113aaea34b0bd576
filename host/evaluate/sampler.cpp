#include "host/evaluate/sampler.hpp"

#include <array>
#include <boost/random/sobol.hpp>
#include <cmath>
#include <random>

#include "host/study/program.hpp"

namespace tailwire {
namespace {

constexpr unsigned kFractionBits = 52;

/// For each variable, Joe and Kuo's direction numbers. Boost gives points in Gray-code order, from the second on.
std::vector<std::array<std::uint32_t, kernels::kSobolBits>> direction_numbers(Index dimension) {
  std::vector<std::array<std::uint32_t, kernels::kSobolBits>> directions(dimension);
  boost::random::sobol engine(dimension);
  for (unsigned bit = 0; bit < kernels::kSobolBits; ++bit) {
    engine.seed((std::uint64_t{2} << bit) - 2);
    for (auto& variable : directions) variable[bit] = static_cast<std::uint32_t>(engine() >> 32U);
  }
  return directions;
}

/// Matoušek's scramble: a random lower triangular matrix on the digits, then a random shift.
void append_scrambled(const std::array<std::uint32_t, kernels::kSobolBits>& directions, std::mt19937_64& random,
                      std::vector<std::uint64_t>& table) {
  std::array<std::uint64_t, kernels::kSobolBits> scrambled{};
  for (unsigned digit = 0; digit < kernels::kSobolBits; ++digit) {
    const std::uint64_t diagonal = std::uint64_t{1} << (kFractionBits - 1 - digit);
    const std::uint64_t column = diagonal | (random() & (diagonal - 1));
    for (unsigned bit = 0; bit < kernels::kSobolBits; ++bit)
      scrambled[bit] ^= column * ((directions[bit] >> (31 - digit)) & 1U);
  }
  const std::uint64_t shift = random() >> (64 - kFractionBits);
  for (unsigned index = 0; index < kernels::kAlignment; ++index) {
    std::uint64_t point = shift;
    for (unsigned bit = 0; (index >> bit) != 0; ++bit) point ^= scrambled[bit] * ((index >> bit) & 1U);
    table.push_back(point);
  }
  table.insert(table.end(), scrambled.begin(), scrambled.end());
}

}  // namespace

Sampler::Sampler(Purpose purpose, std::uint32_t index)
    : stream_(static_cast<std::uint32_t>(purpose) << 24U | (index & 0xffffffU)) {}

Sampler::Sampler(Purpose purpose, std::uint32_t index, const Density& density, double typical_probability)
    : Sampler(purpose, index) {
  if (density.empty()) return;
  log_unit_ = std::log(std::max(typical_probability, 1e-300));
  double total = 0;
  for (const Gaussian& gaussian : density) total += gaussian.share;
  const auto append = [&](const Vector& numbers) { numbers_.insert(numbers_.end(), numbers.begin(), numbers.end()); };
  double cumulative = 0;
  for (const Gaussian& gaussian : density) {
    cumulative += gaussian.share;
    components_.push_back({cumulative / total, std::log(gaussian.share / total) - gaussian.log_determinant(),
                           static_cast<int>(numbers_.size()), static_cast<int>(gaussian.stretch.size())});
    append(gaussian.mean);
    append(gaussian.scale);
    append(gaussian.scale.cwiseInverse());
    for (Index k = 0; k < gaussian.stretch.size(); ++k) {
      numbers_.push_back(gaussian.stretch[k]);
      append(gaussian.axes.col(k));
    }
  }
}

std::vector<Sampler> Sampler::sobol_replicates(Index dimension, std::uint64_t seed, int replicates) {
  const auto directions = direction_numbers(dimension);
  std::mt19937_64 random(seed);
  std::vector<Sampler> samplers(replicates, Sampler(Purpose::plain));
  for (Sampler& sampler : samplers) {
    for (const auto& variable : directions) append_scrambled(variable, random, sampler.sobol_);
  }
  return samplers;
}

void Sampler::describe_in(kernels::Job& job) const {
  job.source = sobol_.empty() ? kernels::Source::philox : kernels::Source::sobol;
  job.stream = stream_;
  job.sobol = table_of(sobol_);
  job.mixture = {table_of(components_), table_of(numbers_), log_unit_};
}

}  // namespace tailwire
