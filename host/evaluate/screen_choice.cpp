#include "host/evaluate/screen_choice.hpp"

#include <algorithm>

namespace tailwire {
namespace {

using kernels::Screening;
using kernels::Solver;

/// What SingleDrawer can bound: no jumps, and distributions with fixed parameters and no truncation.
bool draws_in_single(const kernels::Job& job) {
  using enum kernels::Op;
  using enum kernels::Family;
  const auto is_smooth = [](const kernels::Instruction& step) {
    constexpr kernels::Op kSmooth[] = {negate, add,  subtract, multiply, multiply_add, divide, min, max,
                                       abs,    sqrt, exp,      log,      log1p,        sin,    cos, variable};
    return std::ranges::count(kSmooth, step.op) > 0;
  };
  const auto is_plain = [](const kernels::Distribution& distribution) {
    return (distribution.family == uniform || distribution.family == loguniform || distribution.family == normal ||
            distribution.family == lognormal) &&
           !distribution.a.varies() && !distribution.b.varies() && !distribution.within.present() &&
           !distribution.location.present();
  };
  return job.source == kernels::Source::philox && job.mixture.components.size == 0 && job.plan.correlation.size == 0 &&
         std::ranges::all_of(job.plan.program, is_smooth) && std::ranges::all_of(job.plan.distributions, is_plain);
}

}  // namespace

Screening screening_for(const kernels::Job& job) {
  constexpr int kFewestPoints = 4;  // with fewer, the draws in double take most of a line's time
  const kernels::Plan& plan = job.plan;
  if (plan.has_strength) return Screening::none;  // a risk weighs the response itself, and not its side of a level
  if (plan.solver == Solver::pair) return draws_in_single(job) ? Screening::whole : Screening::none;

  // The peak search and the limit at 0 Hz both need more digits than single precision has.
  const kernels::Ref start = plan.band.start;
  if (plan.band.spacing == kernels::Spacing::true_peak || (!start.varies() && plan.constants[~start.index] <= 0))
    return Screening::none;
  if (plan.solver == Solver::network) {
    const kernels::Network& network = plan.network;
    return network.reducer == kernels::Reducer::peak && network.multiports.size + network.antennas.size == 0
               ? Screening::solver
               : Screening::none;
  }
  if (plan.solver != Solver::homogeneous) return Screening::none;
  if (plan.line.wires.size <= 2) return draws_in_single(job) ? Screening::whole : Screening::none;
  return plan.band.points >= kFewestPoints ? Screening::solver : Screening::none;
}

std::vector<kernels::Ref> line_inputs(const kernels::Plan& plan) {
  const kernels::Line& line = plan.line;
  const kernels::PlaneWave& wave = line.wave;
  std::vector<kernels::Ref> inputs{plan.limit,        plan.band.start,   plan.band.stop,   line.length,
                                   line.permittivity, line.loss_tangent, line.attenuation, wave.amplitude,
                                   wave.theta,        wave.phi,          wave.polarization};
  inputs.insert(inputs.end(), line.inductance.begin(), line.inductance.end());
  for (const kernels::Wire& wire : line.wires) {
    if (wave.amplitude.present()) inputs.insert(inputs.end(), {wire.offset, wire.height});
    for (const kernels::End& end : {wire.observed, wire.opposite})
      inputs.insert(inputs.end(),
                    {end.resistance, end.inductance, end.capacitance, end.source_real, end.source_imaginary});
  }
  std::erase_if(inputs, [](kernels::Ref ref) { return !ref.varies(); });
  std::sort(inputs.begin(), inputs.end(), [](kernels::Ref a, kernels::Ref b) { return a.index < b.index; });
  inputs.erase(
      std::unique(inputs.begin(), inputs.end(), [](kernels::Ref a, kernels::Ref b) { return a.index == b.index; }),
      inputs.end());
  return inputs;
}

}  // namespace tailwire
