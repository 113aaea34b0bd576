// The cells of a CSV file as test results, in SI units.
#include "host/susceptibility/test_data.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "host/study/units.hpp"
#include "host/support/files.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"
#include "host/susceptibility/columns.hpp"
#include "host/susceptibility/words.hpp"

namespace tailwire {
namespace {

class ResultReader {
 public:
  ResultReader(ResultTable table, const CsvOptions& options)
      : table_(std::move(table)), mark_(table_.separator), failed_(options.step.empty() ? options.failed : Failed::at) {
    if (!options.step.empty() && options.failed == Failed::by)
      refuse("1: a step says where each unit failed, so it cannot go with --failed by");
  }

  TestData read() {
    for_each_row([&](const CsvRow& row) {
      for (const Role role : {Role::level, Role::passed, Role::failed}) {
        const std::optional<NumberText> text =
            table_.has(role) ? cut_number(take_mark(table_.cell(row, role)).level) : std::nullopt;
        if (text) mark_.learn(text->number);
      }
    });
    TestData data{{}, "", table_.remarks};
    if (!failed_ && table_.has(Role::level) && table_.has_outcomes()) judge_the_plan(data);
    if (table_.has(Role::failures) || table_.has(Role::survivors)) {
      read_groups(data);
    } else {
      for_each_row([&](const CsvRow& row) { data.results.push_back(read_row(row)); });
    }
    data.unit = label_.empty() && unit_ ? symbol_of(unit_->kind.dimension) : label_;
    const Column& levels = table_.columns.at(table_.has(Role::level) ? Role::level : Role::failed);
    const std::string_view heading = table_.header.cell(levels.index);
    data.source =
        fmt::format("the column {} was read {}", heading.empty() ? std::to_string(levels.index + 1) : quote(heading),
                    !levels.unit.empty() ? "in " + levels.unit
                    : data.unit.empty()  ? "with no unit"
                                         : "in its cells' units");
    if (!label_.empty())
      data.warnings.push_back(fmt::format("the unit {} is not known, so the levels stay in it", quote(label_)));
    return data;
  }

  /// Each level becomes the top of an interval one step wide.
  void apply_step(std::string_view text, TestData& data) const {
    if (!table_.has(Role::level))
      refuse("a step is for a single column of levels, and this file has passed and failed; leave it out");
    const Unit unit = unit_.value_or(Unit{});
    const std::string plain = plain_symbols(text);
    std::string_view rest = trim(plain);
    const double number = take_number(rest).value_or(0);
    if (number <= 0) refuse("the step must be a number above 0, such as 2mA, and is {}", quote(text));
    if (lower(trim(rest)).starts_with("db") || (rest.empty() && unit.kind.decibels != 0)) {
      const double ratio = std::pow(10.0, number / (unit.kind.decibels != 0 ? unit.kind.decibels : 20));
      for (TestResult& result : data.results) {
        if (result.passed == result.failed) *result.passed /= ratio;
      }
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
    for (TestResult& result : data.results) {
      if (result.passed == result.failed) *result.passed -= step;
    }
  }

 private:
  template <class Visit>
  void for_each_row(const Visit& visit) {
    for (const CsvRow& row : table_.rows) at_place(std::to_string(row.line), [&] { visit(row); });
  }

  /// Words of life tests may also mark units that were each tried at one level. A staircase shows itself: each level is
  /// under the last after a failure, and over it after a survival.
  void judge_the_plan(TestData& data) {
    constexpr std::size_t kShortestStaircase = 6;
    std::vector<std::pair<double, bool>> shots;  // the level, and whether the unit failed
    std::map<double, std::set<bool>> outcomes;
    bool says_runout = false;
    for_each_row([&](const CsvRow& row) {
      const MarkedLevel cell = take_mark(table_.cell(row, Role::level));
      const Outcome outcome = read_outcome(row);
      shots.emplace_back(read_level(cell.level, table_.columns.at(Role::level)), outcome == Outcome::failed);
      outcomes[shots.back().first].insert(shots.back().second);
      says_runout =
          says_runout || (table_.has(Role::status) && lower(table_.cell(row, Role::status)).starts_with("run"));
    });
    const auto breaks_rule = [](const auto& shot, const auto& next) {
      return shot.second ? next.first >= shot.first : next.first <= shot.first;
    };
    const auto mixed = std::ranges::count_if(outcomes, [](const auto& level) { return level.second.size() > 1; });
    if (shots.size() >= kShortestStaircase && mixed > 0 &&
        std::ranges::adjacent_find(shots, breaks_rule) == shots.end()) {
      failed_ = Failed::by;
      data.warnings.emplace_back(
          "the levels are those of a staircase test, so each failure is taken to lie at or below its level");
    }
    // A runout at a level under that of a failure was not stressed to the end.
    if (!failed_ && says_runout && mixed > 0 && outcomes.begin()->second.contains(false) &&
        2 * outcomes.size() <= shots.size()) {
      refuse(
          "{}: units fail and run out at the same few levels; give --failed by if each was tried at its level alone, "
          "or "
          "--failed at if each was stressed until it broke there",
          table_.rows[0].line);
    }
  }

  /// A bare step may be in SI or in the column's unit. The larger is meant, unless it exceeds every level.
  static double bare_step(double number, const Unit& unit, TestData& data) {
    if (unit.to_si(number) == number) return number;
    double highest = 0;
    for (const TestResult& result : data.results) highest = std::max(highest, std::abs(result.failed.value_or(0)));
    const double larger = std::max(number, unit.to_si(number));
    const double step = larger <= highest ? larger : std::min(number, unit.to_si(number));
    data.warnings.push_back("the step has no unit, and is taken as " + format_quantity(step, data.unit));
    return step;
  }

  double read_level(std::string_view cell, const Column& column) {
    if (cell.empty()) refuse("the row has no level; give one, or remove the row");
    const std::optional<NumberText> text = cut_number(cell);
    if (!text)
      refuse("{} is not a number; for a unit that never failed, write the highest level that it survived, as in >80",
             quote(cell));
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

  std::int64_t read_count(const CsvRow& row, Role role) const {
    const std::string_view cell = table_.cell(row, role);
    const std::optional<NumberText> text = cut_number(cell);
    DecimalMark own(';');
    if (text) own.learn(text->number);
    const double count = text && text->unit.empty() ? own.read(text->number) : -1;
    if (count < 0 || count > 1e12 || count != std::floor(count))
      refuse("the count {} must be a whole number of units", quote(cell));
    return static_cast<std::int64_t>(count);
  }

  /// In a column of survivors' words alone, an empty cell is a failure, and the other way round.
  Outcome read_status(const CsvRow& row) {
    const Column& column = table_.columns.at(Role::status);
    const std::string_view cell = row.cell(column.index);
    if (!column.failure_word.empty()) {
      const auto marked = [&](const CsvRow& other) { return lower(other.cell(column.index)) == column.failure_word; };
      if (!failure_word_seen_ && std::none_of(table_.rows.begin(), table_.rows.end(), marked))
        refuse("no row has the status {}", quote(column.failure_word));
      failure_word_seen_ = true;
      return marked(row) ? Outcome::failed : Outcome::passed;
    }
    if (const std::optional<Outcome> outcome = outcome_in(cell)) return *outcome;
    if (!cell.empty())
      refuse(
          "the status {} is not known; write failed or survived, or use --columns NAME=status:WORD with the word for a "
          "failure",
          quote(cell));
    if (!blank_outcome_) {
      std::set<bool> failed;
      for (const CsvRow& other : table_.rows) {
        if (const std::optional<Outcome> outcome = outcome_in(other.cell(column.index)))
          failed.insert(outcome == Outcome::failed);
      }
      if (failed.size() != 1) refuse("the row has no status; give one");
      blank_outcome_ = *failed.begin() ? Outcome::passed : Outcome::failed;
    }
    return *blank_outcome_;
  }

  Outcome read_outcome(const CsvRow& row) {
    if (table_.has(Role::status)) return read_status(row);
    for (const Role role : {Role::event, Role::censored}) {
      if (!table_.has(role)) continue;
      const std::string_view cell = table_.cell(row, role);
      if (role == Role::censored && cell == "-1") return Outcome::failed_before;
      if (role == Role::event && table_.has(Role::failed) && is_one_of(cell, "2|3"))  // the codes of R's Surv
        return cell == "2" ? Outcome::failed_before : Outcome::failed;
      const std::optional<bool> flag = cell.empty() ? false : flag_in(cell);
      if (!flag) refuse("{} is not a flag; write 1 or 0, or yes or no", quote(cell));
      if (*flag == (role == Role::event)) return Outcome::failed;
      return table_.columns.at(role).pass_or_fail ? Outcome::passed : Outcome::survived;
    }
    return Outcome::failed;
  }

  TestResult read_one_level(const CsvRow& row) {
    const MarkedLevel cell = take_mark(table_.cell(row, Role::level));
    const double level = read_level(cell.level, table_.columns.at(Role::level));
    const Outcome outcome = read_outcome(row);
    if (outcome == Outcome::passed && !failed_ && cell.side == 0) {
      refuse(
          "this unit did not fail, and rows of pass and fail can mean two things: give --failed at if each failed unit "
          "was "
          "stressed until it broke at its level, or --failed by if it was tried at that level alone");
    }
    if (cell.side > 0 || outcome == Outcome::passed || outcome == Outcome::survived) return {level, std::nullopt};
    if (cell.side < 0 || outcome == Outcome::failed_before || failed_ == Failed::by) return {std::nullopt, level};
    return {level, level};
  }

  TestResult read_bounds(const CsvRow& row) {
    TestResult result;
    for (const Role role : {Role::passed, Role::failed}) {
      if (is_open_end(table_.cell(row, role))) continue;
      const MarkedLevel cell = take_mark(table_.cell(row, role));
      const double level = read_level(cell.level, table_.columns.at(role));
      const bool survived = cell.side > 0 || (cell.side == 0 && role == Role::passed);
      if (survived) result.passed = std::max(level, result.passed.value_or(level));
      if (!survived) result.failed = std::min(level, result.failed.value_or(level));
    }
    if (!result.passed && !result.failed) refuse("the row has no level; give one, or remove the row");
    if (result.passed && result.failed && *result.passed > *result.failed)
      refuse("passed is above failed; exchange them");
    const Outcome outcome = read_outcome(row);
    if (outcome == Outcome::failed_before) return {std::nullopt, result.failed ? result.failed : result.passed};
    if (outcome == Outcome::failed && !result.failed && table_.has_outcomes()) return {result.passed, result.passed};
    if (outcome == Outcome::failed) return result;
    if (result.passed && result.failed && *result.passed < *result.failed) {
      if (table_.has(Role::censored) ||
          lower(table_.has(Role::status) ? table_.cell(row, Role::status) : "") == "censored")
        refuse(
            "a censored row with two levels may be a survivor, or a failure between them; write its status as right or "
            "interval");
      refuse("the unit is marked as a survivor, but has a level at which it failed; leave that cell empty");
    }
    return {result.passed ? result.passed : result.failed, std::nullopt};
  }

  TestResult read_row(const CsvRow& row) {
    TestResult result = table_.has(Role::level) ? read_one_level(row) : read_bounds(row);
    if (table_.has(Role::count)) result.count = read_count(row, Role::count);
    return result;
  }

  /// The units at one level.
  struct Group {
    double level;
    std::int64_t failures, survivors;
  };

  Group read_group(const CsvRow& row) {
    const auto count = [&](Role role, Role other) {
      return table_.has(role) ? read_count(row, role) : read_count(row, Role::tested) - read_count(row, other);
    };
    const Group group{read_level(table_.cell(row, Role::level), table_.columns.at(Role::level)),
                      count(Role::failures, Role::survivors), count(Role::survivors, Role::failures)};
    if (group.failures < 0 || group.survivors < 0 ||
        (table_.has(Role::tested) && group.failures + group.survivors != read_count(row, Role::tested)))
      refuse("the units that failed and survived do not add up to those tested; correct them");
    return group;
  }

  /// Fresh units at each level; or, in a step test, the survivors of one level go on to the next.
  void read_groups(TestData& data) {
    std::vector<Group> groups;
    for_each_row([&](const CsvRow& row) { groups.push_back(read_group(row)); });
    const auto add = [&](std::optional<double> passed, std::optional<double> failed, std::int64_t count) {
      if (count > 0) data.results.push_back({passed, failed, count});
    };
    const bool suspensions =
        table_.has(Role::survivors) && !table_.columns.at(Role::survivors).pass_or_fail && !table_.has(Role::tested);
    const auto breaks_chain = [](const Group& a, const Group& b) {
      return b.level <= a.level || b.failures + b.survivors != a.survivors;
    };
    const bool chained =
        groups.size() > 2 && std::adjacent_find(groups.begin(), groups.end(), breaks_chain) == groups.end();
    if (chained && !suspensions && !failed_) {
      refuse(
          "{}: each level tests just the survivors of the last; give --failed at if they are the same units, or "
          "--failed by if they are fresh ones",
          table_.header.line);
    }
    if (failed_.value_or(suspensions ? Failed::at : Failed::by) == Failed::by) {
      data.warnings.emplace_back("each level is taken to have its own units, which failed at or below it");
      for (const Group& group : groups) {
        add(std::nullopt, group.level, group.failures);
        add(group.level, std::nullopt, group.survivors);
      }
      return;
    }
    for (std::size_t k = 0; k < groups.size(); ++k) {
      const Group& group = groups[k];
      if (suspensions) {
        add(group.level, group.level, group.failures);
        add(group.level, std::nullopt, group.survivors);
        continue;
      }
      const std::int64_t going_on = k + 1 < groups.size() ? groups[k + 1].failures + groups[k + 1].survivors : 0;
      if (going_on > group.survivors || (k > 0 && group.level <= groups[k - 1].level))
        refuse(
            "{}: in a step test the levels rise, and each tests at most the survivors of the last; for fresh units "
            "give --failed by",
            table_.rows[k].line);
      add(k > 0 ? std::optional(groups[k - 1].level) : std::nullopt, group.level, group.failures);
      add(group.level, std::nullopt, group.survivors - going_on);
    }
  }

  ResultTable table_;
  DecimalMark mark_;
  std::optional<Failed> failed_;
  std::optional<Outcome> blank_outcome_;
  bool failure_word_seen_ = false;
  std::optional<Unit> unit_;  // of the last level read
  std::string label_;         // a header's unit that is not known
};

}  // namespace

TestData parse_test_data(std::string_view text, const std::string& name, const CsvOptions& options) {
  std::optional<ResultReader> reader;
  TestData data;
  try {
    data = reader.emplace(find_results(plain_symbols(text), options.columns), options).read();
  } catch (const InputError& error) {
    refuse("{}:{}", name, error.what());
  }
  data.source = name + ": " + data.source;
  if (!options.step.empty()) at_place(name, [&] { reader->apply_step(options.step, data); });
  return data;
}

TestData TestData::load(const std::filesystem::path& file, std::string_view step) {
  return read_csv(file, {.step = std::string(step)});
}

TestData TestData::read_csv(const std::filesystem::path& file, const CsvOptions& options) {
  return parse_test_data(read_text(file, limits::kCsvBytes), file.string(), options);
}

}  // namespace tailwire
