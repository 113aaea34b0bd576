// The charts of a report.
#pragma once

#include "host/evaluate/engine.hpp"
#include "host/report/summary.hpp"

namespace tailwire {

// Of the cable and its response.
std::optional<Chart> cross_section_chart(const Study& study, const Engine& engine);
Chart spectra_chart(const Study& study, const Spectrum& spectrum, double threshold);
Chart histogram_chart(const Study& study, double threshold, bool with_susceptibility, const Engine& engine);

// Of a harness: its route and cross-sections, and each probe under its limit.
std::vector<Chart> harness_charts(const Study& study);
std::vector<Chart> limit_charts(const Study& study, const Spectrum& spectrum);

/// In standard space; none where they are too rare and too costly to find.
Points failures_for_a_chart(const Study& study, double probability, double most, const Engine& engine);

/// Each probe over time: the spread of its draws, and those of some `failures`.
std::vector<Chart> waveform_charts(const Study& study, const Waveform& waveform, const Points& failures);

/// Absent where failures are too rare and too costly to find for a chart.
std::optional<Chart> failing_frequencies_chart(const Study& study, const Spectrum& spectrum, double probability,
                                               const Engine& engine);

/// Logarithmic where the band is wide.
Axis frequency_axis(const Study& study, const Spectrum& spectrum);
Chart in_decibels_if_wanted(const Study& study, Chart chart);

// Of results.
Chart exceedance_chart(const Study& study, std::span<const Result> curve, std::span<const Result> marked);
Chart methods_chart(std::span<const Result> results);
std::vector<Chart> sensitivity_charts(const Result& result);
std::vector<Chart> conditional_charts(const Study& study, const Result& result);
std::vector<Chart> fit_charts(const Fit& fit);

/// Draws around the result's design point, and cuts through it.
std::vector<Chart> design_point_charts(const Study& study, Asked asked, const Result& result, const Engine& engine);

inline constexpr int kBlue = 0;
inline constexpr int kRed = 1;
inline constexpr int kGreen = 2;
inline constexpr int kOrange = 3;
inline constexpr int kBlack = 6;
inline constexpr int kGrey = 7;

}  // namespace tailwire
