// A seeded generator of small harnesses, with resonances over random lengths, and a random lay in half of them.
#pragma once

#include <fmt/core.h>

#include <cmath>
#include <random>

namespace tailwire::bench {

class HarnessGenerator {
 public:
  explicit HarnessGenerator(std::uint64_t seed)
      : laid_at_random_(seed % 2 == 1), lit_(seed / 2 % 2 == 1), random_(seed) {}

  std::string kind() const {
    return fmt::format("{}, {}", lit_ ? "plane wave" : "crosstalk", laid_at_random_ ? "random lay" : "packed");
  }

  /// A trunk that forks into two branches. Its limits are at 1 V, for a threshold to scale.
  std::string study() {
    const int wires = 3 + static_cast<int>(random_() % 2);
    std::string variables = "[variables]\nh = { distribution = 'lognormal', mean = 0.03, cov = 0.25, min = 0.012 }\n";
    std::string tables;
    for (const char* end : {"a", "b", "c"}) {
      const double length = log_uniform(0.4, 2.5);
      variables += fmt::format("l{} = {{ distribution = 'uniform', min = {}, max = {} }}\n", end, length,
                               length * log_uniform(1.05, 2));
      tables += fmt::format(
          "[[harness.segments]]\nfrom = 'fork'\nto = '{0}'\nlength = 'l{0}'\nheight = 'h'\nheading = {1}\nlayout = "
          "'{2}'\n",
          end, log_uniform(0.1, 6), laid_at_random_ && *end == 'a' ? "random" : "packed");
    }
    for (int k = 0; k < wires; ++k) {
      const double far = log_uniform(30, 5000);
      variables +=
          fmt::format("R{} = {{ distribution = 'lognormal', mean = {}, cov = {} }}\n", k, far, log_uniform(0.05, 0.6));
      tables += fmt::format(
          "[[harness.wires]]\nname = 'w{0}'\nfrom = 'a'\nto = '{1}'\ndiameter = 0.0008\n"
          "insulation = {{ thickness = 0.0004, permittivity = 3, loss_tangent = 0.02 }}\n"
          "near = {{ resistance = {2}{3} }}\nfar = {{ resistance = 'R{0}' }}\n",
          k, k % 2 == 0 ? "b" : "c", log_uniform(2, 200), k == 0 && !lit_ ? ", source = 1" : "");
    }
    if (lit_) {
      variables +=
          "theta = { distribution = 'uniform', min = 0, max = 1.57 }\nphi = { distribution = 'uniform', min = 0, max = "
          "6.28 }\n";
      tables += fmt::format("[plane_wave]\namplitude = 10\ntheta = 'theta'\nphi = 'phi'\npolarization = {}\n",
                            log_uniform(0.05, 1.5));
    }
    const double stop = log_uniform(2e7, 1.5e8);
    tables += fmt::format("[frequency]\nstart = {}\nstop = {}\npoints = {}\n", stop / 2, stop, 2 + random_() % 5);
    for (const int k : {1, 2}) tables += fmt::format("[[limits]]\nname = 'w{0}'\nvoltage = 'w{0}.far'\nabove = 1\n", k);
    return variables + tables;
  }

 private:
  double log_uniform(double low, double high) {
    return low * std::pow(high / low, static_cast<double>(random_() >> 11U) * 0x1p-53);
  }

  bool laid_at_random_;
  bool lit_;
  std::mt19937_64 random_;
};

}  // namespace tailwire::bench
