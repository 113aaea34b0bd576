// Files that the build puts into the library.
#pragma once

#include <span>
#include <string_view>

namespace tailwire::embedded {

std::string_view chart_library();
std::string_view report_script();
std::string_view report_style();

struct File {
  std::string_view name, text;
};

/// The files of examples/, by name.
std::span<const File> examples();

}  // namespace tailwire::embedded
