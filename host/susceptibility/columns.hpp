// Which rows and columns of a CSV file hold the test results.
#pragma once

#include <map>

#include "host/support/csv.hpp"

namespace tailwire {

/// What a column holds. The names of --columns are in the same order.
enum class Role {
  level,
  passed,     // the highest level survived
  failed,     // the level that broke the unit
  count,      // of units that the row stands for
  status,     // in words
  event,      // a flag that is true for a failure
  censored,   // a flag that is true for a survivor
  tested,     // units at the row's level,
  failures,   // those of them that failed,
  survivors,  // and those that did not
  ignore,
};

struct Column {
  std::size_t index = 0;
  std::string unit{};          // from the header
  std::string failure_word{};  // of a status in the user's own words
  bool pass_or_fail = false;   // its name leaves open whether a unit failed at its level, or by it
};

/// It has either a `level`, or `passed` and `failed`.
struct ResultTable {
  char separator = ',';
  CsvRow header;             // empty if there is none
  std::vector<CsvRow> rows;  // of data alone
  std::map<Role, Column> columns;
  std::vector<std::string> stated_units;  // in titles and comments
  std::vector<std::string> remarks;       // on what was left aside

  bool has(Role role) const { return columns.contains(role); }
  bool has_outcomes() const { return has(Role::status) || has(Role::event) || has(Role::censored); }
  std::string_view cell(const CsvRow& row, Role role) const { return row.cell(columns.at(role).index); }
};

/// Roles by the columns' names, or by their numbers from 1.
using GivenRoles = std::map<std::string, std::string>;

/// Errors start with a line's number.
ResultTable find_results(std::string_view text, const GivenRoles& given);

/// The role that a header's name has by itself.
std::optional<Role> role_named(const std::string& name);

/// Gives every column a role, or refuses one that could change what the levels mean.
void assign_roles(ResultTable& table, const GivenRoles& given);

/// A level, with or without a mark such as ">".
bool is_level(std::string_view cell);

}  // namespace tailwire
