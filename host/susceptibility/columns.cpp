#include "host/susceptibility/columns.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "host/study/units.hpp"
#include "host/support/text.hpp"

namespace tailwire {
namespace {

bool is_one_of(const std::string& word, std::initializer_list<std::string_view> words) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

struct Heading {
  std::string name;
  std::string unit;
};

/// "Level (mA)", "level [mA]", "level / mA", "level in mA", "level_mA", or a unit alone.
Heading read_heading(std::string_view cell) {
  const auto name_of = [](std::string_view text) {
    return lower(trim(replace_all(replace_all(text, "_", " "), "\n", " ")));
  };
  if (cell.starts_with('#')) cell = trim(cell.substr(1));
  const std::size_t open = cell.find_first_of("([");
  const std::size_t close = cell.find_last_of(")]");
  if (open < close && close != std::string_view::npos)
    return {name_of(cell.substr(0, open)), std::string(trim(cell.substr(open + 1, close - open - 1)))};
  for (std::size_t cut = 0; cut < std::min<std::size_t>(cell.size(), 100); ++cut) {
    if (cut > 0 && std::string_view(" _/,\n").find(cell[cut - 1]) == std::string_view::npos) continue;
    const std::optional<Unit> unit = parse_unit(cell.substr(cut));
    // A lone letter after a space is more likely a label, as in "batch A".
    const bool label =
        cut > 0 && cut + 1 == cell.size() && cell[cut - 1] == ' ' && cell[cut] != 'V' && cell[cut] != 'A';
    if (!unit || !unit->kind.dimension || cell[cut] == '/' || label) continue;
    std::string name = name_of(cell.substr(0, cut));
    for (const std::string_view link : {"/", ",", " in"}) {
      if (name.ends_with(link)) name = name_of(name.substr(0, name.size() - link.size()));
    }
    return {name, std::string(trim(cell.substr(cut)))};
  }
  return {name_of(cell), ""};
}

std::optional<Column>* column_named(ResultTable& table, const std::string& name) {
  if (is_one_of(name, {"passed", "pass"})) return &table.passed;
  if (is_one_of(name, {"failed", "fail"})) return &table.failed;
  if (is_one_of(name, {"count", "counts"})) return &table.count;
  if (is_one_of(name, {"level", "levels", "failure level", "failure levels", "threshold", "susceptibility"}))
    return &table.level;
  return nullptr;
}

bool is_numeric(std::string_view cell) {
  const std::optional<NumberText> text = cut_number(cell);
  return text && parse_unit(text->unit) && std::count(text->number.begin(), text->number.end(), '.') < 2;  // not a date
}

bool has_number(const CsvRow& row) { return std::any_of(row.cells.begin(), row.cells.end(), is_numeric); }

/// The header is the last row with a known name before the numbers that follow one, so a title may hold such a word.
std::optional<std::size_t> find_header(const std::vector<CsvRow>& rows) {
  ResultTable unused;
  std::optional<std::size_t> header;
  for (std::size_t i = 0; i < rows.size() && !(header && has_number(rows[i])); ++i) {
    const auto known = [&](const std::string& cell) {
      const std::optional<Column>* column = column_named(unused, read_heading(cell).name);
      return column != nullptr && column != &unused.count;
    };
    if (!has_number(rows[i]) && std::any_of(rows[i].cells.begin(), rows[i].cells.end(), known)) header = i;
  }
  return header;
}

bool lost_its_case(std::string_view cell, std::string_view unit) {
  return unit.starts_with('M') && !is_one_of(lower(unit), {"m", "mhz"}) &&
         std::none_of(cell.begin(), cell.end(), [](char c) { return c >= 'a' && c <= 'z'; });
}

void read_header(const CsvRow& header, ResultTable& table) {
  for (std::size_t i = 0; i < header.cells.size(); ++i) {
    const Heading heading = read_heading(header.cells[i]);
    std::optional<Column>* column = column_named(table, heading.name);
    if (column == nullptr) {
      if (!header.cells[i].empty())
        table.remarks.push_back(fmt::format("the column {} is not used", quote(header.cells[i])));
    } else if (lost_its_case(header.cells[i], heading.unit)) {
      refuse(
          "{}: {} is all in capitals, so its M may be milli or mega; write the name in small letters, and the unit as "
          "it is meant",
          header.line, quote(header.cells[i]));
    } else if (std::exchange(*column, Column{i, heading.unit})) {
      refuse("{}: two columns mean {}; rename one", header.line, quote(heading.name));
    }
  }
  if (table.level ? table.passed || table.failed : !table.failed) {
    refuse("{}: the columns must be either level, or passed and failed", header.line);
  }
  if (table.level || table.passed) return;
  if (!table.remarks.empty()) {  // one of the unknown columns may be the other half
    refuse("{}: there is a column failed but none named passed; add it, or name the column level", header.line);
  }
  table.level = std::exchange(table.failed, std::nullopt);
}

/// Without a known header, the levels are the one column of numbers.
void guess_level_column(const CsvRow* header, ResultTable& table) {
  std::set<std::size_t> numeric;
  for (const CsvRow& row : table.rows) {
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
      if (is_numeric(row.cells[i])) numeric.insert(i);
    }
    if (numeric.size() > 1) {
      refuse(
          "{}: ambiguous: there are two columns of numbers (or decimal commas) and no known header; add the header "
          "level, or passed and failed",
          row.line);
    }
  }
  const std::size_t index = *numeric.begin();
  if (header != nullptr && cut_number(header->cell(index))) {
    refuse("{}: {} is neither a number with a known unit nor a header; correct it", header->line,
           quote(header->cell(index)));
  }
  table.level = Column{index, header != nullptr ? read_heading(header->cell(index)).unit : ""};
}

/// A row of units alone may follow the header.
void take_row_of_units(ResultTable& table) {
  const CsvRow& row = table.rows[0];
  const Heading first = read_heading(row.cell((table.level ? table.level : table.failed)->index));
  if (!first.name.empty() || first.unit.empty() || !parse_unit(first.unit)) return;
  for (std::optional<Column>* column : {&table.level, &table.passed, &table.failed}) {
    if (*column) (*column)->unit = read_heading(row.cell((*column)->index)).unit;
  }
  table.rows.erase(table.rows.begin());
}

/// Words beside the numbers that would change what the numbers mean.
void refuse_misleading_cells(const ResultTable& table) {
  for (const CsvRow& row : table.rows) {
    for (const std::string& cell : row.cells) {
      const std::string word = lower(replace_all(cell, ":", ""));
      if (is_one_of(word, {"total", "sum", "mean", "average", "median", "std", "stdev", "min", "max"})) {
        refuse("{}: {} looks like a summary and not a test result; remove the row", row.line, quote(cell));
      }
      if (table.level && is_one_of(word, {"pass", "passed", "survived", "censored", "no failure"})) {
        refuse(
            "{}: {} says that a unit did not fail, but a single column holds failure levels; use the columns passed "
            "and failed",
            row.line, quote(cell));
      }
    }
  }
}

ResultTable find_with(std::string_view text, char separator) {
  ResultTable table;
  table.separator = separator;
  std::vector<CsvRow> rows = split_rows(text, separator);
  const std::optional<std::size_t> known_header = find_header(rows);
  const auto is_data = [](const CsvRow& row) { return has_number(row) && !row.cells[0].starts_with('#'); };
  const auto first = known_header ? rows.begin() + static_cast<std::ptrdiff_t>(*known_header) + 1
                                  : std::find_if(rows.begin(), rows.end(), is_data);
  if (first == rows.end())
    refuse("1: the file holds no test results; give a column of levels, or the columns passed and failed");
  const CsvRow* header = first != rows.begin() ? &first[-1] : nullptr;

  if (known_header) read_header(*header, table);
  for (auto row = rows.begin(); row != rows.end(); ++row) {
    const bool comment =
        row->cells[0].starts_with("# ") || (row->cells[0] == "#" && row->cells.size() == 1);  // #DIV/0! is none
    if (row >= first && !comment) {
      table.rows.push_back(std::move(*row));
    } else if (row < first && is_numeric(row->cells[0]) &&
               std::all_of(row->cells.begin(), row->cells.end(), is_numeric)) {
      refuse("{}: numbers stand above the header; move them below it", row->line);
    } else if ((&*row != header || !known_header) && table.remarks.size() < 20) {
      table.remarks.push_back(
          fmt::format("line {}, {}, is taken as a title or comment", row->line, quote(join(row->cells, " "))));
    }
  }
  if (table.rows.empty()) refuse("1: the file holds no test results below its header");

  const auto longer = [&](const CsvRow& row) { return header != nullptr && row.cells.size() > header->cells.size(); };
  const auto overflowing = std::find_if(table.rows.begin(), table.rows.end(), longer);
  if (known_header && overflowing != table.rows.end() && separator == ',') {
    if (header->cells.size() == 1) return find_with(text, '\0');  // one column, so its commas are decimal marks
    refuse(
        "{}: the row has more cells than the header; put numbers with decimal commas in quotes, or separate with "
        "semicolons",
        overflowing->line);
  }
  if (known_header) {
    take_row_of_units(table);
  } else {
    guess_level_column(header, table);
  }
  return table;
}

}  // namespace

ResultTable find_results(std::string_view text) {
  ResultTable table = find_with(text, find_separator(text));
  refuse_misleading_cells(table);
  return table;
}

}  // namespace tailwire
