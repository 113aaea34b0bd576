// Screening::whole: the way of one sample, all in single precision.
#pragma once

#include "kernels/screen/single_draws.hpp"
#include "kernels/screen/verdict.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// A response, and a bound on its error.
template <class Real>
struct Rough {
  Real response, error;
};

template <class Real>
class RoughPair {
 public:
  TAILWIRE_INLINE RoughPair(const Plan& plan, Arena& arena) : model_(plan, arena) {}

  /// `input_error` is in roundoffs.
  TAILWIRE_INLINE Rough<Real> solve(const Values<Real>& values, const Real& input_error) {
    const Real response = model_.response(values, is_finite(input_error));
    return {response, response * relative_error(model_.condition(values) * input_error)};
  }

 private:
  PairModel<Real> model_;
};

template <class Real, int N>
class RoughGrid {
 public:
  TAILWIRE_INLINE RoughGrid(const Plan& plan, Arena& arena) : band_(plan.band), solver_(plan.line, arena) {}

  TAILWIRE_INLINE Rough<Real> solve(const Values<Real>& values, const Real& input_error) {
    solver_.store(values);
    solver_.recall(values);
    Real squared = 0.0;
    Real squared_error = 0.0;
    for (int point = 0; point < band_.points; ++point) {
      const Real frequency =
          point == 0 ? values[band_.start] : frequency_at(band_, values, Real(point) / Real(band_.points - 1));
      const Solution<Real> solution = solver_.inlined_solve(values, angular(frequency), false);
      RaiseAlone()(squared, norm(solution.response));
      RaiseAlone()(squared_error, norm(solution.response) * square(relative_error(solution.condition * input_error)));
    }
    return {sqrt(squared), sqrt(squared_error)};
  }

 private:
  const Band& band_;
  HomogeneousSolver<Real, N> solver_;
};

template <class Real, class Generator, class Model>
class WholeScreenPass {
 public:
  TAILWIRE_INLINE WholeScreenPass(const Job& job, const Buffers& buffers, Arena& arena)
      : job_(job),
        buffers_(buffers),
        drawer_(job, arena),
        model_(job.plan, arena),
        sign_(job.plan.sign),
        lowest_(buffers.tally != nullptr ? job.thresholds.levels[0] : 0.0),
        highest_(buffers.tally != nullptr ? job.thresholds.levels[job.thresholds.levels.size - 1] : 0.0) {}

  template <class Adder>
  TAILWIRE_INLINE void operator()(Place place, const Adder& add) {
    const Real input_error = SingleDrawer<Real, Generator>(drawer_)(job_.first + place.offset);
    const Values<Real> values = drawer_.values();
    const Rough<Real> rough = model_.solve(values, input_error);
    const Estimate<Real> estimate =
        estimate_of(job_.screen, sign_ * (rough.response - values[job_.plan.limit]), rough.response, rough.error);
    if (buffers_.severity != nullptr)
      Packing<Real>::store(estimate.severity + 0.0 * rough.error, buffers_.severity + place.offset, place.count);
    if (buffers_.tally == nullptr) return;

    const Mask<Real> safe = estimate.severity + estimate.reach < lowest_;
    const Mask<Real> beyond = estimate.severity - estimate.reach > highest_;
    const bool audited = is_audited<Real>(job_, place);
    if (audited || place.count < Packing<Real>::kWidth)
      return settle_each(job_, buffers_, place, estimate, ~std::uint64_t{0} >> (64 - place.count), audited, add);
    if (any(beyond)) add(job_.thresholds.levels.size, count_true(beyond));
    if (!all(safe || beyond)) settle_each(job_, buffers_, place, estimate, lanes_where(!(safe || beyond)), false, add);
  }

 private:
  /// The samples whose bits are set in `open`.
  template <class Adder>
  TAILWIRE_OUTLINE static void settle_each(const Job& job, const Buffers& buffers, Place place,
                                           const Estimate<Real> estimate, std::uint64_t open, bool audited,
                                           const Adder add) {
    const Unpacked<Real> severities(estimate.severity), margins(estimate.margin), reaches(estimate.reach);
    for (; open != 0; open &= open - 1) {
      int lane = 0;
      if constexpr (Packing<Real>::kWidth > 1) lane = __builtin_ctzll(open);
      count_or_doubt(job, buffers.doubts, job.first + place.offset + lane,
                     {severities[lane], margins[lane], reaches[lane]}, audited, 1, add);
    }
  }

  const Job& job_;
  const Buffers& buffers_;
  SingleDrawer<Real, Generator> drawer_;
  Model model_;
  Real sign_;
  Real lowest_, highest_;  // of the thresholds
};

/// Calls `use.template run<Model>()`.
template <class Real, class Use>
auto with_rough_model(const Plan& plan, const Use& use) {
  if (plan.solver == Solver::pair) return use.template run<RoughPair<Real>>();
  if (plan.line.wires.size == 1) return use.template run<RoughGrid<Real, 1>>();
  return use.template run<RoughGrid<Real, 2>>();
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
