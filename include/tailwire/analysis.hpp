// The questions that a study can be asked. All throw InputError or BackendError.
#pragma once

#include <complex>
#include <span>
#include <vector>

#include "tailwire/options.hpp"
#include "tailwire/result.hpp"
#include "tailwire/study.hpp"

namespace tailwire {

/// The probability of failure.
Result run(const Study& study, const Method& method = Auto{}, const Execution& execution = {});

inline Result monte_carlo(const Study& study, const MonteCarlo& options = {}, const Execution& execution = {}) {
  return run(study, options, execution);
}

inline Result subset_simulation(const Study& study, const Subset& options = {}, const Execution& execution = {}) {
  return run(study, options, execution);
}

/// A result for each threshold, in the order given. With none, for a whole exceedance curve.
std::vector<Result> sweep(const Study& study, const std::vector<double>& thresholds = {}, const Method& method = Auto{},
                          const Execution& execution = {});

/// A result for each value of one key, as for --set. The ratios come from the same draws, and so are sharper than the
/// probabilities.
std::vector<Result> run_each(const Study& study, const std::string& key, const std::vector<std::string>& values,
                             const Method& method = Auto{}, const Execution& execution = {});

/// For each limit, or for the study's threshold. `holds` is a share such as 0.99.
std::vector<Margin> margins(const Study& study, double holds, const Execution& execution = {});

/// P(response ≥ susceptibility).
Result risk(const Study& study, const Method& method = Auto{}, const Execution& execution = {});

/// The chance that response and susceptibility fall between the same two of the ascending `edges`. This is the
/// published sum of Larbi, Besnier and Pecqueux (2015), and not the risk: see Result::true_risk.
Result binned_risk(const Study& study, const std::vector<double>& edges, const Method& method = Auto{},
                   const Execution& execution = {});

/// Warns in each result that another one for the same threshold contradicts.
void cross_check(std::span<Result> results);

/// One of a harness's limits, at each frequency of its Spectrum.
struct LimitSpectrum {
  std::string name;
  std::string unit;
  std::vector<std::complex<double>> response{};  ///< of its probe
  std::vector<double> limit{};                   ///< NaN where it does not apply
  std::vector<std::vector<double>> draws{};
  double margin = kAbsent;  ///< the least, in dB
  double margin_frequency = kAbsent;
};

struct Spectrum {
  std::vector<double> frequency;
  std::vector<std::complex<double>> response;  ///< with each variable at its mean; time runs as exp(+jωt)
  double peak_frequency = kAbsent;
  double peak_magnitude = kAbsent;
  std::vector<std::vector<double>> draws;  ///< the magnitudes of each random cable
  std::vector<std::string> warnings;
  std::vector<LimitSpectrum> limits;  ///< with these, `response` is the worst probe / limit
  std::vector<std::string> notes;     ///< what was read from files, and what was assumed
};

Spectrum spectrum(const Study& study, std::size_t draws = 0, const Execution& execution = {});

/// The probe of a [response] or of one limit, at each time of its Waveform. That of an energy is what the part has
/// taken so far.
struct Trace {
  std::string name;
  std::string unit;
  std::vector<double> value{};  ///< with each variable at its mean
  std::vector<std::vector<double>> draws{};
  std::string norm_unit{};
  double norm = kAbsent;
  double limit = kAbsent;
};

struct Waveform {
  std::vector<double> time;  ///< it starts before 0 where a wave reaches the harness before the origin
  std::vector<Trace> traces;
  std::size_t worst = 0;      ///< the trace that is nearest to its limit
  double response = kAbsent;  ///< its norm; with limits, over its limit
  std::vector<std::string> warnings, notes;
};

/// The twin of spectrum(), for a study with [time].
Waveform waveform(const Study& study, std::size_t draws = 0, const Execution& execution = {});

/// The S-parameters of the mean cable, as the text of a Touchstone file. A port is a node such as "a.far", or two as
/// in "a.far:b.far". It takes the place of the loads there, and all sources are off.
std::string touchstone(const Study& study, const std::vector<std::string>& ports, double reference = 50);

struct Samples {
  std::vector<std::string> variables;
  std::vector<double> points;    ///< a row of variables for each draw
  std::vector<double> response;  ///< NaN where the draw is invalid
  std::vector<double> margin;    ///< threshold / response
  std::vector<std::string> warnings;
};

/// The first `count` draws of Monte Carlo with the same seed.
Samples sample(const Study& study, std::size_t count, const Execution& execution = {});

/// The response at each row of `points`, whose columns are the study's variables; NaN where there is none.
std::vector<double> evaluate(const Study& study, std::span<const double> points, const Execution& execution = {});

}  // namespace tailwire
