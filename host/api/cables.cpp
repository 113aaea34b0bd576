// Single cables: spectrum, sample and evaluate.
#include <algorithm>
#include <cmath>

#include "host/api/api.hpp"
#include "host/api/ask.hpp"
#include "host/support/limits.hpp"
#include "kernels/cpu/point.hpp"

namespace tailwire {
namespace {

using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

void require_room(double numbers, std::string_view what) {
  if (numbers > limits::kNumbersInMemory) {
    refuse("{} would hold {:.3g} numbers, beyond the limit of {:g}; ask for fewer", what, numbers,
           double{limits::kNumbersInMemory});
  }
}

/// A band with no grid is drawn with some 50 points to a resonance, and through its peak.
std::vector<double> frequencies_of(const kernels::Point& cable, const kernels::Plan& plan, double peak) {
  const kernels::Band& band = plan.band;
  if (band.spacing == kernels::Spacing::harmonics)
    return cable.grid(1 +
                      static_cast<int>(std::round((cable[band.stop] - cable[band.start]) / cable[band.fundamental])));
  if (band.spacing != kernels::Spacing::true_peak) return cable.grid(band.points);
  std::vector<double> frequencies =
      cable.grid(1 + 100 * static_cast<int>(std::clamp(cable.half_waves() / 2, 4.0, 200.0)));
  std::vector<double> marked{peak};
  if (!std::isnan(peak) && plan.network.limits.size > 1) marked = cable.peak_frequencies();
  // A limit at the bottom of a wide band would otherwise have no point.
  constexpr double kPerDecade = 50;
  const double decades = plan.network.limits.size > 0 && plan.network.limits[0].above.present()
                             ? std::log10(frequencies.back() / std::max(frequencies[0], 1e-6 * frequencies.back()))
                             : 0;
  for (int k = 1; k < kPerDecade * (decades > 1 ? decades : 0); ++k)
    marked.push_back(frequencies.back() * std::pow(10.0, -k / kPerDecade));
  const kernels::Table<double> knots = plan.network.numbers[plan.network.knots];
  marked.insert(marked.end(), knots.begin(), knots.end());
  std::ranges::copy_if(marked, std::back_inserter(frequencies),
                       [low = frequencies[0], high = frequencies.back()](double f) { return f > low && f < high; });
  std::ranges::sort(frequencies);
  frequencies.erase(std::unique(frequencies.begin(), frequencies.end()), frequencies.end());
  return frequencies;
}

/// A cable's response, and for a network each limit's probe too.
struct Solved {
  std::vector<std::complex<double>> response;
  std::vector<std::vector<kernels::Point::Reading>> readings;
};

Solved solve_over(const kernels::Point& cable, const kernels::Plan& plan, std::span<const double> frequencies,
                  const Engine& engine, double share_done) {
  constexpr double kBetweenChecks = 5e8;  // ns
  const auto step =
      static_cast<std::size_t>(std::clamp(kBetweenChecks / (1 + plan.network.frequency_cost), 16.0, 4096.0));
  Solved solved;
  for (std::size_t first = 0; first < frequencies.size(); first += step) {
    if (engine.monitor && !engine.monitor({"spectrum", 0, share_done})) throw Interrupted();
    const auto part = frequencies.subspan(first, std::min(step, frequencies.size() - first));
    if (plan.solver != kernels::Solver::network) {
      harness::append(solved.response, cable.spectrum(part));
      continue;
    }
    for (auto& limits : cable.readings(part)) {
      solved.response.push_back(kernels::Point::worst_ratio(limits));
      solved.readings.push_back(std::move(limits));
    }
  }
  return solved;
}

void find_peak(const kernels::Plan& plan, bool unbounded_peak, Spectrum& spectrum) {
  const auto unbounded = [](const std::complex<double>& value) { return std::isnan(value.real()); };
  if (unbounded_peak || std::any_of(spectrum.response.begin(), spectrum.response.end(), unbounded)) {
    spectrum.warnings.emplace_back(
        "the response has no finite peak: a source is shorted, or a resonance has no loss; add resistance" +
        std::string(plan.frequency.present() ? ", and check that no value turns negative within the band" : ""));
    return;
  }
  const auto highest = std::max_element(spectrum.response.begin(), spectrum.response.end(),
                                        [](auto a, auto b) { return std::abs(a) < std::abs(b); });
  spectrum.peak_frequency = spectrum.frequency[highest - spectrum.response.begin()];
  spectrum.peak_magnitude = std::abs(*highest);
}

void add_limits(const Solved& solved, const harness::Outline& outline, Spectrum& spectrum) {
  const auto& readings = solved.readings;
  for (std::size_t k = 0; k < outline.limits.size(); ++k) {
    LimitSpectrum& own = spectrum.limits.emplace_back(LimitSpectrum{outline.limits[k].name, outline.observed[k].unit});
    for (std::size_t row = 0; row < readings.size(); ++row) {
      const auto& [probe, limit] = readings[row][k];
      own.response.push_back(probe);
      own.limit.push_back(std::isfinite(limit) ? limit : kAbsent);
      const double margin = 20 * std::log10(own.limit.back() / std::abs(probe));
      if (std::isnan(margin) || margin >= own.margin) continue;
      own.margin = margin;
      own.margin_frequency = spectrum.frequency[row];
    }
  }
}

void add_draw(const Solved& solved, Spectrum& spectrum) {
  std::vector<double>& worst = spectrum.draws.emplace_back();
  for (const std::complex<double>& value : solved.response) worst.push_back(std::abs(value));
  for (std::size_t k = 0; k < spectrum.limits.size(); ++k) {
    std::vector<double>& magnitudes = spectrum.limits[k].draws.emplace_back();
    for (const auto& row : solved.readings) magnitudes.push_back(std::abs(row[k].probe));
  }
}

/// A clock's harmonics move with each draw, so each row takes the nearest of the cable's own.
std::vector<double> own_frequencies(const kernels::Point& cable, const kernels::Band& band,
                                    std::vector<double> frequencies) {
  if (band.spacing != kernels::Spacing::harmonics || !cable.possible()) return frequencies;
  for (double& frequency : frequencies)
    frequency = std::clamp(std::round(frequency / cable[band.fundamental]) * cable[band.fundamental], cable[band.start],
                           cable[band.stop]);
  return frequencies;
}

}  // namespace

std::pair<Study, std::string> worst_setup(const Study& study) {
  const Setups& setups = *data_of(study).compiled.setups;
  std::vector<double> severities;
  for (const kernels::Plan& plan : setups.plans)
    severities.push_back(plan.sign * kernels::Point::from_physical(plan, mean_values(plan)).peak());
  const auto worst = static_cast<std::size_t>(std::ranges::max_element(severities) - severities.begin());
  return {setup_of(study, worst),
          fmt::format("this is the set-up {}, the worst for the mean cable; choose another with --set setup=NAME",
                      quote(setups.names[worst]))};
}

kernels::Point mean_cable(const Study& study) {
  const Study::Data& data = data_of(study);
  auto mean = kernels::Point::from_physical(data.compiled.plan, mean_values(data.compiled.plan));
  if (!mean.possible())
    data.document.fail(
        "with each variable at its mean the cable is impossible (wires overlap, or a value is out of range); pin some "
        "variables elsewhere");
  return mean;
}

void rank_lay_keys(const harness::Outline& outline, Points& points) {
  for (const auto& [segment, deal] : outline.deals) {
    for (Index i = 0; i < points.rows(); ++i) {
      const Vector keys = points.row(i).segment(deal.first, deal.count).transpose();
      for (Index k = 0; k < deal.count; ++k)
        points(i, deal.first + k) = static_cast<double>((keys.array() <= keys[k]).count());
    }
  }
}

Spectrum spectrum(const Study& study, std::size_t draws, const Engine& engine) {
  const Study::Data& data = data_of(study);
  if (data.compiled.wires.empty() || data.model)
    data.document.fail("a spectrum needs a [line] or a [harness], with a current or a voltage for its response");
  if (data.compiled.outline.pulse) data.document.fail("a study with [time] has no spectrum; ask for its waveform");
  if (data.compiled.setups) {
    const auto [worst, note] = worst_setup(study);
    Spectrum found = spectrum(worst, draws, engine);
    found.notes.push_back(note);
    return found;
  }
  const kernels::Plan& plan = data.compiled.plan;
  if (draws > 0 && plan.variables == 0)
    data.document.fail("nothing is random, so there is nothing to draw; add [variables]");
  const kernels::Point mean = mean_cable(study);
  require_room(10 * static_cast<double>(draws) *
                   static_cast<double>(frequencies_of(mean, plan, kAbsent).size() + plan.variables),
               "these spectra, as text,");

  Spectrum spectrum;
  spectrum.warnings = study_warnings(study, engine);
  spectrum.notes = data.compiled.notes;
  if (plan.network.reducer == kernels::Reducer::chamber)
    spectrum.notes.emplace_back("in a diffuse field these are rms values, which the largest of many passes");
  const bool searched = plan.band.spacing == kernels::Spacing::true_peak;
  const double peak = searched ? mean.peak_frequency() : kAbsent;
  spectrum.frequency = frequencies_of(mean, plan, peak);
  const Solved of_mean = solve_over(mean, plan, spectrum.frequency, engine, 0);
  spectrum.response = of_mean.response;
  find_peak(plan, searched && std::isnan(peak), spectrum);
  add_limits(of_mean, data.compiled.outline, spectrum);
  const Points standard =
      PlanEvaluator(plan, {}, engine, "").draw_unsolved(Sampler(Purpose::plain), 0, static_cast<Index>(draws));
  std::size_t invalid = 0;
  for (Index i = 0; i < standard.rows(); ++i) {
    const auto cable = kernels::Point::from_standard(plan, span_of(standard.row(i)));
    invalid += cable.possible() ? 0 : 1;
    add_draw(solve_over(cable, plan, own_frequencies(cable, plan.band, spectrum.frequency), engine,
                        static_cast<double>(i) / static_cast<double>(draws)),
             spectrum);
  }
  if (invalid > 0)
    spectrum.warnings.push_back(fmt::format("{} of the draws are invalid, and have no spectrum", invalid));
  return spectrum;
}

Samples sample(const Study& study, std::uint64_t first, std::size_t count, const Engine& engine) {
  const Study::Data& data = data_of(study);
  const kernels::Plan plan = response_plan(data);
  require_room(static_cast<double>(count) * (plan.variables + 2), "the samples");
  const auto known_warnings = std::ssize(engine.backend->warnings());
  PlanEvaluator evaluator(plan, data.model, engine, "sample");
  auto [points, response] = or_interrupted([&] { return evaluator.draw_physical(first, static_cast<Index>(count)); });

  rank_lay_keys(data.compiled.outline, points);
  Samples samples{study.variables(), std::vector<double>(points.size()), {response.begin(), response.end()}, {}, {}};
  Eigen::Map<RowMajor>(samples.points.data(), points.rows(), points.cols()) = points;
  for (Index i = 0; i < points.rows(); ++i) {
    const kernels::Ref random = data.compiled.random_threshold;
    const double threshold =
        random.present() ? kernels::Point::from_physical(plan, span_of(points.row(i)))[random] : study.threshold();
    samples.margin.push_back(threshold / response[i]);
  }
  if (first == 0) samples.warnings = study_warnings(study, engine);
  const std::vector<std::string> of_backend = engine.backend->warnings();
  samples.warnings.insert(samples.warnings.end(), of_backend.begin() + known_warnings, of_backend.end());
  return samples;
}

double seconds_per_draw(const Study& study) {
  constexpr double kLongEnough = 0.03;  // s
  const Study::Data& data = data_of(study);
  PlanEvaluator evaluator(data.compiled.plan, {}, open_engine({.backend = Backend::cpu, .threads = 1}), "check");
  Tally tally({std::numeric_limits<double>::max()});
  for (std::uint64_t draws = takes_a_team(data.compiled.plan) ? 1 : kernels::kAlignment;; draws *= 2) {
    const Stopwatch watch;
    evaluator.extend(tally, Sampler(Purpose::pilot), tally.samples() + draws);
    if (watch.seconds() > kLongEnough) return watch.seconds() / static_cast<double>(draws);
  }
}

Spectrum spectrum(const Study& study, std::size_t draws, const Execution& execution) {
  return spectrum(study, draws, open_engine(execution));
}

Samples sample(const Study& study, std::size_t count, const Execution& execution) {
  return sample(study, 0, count, open_engine(execution));
}

std::vector<double> evaluate(const Study& study, std::span<const double> points, const Execution& execution) {
  const kernels::Plan plan = response_plan(data_of(study));
  if (plan.variables == 0) refuse("the study has no variables to give values to");
  if (points.size() % plan.variables != 0)
    refuse("each point needs a value for each of the {} variables", plan.variables);
  const Eigen::Map<const RowMajor> rows(points.data(), std::ssize(points) / plan.variables, plan.variables);
  PlanEvaluator evaluator(plan, data_of(study).model, open_engine(execution), "evaluate");
  std::vector<double> responses;
  responses.reserve(rows.rows());
  const Index block = 1 + (Index{1} << 20U) / plan.variables;
  for (Index first = 0; first < rows.rows(); first += block) {
    const Vector part = or_interrupted(
        [&] { return evaluator.at_physical(rows.middleRows(first, std::min(block, rows.rows() - first))); });
    responses.insert(responses.end(), part.begin(), part.end());
  }
  return responses;
}

}  // namespace tailwire
