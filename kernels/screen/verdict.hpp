// What a screen does with one sample: count it, or leave it to the exact solver.
#pragma once

#include "kernels/pass.hpp"
#include "kernels/sweep.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// A severity, the margin within which it is trusted, and the wider reach within which no threshold may lie.
template <class Real>
struct Estimate {
  Real severity, margin, reach;
};

template <class Real>
TAILWIRE_INLINE Estimate<Real> estimate_of(const Screen& screen, const Real& severity, const Real& response,
                                           const Real& error) {
  const Real margin = error + screen.absolute + screen.relative * response;
  return {severity, margin, margin + screen.caution * response};
}

TAILWIRE_INLINE bool is_audited(std::uint64_t sample) { return sample % kAuditPeriod == kAuditPeriod / 2; }

/// Whole vectors are audited, so that the others need no look at their lanes.
template <class Real>
TAILWIRE_INLINE bool is_audited(const Job& job, Place place) {
  return is_audited((job.first + place.offset) / Packing<Real>::kWidth);
}

TAILWIRE_INLINE void append(const DoubtList& list, const Doubt& doubt) {
#ifdef __CUDA_ARCH__
  const std::uint32_t index = atomicAdd(list.count, 1U);
#else
  const std::uint32_t index = __atomic_fetch_add(list.count, 1U, __ATOMIC_RELAXED);
#endif
  if (index < list.capacity) list.doubts[index] = doubt;
}

/// Counts a sample and returns true, unless a threshold is within its reach or it is `wanted` exactly anyway.
template <class Adder>
TAILWIRE_INLINE bool count_or_doubt(const Job& job, const DoubtList& list, std::uint64_t sample,
                                    const Estimate<double>& estimate, bool wanted, double weight, const Adder& add) {
  const Table<double>& levels = job.thresholds.levels;
  const bool known = is_finite(estimate.severity + estimate.reach);
  if (known && !wanted) {
    const int bin = thresholds_reached(job.thresholds, estimate.severity - estimate.reach);
    if (bin == levels.size || estimate.severity + estimate.reach < levels[bin]) {
      add_to_bin(tally_layout(job), bin, weight, add);
      return true;
    }
  }
  append(list, {sample, static_cast<float>(estimate.severity), static_cast<float>(known ? estimate.margin : kNan)});
  return false;
}

/// One number's samples, one by one.
template <class Real>
struct Unpacked {
  typename Arithmetic<Real>::Element lanes[Packing<Real>::kWidth];

  TAILWIRE_INLINE explicit Unpacked(const Real& x) { Packing<Real>::store_whole(x, lanes); }
  TAILWIRE_INLINE double operator[](int lane) const { return lanes[lane]; }
};

/// Settles the samples of a Sweep in single precision, as record() does in double.
template <class Real, class Exact, class Adder>
TAILWIRE_OUTLINE void record_screened(const Job& job, const Buffers& buffers, Place place, const Values<Exact> values,
                                      const Draw<Exact>& draw, const Peaks<Real> peaks, const Adder& add) {
  const Plan& plan = job.plan;
  const TallyLayout layout = tally_layout(job);
  Exact response = 0.0;
  Exact error = select(draw.possible, Exact(0.0), Exact(double{kNan}));
  Exact limit_in_doubt = 0.0;
  for (int k = 0; k < limits_of(plan); ++k) {
    const Exact own = sqrt(rounded_to<Exact>(peaks.squared_peaks[k]));
    const Exact own_error = sqrt(rounded_to<Exact>(peaks.squared_errors[k]));
    RaiseAlone()(response, own);
    RaiseAlone()(error, own_error);
    if (k < plan.modes.size) values.slot(plan.modes[k].index) = own;
    if (k >= layout.limits || buffers.tally == nullptr) continue;
    const Estimate<Exact> of_limit = estimate_of(job.screen, severity_of(plan, values, own), own, own_error);
    set_where(!(abs(of_limit.severity - job.thresholds.levels[0]) > of_limit.reach), limit_in_doubt, 1.0);
  }
  const Estimate<Exact> estimate = estimate_of(job.screen, severity_of(plan, values, response), response, error);
  if (buffers.severity != nullptr)
    Packing<Exact>::store(estimate.severity + 0.0 * error, buffers.severity + place.offset, place.count);
  if (buffers.modes != nullptr) store_modes(plan, buffers, place, values, is_finite(error));
  if (buffers.tally == nullptr) return;

  const Unpacked<Exact> severities(estimate.severity), margins(estimate.margin), reaches(estimate.reach);
  const Unpacked<Exact> wanted(limit_in_doubt), weights(job.weighted() ? importance_weight(job, draw) : Exact(1.0));
  double counted[Packing<Exact>::kWidth] = {};
  for (int lane = 0; lane < place.count; ++lane) {
    const std::uint64_t sample = job.first + place.offset + lane;
    counted[lane] = count_or_doubt(job, buffers.doubts, sample, {severities[lane], margins[lane], reaches[lane]},
                                   wanted[lane] > 0 || is_audited(sample), weights[lane], add)
                        ? 1
                        : 0;
  }
  if (layout.limits > 0) tally_limits(job, values, Packing<Exact>::load(counted, place.count) > 0.0, place.count, add);
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
