// A command's summary with its charts. The charts take a little computing of their own.
#pragma once

#include "host/evaluate/engine.hpp"
#include "host/report/summary.hpp"

namespace tailwire {

Page report_of(const Study& study, Asked asked, std::span<const Result> results, const Engine& engine);
Page report_of(const Study& study, const Spectrum& spectrum, const Engine& engine);
Page report_of(const Study& study, const Waveform& waveform, const Engine& engine);
Page report_of(const Fit& fit, const std::string& title);

/// The study, the seed and the version that a report was made from.
void add_provenance(const Study& study, const Engine& engine, Page& page);

}  // namespace tailwire
