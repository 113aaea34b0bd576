// The way of one sample: draw, transform, solve, tally. Both back ends loop over this.
#pragma once

#include <type_traits>

#include "kernels/formula/machine.hpp"
#include "kernels/line/models.hpp"
#include "kernels/random/mixture.hpp"
#include "kernels/random/uniforms.hpp"
#include "kernels/tally.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// The samples that one number holds: `count` of them, from `offset` after the job's first.
struct Place {
  std::uint64_t offset;
  int count;
};

/// All that comes before the model. It is kept out of line, to be compiled once and not once for each model.
template <class Real, class Generator>
class Drawer {
 public:
  struct Draw {
    Real log_weight;
    Mask<Real> possible;
  };

  TAILWIRE_INLINE Drawer(const Job& job, const Buffers& buffers, Arena& arena)
      : job_(job), buffers_(buffers), values_(job.plan, arena), mixture_(job, arena) {}

  TAILWIRE_INLINE const Values<Real>& values() const { return values_; }

  TAILWIRE_OUTLINE Draw operator()(Place place) const {
    Draw draw{0.0, Mask<Real>(true)};
    const Input input = fill_inputs(place);
    if (job_.mixture.components.size > 0) {
      if (buffers_.given == nullptr)
        mixture_.shape(draw_spare<Generator, Real>(job_, job_.first + place.offset), values_);
      draw.log_weight = mixture_.log_weight(values_);
    }
    store_variables(buffers_.standard, place);
    if (job_.solve || buffers_.physical != nullptr) draw.possible = run_program(job_.plan, input, values_);
    store_variables(buffers_.physical, place);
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
      draw_sobol(job_, job_.first + place.offset, values_);
    } else {
      draw_philox<Generator>(job_, job_.first + place.offset, values_);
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

template <class Real, class Generator, class Model>
class Pass {
 public:
  TAILWIRE_INLINE Pass(const Job& job, const Buffers& buffers, Arena& arena)
      : job_(job), buffers_(buffers), drawer_(job, buffers, arena), model_(job.plan, arena) {}

  template <class Adder>
  TAILWIRE_INLINE void operator()(Place place, const Adder& add) {
    // On a copy, or the call would force the model out of registers.
    const auto draw = Drawer<Real, Generator>(drawer_)(place);
    if (buffers_.log_weight != nullptr) {
      Packing<Real>::store(draw.log_weight, buffers_.log_weight + place.offset, place.count);
    }
    if (!job_.solve) return;

    const Values<Real> values = drawer_.values();
    const Real response = buffers_.responses != nullptr
                              ? Packing<Real>::load(buffers_.responses + place.offset, place.count)
                              : model_.response(values, draw.possible);
    Real severity = severity_of(job_.plan, values, response);
    const Mask<Real> valid = draw.possible && is_finite(severity);
    set_where(!valid, severity, kNan);
    if (buffers_.severity != nullptr) Packing<Real>::store(severity, buffers_.severity + place.offset, place.count);
    if (buffers_.modes != nullptr) store_modes(job_.plan, buffers_, place, values, valid);
    if (buffers_.tally == nullptr) return;

    if constexpr (std::is_same_v<Model, NetworkModel<Real>>) tally_limits(job_, values, valid, place.count, add);
    Real weight = 1.0;
    if (job_.averages_strength()) {
      set_where(valid, weight, cdf(job_.plan.laws[job_.plan.variables - 1], values, response));
      set_where(valid, severity, kInfinity);
    } else if (job_.weighted()) {
      weight = exp(min(draw.log_weight - job_.mixture.log_unit, Real(300.0)));  // its square must stay finite
    }
    tally(job_, severity, weight, place.count, add);
  }

 private:
  const Job& job_;
  const Buffers& buffers_;
  Drawer<Real, Generator> drawer_;
  Model model_;
};

/// For with_model: the scratch memory that a job's Pass takes for each number.
template <class Real, class Generator>
struct ScratchBytes {
  const Job& job;

  template <class Model>
  TAILWIRE_INLINE std::size_t run() const {
    Arena measure;
    const Buffers none;
    const Pass<Real, Generator, Model> pass(job, none, measure);
    return measure.bytes_per_sample();
  }
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
