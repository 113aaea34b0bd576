// The public functions, for a caller that has its Engine open: the program, which may put several machines behind it.
#pragma once

#include "host/evaluate/engine.hpp"
#include "kernels/cpu/point.hpp"
#include "tailwire/decisions.hpp"

namespace tailwire {

Result run(const Study& study, const Method& method, const Engine& engine);
std::vector<Result> sweep(const Study& study, const std::vector<double>& thresholds, const Method& method,
                          const Engine& engine);
std::vector<Result> run_each(const Study& study, const std::string& key, const std::vector<std::string>& values,
                             const Method& method, const Engine& engine);
std::vector<Margin> margins(const Study& study, std::span<const double> shares, const Engine& engine);
Result risk(const Study& study, const Method& method, const Engine& engine);
Spectrum spectrum(const Study& study, std::size_t draws, const Engine& engine);
Waveform waveform(const Study& study, std::size_t draws, const Engine& engine);

/// With each variable at its mean. It refuses one that is impossible.
kernels::Point mean_cable(const Study& study);

/// The one in which the mean cable fares worst, and a note that says so.
std::pair<Study, std::string> worst_setup(const Study& study);

Explanation explain(const Study& study, const Method& method, const Engine& engine);
Design design(const Study& study, const Goal& asked, const Method& method, const Engine& engine);

/// Refuses FORM and SORM.
void require_sampling(const Method& method, std::string_view command);

enum class Asked { run, sweep, risk, binned_risk, each };

/// Each method's results in turn, checked against each other. `levels` are a sweep's thresholds or the bins' edges.
std::vector<Result> estimate(const Study& study, Asked asked, std::vector<double> levels,
                             const std::vector<Method>& methods, const Engine& engine);

/// `true_risk` is what risk() gives, for Result::true_risk.
Result binned_risk(const Study& study, const std::vector<double>& edges, const Method& method, const Engine& engine,
                   double true_risk);

/// `first` is a multiple of kernels::kAlignment.
Samples sample(const Study& study, std::uint64_t first, std::size_t count, const Engine& engine);

/// Of plain sampling on one core, measured on a few draws.
double seconds_per_draw(const Study& study);

/// Round numbers over the response's range, down to a probability near 1e-4 or to the study's threshold.
std::vector<double> whole_curve_thresholds(const Study& study, const Engine& engine);

/// The susceptibility's distribution function at each level.
std::vector<double> susceptibility_cdf(const Study& study, const std::vector<double>& levels);

std::string_view name_of(const Method& method);

/// With its default options.
Method method_named(std::string_view name);

/// Throws the InputError that the method's options would, so that a list of methods can be checked before any runs.
void check_method(const Study& study, const Method& method, bool for_risk);

/// The study as one of its [[setups]] has it.
Study setup_of(const Study& study, std::size_t index);

/// Warnings that hold whatever is asked: from reading the study, and from the limits of the line model.
std::vector<std::string> study_warnings(const Study& study, const Engine& engine);

}  // namespace tailwire
