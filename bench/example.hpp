#pragma once

#include "tailwire/study.hpp"

namespace tailwire::bench {

inline Study example(const std::string& name, const std::vector<std::string>& settings = {}) {
  return Study::load(TAILWIRE_EXAMPLES + name + ".toml", settings);
}

}  // namespace tailwire::bench
