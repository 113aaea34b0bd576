// The pass in which a Team takes one sample at a time over its grid.
#pragma once

#include <algorithm>

#include "kernels/cpu/flush_to_zero.hpp"
#include "kernels/cpu/vector_loop.hpp"
#include "kernels/network/team.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// A sample's peaks over the grid, in three ways.
class TeamSweep {
 public:
  TeamSweep(const Plan& plan, const Values<double>& values, Arena& arena)
      : plan_(plan),
        values_(values),
        matrices_memory_(arena),
        matrices_(plan.network, arena),
        peaks_(plan, arena),
        floors_(arena, limits()),
        frequencies_(arena, plan.band.points),
        errors_(arena, plan.band.points),
        rough_(arena, plan.band.points * limits()),
        chosen_(arena, plan.band.points),
        singles_(plan, matrices_memory_, arena),
        doubles_(plan, matrices_memory_, arena) {}

  const Peaks<double>& peaks() const { return peaks_; }

  void prepare() {
    matrices_.prepare(values_);
    points_ = 0;
    for (int point = plan_.band.points - 1; point >= 0; --point) {  // the costly ones fill their vectors
      const double frequency = frequency_at(plan_.band, values_, grid_position(plan_.band, point));
      if (matters(plan_.network, frequency)) frequencies_[points_++] = frequency;
    }
  }

  /// In single precision, with a bound on the error.
  [[gnu::noinline]] void screen() {
    [[maybe_unused]] const FlushToZero flushed;
    clear_peaks();
    singles_.take_sample(values_);
    for (int first = 0; first < points_; first += Team<Singles>::kWidth) {
      const int count = std::min(points_ - first, Team<Singles>::kWidth);
      singles_.tune(&frequencies_[first], count);
      singles_.solve();
      const Unpacked errors = singles_.relative_errors();
      for (int lane = 0; lane < count; ++lane) errors_[first + lane] = errors[lane];
      for_each_limit([&](int k) {
        const Unpacked squared = singles_.squared_magnitudes(k);
        for (int lane = 0; lane < count; ++lane) {
          rough(first + lane, k) = sqrt(squared[lane]);
          RaiseAlone()(peaks_.squared_peaks[k], squared[lane]);
          RaiseAlone()(peaks_.squared_errors[k], squared[lane] * square(errors[lane]));
        }
      });
    }
  }

  void solve_all() {
    for (int point = 0; point < points_; ++point) chosen_[point] = point;
    solve_chosen(points_);
  }

  /// After screen(): the same peaks as solve_all(), from the few points at which single precision finds that one may
  /// lie. Unless `each_limit` is wanted, only the highest of them is exact.
  void solve_guided(bool each_limit) {
    double highest = 0;
    for_each_limit([&](int k) {
      floors_[k] = 0;
      for (int point = 0; point < points_; ++point) floors_[k] = max(rough(point, k) * (1 - margin(point)), floors_[k]);
      highest = std::max(highest, floors_[k]);
    });
    if (!each_limit) for_each_limit([&](int k) { floors_[k] = highest; });
    int count = 0;
    for (int point = 0; point < points_; ++point) {
      bool may_be_peak = false;
      for_each_limit(
          [&](int k) { may_be_peak = may_be_peak || !(rough(point, k) * (1 + margin(point)) < floors_[k]); });
      if (may_be_peak) chosen_[count++] = point;
    }
    solve_chosen(count);
    if (!borne_out_ && count < points_) solve_all();
  }

 private:
  int limits() const { return plan_.network.limits.size; }
  double& rough(int point, int limit) const { return rough_[point * limits() + limit]; }

  /// The share by which single precision may be off at a point; NaN where it has no opinion.
  double margin(int point) const {
    constexpr double kLeastMargin = 4e-3;  // far over the usual error, and seldom enough to take in one more point
    return kLeastMargin + errors_[point];
  }

  template <class Visit>
  void for_each_limit(const Visit& visit) const {
    for (int k = 0; k < limits(); ++k) {
      if (counts(plan_.network, k)) visit(k);
    }
  }

  void clear_peaks() {
    for (int k = 0; k < limits(); ++k) peaks_.squared_peaks[k] = peaks_.squared_errors[k] = 0;
  }

  /// Each point also audits what single precision gave there, if it has run.
  [[gnu::noinline]] void solve_chosen(int chosen) {
    constexpr int kWidth = Team<Doubles>::kWidth;
    clear_peaks();
    borne_out_ = true;
    doubles_.take_sample(values_);
    for (int first = 0; first < chosen; first += kWidth) {
      const int count = std::min(chosen - first, kWidth);
      double frequencies[kWidth];
      for (int lane = 0; lane < count; ++lane) frequencies[lane] = frequencies_[chosen_[first + lane]];
      doubles_.tune(frequencies, count);
      doubles_.solve();
      for_each_limit([&](int k) {
        const Unpacked squared = doubles_.squared_magnitudes(k);
        for (int lane = 0; lane < count; ++lane) {
          const int point = chosen_[first + lane];
          RaiseAlone()(peaks_.squared_peaks[k], squared[lane]);
          if (chosen < points_ &&
              abs(sqrt(squared[lane]) - rough(point, k)) > kAuditedShare * margin(point) * floors_[k])
            borne_out_ = false;
        }
      });
    }
  }

  const Plan& plan_;
  Values<double> values_;
  Arena matrices_memory_;
  TubeMatrices<double> matrices_;
  Peaks<double> peaks_;
  Vector<double> floors_;                // under which each limit's peak cannot lie
  Vector<double> frequencies_, errors_;  // of each point that matters
  Vector<double> rough_;
  Vector<int> chosen_;
  Team<Singles> singles_;
  Team<Doubles> doubles_;
  int points_ = 0;
  bool borne_out_ = true;
};

class TeamPass {
 public:
  TeamPass(const Job& job, const Buffers& buffers, Arena& arena)
      : job_(job),
        buffers_(buffers),
        drawer_(job, buffers, arena),
        sweep_(job.plan, drawer_.values(), arena),
        rough_(arena, 2 * limits_of(job.plan)) {}

  void operator()(Place place, const PlainAdder& add) {
    const Draw<double> draw = drawer_(place);
    const Values<double> values = drawer_.values();
    if (!draw.possible && job_.screen.kind == Screening::none)
      return record(job_, buffers_, place, values, draw, double{kNan}, add);
    sweep_.prepare();
    if (job_.screen.kind != Screening::none) {
      sweep_.screen();
      return record_screened(job_, buffers_, place, values, draw, sweep_.peaks(), add);
    }
    const bool audits = job_.doubts.size > 0 && is_audited(job_.doubts[job_.first + place.offset].sample);
    const bool counts = buffers_.tally != nullptr;
    if (!job_.screen.guides || audits) {
      sweep_.solve_all();
    } else if (counts && job_.doubts.size == 0 && buffers_.severity == nullptr && buffers_.modes == nullptr) {
      count(job_.first + place.offset, values, add);
    } else {
      sweep_.screen();
      sweep_.solve_guided(counts || buffers_.modes != nullptr);
    }
    record(job_, buffers_, place, values, draw, worst_of_limits(job_.plan, values, sweep_.peaks().squared_peaks), add);
  }

 private:
  /// A screen that needs no pilot, for runs that are too short for one. Single precision has the last word on a sample
  /// whose limits are all far from the thresholds, unless that is one of the many that audit it.
  void count(std::uint64_t sample, const Values<double>& values, const PlainAdder& add) {
    constexpr std::uint64_t kPeriod = 16;
    constexpr double kReach = 0.03;  // of the response; several times the margin within which a guide is trusted
    const Table<double>& levels = job_.thresholds.levels;
    const int limits = limits_of(job_.plan);
    sweep_.screen();
    bool confirms = sample % kPeriod == 0;
    for (int k = 0; k < limits; ++k) {
      rough_[k] = sqrt(sweep_.peaks().squared_peaks[k]);
      const double severity = severity_of(job_.plan, values, rough_[k]);
      const double reach = kReach * rough_[k] + sqrt(sweep_.peaks().squared_errors[k]);
      const int bin = is_finite(severity) ? thresholds_reached(job_.thresholds, severity) : 0;
      const double distance = std::min(bin > 0 ? severity - levels[bin - 1] : kInfinity,
                                       bin < levels.size ? levels[bin] - severity : kInfinity);
      confirms = confirms || !(distance > reach);
      rough_[limits + k] = max(distance, reach);
    }
    if (!confirms) return;
    sweep_.solve_guided(true);
    for (int k = 0; k < limits; ++k) {
      if (abs(sqrt(sweep_.peaks().squared_peaks[k]) - rough_[k]) > kAuditedShare * rough_[limits + k])
        add(tally_layout(job_).failed_audits(), 1);
    }
  }

  const Job& job_;
  const Buffers& buffers_;
  Drawer<double, Philox> drawer_;
  TeamSweep sweep_;
  Vector<double> rough_;  // each limit's peak, and then how far off each may be
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
