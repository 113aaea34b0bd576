// Where the transmission-line model stops holding.
#pragma once

#include "host/study/compile.hpp"
#include "kernels/cpu/point.hpp"

namespace tailwire {

/// Warnings for the limits that the given cables, draws of the study's line, go beyond. A limit has the same
/// place in the list for any cables, and an empty text where they keep to it. `called` is their name, such as "draws".
std::vector<std::string> model_warnings(const Compiled& study, const std::vector<kernels::Point>& cables,
                                        std::string_view called);

/// Empty unless rounding changes the cable's response noticeably.
std::string rounding_warning(const kernels::Point& cable, std::string_view called);

}  // namespace tailwire
