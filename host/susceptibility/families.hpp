// The families that test results allow, each at its maximum likelihood.
#pragma once

#include "host/susceptibility/likelihood.hpp"

namespace tailwire {

struct Candidate {
  Likelihood likelihood;
  Theta maximum;
  double weight = 0;
};

/// Throws InputError for results or a prior that fix no law, and warns of a family that is ruled out.
std::vector<Candidate> fit_families(const std::vector<TestResult>& results, const Prior& prior,
                                    std::vector<std::string>& warnings);

std::int64_t count_units(const std::vector<TestResult>& results);

}  // namespace tailwire
