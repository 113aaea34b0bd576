#pragma once

#include <fmt/core.h>

#include <cmath>

#include "tailwire/tailwire.hpp"

namespace tailwire::bench {

inline Study example(const std::string& name, const std::vector<std::string>& settings = {}) {
  return Study::load(TAILWIRE_EXAMPLES + name + ".toml", settings);
}

void susceptibility_experiments();

}  // namespace tailwire::bench
