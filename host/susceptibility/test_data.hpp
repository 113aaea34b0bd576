#pragma once

#include "tailwire/fit.hpp"

namespace tailwire {

/// TestData::load for text that is already decoded; `name` stands for the file in messages.
TestData parse_test_data(std::string_view text, const std::string& name, const CsvOptions& options);

}  // namespace tailwire
