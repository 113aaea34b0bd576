// A value over frequency or time, as receivers, oscilloscopes and spreadsheets export it.
#pragma once

#include <string>
#include <vector>

#include "host/study/units.hpp"

namespace tailwire {

struct CurveRow {
  double at, value;
  std::string place;
};

/// Rows that are joined to each other.
using CurvePiece = std::vector<CurveRow>;

struct CurveRequest {
  std::string name;    // of the file, for messages
  std::string column;  // by its heading or its number from 1; may be empty where the file has only one
  Dimension across = dimensions::kFrequency;
  std::optional<Dimension> dimension;
};

struct CurveFile {
  std::vector<CurvePiece> pieces;  // bands, or runs of rows between empty ones
  bool has_unit = false, in_decibels = false;
  bool parted_by_empty_rows = false;
  bool linear_axis = false;  // the file asks for straight lines over a linear frequency
  std::string account{};     // the file, the column and the unit that were read, and what was left aside
};

/// Throws InputError.
CurveFile read_curve_file(std::string_view text, const CurveRequest& request);

}  // namespace tailwire
