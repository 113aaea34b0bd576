// A seeded generator of problems with many failure regions and exact answers, from 1e-4 to 1e-12.
#pragma once

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <functional>
#include <numbers>
#include <random>

#include "tailwire/tailwire.hpp"

namespace tailwire::bench {

struct GeneratedProblem {
  std::string kind;
  std::string text;  // of the study
  double probability;
};

class RegionGenerator {
 public:
  static constexpr std::array kKinds{"resonances in a length", "resonances in a frequency",
                                     "resonances in both",     "combs",
                                     "modes in a max or min",  "modes behind a choice"};

  explicit RegionGenerator(std::uint64_t seed) : kind_(seed % kKinds.size()), random_(seed) {}

  GeneratedProblem make() {
    target_ = log_uniform(1e-12, 1e-4);
    GeneratedProblem problem = kind_ < 3 ? resonances() : kind_ == 3 ? comb() : modes();
    problem.kind = kKinds[kind_];
    return problem;
  }

 private:
  static constexpr double kPi = std::numbers::pi;
  static constexpr double kLightSpeed = 299'792'458;
  using Function = std::function<double(double)>;

  static double tail(double z) { return 0.5 * std::erfc(z / std::numbers::sqrt2); }
  static double density(double z) { return std::exp(-0.5 * z * z) / std::sqrt(2 * kPi); }

  /// By the midpoint rule.
  static double integral(const Function& f, double low, double high, int nodes = 400) {
    double sum = 0;
    for (int k = 0; k < nodes; ++k) sum += f(low + (high - low) * (k + 0.5) / nodes);
    return sum * (high - low) / nodes;
  }

  /// Where a falling probability meets the target, by bisection.
  double at_target(const Function& probability, double low, double high) const {
    for (int step = 0; step < 20; ++step) (probability((low + high) / 2) > target_ ? low : high) = (low + high) / 2;
    return low;
  }

  double uniform(double low, double high) {
    return low + (high - low) * static_cast<double>(random_() >> 11U) * 0x1p-53;
  }
  double log_uniform(double low, double high) { return std::exp(uniform(std::log(low), std::log(high))); }
  int whole(int low, int high) { return static_cast<int>(log_uniform(low, high + 1)); }

  static std::string normals(int count) {
    std::string text;
    for (int k = 0; k < count; ++k) text += fmt::format("x{} = {{ distribution = 'normal', mean = 0, std = 1 }}\n", k);
    return text;
  }

  /// A standard normal variable, as a sum of those from `first` on.
  static std::string unit_sum(int first, int count) {
    std::string text = "(0";
    for (int k = first; k < first + count; ++k) text += fmt::format(" + x{}", k);
    return text + fmt::format(")/sqrt({})", count);
  }

  /// An open wire behind a lognormal resistor R has |V| = 1 / |cos θ + j (R/Z) sin θ|, with θ its length in radians.
  GeneratedProblem resonances() {
    const double impedance = 2e-7 * kLightSpeed * std::log(80.0);
    const double spread = uniform(0.3, 1);
    const double first = uniform(2, 10);  // half waves
    const double last = first + whole(2, 200);
    const double log_middle = std::log(first * last) / 2;
    const double log_spread = std::log(last / first) / 6;
    const Function cdf = [&](double half_waves) {
      return kind_ == 2 ? tail((log_middle - std::log(half_waves)) / log_spread)
                        : std::clamp((half_waves - first) / (last - first), 0.0, 1.0);
    };
    const auto probability = [&](double log_level) {
      const double top = (std::log(impedance) - log_level - 1) / spread;  // the largest z of R that can fail
      const auto at = [&](double root) {                                  // z = top − root², which smooths the edge
        const double z = top - root * root;
        const double ratio2 = std::pow(std::exp(1 + spread * z) / impedance, 2);
        const double half_width = std::asin(std::sqrt((std::exp(-2 * log_level) - ratio2) / (1 - ratio2))) / kPi;
        double share = 0;
        for (int k = 0; k < (kind_ == 2 ? 6 : 1) * last + 1; ++k)
          share += cdf(k + 0.5 + half_width) - cdf(k + 0.5 - half_width);
        return 2 * root * density(z) * share;
      };
      return integral(at, 0, 3.5, 60);
    };
    const double log_level = at_target(probability, 3, 14);

    constexpr double kHalfWave = kLightSpeed / 2e8;  // m at 100 MHz
    const auto distribution = [&](double unit, bool random, double share) {
      if (!random) return fmt::format("{}", unit);
      if (kind_ != 2)
        return fmt::format("{{ distribution = 'uniform', min = {}, max = {} }}", first * unit, last * unit);
      return fmt::format("{{ distribution = 'lognormal', log_mean = {}, log_std = {} }}",
                         std::log(unit) + (share > 0.7 ? log_middle : 0), share * log_spread);
    };
    return {
        "",
        fmt::format("[variables]\nl = {}\nf = {}\nR = {{ distribution = 'lognormal', log_mean = 1, log_std = {} }}\n"
                    "[line]\nlength = 'l'\n[[line.wires]]\nname = 'w'\nheight = 0.02\ndiameter = 0.001\n"
                    "near = {{ resistance = 'R', source = 1 }}\nfar = 'open'\n[frequency]\nat = 'f'\n"
                    "[response]\nvoltage = 'w.far'\n[failure]\nabove = {}\n",
                    distribution(100 * kHalfWave, kind_ != 1, 0.8), distribution(1e6, kind_ != 0, 0.6), spread,
                    std::exp(log_level)),
        probability(log_level)};
  }

  /// A sum of normals, less a penalty that vanishes at each tooth of a uniform variable.
  GeneratedProblem comb() {
    const int variables = whole(1, 30);
    const double steepness = log_uniform(3, std::min(1e4, 0.01 / target_));
    const int teeth = whole(2, 1000);
    const auto probability = [&](double level) {
      return integral([&](double angle) { return tail(level + steepness * std::sin(angle)); }, 0,
                      std::min(kPi / 2, 8 / steepness), 4000) *
             2 / kPi;
    };
    const double level = at_target(probability, 0, 8);
    return {"",
            fmt::format("[variables]\n{}u = {{ distribution = 'uniform', min = 0, max = {} }}\n[response]\n"
                        "formula = '{} - {}*abs(sin(pi*(u + {})))'\n[failure]\nabove = {}\n",
                        normals(variables), teeth, unit_sum(0, variables), steepness, uniform(0, 1), level),
            probability(level)};
  }

  /// Modes on scales from 1e-6 to 1e6, straight or bent. Each has its own variables, and shares one with all others.
  GeneratedProblem modes() {
    const int count = whole(2, 100);
    const int each = whole(1, 100 / count);
    const double common = count * each < 100 && uniform(0, 1) < 0.5 ? uniform(0.1, 0.7) : 0;
    const double own = std::sqrt(1 - common * common);
    const double range = uniform(0, 1.5);
    std::vector<double> offsets(count);
    for (double& offset : offsets) offset = uniform(0, range);
    const auto probability = [&](double beta) {
      const auto given = [&](double z) {
        double log_safe = 0;
        for (const double offset : offsets) log_safe += std::log1p(-tail((beta + offset - common * z) / own));
        return -density(z) * std::expm1(log_safe);
      };
      return integral(given, -8, 12, 100);
    };
    const double beta = at_target(probability, 1, 9);

    const bool below = uniform(0, 1) < 0.5;
    std::string constants;
    for (int k = 0; k < count; ++k) {
      constexpr std::array kBends{"({})", "sinh({})", "(exp({}) - 1)", "atan({})"};
      const std::string margin = fmt::format("{}*{} + {}*x{} - {}", own, unit_sum(k * each, each), common,
                                             common > 0 ? count * each : 0, beta + offsets[k]);
      constants += fmt::format("m{} = '{}*{}'\n", k, (below ? -1 : 1) * log_uniform(1e-6, 1e6),
                               fmt::format(fmt::runtime(kBends[random_() % kBends.size()]), margin));
      const char* worst = kind_ == 4 ? (below ? "min(w{0}, m{1})" : "max(w{0}, m{1})")
                                     : (below ? "w{0} < m{1} ? w{0} : m{1}" : "w{0} > m{1} ? w{0} : m{1}");
      constants += fmt::format("w{} = '{}'\n", k, k == 0 ? "m0" : fmt::format(fmt::runtime(worst), k - 1, k));
    }
    return {"",
            fmt::format("[constants]\n{}[variables]\n{}[response]\nformula = 'w{}'\n[failure]\n{} = 0\n", constants,
                        normals(count * each + (common > 0 ? 1 : 0)), count - 1, below ? "below" : "above"),
            probability(beta)};
  }

  std::size_t kind_;
  std::mt19937_64 random_;
  double target_ = 0;
};

}  // namespace tailwire::bench
