// The cells of a CSV file as test results, in SI units.
#include "host/susceptibility/test_data.hpp"

#include <cmath>

#include "host/study/units.hpp"
#include "host/support/files.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"
#include "host/susceptibility/columns.hpp"

namespace tailwire {
namespace {

class ResultReader {
 public:
  explicit ResultReader(ResultTable table) : table_(std::move(table)), mark_(table_.separator) {}

  TestData read() {
    for_each_row([&](const CsvRow& row) {
      for (const std::optional<Column>& column : {table_.level, table_.passed, table_.failed}) {
        const std::optional<NumberText> text = column ? cut_number(row.cell(column->index)) : std::nullopt;
        if (text) mark_.learn(text->number);
      }
    });
    TestData data{{}, "", table_.remarks};
    for_each_row([&](const CsvRow& row) { data.results.push_back(read_row(row)); });
    data.unit = label_.empty() && unit_ ? symbol_of(unit_->kind.dimension) : label_;
    if (!label_.empty())
      data.warnings.push_back(fmt::format("the unit {} is not known, so the levels stay in it", quote(label_)));
    return data;
  }

  /// Each level becomes the top of an interval one step wide.
  void apply_step(std::string_view text, TestData& data) const {
    if (!table_.level)
      refuse("a step is for a single column of levels, and this file has passed and failed; leave it out");
    const Unit unit = unit_.value_or(Unit{});
    const std::string plain = plain_symbols(text);
    std::string_view rest = trim(plain);
    const double number = take_number(rest).value_or(0);
    if (number <= 0) refuse("the step must be a number above 0, such as 2mA, and is {}", quote(text));
    if (lower(trim(rest)).starts_with("db") || (rest.empty() && unit.decibels_per_decade != 0)) {
      const double ratio = std::pow(10.0, number / (unit.decibels_per_decade != 0 ? unit.decibels_per_decade : 20));
      for (TestResult& result : data.results) result.passed = *result.failed / ratio;
      return;
    }
    const Quantity given = at_place("the step", [&] { return parse_quantity(text, unit.kind.dimension); });
    const double step = rest.empty() ? bare_step(number, unit, data) : given.value;
    if (!unit.kind.dimension && given.unit.kind.dimension) {
      if (!label_.empty())
        refuse("the step {} is not in the levels' unit, {}; give it as a bare number", quote(text), quote(label_));
      data.unit = symbol_of(given.unit.kind.dimension);
      data.warnings.push_back(
          fmt::format("the step has a unit and the levels have none, so they are taken to be in {}", data.unit));
    }
    for (TestResult& result : data.results) result.passed = *result.failed - step;
  }

 private:
  template <class Visit>
  void for_each_row(const Visit& visit) {
    for (const CsvRow& row : table_.rows) at_place(std::to_string(row.line), [&] { visit(row); });
  }

  /// A bare step may be in SI or in the column's unit. The larger is meant, unless it exceeds every level.
  static double bare_step(double number, const Unit& unit, TestData& data) {
    if (unit.to_si(number) == number) return number;
    double highest = 0;
    for (const TestResult& result : data.results) highest = std::max(highest, std::abs(*result.failed));
    const double larger = std::max(number, unit.to_si(number));
    const double step = larger <= highest ? larger : std::min(number, unit.to_si(number));
    data.warnings.push_back("the step has no unit, and is taken as " + format_quantity(step, data.unit));
    return step;
  }

  std::optional<double> read_level(const CsvRow& row, const Column& column) {
    const std::string_view cell = row.cell(column.index);
    if (cell.empty()) return std::nullopt;
    const std::optional<NumberText> text = cut_number(cell);
    if (!text) {
      refuse(
          "{} is not a number; for a unit that never failed, use the columns passed and failed, and leave failed empty",
          quote(cell));
    }
    const std::string_view symbol = text->unit.empty() ? column.unit : text->unit;
    std::optional<Unit> unit = parse_unit(symbol);
    if (!unit && symbol != column.unit)
      refuse("{} has no known unit; letter case matters, as in mA or kV/m", quote(cell));
    const std::string label(unit ? "" : symbol);
    if (!unit) unit = Unit{};
    if (unit_ && (unit->kind.dimension != unit_->kind.dimension || label != label_)) {
      refuse(
          "{} has another kind of unit than the levels before it, or none; give every level or every header its unit",
          quote(cell));
    }
    if (!column.unit.empty()) expect_kind(unit->kind, parse_unit(column.unit).value_or(Unit{}).kind.dimension);
    unit_ = unit;
    label_ = label;
    const double level = unit->to_si(mark_.read(text->number));
    if (!std::isfinite(level)) refuse("{} is out of the range of numbers", quote(cell));
    return level;
  }

  TestResult read_row(const CsvRow& row) {
    TestResult result;
    result.failed = read_level(row, table_.level ? *table_.level : *table_.failed);
    result.passed = table_.level ? result.failed : read_level(row, *table_.passed);
    if (!result.passed && !result.failed) refuse("the row has no level; give one, or remove the row");
    if (result.passed && result.failed && *result.passed > *result.failed)
      refuse("passed is above failed; exchange them");
    if (!table_.count) return result;
    const std::string_view cell = row.cell(table_.count->index);
    const std::optional<NumberText> text = cut_number(cell);
    DecimalMark own(';');
    if (text) own.learn(text->number);
    const double count = text && text->unit.empty() ? own.read(text->number) : -1;
    if (count < 0 || count > 1e12 || count != std::floor(count))
      refuse("the count {} must be a whole number of units", quote(cell));
    result.count = static_cast<std::int64_t>(count);
    return result;
  }

  ResultTable table_;
  DecimalMark mark_;
  std::optional<Unit> unit_;  // of the last level read
  std::string label_;         // a header's unit that is not known
};

}  // namespace

TestData parse_test_data(std::string_view text, const std::string& name, std::string_view step) {
  std::optional<ResultReader> reader;
  TestData data;
  try {
    data = reader.emplace(find_results(plain_symbols(text))).read();
  } catch (const InputError& error) {
    refuse("{}:{}", name, error.what());
  }
  if (!step.empty()) at_place(name, [&] { reader->apply_step(step, data); });
  return data;
}

TestData TestData::load(const std::filesystem::path& file, std::string_view step) {
  return parse_test_data(read_text(file, limits::kCsvBytes), file.string(), step);
}

}  // namespace tailwire
