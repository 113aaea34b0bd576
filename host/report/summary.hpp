// The sentences and tables of each command.
#pragma once

#include "host/api/api.hpp"
#include "host/report/page.hpp"
#include "tailwire/analysis.hpp"
#include "tailwire/fit.hpp"
#include "tailwire/import.hpp"

namespace tailwire {

Page summary_of(const Study& study, Asked asked, std::span<const Result> results);
Page summary_of(const Study& study, const Spectrum& spectrum);
Page summary_of(const Study& study, const Waveform& waveform);
Page summary_of(const Import& figures, const std::string& study);
Page summary_of(const Fit& fit, const std::string& title);

/// Its variables, its route and its limits. Nothing is solved.
Page understanding_of(const Study& study);

/// Which inputs matter at the result's design point, and which way to move them.
void add_advice(const Study& study, const Result& result, Page& page);

/// Whether its levels are shown in decibels, since it gives some so.
bool shows_decibels(const Study& study);

TextTable margins_table(const std::vector<Margin>& margins);

/// A note, with its capital and its full stop.
std::string sentence(std::string text);

/// Such as "max |I|".
std::string response_name(const Study& study);
std::string unit_of_variable(const Study& study, const std::string& name);

/// The largest first.
std::vector<std::string> by_importance(const ByVariable& importance);
std::vector<Sensitivity> by_elasticity(std::vector<Sensitivity> sensitivities);

}  // namespace tailwire
