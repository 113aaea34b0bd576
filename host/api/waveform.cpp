// Single cables under a pulse.
#include <cmath>

#include "host/api/api.hpp"
#include "host/api/ask.hpp"
#include "host/support/limits.hpp"

namespace tailwire {
namespace {

/// Time 0, unless something has happened before.
int first_shown(const kernels::Point::Waveforms& mean, int start) {
  constexpr double kNothing = 0.01;
  for (const std::vector<double>& values : mean.values) {
    const auto size = [](double value) { return std::abs(value); };
    if (size(std::ranges::max(std::span(values).first(start + 1), {}, size)) >
        kNothing * size(std::ranges::max(values, {}, size)))
      return 0;
  }
  return start;
}

}  // namespace

Waveform waveform(const Study& study, std::size_t draws, const Engine& engine) {
  const Study::Data& data = data_of(study);
  const Compiled& compiled = data.compiled;
  if (!compiled.outline.pulse || data.model)
    data.document.fail("a waveform needs a cable with [time] in place of [frequency]");
  if (compiled.setups) {
    const auto [worst, note] = worst_setup(study);
    Waveform found = waveform(worst, draws, engine);
    found.notes.push_back(note);
    return found;
  }
  const kernels::Plan& plan = compiled.plan;
  const kernels::TimeGrid& grid = plan.network.time;
  if (draws > 0 && plan.variables == 0)
    data.document.fail("nothing is random, so there is nothing to draw; add [variables]");
  if (const double most = limits::kNumbersInASample / grid.window / plan.network.limits.size;
      static_cast<double>(draws) > most)
    refuse("the limit is {:.0f} draws of this waveform", std::floor(most));

  const kernels::Point cable = mean_cable(study);
  const kernels::Point::Waveforms mean = cable.waveforms();
  const int first = first_shown(mean, grid.start);
  Waveform found{{}, {}, 0, kAbsent, study_warnings(study, engine), compiled.notes};
  for (int k = first; k < grid.window; ++k) found.time.push_back((k - grid.start) * grid.step);
  for (int k = 0; k < plan.network.limits.size; ++k) {
    const harness::Outline::Observed& observed = compiled.outline.observed[k];
    const kernels::Ref above = plan.network.limits[k].above;
    found.traces.push_back({above.present() ? compiled.outline.limits[k].name : observed.label,
                            observed.probe_unit,
                            {mean.values[k].begin() + first, mean.values[k].end()},
                            {},
                            observed.unit,
                            mean.norms[k],
                            above.present() ? cable[above] : kAbsent});
    const double response = mean.norms[k] / (above.present() ? cable[above] : 1);
    if (k > 0 && response <= found.response) continue;
    found.response = response;
    found.worst = k;
  }
  if (std::isnan(found.response))
    found.warnings.emplace_back("the mean cable has no waveform: its diodes do not converge, or a source is shorted");

  const Points standard =
      PlanEvaluator(plan, {}, engine, "").draw_unsolved(Sampler(Purpose::plain), 0, static_cast<Index>(draws));
  std::size_t invalid = 0;
  for (Index i = 0; i < standard.rows(); ++i) {
    if (engine.monitor && !engine.monitor({"waveform", 0, static_cast<double>(i) / static_cast<double>(draws)}))
      throw Interrupted();
    const kernels::Point::Waveforms own = kernels::Point::from_standard(plan, span_of(standard.row(i))).waveforms();
    invalid += std::isnan(own.norms[0]) ? 1 : 0;
    for (std::size_t k = 0; k < found.traces.size(); ++k)
      found.traces[k].draws.emplace_back(own.values[k].begin() + first, own.values[k].end());
  }
  if (invalid > 0) found.warnings.push_back(fmt::format("{} of the draws are invalid, and have no waveform", invalid));
  return found;
}

Waveform waveform(const Study& study, std::size_t draws, const Execution& execution) {
  return waveform(study, draws, open_engine(execution));
}

}  // namespace tailwire
