#include "host/susceptibility/columns.hpp"

#include <algorithm>

#include "host/study/units.hpp"
#include "host/support/text.hpp"
#include "host/susceptibility/words.hpp"

namespace tailwire {
namespace {

constexpr std::size_t kMostRemarks = 20;

bool has_level(const CsvRow& row) { return std::any_of(row.cells.begin(), row.cells.end(), is_level); }

/// The last row that names a column of levels, before the numbers that follow one; so a title may hold such a word.
std::optional<std::size_t> find_header(const std::vector<CsvRow>& rows, const GivenRoles& given) {
  const auto known = [&](const std::string& cell) {
    const std::string name = read_heading(cell).name;
    const std::optional<Role> role = role_named(name);
    const auto is_given = [&](const auto& entry) { return !name.empty() && read_heading(entry.first).name == name; };
    return (role && *role <= Role::failed) || std::any_of(given.begin(), given.end(), is_given);
  };
  std::optional<std::size_t> header;
  for (std::size_t i = 0; i < rows.size() && !(header && has_level(rows[i])); ++i) {
    if (!has_level(rows[i]) && std::any_of(rows[i].cells.begin(), rows[i].cells.end(), known)) header = i;
  }
  return header;
}

/// A row of units alone may follow the header, and then joins it.
void take_row_of_units(ResultTable& table) {
  const CsvRow& row = table.rows[0];
  const auto is_unit = [](const std::string& cell) {
    const Heading heading = read_heading(cell);
    return heading.name.empty() && !heading.unit.empty() && parse_unit(heading.unit);
  };
  if (has_level(row) || std::none_of(row.cells.begin(), row.cells.end(), is_unit)) return;
  for (std::size_t i = 0; i < table.header.cells.size(); ++i) {
    if (i < row.cells.size() && is_unit(row.cells[i]))
      table.header.cells[i] += " (" + read_heading(row.cells[i]).unit + ")";
  }
  table.rows.erase(table.rows.begin());
}

void refuse_summaries(const ResultTable& table) {
  for (const CsvRow& row : table.rows) {
    for (const std::string& cell : row.cells) {
      if (is_one_of(lower(replace_all(cell, ":", "")), "total|sum|mean|average|median|std|stdev|min|max"))
        refuse("{}: {} looks like a summary and not a test result; remove the row", row.line, quote(cell));
    }
  }
}

ResultTable find_with(std::string_view text, char separator, const GivenRoles& given) {
  ResultTable table;
  table.separator = separator;
  std::vector<CsvRow> rows = split_rows(text, separator);
  const std::optional<std::size_t> known_header = find_header(rows, given);
  const auto is_data = [](const CsvRow& row) { return has_level(row) && !row.cells[0].starts_with('#'); };
  const auto first = known_header ? rows.begin() + static_cast<std::ptrdiff_t>(*known_header) + 1
                                  : std::find_if(rows.begin(), rows.end(), is_data);
  if (first == rows.end())
    refuse("1: the file holds no test results; give a column of levels, or the columns passed and failed");
  if (first != rows.begin()) table.header = first[-1];
  std::vector<CsvRow> text_rows(rows.begin(), first);
  if (known_header) text_rows.pop_back();
  std::copy_if(first, rows.end(), std::back_inserter(text_rows), is_comment);
  table.stated_units = units_stated_in(text_rows);

  for (auto row = rows.begin(); row != rows.end(); ++row) {
    if (row >= first && !is_comment(*row)) {
      table.rows.push_back(std::move(*row));
    } else if (row < first && std::all_of(row->cells.begin(), row->cells.end(), is_numeric)) {
      refuse("{}: numbers stand above the header; move them below it", row->line);
    } else if ((row + 1 != first || (!known_header && row->cells.size() == 1)) && table.remarks.size() < kMostRemarks) {
      table.remarks.push_back(
          fmt::format("line {}, {}, is taken as a title or comment", row->line, quote(join(row->cells, " "))));
    }
  }
  if (!table.rows.empty()) take_row_of_units(table);
  if (table.rows.empty()) refuse("1: the file holds no test results below its header");

  const auto longer = [&](const CsvRow& row) { return row.cells.size() > table.header.cells.size(); };
  const auto overflowing = std::find_if(table.rows.begin(), table.rows.end(), longer);
  if (known_header && overflowing != table.rows.end() && separator == ',') {
    if (table.header.cells.size() == 1)
      return find_with(text, '\0', given);  // one column, so its commas are decimal marks
    refuse(
        "{}: the row has more cells than the header; put numbers with decimal commas in quotes, or separate with "
        "semicolons",
        overflowing->line);
  }
  return table;
}

/// For levels that have none of their own. A title may also name a frequency's, which is no level's.
void take_stated_unit(ResultTable& table) {
  std::erase_if(table.stated_units, [](const std::string& unit) {
    const std::optional<Dimension> dimension = parse_unit(unit).value_or(Unit{}).kind.dimension;
    return dimension == dimensions::kFrequency || dimension == dimensions::kLength || dimension == dimensions::kRatio;
  });
  for (auto& [role, column] : table.columns) {
    const auto has_own = [&, index = column.index](const CsvRow& row) {
      const std::optional<NumberText> text = cut_number(take_mark(row.cell(index)).level);
      return text && !text->unit.empty();
    };
    if (role > Role::failed || !column.unit.empty() || table.stated_units.empty() ||
        std::ranges::any_of(table.rows, has_own))
      continue;
    if (table.stated_units.size() > 1)
      refuse("1: the text names the units {}; give the levels' own in their header", join(table.stated_units, " and "));
    column.unit = table.stated_units[0];
  }
}

}  // namespace

bool is_level(std::string_view cell) { return is_numeric(take_mark(cell).level); }

ResultTable find_results(std::string_view text, const GivenRoles& given) {
  ResultTable table = find_with(text, find_separator(text), given);
  refuse_summaries(table);
  assign_roles(table, given);
  take_stated_unit(table);
  return table;
}

}  // namespace tailwire
