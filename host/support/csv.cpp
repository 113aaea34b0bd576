#include "host/support/csv.hpp"

#include <algorithm>
#include <array>

#include "host/study/units.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace tailwire {
namespace {

/// Takes a cell in quotes off the front of `text`.
std::string take_quoted(std::string_view& text, std::size_t& line) {
  std::string cell;
  for (std::size_t i = 1; i < text.size(); ++i) {
    if (text[i] == '"' && (++i == text.size() || text[i] != '"')) {
      line += static_cast<std::size_t>(std::count(cell.begin(), cell.end(), '\n'));
      text.remove_prefix(i);
      return cell;
    }
    cell += text[i];
  }
  refuse("{}: a quote is opened and never closed; close it", line);
}

CsvRow take_row(std::string_view& text, char separator, std::size_t& line) {
  CsvRow row{line, {}};
  const char ends[] = {'\n', separator};
  for (char end = separator; end != '\n';) {
    while (text.starts_with(' ')) text.remove_prefix(1);
    std::string cell = text.starts_with('"') ? take_quoted(text, line) : "";
    const std::size_t length = std::min(text.find_first_of(std::string_view(ends, 2)), text.size());
    row.cells.emplace_back(trim(cell.append(text.substr(0, length))));
    end = length < text.size() ? text[length] : '\n';
    text.remove_prefix(std::min(length + 1, text.size()));
    if (row.cells.size() > limits::kCsvColumns)
      refuse("{}: more columns than the limit of {}", line, limits::kCsvColumns);
  }
  ++line;
  while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
  row.cells.shrink_to_fit();
  return row;
}

/// Whether the whole part is digits in threes, as in 1,500,000.
bool is_grouped(std::string_view whole, char mark) {
  if (whole.starts_with('-') || whole.starts_with('+')) whole.remove_prefix(1);
  if (whole.size() < 5 || whole.size() % 4 == 0 || whole[0] == '0') return false;
  for (std::size_t i = 0; i < whole.size(); ++i) {
    if ((whole.size() - i) % 4 == 0 ? whole[i] != mark : !is_digit(whole[i])) return false;
  }
  return true;
}

}  // namespace

char find_separator(std::string_view text) {
  constexpr std::string_view kCandidates = "\t;|";
  std::array<std::size_t, kCandidates.size()> lines_with{};
  std::size_t lines = 0;
  while (!text.empty()) {
    const std::string_view whole = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(whole.size() + 1, text.size()));
    if (lower(whole.substr(0, 4)) == "sep=" && whole.size() == 5) return whole[4];  // Excel's own hint
    if (trim(whole).empty() || whole.starts_with('#')) continue;
    ++lines;
    bool quoted = false;
    std::string bare;
    for (const char c : whole) {
      quoted = quoted != (c == '"');
      if (!quoted) bare += c;
    }
    // Tabs beside other separators are only padding.
    if (bare.find(';') != std::string::npos || bare.find(",\t") != std::string::npos ||
        bare.find("\t,") != std::string::npos) {
      std::erase(bare, '\t');
    }
    for (std::size_t k = 0; k < kCandidates.size(); ++k)
      lines_with[k] += bare.find(kCandidates[k]) != std::string::npos ? 1 : 0;
  }
  const auto* most = std::max_element(lines_with.begin(), lines_with.end());
  return 2 * *most >= lines && *most > 1 ? kCandidates[most - lines_with.begin()] : ',';
}

std::vector<CsvRow> split_rows(std::string_view text, char separator) {
  std::vector<CsvRow> rows;
  for (std::size_t line = 1; !text.empty();) {
    CsvRow row = take_row(text, separator, line);
    if (row.cells.empty()) continue;
    if (rows.size() > limits::kCsvRows)
      refuse("{}: more rows than the limit of {}; group equal results with a count", row.line, limits::kCsvRows);
    rows.push_back(std::move(row));
  }
  return rows;
}

bool Heading::is_known() const { return parse_unit(unit).value_or(Unit{}).kind.dimension.has_value(); }

Heading read_heading(std::string_view cell) {
  constexpr std::size_t kLongestHeading = 400;
  cell = cell.substr(0, kLongestHeading);
  const auto name_of = [](std::string_view text) {
    return lower(trim(replace_all(replace_all(text, "_", " "), "\n", " ")));
  };
  if (cell.starts_with('#')) cell = trim(cell.substr(1));
  std::size_t open = cell.find_first_of("([");
  const std::size_t close = cell.find_last_of(")]");
  if (open < close && close != std::string_view::npos) {
    // In "Limit (QP) (dBuV)" the unit comes last, and in "Level dB(µV)" it starts before its bracket.
    const std::size_t first_close = cell.find_first_of(")]");
    if (const std::size_t next = cell.find_first_of("([", first_close);
        next < close && read_heading(cell.substr(next)).is_known())
      open = next;
    const std::string unit(trim(cell.substr(open + 1, close - open - 1)));
    const std::string_view before = trim(cell.substr(0, open));
    if (lower(before).ends_with("db") && parse_unit("dB" + unit))
      return {read_heading(std::string(before) + "V").name, "dB" + unit};
    const Heading outside = read_heading(std::string(before) + std::string(cell.substr(close + 1)));
    return parse_unit(unit) || !outside.is_known() ? Heading{name_of(before), unit} : outside;
  }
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

void require_letter_case(const CsvRow& header, std::size_t column) {
  const std::string_view cell = header.cell(column);
  const std::string unit = read_heading(cell).unit;
  if (!unit.starts_with('M') || is_one_of(lower(unit), "m|mhz") ||
      std::any_of(cell.begin(), cell.end(), [](char c) { return c >= 'a' && c <= 'z'; })) {
    return;
  }
  refuse(
      "{}: {} is all in capitals, so its M may be milli or mega; write the name in small letters, and the unit as it "
      "is meant",
      header.line, quote(cell));
}

std::vector<std::string> units_stated_in(std::span<const CsvRow> rows) {
  std::vector<std::string> units;
  for (const CsvRow& row : rows) {
    // The forms of receivers: LEVEL_DBUV_M, "dB (uV)" and "[MHz]".
    std::string text = replace_all(replace_all(join(row.cells, " ") + " ", "V_M ", "V/m "), "A_M ", "A/m ");
    for (const char* open : {"dB (", "dB(", "dB ["}) text = replace_all(text, open, " in dB");
    for (const char* open : {"(", "[", "nit ", "NIT ", "nits ", "nit: ", "nits: ", "nit=", "LEVEL_"})
      text = replace_all(text, open, " in ");
    std::ranges::replace_if(
        text, [](char c) { return std::string_view(")]_:=,;#\t").find(c) != std::string_view::npos; }, ' ');
    std::vector<std::string> words = split(text, ' ');
    std::erase(words, "");
    for (std::size_t k = 0; k < words.size(); ++k) {
      const std::string word = words[k].substr(0, words[k].size() - (words[k].ends_with('.') ? 1 : 0));
      const Unit unit = parse_unit(word).value_or(Unit{});
      const std::string before = k > 0 ? words[k - 1] : "";
      const bool of_a_setting = cut_number(before).has_value();  // as in "RBW 9 kHz"
      const bool unmistakable = unit.kind.decibels != 0 || unit.kind.dimension == dimensions::kFrequency;
      if (unit.kind.dimension && !of_a_setting && (unmistakable || lower(before) == "in") && lower(word) != "in" &&
          word != "a" && std::ranges::count(units, word) == 0)
        units.push_back(word);
    }
  }
  return units;
}

bool is_numeric(std::string_view cell) {
  const std::optional<NumberText> text = cut_number(cell);
  return text && parse_unit(text->unit) && std::count(text->number.begin(), text->number.end(), '.') < 2;  // not a date
}

bool is_comment(const CsvRow& row) {
  return row.cells[0].starts_with("# ") || (row.cells[0] == "#" && row.cells.size() == 1);
}

std::optional<NumberText> cut_number(std::string_view cell) {
  const auto digit_at = [&](std::size_t i) { return i < cell.size() && is_digit(cell[i]); };
  std::size_t end = cell.starts_with('-') || cell.starts_with('+') ? 1 : 0;
  bool any_digit = false;
  for (; end < cell.size(); ++end) {
    const char c = cell[end];
    if (!is_digit(c) && c != '.' && c != ',' && !((c == ' ' || c == '\'') && digit_at(end + 1))) break;
    any_digit = any_digit || is_digit(c);
  }
  if (!any_digit) return std::nullopt;
  if (end + 1 < cell.size() && (cell[end] == 'e' || cell[end] == 'E')) {
    const std::size_t first = cell[end + 1] == '-' || cell[end + 1] == '+' ? end + 2 : end + 1;
    if (digit_at(first)) end = first;
    while (digit_at(end)) ++end;
  }
  return NumberText{cell.substr(0, end), trim(cell.substr(end))};
}

void DecimalMark::learn(std::string_view number) {
  const std::size_t last = number.find_last_of(".,");
  if (last == std::string_view::npos) return;
  const char other = number[last] == '.' ? ',' : '.';
  const bool repeated = number.find(number[last]) != last;
  if (!repeated && is_grouped(number, number[last])) return;
  const char decimal = repeated ? other : number[last];
  if (decimal_ != 0 && decimal_ != decimal)
    refuse("{} has another decimal mark than the numbers above it; use one throughout", quote(number));
  decimal_ = decimal;
  if (repeated || number.find(other) != std::string_view::npos) grouping_ = decimal == '.' ? ',' : '.';
}

double DecimalMark::read(std::string_view number) const {
  // Files with semicolons come from places where 1.500 may be fifteen hundred.
  const char decimal = decimal_ != 0 ? decimal_ : separator_ == ';' ? '\0' : '.';
  for (const char mark : {'.', ','}) {
    if (mark != decimal && mark != grouping_ && is_grouped(number, mark)) {
      refuse(
          "{} is ambiguous: \"{}\" may mark decimals or thousands; write it without a thousands mark, or with more or "
          "fewer decimals",
          quote(number), mark);
    }
  }
  const std::size_t point = std::min(number.find(decimal), number.size());
  std::string whole(number.substr(0, point));
  for (const char mark : {grouping_, ' ', '\''}) {
    if (is_grouped(whole, mark)) std::erase(whole, mark);
  }
  const std::string plain = point < number.size() ? whole + "." + std::string(number.substr(point + 1)) : whole;
  std::string_view rest = plain;
  const std::optional<double> value = take_number(rest);
  if (!value || !rest.empty()) refuse("{} is not a number; correct it", quote(number));
  return *value;
}

}  // namespace tailwire
