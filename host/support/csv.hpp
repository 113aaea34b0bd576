// CSV as spreadsheets save it: rows of cells, and the numbers in them.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace tailwire {

struct CsvRow {
  std::size_t line = 0;
  std::vector<std::string> cells;  // trimmed, and without the empty ones at the end

  std::string_view cell(std::size_t column) const {
    return column < cells.size() ? std::string_view(cells[column]) : "";
  }
};

/// The tab, semicolon or bar that most lines have, or else the comma.
char find_separator(std::string_view text);

/// The rows that are not empty. With a separator of 0, each line is one cell. Errors start with the line's number.
std::vector<CsvRow> split_rows(std::string_view text, char separator);

struct Heading {
  std::string name;  // in small letters
  std::string unit;

  bool is_known() const;  // its unit
};

/// "Level (mA)", "level [mA]", "level / mA", "level in mA", "level_mA", or a unit alone.
Heading read_heading(std::string_view cell);

/// Refuses a heading such as "LEVEL (MA)", whose M may be milli or mega. The error starts with the line's number.
void require_letter_case(const CsvRow& header, std::size_t column);

/// The units that titles, comments or a receiver's preamble name for the numbers below them, each once.
std::vector<std::string> units_stated_in(std::span<const CsvRow> rows);

/// A number, with or without a known unit.
bool is_numeric(std::string_view cell);

/// Of a row that starts with "# ". A spreadsheet's #DIV/0! is none.
bool is_comment(const CsvRow& row);

/// A cell cut into its digits with their marks, and what follows them.
struct NumberText {
  std::string_view number;
  std::string_view unit;
};

std::optional<NumberText> cut_number(std::string_view cell);

/// Which of "." and "," is a file's decimal mark. It is learnt from the numbers that can be read only one way.
class DecimalMark {
 public:
  explicit DecimalMark(char separator) : separator_(separator) {}

  void learn(std::string_view number);
  double read(std::string_view number) const;

 private:
  char separator_;
  char decimal_ = 0;
  char grouping_ = 0;
};

}  // namespace tailwire
