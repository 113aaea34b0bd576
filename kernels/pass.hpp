// The way of one sample: draw, transform, solve, tally. Both back ends loop over this.
#pragma once

#include "kernels/formula/machine.hpp"
#include "kernels/line/models.hpp"
#include "kernels/random/mixture.hpp"
#include "kernels/random/uniforms.hpp"
#include "kernels/tally.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
struct Draw {
  Real log_weight;
  Mask<Real> possible;
};

/// All that comes before the model. It is kept out of line, to be compiled once and not once for each model.
template <class Real, class Generator>
class Drawer {
 public:
  TAILWIRE_INLINE Drawer(const Job& job, const Buffers& buffers, Arena& arena)
      : job_(job), buffers_(buffers), values_(job.plan, arena), mixture_(job, arena) {}

  TAILWIRE_INLINE const Values<Real>& values() const { return values_; }

  TAILWIRE_OUTLINE Draw<Real> operator()(Place place) const {
    Draw<Real> draw{0.0, Mask<Real>(true)};
    const Input input = fill_inputs(place);
    if (job_.mixture.components.size > 0) {
      if (buffers_.given == nullptr) mixture_.shape(draw_spare<Generator, Real>(job_, place), values_);
      draw.log_weight = mixture_.log_weight(values_);
    }
    store_variables(buffers_.standard, place);
    if (job_.solve || buffers_.physical != nullptr) draw.possible = run_program(job_.plan, input, values_);
    store_variables(buffers_.physical, place);
    if (buffers_.log_weight != nullptr)
      Packing<Real>::store(draw.log_weight, buffers_.log_weight + place.offset, place.count);
    return draw;
  }

 private:
  TAILWIRE_INLINE Input fill_inputs(Place place) const {
    const int n = job_.plan.variables;
    if (job_.source == Source::given_standard || job_.source == Source::given_physical) {
      for (int i = 0; i < n; ++i) values_.slot(i) = Packing<Real>::load(column(buffers_.given, i, place), place.count);
      return job_.source == Source::given_standard ? Input::standard : Input::physical;
    }
    if (job_.source == Source::sobol) {
      draw_sobol(job_, place, values_);
    } else {
      draw_philox<Generator>(job_, place, values_);
    }
    // Independent variables go from the uniform straight to their quantile.
    if (job_.plan.correlation.size == 0 && job_.mixture.components.size == 0 && buffers_.standard == nullptr) {
      return Input::uniform;
    }
    for (int i = 0; i < n; ++i) values_.slot(i) = normal_quantile(Tails<Real>{values_.slot(i), 1.0 - values_.slot(i)});
    return Input::standard;
  }

  template <class Double>
  TAILWIRE_INLINE Double* column(Double* array, int variable, Place place) const {
    return array + static_cast<std::size_t>(variable) * buffers_.stride + place.offset;
  }

  TAILWIRE_INLINE void store_variables(double* array, Place place) const {
    if (array == nullptr) return;
    for (int i = 0; i < job_.plan.variables; ++i) {
      Packing<Real>::store(values_.slot(i), column(array, i, place), place.count);
    }
  }

  const Job& job_;
  const Buffers& buffers_;
  Values<Real> values_;
  MixtureSampler<Real> mixture_;
};

template <class Real>
TAILWIRE_INLINE Real severity_of(const Plan& plan, const Values<Real>& values, const Real& response) {
  return plan.has_strength ? response - values.slot(plan.variables - 1) : plan.sign * (response - values[plan.limit]);
}

template <class Real>
TAILWIRE_OUTLINE void store_modes(const Plan& plan, const Buffers& buffers, Place place, const Values<Real> values,
                                  const Mask<Real> valid) {
  for (int k = 0; k < plan.modes.size; ++k) {
    const Real severity = select(valid, severity_of(plan, values, values[plan.modes[k]]), Real(kNan));
    Packing<Real>::store(severity, buffers.modes + k * buffers.stride + place.offset, place.count);
  }
}

template <class Real, class Adder>
TAILWIRE_OUTLINE void tally_limits(const Job& job, const Values<Real> values, const Mask<Real> valid, int count,
                                   const Adder& add) {
  const TallyLayout layout = tally_layout(job);
  for (int k = 0; k < layout.limits; ++k) {
    double severities[Packing<Real>::kWidth];
    const Real severity = select(valid, severity_of(job.plan, values, values[job.plan.modes[k]]), Real(kNan));
    Packing<Real>::store(severity, severities, Packing<Real>::kWidth);
    for (int lane = 0; lane < count; ++lane) {
      if (severities[lane] >= job.thresholds.levels[0]) add(layout.limit(k), 1);
    }
  }
}

/// Compares the exact severities of a screen's doubts with its own.
template <class Real, class Adder>
TAILWIRE_OUTLINE void audit(const Job& job, Place place, const Real severity, const Adder& add) {
  double severities[Packing<Real>::kWidth];
  Packing<Real>::store(severity, severities, Packing<Real>::kWidth);
  const Doubt* doubts = job.doubts.data + job.first + place.offset;
  for (int lane = 0; lane < place.count; ++lane) {
    const double allowed = kAuditedShare * doubts[lane].margin;
    if (!is_nan(allowed) && !(abs(severities[lane] - doubts[lane].severity) <= allowed))
      add(tally_layout(job).failed_audits(), 1);
  }
}

template <class Real>
TAILWIRE_INLINE Real importance_weight(const Job& job, const Draw<Real>& draw) {
  constexpr double kLargestLog = 300;  // its square must stay finite
  return exp(min(draw.log_weight - job.mixture.log_unit, Real(kLargestLog)));
}

/// All that comes after the model.
template <class Real, class Adder>
TAILWIRE_INLINE void record(const Job& job, const Buffers& buffers, Place place, const Values<Real>& values,
                            const Draw<Real>& draw, const Real& response, const Adder& add) {
  Real severity = severity_of(job.plan, values, response);
  const Mask<Real> valid = draw.possible && is_finite(severity);
  set_where(!valid, severity, kNan);
  if (buffers.severity != nullptr) Packing<Real>::store(severity, buffers.severity + place.offset, place.count);
  if (buffers.modes != nullptr) store_modes(job.plan, buffers, place, values, valid);
  if (buffers.tally == nullptr) return;

  if (job.doubts.size > 0) audit(job, place, severity, add);
  if (tally_layout(job).limits > 0) tally_limits(job, values, valid, place.count, add);
  Real weight = 1.0;
  if (job.averages_strength()) {
    set_where(valid, weight, cdf(job.plan.distributions[job.plan.variables - 1], values, response));
    set_where(valid, severity, kInfinity);
  } else if (job.weighted()) {
    weight = importance_weight(job, draw);
  }
  tally(job, severity, weight, place.count, add);
}

template <class Real, class Generator, class Model>
class Pass {
 public:
  TAILWIRE_INLINE Pass(const Job& job, const Buffers& buffers, Arena& arena)
      : job_(job), buffers_(buffers), drawer_(job, buffers, arena), model_(job.plan, arena) {}

  template <class Adder>
  TAILWIRE_INLINE void operator()(Place place, const Adder& add) {
    // On a copy, or the call would force the model out of registers.
    const Draw<Real> draw = Drawer<Real, Generator>(drawer_)(place);
    if (!job_.solve) return;
    const Values<Real> values = drawer_.values();
    const Real response = buffers_.responses != nullptr
                              ? Packing<Real>::load(buffers_.responses + place.offset, place.count)
                              : model_.response(values, draw.possible);
    record(job_, buffers_, place, values, draw, response, add);
  }

 private:
  const Job& job_;
  const Buffers& buffers_;
  Drawer<Real, Generator> drawer_;
  Model model_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
