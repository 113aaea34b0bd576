// Results as CSV: SI numbers at full precision, and an empty cell for a figure that does not exist.
#pragma once

#include "tailwire/analysis.hpp"
#include "tailwire/fit.hpp"

namespace tailwire {

std::string csv_of(std::span<const Result> results);
std::string csv_of(const Spectrum& spectrum);
std::string csv_of(const Waveform& waveform);
std::string csv_of(const Samples& samples, bool with_header);
std::string csv_of(const Fit& fit);

/// A cell that a spreadsheet will not take for a formula.
std::string csv_text(std::string_view text);

}  // namespace tailwire
