// Which rows and columns of a CSV file hold the test results.
#pragma once

#include "host/susceptibility/csv.hpp"

namespace tailwire {

struct Column {
  std::size_t index = 0;
  std::string unit{};  // from the header
};

/// Either `level`, or `passed` and `failed`.
struct ResultTable {
  char separator = ',';
  std::vector<CsvRow> rows;  // of data alone
  std::optional<Column> level, passed, failed, count;
  std::vector<std::string> remarks;  // on what was left aside
};

/// Errors start with a line's number.
ResultTable find_results(std::string_view text);

}  // namespace tailwire
