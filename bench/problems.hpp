// Public reliability problems, from the TNO reliability challenge (RP) and otbenchmark. Each fails where its formula is
// at or below 0. The probabilities are closed forms or quadratures.
#pragma once

#include <fmt/core.h>

#include "tailwire/tailwire.hpp"

namespace tailwire::bench {

struct PublicProblem {
  std::string name;
  std::vector<std::string> distributions;  // of x1, x2, …
  std::string formula;
  double probability;

  Study study() const {
    std::string text = "[variables]\n";
    for (std::size_t k = 0; k < distributions.size(); ++k)
      text += fmt::format("x{} = {{ distribution = {} }}\n", k + 1, distributions[k]);
    return Study::parse(text + "[response]\nformula = '" + formula + "'\n[failure]\nbelow = 0\n");
  }
};

inline std::vector<PublicProblem> public_problems() {
  const auto normal = [](double mean) { return fmt::format("'normal', mean = {}, std = 1", mean); };
  const auto lognormal = [](double mean, double std) {
    return fmt::format("'lognormal', mean = {}, std = {}", mean, std);
  };
  const auto standard = [&](std::size_t count) { return std::vector<std::string>(count, normal(0)); };
  const auto sum = [](const char* term, int first, int last) {
    std::string text = "(0";
    for (int k = first; k <= last; ++k) text += " + " + fmt::format(fmt::runtime(term), k);
    return text + ")";
  };
  const std::string uniform = "'uniform', min = -1, max = 1";
  const std::string strength = lognormal(120, 12);
  return {
      {"RP8",
       {strength, strength, strength, strength, lognormal(50, 10), lognormal(40, 8)},
       "x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6",
       7.89794e-4},
      {"RP22", standard(2), "2.5 - (x1 + x2)/sqrt(2) + 0.1*(x1 - x2)^2", 4.20731e-3},
      {"RP25", standard(2), "max(x1^2 - 8*x2 + 16, 32 - 16*x1 + x2)", 4.14857e-5},
      {"RP31", standard(2), "2 - x2 + 256*x1^4", 3.22668e-3},
      {"RP35", standard(2), "min(2 - x2 + exp(-0.1*x1^2) + (0.2*x1)^4, 4.5 - x1*x2)", 3.47895e-3},
      {"RP53", {normal(1.5), normal(2.5)}, "sin(5*x1/2) + 2 - (x1^2 + 4)*(x2 - 1)/20", 3.13205e-2},
      {"RP55",
       {uniform, uniform},
       "min(0.2 + 0.6*(x1 - x2)^4 - abs(x1 - x2)/sqrt(2), 5/sqrt(2) - 2.2 - abs(x1 - x2))",
       0.560014},
      {"RP60",
       {lognormal(2200, 220), lognormal(2100, 210), lognormal(2300, 230), lognormal(2000, 200), lognormal(1200, 480)},
       "min(x1 - x5, max(min(x2, x3, x4) - x5/2, max(x4, min(x2, x3)) - x5))",
       4.48397e-2},
      {"RP63", standard(100), "0.1*" + sum("x{}^2", 2, 100) + " - 4.5 - x1", 3.76944e-4},
      {"RP75", standard(2), "3 - x1*x2", 9.8193e-3},
      {"RP107", standard(10), "5*sqrt(10) - " + sum("x{}", 1, 10), 2.86652e-7},
      {"RP110", standard(2), "min(x1 <= 3.5 ? 0.85 - 0.1*x1 : 4 - x1, x2 <= 2 ? 2.3 - x2 : 0.5 - 0.1*x2)", 3.19579e-5},
      {"four_branch", standard(2), "min(3 + 0.1*(x1 - x2)^2 - abs(x1 + x2)/sqrt(2), 7/sqrt(2) - abs(x1 - x2))",
       2.2228e-3},
      {"R_minus_S", {normal(4), normal(2)}, "x1 - x2", 7.86496e-2}};
}

}  // namespace tailwire::bench
