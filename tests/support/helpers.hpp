// What most tests need.
#pragma once

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "tailwire/tailwire.hpp"

namespace tailwire::test {

using testing::AllOf;
using testing::Contains;
using testing::HasSubstr;
using testing::Not;

inline const Execution kOnCpu{.backend = Backend::cpu};

inline double phi(double z) { return 0.5 * std::erfc(-z / std::sqrt(2.0)); }

inline Study example(const std::string& name, const std::vector<std::string>& settings = {}) {
  return Study::load(TAILWIRE_EXAMPLES + name + ".toml", settings);
}

/// Fails where the formula is at or below 0.
inline Study formula_study(const std::string& variables, const std::string& formula, const std::string& more = "") {
  return Study::parse("[variables]\n" + variables + "\n" + more + "\n[response]\nformula = '" + formula +
                      "'\n[failure]\nbelow = 0\n");
}

/// x1, x2, … as standard normal variables.
inline std::string normals(int count) {
  std::string text;
  for (int k = 1; k <= count; ++k) text += fmt::format("x{} = {{ distribution = 'normal', mean = 0, std = 1 }}\n", k);
  return text;
}

/// The message of the InputError that `work` throws.
template <class Work>
std::string refusal(const Work& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "(accepted)";
}

inline testing::Matcher<double> Near(double expected, double relative) {
  return testing::DoubleNear(expected, relative * std::abs(expected));
}

/// Within four of the result's own standard errors, which must be no larger than `cov`.
inline void expect_estimate(const Result& result, double truth, double cov) {
  EXPECT_TRUE(result.ok()) << testing::PrintToString(result.warnings);
  EXPECT_LE(result.cov, cov) << result.method;
  EXPECT_THAT(result.probability, Near(truth, 4 * result.cov)) << result.method;
}

}  // namespace tailwire::test
