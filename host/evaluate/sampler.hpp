// Where samples come from: a stream of random numbers, and a density in standard space.
#pragma once

#include <cstdint>
#include <vector>

#include "host/support/algebra.hpp"
#include "kernels/job.hpp"

namespace tailwire {

/// u = mean + scale ∘ (z + Σ (stretch − 1) axis (axis · z)), for a standard normal z and orthonormal axes.
struct Gaussian {
  double share = 1;
  Vector mean;
  Vector scale;
  Matrix axes{};  // in columns
  Vector stretch{};

  static Gaussian round(double share, const Vector& mean, double scale = 1) {
    return {share, mean, Vector::Constant(mean.size(), scale)};
  }
  double log_determinant() const { return scale.array().log().sum() + stretch.array().log().sum(); }
};

/// A mixture, whose shares need not sum to 1. An empty one is the standard normal distribution itself.
using Density = std::vector<Gaussian>;

/// Draws for different purposes are independent.
enum class Purpose : std::uint32_t {
  plain,
  importance,
  subset,
  exploration,
  scattering,
  adaptation,
  cross_check,
  pilot,
  surrogate
};

class Sampler {
 public:
  explicit Sampler(Purpose purpose, std::uint32_t index = 0);

  /// `typical_probability` is the size of the weights that matter, within many orders of magnitude.
  Sampler(Purpose purpose, std::uint32_t index, const Density& density, double typical_probability);

  /// Sobol points, scrambled anew for each seed and replicate.
  static std::vector<Sampler> sobol_replicates(Index dimension, std::uint64_t seed, int replicates);

  /// Points the job to this sampler, which must outlive it.
  void describe_in(kernels::Job& job) const;

 private:
  std::uint32_t stream_;
  std::vector<std::uint64_t> sobol_;
  std::vector<kernels::Component> components_;
  std::vector<double> numbers_;
  double log_unit_ = 0;
};

}  // namespace tailwire
