// Steps the diodes through time. The linear rest of the harness is a Thévenin equivalent at their ports:
//
//     v = v_open + z ∗ j,   j = i(v) − v / R
//
// It holds a resistor R in each diode's place, which keeps z bounded, and j takes that out again.
#pragma once

#include "kernels/pulse/fourier.hpp"
#include "kernels/pulse/junction.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

class DiodePorts {
  static constexpr int kBlock = 32;  // steps, within which the convolution is summed directly

 public:
  Signals open;      // each port's v_open; run() adds to it
  Signals taps;      // z, by port and then by current
  Signals currents;  // j, which run() finds

  TAILWIRE_INLINE DiodePorts(const Network& network, Arena& arena)
      : open(arena, network.diodes.size, network.time.samples),
        taps(arena, square(network.diodes.size), network.time.samples),
        currents(arena, network.diodes.size, network.time.samples),
        diodes_(network.diodes),
        n_(diodes_.size),
        step_(network.time.step),
        spectra_of_taps_(arena, n_ * n_, 2 * network.time.samples),
        blocks_(arena, n_ > 0 ? n_ + 1 : 0, network.time.samples),
        states_(arena, kStateNumbers * n_),
        system_(arena, n_ * (n_ + 1)) {}

  /// Returns false if a step does not converge.
  TAILWIRE_OUTLINE bool run(const Values<double>& values, const Fourier& fourier, int steps) {
    transform_taps(fourier, steps);
    for (int d = 0; d < n_; ++d) {
      const Diode& diode = diodes_[d];
      state(kJunction, d) = state(kJunctionBefore, d) = -values[diode.offset];
      state(kCharge, d) = state(kChargeBefore, d) = Junction(diode, values).charge(-values[diode.offset]).value;
    }
    for (int now = 0; now < steps; ++now) {
      if (now > 0 && now % kBlock == 0) spread(fourier, now, steps);
      for (int d = 0; d < n_; ++d) open[d][now] += recent_part(d, now);
      if (!solve_step(values, now)) return false;
    }
    return true;
  }

 private:
  enum State {
    kJunction,
    kJunctionBefore,
    kCharge,
    kChargeBefore,
    kNewCharge,
    kVoltage,
    kVoltageSlope,
    kCurrentSlope,
    kStateNumbers
  };

  TAILWIRE_INLINE double& state(State which, int diode) const { return states_[which * n_ + diode]; }

  /// The last `length` currents act on the next so many steps, through transforms of twice that (Hairer, Lubich and
  /// Schlichte, 1985). The length is the largest power of 2 in `now`, but at most half a period.
  TAILWIRE_OUTLINE void spread(const Fourier& fourier, int now, int steps) const {
    const int length = now & -now;
    for (int e = 0; e < n_; ++e) {
      for (int k = 0; k < length; ++k)
        blocks_[e].bins[k] = 2 * k < length ? currents[e].bins[(now - length) / 2 + k] : Complex<double>(0.0);
      fourier.forward(blocks_[e], 2 * length);
    }
    const Signal sum = blocks_[n_];
    for (int d = 0; d < n_; ++d) {
      for (int k = 0; k < length; ++k) sum.bins[k] = Complex<double>(0.0);
      for (int e = 0; e < n_; ++e)
        Fourier::add_products(sum, blocks_[e], spectrum_of_taps(d * n_ + e, length), 2 * length);
      fourier.inverse(sum, 2 * length);
      for (int k = 0; k < length && now + k < steps; ++k) open[d][now + k] += sum[length + k];
    }
  }

  TAILWIRE_INLINE Signal spectrum_of_taps(int pair, int length) const {
    return {spectra_of_taps_[pair].bins.from(length)};
  }

  TAILWIRE_OUTLINE void transform_taps(const Fourier& fourier, int steps) const {
    for (int pair = 0; pair < n_ * n_; ++pair) {
      for (int length = kBlock; length < steps; length *= 2) {
        const Signal own = spectrum_of_taps(pair, length);
        for (int k = 0; k < 2 * length; ++k) own[k] = k < steps ? taps[pair][k] : 0;
        fourier.forward(own, 2 * length);
      }
    }
  }

  TAILWIRE_OUTLINE double recent_part(int port, int now) const {
    double sum = 0;
    for (int e = 0; e < n_; ++e) {
      TAILWIRE_ROLLED
      for (int back = now % kBlock; back > 0; --back) sum += taps[port * n_ + e][back] * currents[e][now - back];
    }
    return sum;
  }

  /// The charge's derivative is by Gear's second-order formula, which does not ring.
  TAILWIRE_OUTLINE void evaluate(const Values<double>& values, int d, int now) const {
    constexpr double kTakenOut =
        (1 - 1e-5) / kReferenceImpedance;  // 10 MΩ stay, or a floating node would have no voltage
    const Diode& diode = diodes_[d];
    const Junction junction(diode, values);
    const Tangent conducted = junction.current(state(kJunction, d));
    const Tangent depleted = junction.charge(state(kJunction, d));
    const double transit = values[diode.transit_time];
    state(kNewCharge, d) = depleted.value + transit * conducted.value;
    const double current =
        conducted.value + (1.5 * state(kNewCharge, d) - 2 * state(kCharge, d) + 0.5 * state(kChargeBefore, d)) / step_;
    const double slope = conducted.slope + 1.5 * (depleted.slope + transit * conducted.slope) / step_;
    state(kVoltage, d) = state(kJunction, d) + values[diode.offset] + values[diode.resistance] * current;
    state(kVoltageSlope, d) = 1 + values[diode.resistance] * slope;
    currents[d][now] = current - kTakenOut * state(kVoltage, d);
    state(kCurrentSlope, d) = slope - kTakenOut * state(kVoltageSlope, d);
  }

  /// Newton's method on the junctions' voltages, from where the last two steps point.
  TAILWIRE_OUTLINE bool solve_step(const Values<double>& values, int now) const {
    constexpr int kMostRounds = 200;
    constexpr double kSettled = 1e-4;  // V; the step that is then taken leaves less than a microvolt
    for (int d = 0; d < n_; ++d) {
      const double last = state(kJunction, d);
      state(kJunction, d) = Junction(diodes_[d], values).limited(last, 2 * last - state(kJunctionBefore, d));
      state(kJunctionBefore, d) = last;
    }
    const Block<double> system{system_, n_ + 1};
    for (int round = 0; round < kMostRounds; ++round) {
      for (int d = 0; d < n_; ++d) evaluate(values, d, now);
      linearise(now);
      eliminate();
      bool settled = true;
      for (int d = 0; d < n_; ++d) {
        settled = settled && abs(system(d, n_)) < kSettled;
        state(kJunction, d) =
            Junction(diodes_[d], values).limited(state(kJunction, d), state(kJunction, d) + system(d, n_));
      }
      if (!settled) continue;
      for (int d = 0; d < n_; ++d) {
        evaluate(values, d, now);
        state(kChargeBefore, d) = state(kCharge, d);
        state(kCharge, d) = state(kNewCharge, d);
      }
      return true;
    }
    return false;
  }

  TAILWIRE_OUTLINE void linearise(int now) const {
    const Block<double> system{system_, n_ + 1};
    for (int d = 0; d < n_; ++d) {
      system(d, n_) = open[d][now] - state(kVoltage, d);
      TAILWIRE_ROLLED
      for (int e = 0; e < n_; ++e) {
        system(d, n_) += taps[d * n_ + e][0] * currents[e][now];
        system(d, e) = (d == e ? state(kVoltageSlope, d) : 0) - taps[d * n_ + e][0] * state(kCurrentSlope, e);
      }
    }
  }

  /// Gauss and Jordan's method, which leaves the solution in the last column.
  TAILWIRE_OUTLINE void eliminate() const {
    const Block<double> system{system_, n_ + 1};
    for (int k = 0; k < n_; ++k) {
      int best = k;
      for (int i = k + 1; i < n_; ++i) best = abs(system(i, k)) > abs(system(best, k)) ? i : best;
      const double inverse = 1 / system(best, k);
      TAILWIRE_ROLLED
      for (int j = k; j <= n_; ++j) {
        exchange(system(k, j), system(best, j));
        system(k, j) *= inverse;
      }
      for (int i = 0; i < n_; ++i) {
        TAILWIRE_ROLLED
        for (int j = n_; j >= k && i != k; --j) system(i, j) -= system(i, k) * system(k, j);
      }
    }
  }

  Table<Diode> diodes_;
  int n_;
  double step_;
  Signals spectra_of_taps_;  // each has those of all lengths, one after another
  Signals blocks_;
  Vector<double> states_, system_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
