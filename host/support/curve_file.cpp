#include "host/support/curve_file.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "host/support/csv.hpp"
#include "host/support/text.hpp"

namespace tailwire {
namespace {

bool is_blank(std::string_view cell) { return is_one_of(lower(cell), "|-|--|---|–|—|n/a|na|#n/a|nan|none"); }

/// As against the name of a setting, which may stand just above the data.
bool is_spoilt_number(std::string_view cell) {
  constexpr std::string_view kStartOfWideDigit = "\xEF\xBC";
  return is_blank(cell) || is_one_of(lower(cell), "inf|+inf|-inf|infinity") ||
         cell.find(kStartOfWideDigit) != cell.npos || std::ranges::any_of(split(cell, ' '), is_numeric);
}

std::ptrdiff_t numbers_in(const CsvRow& row) { return std::ranges::count_if(row.cells, is_numeric); }

std::size_t first_number_in(const CsvRow& row) {
  return std::ranges::find_if(row.cells, is_numeric) - row.cells.begin();
}

bool mentions(const std::string& name, std::string_view words) {
  return std::ranges::any_of(split(replace_all(name, ".", " "), ' '),
                             [&](const std::string& word) { return is_one_of(word, words); });
}

/// Columns that are aligned with spaces have no separator.
std::vector<CsvRow> rows_in(std::string_view text, char separator) {
  std::vector<CsvRow> rows = split_rows(text, separator);
  const auto has_two = [](const CsvRow& row) { return numbers_in(row) >= 2; };
  if (std::ranges::any_of(rows, has_two)) return rows;
  rows = split_rows(text, ' ');
  for (CsvRow& row : rows) {
    std::erase(row.cells, "");
    if (!has_two(row)) row.cells = {join(row.cells, " ")};
  }
  return rows;
}

class CurveReader {
 public:
  CurveReader(std::string_view text, const CurveRequest& request)
      : request_(request),
        mark_(find_separator(text)),
        across_(request.across == dimensions::kTime ? "time" : "frequency") {
    find_body(at_place(request.name, [&] { return rows_in(text, find_separator(text)); }));
    read_headings();
    find_axis();
    choose_values();
    read_settings();
  }

  CurveFile read() {
    std::vector<std::size_t> used = axis_;
    used.insert(used.end(), values_.begin(), values_.end());
    for (const std::size_t column : used) {
      if (units_[column].empty()) units_[column] = stated_unit(column == used[0] || column == axis_.back());
      for (const CsvRow& row : body_) {
        if (const std::optional<NumberText> text = cut_number(row.cell(column)))
          at_place(place_of(row), [&] { mark_.learn(text->number); });
      }
    }
    axis_.size() == 2 ? read_bands() : read_runs();
    const std::string& unit = units_[values_[0]];
    file_.account = fmt::format("{}: the column {} was read {}, over {} in {}", request_.name, label(values_[0]),
                                !unit.empty()    ? "in " + unit
                                : file_.has_unit ? "in its cells' units"
                                                 : "with no unit",
                                across_, units_[axis_[0]].empty() ? symbol_of(request_.across) : units_[axis_[0]]);
    for (std::size_t column = 0; column < names_.size(); ++column) {
      if (std::ranges::count(used, column) == 0) aside_.push_back("the column " + label(column));
    }
    if (!aside_.empty()) file_.account += "; not used: " + join(aside_, ", ");
    return file_;
  }

 private:
  std::string place_of(const CsvRow& row) const { return fmt::format("{}:{}", request_.name, row.line); }
  std::string label(std::size_t column) const {
    return headings_[column].empty() ? std::to_string(column + 1) : quote(headings_[column]);
  }
  std::optional<Dimension> dimension_of(std::size_t column) const {
    const auto numeric = std::ranges::find_if(body_, [&](const CsvRow& row) { return is_numeric(row.cell(column)); });
    const std::optional<NumberText> first = numeric != body_.end() ? cut_number(numeric->cell(column)) : std::nullopt;
    return parse_unit(first && !first->unit.empty() ? first->unit : units_[column]).value_or(Unit{}).kind.dimension;
  }
  bool fits(const std::optional<Dimension>& dimension) const {
    return !dimension || !request_.dimension || dimension == request_.dimension ||
           (dimension == dimensions::kPower && request_.dimension == dimensions::kVoltage);
  }

  /// The rows of data are those whose first number stands where most rows with two numbers have theirs.
  void find_body(const std::vector<CsvRow>& rows) {
    std::map<std::size_t, int> starts;
    for (const CsvRow& row : rows) starts[first_number_in(row)] += numbers_in(row) >= 2 && !is_comment(row) ? 1 : 0;
    const auto usual = std::ranges::max_element(starts, {}, [](const auto& entry) { return entry.second; });
    if (usual == starts.end() || usual->second == 0) refuse("{}: no row has a {} and a value", request_.name, across_);
    const auto is_data = [&](const CsvRow& row) { return !is_comment(row) && first_number_in(row) == usual->first; };
    const auto first = std::ranges::find_if(
        rows, [&](const CsvRow& row) { return is_data(row) && (numbers_in(row) >= 2 || row.cells.size() > 2); });
    const auto last = std::find_if(rows.rbegin(), rows.rend(), is_data).base();
    for (auto row = rows.begin(); row != rows.end(); ++row) {
      if (row >= first && row < last && is_data(*row)) {
        follows_empty_row_.push_back(row != first && row->line > row[-1].line + 1);
        body_.push_back(*row);
        continue;
      }
      const std::string_view lead = row->cell(usual->first);
      const bool damaged = (row >= first && row < last) ||
                           (numbers_in(*row) > 0 && (row >= last || cut_number(lead) || lead.starts_with('#') ||
                                                     (is_spoilt_number(lead) && row + 1 == first)));
      if (damaged && !is_comment(*row) && !is_numeric(lead))
        refuse("{}: {} is no {}; correct the row, or start it with \"# \"", place_of(*row), quote(lead), across_);
      if (row < first || is_comment(*row)) (row < first ? preamble_ : comments_).push_back(*row);
      if (row >= last && !is_comment(*row)) aside_.push_back(fmt::format("line {}", row->line));
    }
    if (std::ranges::count(follows_empty_row_, false) == 1)
      follows_empty_row_.assign(body_.size(), false);  // double spacing
  }

  /// Names and units may stand in one row or in several, just above the data.
  void read_headings() {
    const std::size_t width =
        std::ranges::max(body_, {}, [](const CsvRow& row) { return row.cells.size(); }).cells.size();
    names_.resize(width);
    headings_ = units_ = names_;
    for (int taken = 0; !preamble_.empty() && taken < 3; ++taken) {
      const CsvRow& row = preamble_.back();
      const bool names_known = std::ranges::any_of(names_, [](const std::string& name) { return !name.empty(); });
      if (row.cells.size() < 2 || numbers_in(row) > 0 || names_known || lower(row.cells[0]).ends_with("unit")) break;
      for (std::size_t column = 0; column < std::min(width, row.cells.size()); ++column) take_heading(row, column);
      preamble_.pop_back();
    }
    if (!preamble_.empty()) aside_.push_back(fmt::format("the text up to line {}", preamble_.back().line));
  }

  void take_heading(const CsvRow& row, std::size_t column) {
    const Heading heading = read_heading(row.cell(column));
    try {
      if (!heading.unit.starts_with("MH")) require_letter_case(row, column);
    } catch (const InputError& error) {
      refuse("{}:{}", request_.name, error.what());
    }
    if (!heading.unit.empty() && !units_[column].empty() && heading.unit != units_[column] && heading.is_known())
      refuse("{}: the unit in {} is not clear; give it once, as in \"limit (dBuV)\"", place_of(row),
             quote(row.cell(column)));
    const std::vector<std::string> inside =
        units_stated_in(std::vector{CsvRow{row.line, {std::string(row.cell(column))}}});
    const bool detector = is_one_of(lower(heading.unit), "pk|qp|av|avg|rms|peak|max|min");
    if (units_[column].empty())
      units_[column] = !heading.is_known() && inside.size() == 1 ? inside[0] : detector ? "" : heading.unit;
    if (heading.name.empty()) return;
    names_[column] = heading.name;
    headings_[column] = row.cell(column);
  }

  std::vector<std::size_t> numeric_columns() const {
    std::vector<std::size_t> columns;
    for (std::size_t column = 0; column < names_.size(); ++column) {
      const auto numeric = [&](const CsvRow& row) { return is_numeric(row.cell(column)); };
      const bool is_label =
          mentions(names_[column], "no|nr|index|#|point|band|remark|remarks|comment|note|notes|rbw") &&
          !dimension_of(column);
      if (std::ranges::any_of(body_, numeric) && !is_label && !mentions(names_[column], "rbw|vbw|bandwidth|step"))
        columns.push_back(column);
    }
    return columns;
  }

  /// One column, or the two of a band's start and stop.
  void find_axis() {
    values_ = numeric_columns();
    const auto is_axis = [&](std::size_t column) {
      return dimension_of(column) == request_.across ||
             (!dimension_of(column) &&
              (names_[column].starts_with(across_.substr(0, 4)) ||
               is_one_of(names_[column],
                         "f|t|start|stop|from|to|end|fstart|fstop|f start|f stop|start frequency|stop frequency")));
    };
    std::ranges::copy_if(values_, std::back_inserter(axis_), is_axis);
    if (axis_.empty() && !values_.empty()) axis_ = {values_[0]};
    std::erase_if(values_, [&](std::size_t column) { return std::ranges::count(axis_, column) > 0; });
    const bool are_bands = axis_.size() == 2 && (axis_[1] == axis_[0] + 1 || mentions(names_[axis_[1]], "stop|to|end"));
    if (values_.empty() || (axis_.size() > 1 && !are_bands))
      refuse("{}: a row is a {} and its values, or a start, a stop and a value; name the columns so", request_.name,
             across_);
  }

  void choose_values() {
    std::vector<std::string> known;
    for (const std::size_t column : values_)
      known.push_back(names_[column].empty() ? std::to_string(column + 1) : names_[column]);
    if (!request_.column.empty()) {
      const auto other = [&](std::size_t column) {
        return request_.column != std::to_string(column + 1) && request_.column != headings_[column] &&
               lower(trim(replace_all(request_.column, "_", " "))) != names_[column];
      };
      std::erase_if(values_, other);
      if (values_.empty())
        refuse("{}: there is no column {} of values; {}", request_.name, quote(request_.column),
               suggestion(request_.column, known));
    }
    const auto unfit = [&](std::size_t column) { return !fits(dimension_of(column)); };
    if (!std::ranges::all_of(values_, unfit)) std::erase_if(values_, unfit);
    const bool slopes = axis_.size() == 2 && values_.size() == 2 && mentions(names_[values_[0]], "start|from") &&
                        mentions(names_[values_[1]], "stop|to|end");
    if (values_.size() > 1 && !slopes)
      refuse(R"({}: it has the columns {}; choose one, as in column = "{}")", request_.name, join(known, ", "),
             known[0]);
    const std::string small = lower(headings_[values_[0]]);
    if (units_[values_[0]].empty() && small.find("db") != std::string::npos) units_[values_[0]] = "dB";
    if (units_[axis_[0]].empty() && lower(headings_[axis_[0]]).find("hz") != std::string::npos)
      refuse("{}: the unit in {} is not clear; write it as in \"frequency (MHz)\"", request_.name, label(axis_[0]));
  }

  /// What a receiver's preamble says of the line itself.
  void read_settings() {
    for (const CsvRow& row : preamble_) {
      const std::string key = replace_all(replace_all(lower(row.cells[0]), " ", ""), "-", "");
      const std::string value = lower(row.cell(1));
      if (key == "xaxisscaling" && value.starts_with("lin")) file_.linear_axis = true;
      if ((key.ends_with("scalemode") && value == "relative") || (key == "mode" && value == "lower"))
        refuse("{}: this is a {} line, and Tailwire takes absolute upper ones; export it so", place_of(row), value);
    }
  }

  std::string stated_unit(bool of_axis) const {
    std::vector<CsvRow> text = preamble_;
    text.insert(text.end(), comments_.begin(), comments_.end());
    std::vector<std::string> found;
    for (const std::string& name : units_stated_in(text)) {
      const Unit unit = parse_unit(name).value_or(Unit{});
      const auto same = [&](const std::string& other) {
        return parse_unit(other).value_or(Unit{}).to_si(2) == unit.to_si(2);
      };
      const bool of_level = unit.kind.decibels != 0 || fits(unit.kind.dimension);
      const bool wanted =
          of_axis ? unit.kind.dimension == request_.across : unit.kind.dimension != request_.across && of_level;
      if (wanted && std::ranges::none_of(found, same)) found.push_back(name);
    }
    if (found.size() > 1)
      refuse("{}: its text names the units {}; give each column its own, as in \"limit (dBuV)\"", request_.name,
             join(found, " and "));
    return found.empty() ? "" : found[0];
  }

  double read_cell(const CsvRow& row, std::size_t column, bool of_axis) {
    return at_place(place_of(row), [&] {
      const std::optional<NumberText> text = cut_number(row.cell(column));
      if (!text) refuse("{} is no number; a row is a {} and a value", quote(row.cell(column)), across_);
      const std::string unit = text->unit.empty() ? units_[column] : std::string(text->unit);
      const Quantity quantity = parse_quantity(fmt::format("{} {}", mark_.read(text->number), unit),
                                               of_axis ? request_.across : request_.dimension);
      file_.has_unit = file_.has_unit || (!of_axis && !unit.empty());
      file_.in_decibels = file_.in_decibels || quantity.unit.kind.decibels != 0;
      return quantity.value;
    });
  }

  void read_bands() {
    for (const CsvRow& row : body_) {
      if (is_blank(row.cell(values_[0]))) continue;
      file_.pieces.push_back({{read_cell(row, axis_[0], true), read_cell(row, values_[0], false), place_of(row)},
                              {read_cell(row, axis_[1], true), read_cell(row, values_.back(), false), place_of(row)}});
    }
  }

  void read_runs() {
    bool parted = true;
    for (std::size_t k = 0; k < body_.size(); ++k) {
      const CsvRow& row = body_[k];
      const bool blank = is_blank(row.cell(values_[0]));
      const bool isolates = k == 1 || k + 1 == body_.size();  // one row is no band, so that empty row is a stray one
      parted = parted || blank || (follows_empty_row_[k] && !isolates);
      if (blank) continue;
      if (std::exchange(parted, false)) file_.pieces.emplace_back();
      file_.pieces.back().push_back({read_cell(row, axis_[0], true), read_cell(row, values_[0], false), place_of(row)});
    }
    file_.parted_by_empty_rows = file_.pieces.size() > 1;
    for (CurvePiece& piece : file_.pieces) {
      if (std::ranges::is_sorted(piece, std::greater(), &CurveRow::at) && piece[0].at > piece.back().at)
        std::ranges::reverse(piece);
    }
  }

  const CurveRequest& request_;
  DecimalMark mark_;
  std::string across_;  // the name of the first axis
  std::vector<CsvRow> preamble_, comments_, body_;
  std::vector<bool> follows_empty_row_;                // for each row of the body
  std::vector<std::string> headings_, names_, units_;  // of each column
  std::vector<std::size_t> axis_, values_;
  std::vector<std::string> aside_;
  CurveFile file_;
};

}  // namespace

CurveFile read_curve_file(std::string_view text, const CurveRequest& request) {
  return CurveReader(plain_symbols(text), request).read();
}

}  // namespace tailwire
