// What testers write in the cells of their results, beside numbers.
#pragma once

#include <optional>
#include <string_view>

namespace tailwire {

enum class Outcome {
  failed,
  survived,       // as in life tests, whose failures happen at their levels
  passed,         // as in pass-or-fail tests, whose failures may have happened lower down
  failed_before,  // censored on the left
};

/// Such as "Failed", "F" or "Suspended", in any letter case.
std::optional<Outcome> outcome_in(std::string_view cell);

/// Such as "yes", "FALSE" or "1".
std::optional<bool> flag_in(std::string_view cell);

/// Whether a remark says that its unit did not fail.
bool mentions_survival(std::string_view cell);

/// Empty, or such as "NA", "Inf" or a dash.
bool is_open_end(std::string_view cell);

/// A level with its mark taken off: ">80" and "80+" give a side of 1, "<20" of −1, and a plain one of 0.
struct MarkedLevel {
  std::string_view level;
  int side;
};

MarkedLevel take_mark(std::string_view cell);

}  // namespace tailwire
