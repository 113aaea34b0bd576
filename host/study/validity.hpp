// Where the transmission-line model stops holding.
#pragma once

#include "host/study/compile.hpp"
#include "kernels/cpu/point.hpp"

namespace tailwire {

/// Warnings for the limits that the given cables, draws of the study's line, go beyond.
std::vector<std::string> model_warnings(const Compiled& study, const std::vector<kernels::Point>& cables);

}  // namespace tailwire
