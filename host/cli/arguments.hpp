// The command line, as typed and as understood.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "tailwire/fit.hpp"
#include "tailwire/options.hpp"

namespace tailwire {

struct Arguments {
  std::string command;
  std::string file;
  std::vector<std::string> settings;
  std::map<std::string, std::string> options;  // those given, by their flags
  bool json = false;
  std::string help;  // to print, in place of a command

  bool has(const std::string& flag) const { return options.contains(flag); }
  std::string text(const std::string& flag) const { return has(flag) ? options.at(flag) : ""; }
  std::optional<std::uint64_t> count(const std::string& flag) const;
};

/// Throws InputError.
Arguments parse_arguments(int argc, const char* const* argv);

std::vector<Method> methods_of(const Arguments& arguments);
Execution execution_of(const Arguments& arguments);
CsvOptions csv_options_of(const Arguments& arguments);
FitOptions fit_options_of(const Arguments& arguments, const std::string& unit);

}  // namespace tailwire
