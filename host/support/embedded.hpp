// Files that the build puts into the library.
#pragma once

#include <string_view>

namespace tailwire::embedded {

std::string_view chart_library();
std::string_view report_script();
std::string_view report_style();
std::string_view example_study();

}  // namespace tailwire::embedded
