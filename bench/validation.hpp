#pragma once

#include <fmt/core.h>

#include <cmath>

#include "bench/example.hpp"
#include "tailwire/tailwire.hpp"

namespace tailwire::bench {

void susceptibility_experiments();

}  // namespace tailwire::bench
