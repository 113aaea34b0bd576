// What each column of test results holds: as the user says, else by its name, else by its cells.
#include <algorithm>
#include <set>

#include "host/study/units.hpp"
#include "host/support/text.hpp"
#include "host/susceptibility/columns.hpp"
#include "host/susceptibility/words.hpp"

namespace tailwire {
namespace {

constexpr const char* kRoleNames = "level|passed|failed|count|status|event|censored|tested|failures|survivors|ignore";

/// Without the words that only say that it is a number of units.
std::string core_of(std::string name) {
  name = replace_all(replace_all(name, ".", " "), "?", "");
  std::vector<std::string> words = split(name, ' ');
  std::erase_if(words,
                [](const std::string& word) { return is_one_of(word, "|number|num|no|nr|n|#|of|units|items|is|has"); });
  return join(words, " ");
}

/// Of a serial number, a remark or a condition of the test.
bool is_label(const Heading& heading) {
  const std::vector<std::string> words = split(replace_all(heading.name, ".", " "), ' ');
  const auto labels = [](const std::string& word) {
    return is_one_of(word,
                     "id|serial|sn|s/n|index|row|unit|sample|specimen|device|dut|eut|batch|lot|run|date|operator|"
                     "name|model|bench|site|lab|channel|port|pin|note|notes|remark|remarks|comment|comments|"
                     "temperature|temp|humidity|polarization|polarisation|polarity|year");
  };
  const auto matters = [](const std::string& word) {
    return is_one_of(word, "count|counts|size|qty|status|state|result|outcome|failed|level");
  };
  return std::any_of(words.begin(), words.end(), labels) && std::none_of(words.begin(), words.end(), matters);
}

class RoleFinder {
 public:
  explicit RoleFinder(ResultTable& table) : table_(table) {
    std::size_t width = table.header.cells.size();
    for (const CsvRow& row : table.rows) width = std::max(width, row.cells.size());
    for (std::size_t i = 0; i < width; ++i) open_.insert(i);
  }

  void take_given(const GivenRoles& given) {
    for (const auto& [name, text] : given) {
      const std::size_t colon = text.find(':');
      const auto role = at_place(line(), [&, &role_text = text] {
        return keyword(role_text.substr(0, colon), split(kRoleNames, '|'), "kind of column");
      });
      assign(index_of(name), static_cast<Role>(role));
      if (colon != std::string::npos && static_cast<Role>(role) == Role::status)
        table_.columns.at(Role::status).failure_word = lower(trim(text.substr(colon + 1)));
    }
  }

  void take_levels() {
    const bool named_level = table_.has(Role::level) || !named(Role::level).empty();
    for (const std::size_t i : table_.has(Role::level) ? std::vector<std::size_t>() : named(Role::level))
      assign(i, Role::level);
    if (named_level) return;
    const std::vector<std::size_t> passed = named(Role::passed);
    const std::vector<std::size_t> failed = named(Role::failed);
    const bool has_both =
        (table_.has(Role::passed) || !passed.empty()) && (table_.has(Role::failed) || !failed.empty());
    const std::vector<std::size_t> candidates = level_candidates();
    const bool counts_beside_level = candidates.size() == 1 && has_unit(candidates[0]) && !failed.empty() &&
                                     !has_unit(failed[0]) && could_be_outcomes(failed[0]);
    if (has_both && !counts_beside_level) {
      for (const std::size_t i : passed) assign(i, Role::passed);
      for (const std::size_t i : failed) assign(i, Role::failed);
    } else if (failed.size() == 1 && passed.empty() && candidates.empty()) {
      assign(failed[0], Role::level);
    } else {
      guess_level(candidates, !passed.empty() || !failed.empty());
    }
  }

  void take_outcomes_and_counts() {
    for (const std::size_t i : std::set(open_)) {
      const std::optional<Role> role = role_named(heading(i).name);
      if (role && !cells(i).empty()) take_named(i, *role);
    }
    for (const std::size_t i : std::set(open_)) take_unnamed(i);
    if (table_.has(Role::level) == table_.has(Role::failed) || table_.has(Role::passed) != table_.has(Role::failed) ||
        (table_.has(Role::failures) && !table_.has(Role::level))) {
      refuse(
          "{}: the columns must be either level, with any status or counts, or passed and failed; say what each is "
          "with --columns NAME=level, or NAME=ignore",
          line());
    }
    settle_counts();
  }

 private:
  std::string line() const {
    return std::to_string(table_.header.cells.empty() ? table_.rows[0].line : table_.header.line);
  }
  Heading heading(std::size_t i) const { return read_heading(table_.header.cell(i)); }
  std::string name(std::size_t i) const { return heading(i).name.empty() ? std::to_string(i + 1) : heading(i).name; }

  /// Those that are not empty.
  std::vector<std::string_view> cells(std::size_t i) const {
    std::vector<std::string_view> found;
    for (const CsvRow& row : table_.rows) {
      if (!row.cell(i).empty()) found.push_back(row.cell(i));
    }
    return found;
  }

  template <class Holds>
  bool all_cells(std::size_t i, const Holds& holds) const {
    const std::vector<std::string_view> own = cells(i);
    return !own.empty() &&
           std::all_of(own.begin(), own.end(), [&](std::string_view cell) { return static_cast<bool>(holds(cell)); });
  }

  bool whole_numbers(std::size_t i) const {
    return all_cells(i, [](std::string_view cell) {
      const std::size_t end = cell.find_first_not_of("0123456789");
      return end == std::string_view::npos || (end > 0 && is_one_of(cell.substr(end), ".0|.00|,0|,00"));
    });
  }

  /// −1 for a failure below the level, 0 for one at it, and 1 for a survivor.
  bool is_censoring_code(std::size_t i) const {
    return all_cells(i, [](std::string_view cell) { return is_one_of(cell, "-1|0|1"); }) &&
           std::ranges::count(cells(i), "-1") > 0;
  }

  bool could_be_outcomes(std::size_t i) const {
    return whole_numbers(i) || all_cells(i, flag_in) || all_cells(i, outcome_in);
  }

  bool has_unit(std::size_t i) const {
    return !heading(i).unit.empty() || all_cells(i, [](std::string_view cell) {
      return is_level(cell) && !cut_number(take_mark(cell).level)->unit.empty();
    });
  }

  /// Such as 1, 2, 3, or 1001, 1002, 1003.
  bool counts_up(std::size_t i) const {
    const std::vector<std::string_view> own = cells(i);
    if (own.size() < 3 || !whole_numbers(i)) return false;
    const auto number = [](std::string_view cell) { return take_number(cell).value_or(0); };
    return std::adjacent_find(own.begin(), own.end(), [&](auto a, auto b) { return number(b) != number(a) + 1; }) ==
           own.end();
  }

  std::vector<std::size_t> named(Role role) const {
    std::vector<std::size_t> found;
    std::copy_if(open_.begin(), open_.end(), std::back_inserter(found),
                 [&](std::size_t i) { return role_named(heading(i).name) == role; });
    return found;
  }

  std::size_t index_of(const std::string& given) const {
    std::vector<std::string> names;
    for (const std::size_t i : open_) {
      if (given == std::to_string(i + 1) || given == table_.header.cell(i) || read_heading(given).name == name(i))
        return i;
      names.push_back(name(i));
    }
    refuse("{}: there is no column {}; {}", line(), quote(given), suggestion(given, names));
  }

  void assign(std::size_t i, Role role, bool pass_or_fail = false) {
    open_.erase(i);
    if (role == Role::ignore) {
      if (!table_.header.cell(i).empty())
        table_.remarks.push_back(fmt::format("the column {} is not used", quote(table_.header.cell(i))));
      return;
    }
    if (role <= Role::failed) require_letter_case(table_.header, i);
    const auto is_outcome = [](Role own) { return own == Role::status || own == Role::event || own == Role::censored; };
    const auto clashes = [&](const auto& entry) {
      return entry.first == role || (is_outcome(role) && is_outcome(entry.first));
    };
    if (std::any_of(table_.columns.begin(), table_.columns.end(), clashes)) {
      refuse("{}: two columns mean {}; leave one aside with --columns {}=ignore", line(),
             quote(split(kRoleNames, '|')[static_cast<int>(role)]), quote(name(i)));
    }
    table_.columns[role] = {i, heading(i).unit, "", pass_or_fail};
  }

  /// The columns of numbers that no name accounts for; those with a unit, if there are any.
  std::vector<std::size_t> level_candidates() const {
    std::vector<std::size_t> found;
    for (const std::size_t i : open_) {
      const std::vector<std::string_view> own = cells(i);
      if (!role_named(heading(i).name) && std::any_of(own.begin(), own.end(), is_level)) found.push_back(i);
    }
    const auto narrow = [&](const auto& unlikely) {
      if (!std::all_of(found.begin(), found.end(), unlikely)) std::erase_if(found, unlikely);
    };
    narrow([&](std::size_t i) { return is_label(heading(i)); });
    narrow([&](std::size_t i) { return is_censoring_code(i); });
    narrow([&](std::size_t i) { return !has_unit(i); });
    if (found.size() == 1 && is_label(heading(found[0])) && !named(Role::failed).empty()) found.clear();
    return found;
  }

  void guess_level(const std::vector<std::size_t>& candidates, bool half_named) {
    if (candidates.size() > 1) {
      refuse(
          "{}: ambiguous: there are two columns of numbers (or decimal commas) and no known header; add the header "
          "level, or passed and failed, or name one with --columns NAME=level",
          table_.rows[0].line);
    }
    // A column beside a lone `passed` or `failed` may be the other of the two.
    const std::vector<std::size_t> half = named(named(Role::failed).empty() ? Role::passed : Role::failed);
    const bool counted = !named(Role::tested).empty() || !named(Role::count).empty();
    if (candidates.empty() ||
        (half_named && !has_unit(candidates[0]) && !(counted && whole_numbers(half[0])) &&
         !(all_cells(half[0], flag_in) && table_.rows.size() > 1)) ||
        (half_named && has_unit(half[0]))) {
      refuse("{}: the columns must be either level, or passed and failed; rename them, or use --columns NAME=level",
             line());
    }
    if (cut_number(table_.header.cell(candidates[0]))) {
      refuse("{}: {} is neither a number with a known unit nor a header; correct it", line(),
             quote(table_.header.cell(candidates[0])));
    }
    assign(candidates[0], Role::level);
  }

  [[noreturn]] void ask_for(std::size_t i, std::string_view could_be, std::string_view kinds) const {
    refuse("{}: the column {} could be {}; say what it is with --columns {}=KIND, where KIND is {}, or ignore", line(),
           quote(name(i)), could_be, quote(name(i)), kinds);
  }

  [[noreturn]] void ask_for_flag(std::size_t i) const {
    ask_for(i, "a flag for either failures or survivors",
            "event (1 or yes marks a failure), censored (it marks a survivor), count");
  }

  void take_named(std::size_t i, Role role) {
    const bool beside_tested = table_.has(Role::tested) || !named(Role::tested).empty();
    const bool beside_counts = beside_tested || table_.has(Role::event) || table_.has(Role::censored);
    const bool flags = all_cells(i, flag_in) && !(beside_counts && whole_numbers(i));
    if (role == Role::censored && is_censoring_code(i)) return assign(i, role);
    if (role == Role::level) return assign(i, Role::ignore);  // the user has named another
    if (role == Role::tested) return assign(i, role);
    if (role == Role::count) {
      if (counts_up(i) && is_one_of(heading(i).name, "n|number|num")) ask_for(i, "a count or a serial number", "count");
      if (heading(i).name != "units" || whole_numbers(i)) assign(i, role);  // else they may be mA or V
      return;
    }
    if (!flags && all_cells(i, outcome_in)) return assign(i, Role::status);
    if (role == Role::status)
      return flags ? ask_for_flag(i)
                   : ask_for(i, "a status in words that Tailwire does not know",
                             "status:WORD with the word for a failure");
    const bool marks_failure = role == Role::failed || role == Role::failures || role == Role::event;
    const bool of_life_test = role == Role::event || role == Role::censored;
    if (flags) return assign(i, marks_failure ? Role::event : Role::censored, !of_life_test);
    if (!whole_numbers(i)) ask_for(i, "levels, a status or counts", "passed, failed, status:WORD, failures, survivors");
    assign(i, marks_failure ? Role::failures : Role::survivors, !of_life_test);
  }

  void take_unnamed(std::size_t i) {
    const std::vector<std::string_view> own = cells(i);
    const std::set<std::string_view> distinct(own.begin(), own.end());
    const auto is_unit = [](std::string_view cell) { return parse_unit(cell).value_or(Unit{}).kind.dimension; };
    const bool label = is_label(heading(i));
    const bool letters = all_cells(i, [](std::string_view cell) { return cell.size() == 1; });
    if (is_one_of(heading(i).name, "unit|units") && all_cells(i, is_unit))
      refuse("{}: the column {} holds the levels' units; write the unit in their header or their cells", line(),
             quote(name(i)));
    if (all_cells(i, outcome_in) && !label) return assign(i, Role::status);
    for (const CsvRow& row : table_.rows) {
      const bool has_outcome = table_.has_outcomes() || table_.has(Role::failures);
      if (table_.has(Role::level) && !has_outcome && mentions_survival(row.cell(i)) &&
          take_mark(table_.cell(row, Role::level)).side == 0) {
        refuse(
            "{}: {} says that a unit did not fail; write its level as >LEVEL, or say what the column is with --columns "
            "{}=status, or =ignore",
            row.line, quote(row.cell(i)), quote(name(i)));
      }
    }
    if (label || !heading(i).unit.empty() || own.empty()) return assign(i, Role::ignore);
    if (is_censoring_code(i) && name(i) == "c" && distinct.size() == 3) return assign(i, Role::censored);
    if (all_cells(i, flag_in) || is_censoring_code(i)) ask_for_flag(i);
    if (whole_numbers(i) && !counts_up(i)) ask_for(i, "a count of units", "count, tested, failures");
    constexpr std::size_t kMostStatuses = 4;
    const bool few_words = distinct.size() > 1 && distinct.size() <= kMostStatuses &&
                           own.size() > distinct.size() + 1 && !(distinct.contains("A") && distinct.contains("B")) &&
                           (std::none_of(own.begin(), own.end(), is_numeric) ||
                            all_cells(i, [](std::string_view cell) { return cell.size() <= 2; }));
    const bool some_outcome = !letters && std::any_of(own.begin(), own.end(), [](std::string_view cell) {
      return outcome_in(cell).has_value();
    });
    if (few_words || some_outcome) ask_for(i, "a status", "status:WORD with the word for a failure");
    assign(i, Role::ignore);
  }

  /// Beside a count of failures, a plain count is that of the units tested.
  void settle_counts() {
    auto& columns = table_.columns;
    const auto recast = [&](Role from, Role to) {
      columns[to] = columns.at(from);
      columns.erase(from);
    };
    if (table_.has(Role::event) && table_.has(Role::survivors)) recast(Role::event, Role::failures);
    if (table_.has(Role::censored) && table_.has(Role::failures)) recast(Role::censored, Role::survivors);
    if (table_.has(Role::event) && table_.has(Role::count) && columns.at(Role::event).pass_or_fail &&
        whole_numbers(columns.at(Role::event).index))
      ask_for(columns.at(Role::event).index, "a flag for all of a row's units, or the number of them that failed",
              "event, failures");
    const bool counts_outcomes = table_.has(Role::failures) || table_.has(Role::survivors);
    if (counts_outcomes && table_.has(Role::count) && !table_.has(Role::tested)) recast(Role::count, Role::tested);
    const auto known = columns.count(Role::tested) + columns.count(Role::failures) + columns.count(Role::survivors);
    const bool beside_status = table_.has_outcomes();
    if (known == 1 && table_.has(Role::tested) && beside_status && !table_.has(Role::count))
      return recast(Role::tested, Role::count);
    for (const Role role : {Role::tested, Role::failures, Role::survivors}) {
      if (table_.has(role) && (known == 1 || beside_status || table_.has(Role::count) || !table_.has(Role::level)))
        ask_for(columns.at(role).index,
                "the units of each row, or one of the units tested, failed and survived, of which two are needed",
                "count");
    }
  }

  ResultTable& table_;
  std::set<std::size_t> open_;  // the columns with no role yet
};

}  // namespace

std::optional<Role> role_named(const std::string& name) {
  if (is_one_of(name, "level|levels|failure level|failure levels|threshold|susceptibility")) return Role::level;
  if (is_one_of(name, "passed|pass|left|lower|lower bound|last pass|last passed")) return Role::passed;
  if (is_one_of(name, "failed|fail|right|upper|upper bound|first fail|first failed")) return Role::failed;
  const std::string core = core_of(name);
  if (is_one_of(core, "count|counts|quantity|qty|weight|weights|samples|replicates") ||
      (core.empty() && !name.empty() && !is_one_of(name, "no|no.|nr|nr.|#"))) {
    return Role::count;
  }
  if (is_one_of(core,
                "status|result|outcome|state|verdict|category|censoring|censoring type|censor type|pass/fail|f/s"))
    return Role::status;
  if (is_one_of(core, "event|events|observed")) return Role::event;
  if (is_one_of(core, "censored|censor|cens|right censored|suspended|suspension|suspensions")) return Role::censored;
  if (is_one_of(core, "tested|trials|total|exposed|sample size")) return Role::tested;
  if (is_one_of(core, "failures|failure|failed|fails|upsets|upset|broken")) return Role::failures;
  if (is_one_of(core, "survivors|survived|passes|passed")) return Role::survivors;
  return std::nullopt;
}

void assign_roles(ResultTable& table, const GivenRoles& given) {
  RoleFinder finder(table);
  finder.take_given(given);
  finder.take_levels();
  finder.take_outcomes_and_counts();
}

}  // namespace tailwire
