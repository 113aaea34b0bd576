// SPICE's numbers and expressions, in which M is milli and a unit may follow the suffix.
#pragma once

#include <functional>
#include <string>

#include "host/study/program.hpp"

namespace tailwire::spice {

/// The text is in small letters. `parameter` gives the value of a name. Throws InputError.
Expr evaluate(std::string_view text, const std::function<Expr(const std::string&)>& parameter);

}  // namespace tailwire::spice
