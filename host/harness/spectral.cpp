// Values that depend on frequency: formulas, tables and CSV files.
#include <cmath>

#include "host/harness/reading.hpp"
#include "host/support/csv.hpp"
#include "host/support/files.hpp"
#include "host/support/limits.hpp"
#include "kernels/formula/curve.hpp"

namespace tailwire::harness {
namespace {

struct CurveRow {
  double frequency, value;
  std::string place;
};

std::vector<CurveRow> rows_of_table(Scope& scope, const Node& table, const std::optional<Dimension>& dimension) {
  std::vector<CurveRow> rows;
  for (const Node& row : table.elements()) {
    if (!row.is_array() || row.children.size() != 2) row.fail(R"(a row is [frequency, value], as in ["1 MHz", 2])");
    rows.push_back(
        {scope.fixed(row.children[0], dimensions::kFrequency), scope.fixed(row.children[1], dimension), row.place()});
  }
  return rows;
}

double read_cell(std::string_view cell, const std::string& heading_unit, const DecimalMark& mark,
                 const std::optional<Dimension>& dimension) {
  const std::optional<NumberText> cut = cut_number(cell);
  if (!cut) refuse("{} is no number; a row is a frequency and a value", quote(cell));
  return parse_quantity(fmt::format("{} {}", mark.read(cut->number), cut->unit.empty() ? heading_unit : cut->unit),
                        dimension)
      .value;
}

struct CurveColumns {
  std::array<std::string, 2> units;
  std::size_t of_frequency = 0;

  /// Names and units may stand in one row or in several.
  void take_heading(const CsvRow& row) {
    if (is_numeric(row.cell(1)))
      refuse("{}: {} is no frequency; correct the row, or start it with \"# \"", row.line, quote(row.cell(0)));
    for (std::size_t k = 0; k < 2 && row.cells.size() == 2; ++k) {
      require_letter_case(row, k);
      const Heading heading = read_heading(row.cell(k));
      const std::string small = lower(row.cell(k));
      const bool hides_a_unit =
          heading.unit.empty() && (small.find("db") != std::string::npos || small.find("hz") != std::string::npos);
      if (hides_a_unit || (!heading.unit.empty() && !units.at(k).empty() && heading.unit != units.at(k)))
        refuse("{}: the unit in {} is not clear; give it once, as in \"limit (dBuV)\"", row.line, quote(row.cell(k)));
      if (!heading.unit.empty()) units.at(k) = heading.unit;
      if (heading.name.starts_with("freq") || lower(heading.unit).ends_with("hz")) of_frequency = k;
    }
  }
};

/// Two columns, under any title lines and headings.
std::vector<CurveRow> rows_of_csv(const std::string& text, const std::string& name,
                                  const std::optional<Dimension>& dimension) {
  const char separator = find_separator(text);
  std::vector<CsvRow> lines = at_place(name, [&] { return split_rows(text, separator); });
  std::erase_if(lines, is_comment);
  const auto body = std::ranges::find_if(lines, [](const CsvRow& row) { return is_numeric(row.cell(0)); });
  CurveColumns columns;
  at_place(name, [&] { std::for_each(lines.begin(), body, [&](const CsvRow& row) { columns.take_heading(row); }); });
  lines.erase(lines.begin(), body);
  DecimalMark mark(separator);
  const auto place_of = [&](const CsvRow& line) { return fmt::format("{}:{}", name, line.line); };
  for (const CsvRow& line : lines) {
    if (line.cells.size() != 2)
      refuse("{}: a row is a frequency and a value, and this has {} cells", place_of(line), line.cells.size());
    for (const std::string& cell : line.cells) {
      if (const std::optional<NumberText> cut = cut_number(cell))
        at_place(place_of(line), [&] { mark.learn(cut->number); });
    }
  }
  std::vector<CurveRow> rows;
  for (const CsvRow& line : lines) {
    const auto cell = [&](std::size_t k, const std::optional<Dimension>& wanted) {
      return at_place(place_of(line), [&] { return read_cell(line.cell(k), columns.units.at(k), mark, wanted); });
    };
    rows.push_back({cell(columns.of_frequency, dimensions::kFrequency), cell(1 - columns.of_frequency, dimension),
                    place_of(line)});
  }
  return rows;
}

void check_rows(const Node& node, const std::vector<CurveRow>& rows) {
  if (rows.size() < 2 || rows[0].frequency == rows.back().frequency)
    node.fail("a table needs rows at two frequencies or more");
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (!(rows[k].frequency > 0 && rows[k].value > 0))
      refuse(
          "{}: rows are joined on log–log axes, so frequency and value must be above 0; give decibels their unit, such "
          "as dBuV",
          rows[k].place);
    if (k > 0 && rows[k].frequency < rows[k - 1].frequency)
      refuse("{}: the frequencies must rise; sort the rows", rows[k].place);
    if (k > 1 && rows[k].frequency == rows[k - 2].frequency)
      refuse("{}: a step has two rows at one frequency, and this is a third; remove one", rows[k].place);
  }
}

Expr read_curve(Reading& reading, const Node& node, const Dimension& dimension, Limit* limit) {
  node.allow(keys::kCurve);
  const Node* table = node.find("table");
  if ((table == nullptr) == (node.find("file") == nullptr)) node.fail("give either a table or a file");
  const Node* times = node.find("times");
  const Value factor = times != nullptr ? reading.scope.spectral(*times) : Value{1.0};
  Dimension own = dimension;
  for (std::size_t k = 0; k < own.size() && factor.kind.dimension; ++k) own.at(k) -= factor.kind.dimension->at(k);
  std::vector<CurveRow> rows;
  if (table != nullptr) {
    rows = rows_of_table(reading.scope, *table, own);
  } else {
    const std::string& name = node.need("file").string();
    rows = rows_of_csv(at_place(node.place(), [&] { return read_text(reading.folder / name, limits::kCsvBytes); }),
                       name, own);
  }
  check_rows(node, rows);
  if (limit != nullptr) {
    limit->from = rows[0].frequency;
    limit->to = rows.back().frequency;
  } else {
    require_cover(reading, node, rows[0].frequency, rows.back().frequency);
  }

  std::vector<double> curve{static_cast<double>(rows.size()), limit != nullptr ? kernels::kInfinity : kernels::kNan};
  for (std::size_t k = 0; k < rows.size(); ++k) {
    curve.push_back(std::log(rows[k].frequency));
    reading.harness.knots.push_back(rows[k].frequency);
    if (k > 0 && rows[k].frequency == rows[k - 1].frequency) reading.harness.steps.push_back(rows[k].frequency);
  }
  for (const CurveRow& row : rows) curve.push_back(std::log(row.value));
  return factor.expr * reading.program().curve(curve);
}

}  // namespace

void require_cover(const Reading& reading, const Node& node, double from, double to) {
  const Harness& harness = reading.harness;
  if (from * (1 - kernels::kSameFrequency) <= harness.lowest && harness.highest <= to * (1 + kernels::kSameFrequency))
    return;
  node.fail("this runs from {} to {}, and does not cover the band from {} to {}; extend it, or narrow the band",
            format_quantity(from, "Hz"), format_quantity(to, "Hz"), format_quantity(harness.lowest, "Hz"),
            format_quantity(harness.highest, "Hz"));
}

Expr read_spectral(Reading& reading, const Node& node, const Dimension& dimension, Sign sign, Limit* limit) {
  Scope& scope = reading.scope;
  if (!node.is_table() && !reading.program().depends_on_frequency(scope.spectral(node).expr)) {
    if (sign == Sign::any) return scope.read(node, dimension);
    return sign == Sign::positive ? scope.positive(node, dimension) : scope.non_negative(node, dimension);
  }
  if (!node.is_table()) at_place(node.place(), [&] { expect_kind(scope.spectral(node).kind, dimension); });
  const Expr value = node.is_table() ? read_curve(reading, node, dimension, limit) : scope.spectral(node).expr;
  if (sign == Sign::any) return value;
  // A draw is invalid where the value has the wrong sign at any frequency that is solved.
  return apply(kernels::Op::choose,
               apply(sign == Sign::positive ? kernels::Op::less : kernels::Op::less_equal, 0.0, value), value,
               kernels::kNan);
}

}  // namespace tailwire::harness
