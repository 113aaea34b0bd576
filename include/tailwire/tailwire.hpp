// All of Tailwire's C++ interface.
#pragma once

#include <string_view>

#include "tailwire/analysis.hpp"
#include "tailwire/decisions.hpp"
#include "tailwire/error.hpp"
#include "tailwire/fit.hpp"
#include "tailwire/import.hpp"

namespace tailwire {

std::string_view version();

}  // namespace tailwire
