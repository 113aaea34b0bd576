// The JSON Schema of a study file, with which an editor completes and checks one.
#pragma once

#include <string>

namespace tailwire {

std::string study_schema();

}  // namespace tailwire
