// Integrates the harmonics of a tube's cross-sections along it, once a sample: into its means, or into its twists'
// ends.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/math/linear.hpp"
#include "kernels/network/tube_storage.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class TubeTwists {
  using C = Complex<Real>;

 public:
  TAILWIRE_INLINE TubeTwists(const Network& network, const TubeStorage<Real>& stored, const Values<Real>& values)
      : network_(network), tube_(stored.tube), stored_(stored), values_(values) {}

  TAILWIRE_OUTLINE void add_harmonics(const Domain& domain, const Vector<Real> solution) const {
    for (const Harmonic& harmonic : network_.harmonics[domain.harmonics]) {
      const EndWeights<Real> weights = weights_of(domain, harmonic, 1, nullptr);
      const C mean = (weights.ends[0].value + weights.ends[1].value) * (1.0 / values_[tube_.length]);
      harmonic.averaged ? add_average(solution, domain, harmonic, mean)
                        : add_at_ends(solution, domain, harmonic, weights);
      if (!meets_fields() || domain.wall_radius.present()) continue;
      const int orders = harmonic.order + larger(harmonic.other_order, -harmonic.other_order);
      if (orders == 1 && !harmonic.whole) add_mean_charge(solution, domain, harmonic);
      if (orders == 2) add_offsets(solution, domain, harmonic, harmonic.averaged ? mean : C(0.0));
    }
  }

  /// After all domains.
  TAILWIRE_OUTLINE void finish() const {
    const int n = tube_.conductors.count;
    const PerMetre<Real> own = stored_.mean();
    for (int matrix = 0; matrix < 3; ++matrix) {
      const Block<Real> entries = own.inductance.block().from(matrix * n, 0);
      to_wires(matrix == 0 ? 1 : 0.5, entries, n);
      to_wires(matrix == 0 ? 1 : 0.5, entries.transposed(), n);
    }
    for (int k = 0; k < tube_.twists.count; ++k) {
      const Twist& twist = network_.twists[tube_.twists.first + k];
      const EndWeights<Real> weights(values_[twist.angle], values_[twist.rate], values_[tube_.length]);
      for (int end = 0; end < 2; ++end) finish_end(twist, weights.ends[end], stored_.twist_end(k, end));
    }
    if (meets_fields()) find_shift();
  }

 private:
  TAILWIRE_INLINE bool meets_fields() const { return tube_.illuminated || network_.antennas.size > 0; }
  TAILWIRE_INLINE const Twist& twist_of(const Domain& domain, int twist) const {
    return network_.twists[domain.twists.first + twist];
  }
  TAILWIRE_INLINE Real arm_of(const Twist& twist) const {
    return values_[network_.conductors[tube_.conductors.first + twist.first].arm];
  }

  /// Those of a harmonic to the `power` of 1, 0 or −1, and if a twist is given, times exp(jα) of that.
  TAILWIRE_OUTLINE EndWeights<Real> weights_of(const Domain& domain, const Harmonic& harmonic, int power,
                                               const Twist* times) const {
    const auto sum_of = [&](Ref Twist::*part) {
      const Real own = harmonic.order * values_[twist_of(domain, harmonic.twist).*part] +
                       harmonic.other_order * values_[twist_of(domain, harmonic.other_twist).*part];
      return power * own + values_[times != nullptr ? times->*part : Ref()];
    };
    return {sum_of(&Twist::angle), sum_of(&Twist::rate), values_[tube_.length]};
  }

  TAILWIRE_BULKY static void add_weights(const FilonWeights<Real>& weights, const C factor, const Vector<Real> sum) {
    const C value = weights.value * factor, slope = weights.slope * factor;
    sum[0] = sum[0] + value.re;
    sum[1] = sum[1] + value.im;
    sum[2] = sum[2] + slope.re;
    sum[3] = sum[3] + slope.im;
  }

  /// A differential mode has the voltage 2 δ·E in a field. The ripple of C between two such modes, or of one's own,
  /// makes a charge of that, as a further offset would. `mean` is what C̄ has of the harmonic.
  TAILWIRE_OUTLINE void add_offsets(const Vector<Real> solution, const Domain& domain, const Harmonic& harmonic,
                                    const C mean) const {
    const int size = harmonic.whole ? triangle(domain.conductors.count) : domain.conductors.count;
    const bool between = harmonic.order == 1;
    const int mode = twist_of(domain, between ? harmonic.other_twist : harmonic.twist).second - domain.conductors.first;
    const Vector<Real> parts = solution.from(harmonic.offset + 2 * size + (harmonic.whole ? triangle(mode) : 0) + mode);
    const double times = between || harmonic.whole ? 1 : 2;  // a row has half of its own entry
    for (int way = 0; way < (between ? 2 : 1); ++way) {
      const int charged = way == 0 ? harmonic.twist : harmonic.other_twist;
      const Twist& source = twist_of(domain, between && way == 0 ? harmonic.other_twist : harmonic.twist);
      const C entry = C(parts[0], parts[size]) * (times * arm_of(source) / arm_of(twist_of(domain, charged)));
      TAILWIRE_ROLLED
      for (int power = -1; power <= 1; ++power) {
        const C factor = power > 0 ? entry : power < 0 ? conj(entry) : C(-2.0 * (entry * mean).re);
        const EndWeights<Real> weights = weights_of(domain, harmonic, power, &source);
        for (int end = 0; end < 2; ++end) {
          add_weights(weights.ends[end], factor,
                      stored_.twist_end(domain.twists.first + charged - tube_.twists.first, end).turn.from(4));
        }
      }
    }
  }

  TAILWIRE_OUTLINE void add_mean_charge(const Vector<Real> solution, const Domain& domain,
                                        const Harmonic& harmonic) const {
    const Vector<Real> row = solution.from(harmonic.offset + 2 * domain.conductors.count);
    const Twist& twist = twist_of(domain, harmonic.twist);
    const Run run = domain.conductors;
    for (int axis = 0; axis < 2; ++axis) {
      for (int j = 0; j < run.count; ++j) {
        const double share = (axis == 0 ? 2 : -2) * (run.first + j == twist.second ? 2 : 1);  // a row has half its own
        Real& charge = stored_.shift()(2 + axis, run.first + j);
        charge = charge + share * arm_of(twist) * row[axis * run.count + j];
      }
    }
  }

  /// It works in the room of the two products, which are found later.
  TAILWIRE_OUTLINE void find_shift() const {
    const int n = tube_.conductors.count;
    const PerMetre<Real> own = stored_.mean();
    const Block<Real> shift = stored_.shift();
    const Block<Real> system{own.slowness.block().elements, n + 2};
    to_wires(0.5, shift.from(2, 0), 2);
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j < n + 2; ++j) system(i, j) = j < n ? own.capacitance(i, j) : shift(2 + j - n, i);
    }
    solve_dominant(system, n, n + 2);
    for (int k = 0; k < 2 * n; ++k) shift(k / n, k % n) = system(k % n, n + k / n);
  }

  /// sum += 2 Re(weight × row): a harmonic with its conjugate. The row's imaginary part follows its real one.
  TAILWIRE_OUTLINE static void add_row(const Vector<Real> row, const C weight, Run run, const Block<Real> sum) {
    for (int j = 0; j < run.count; ++j) {
      Real& entry = sum(0, run.first + j);
      entry = entry + 2.0 * (row[j] * weight.re - row[run.count + j] * weight.im);
    }
  }

  TAILWIRE_OUTLINE void add_average(const Vector<Real> solution, const Domain& domain, const Harmonic& harmonic,
                                    const C weight) const {
    const Run run = domain.conductors;
    const int size = harmonic.whole ? triangle(run.count) : run.count;
    const int mode = network_.twists[domain.twists.first + harmonic.twist].second;
    for (int matrix = 0; matrix < 2; ++matrix) {
      const Vector<Real> parts = solution.from(harmonic.offset + 2 * matrix * size);
      const Matrix<Real> sum = matrix == 0 ? stored_.mean().inductance : stored_.mean().capacitance;
      if (harmonic.whole) {
        add_triangle(parts, 2.0 * weight.re, run, sum);
        add_triangle(parts.from(size), -2.0 * weight.im, run, sum);
      } else {
        add_row(parts, weight, run, sum.block().from(mode, 0));
        add_row(parts, weight, run, sum.block().from(0, mode).transposed());
      }
    }
  }

  TAILWIRE_OUTLINE void add_at_ends(const Vector<Real> solution, const Domain& domain, const Harmonic& harmonic,
                                    const EndWeights<Real>& weights) const {
    const Run run = domain.conductors;
    const Vector<Real> inductance = solution.from(harmonic.offset);
    const Vector<Real> capacitance = inductance.from(2 * run.count);
    for (int end = 0; end < 2; ++end) {
      const TwistEnd<Real> at = stored_.twist_end(domain.twists.first + harmonic.twist - tube_.twists.first, end);
      add_row(inductance, weights.ends[end].value, run, {at.inductance, 0});
      add_row(capacitance, weights.ends[end].value, run, {at.capacitance, 0});
      add_row(inductance, weights.ends[end].slope, run, {at.slope_inductance, 0});
      add_row(capacitance, weights.ends[end].slope, run, {at.slope_capacitance, 0});
    }
  }

  /// In each of so many rows, the common and the differential mode of each twist give way to its wires. A wire's share
  /// in the common mode is 1 for L, and ½ for C.
  TAILWIRE_OUTLINE void to_wires(double share, const Block<Real> rows, int count) const {
    for (const Twist& twist : network_.twists[tube_.twists]) {
      for (int i = 0; i < count; ++i) {
        const Real common = rows(i, twist.first) * share;
        const Real differential = rows(i, twist.second) * (0.5 / share);
        rows(i, twist.first) = common + differential;
        rows(i, twist.second) = common - differential;
      }
    }
  }

  /// g = C̄ ℓ₂ − L c₂ and h = C ℓ₂ − L̄ c₂, where L and C are those of the pair's differential mode.
  TAILWIRE_OUTLINE void finish_end(const Twist& twist, const FilonWeights<Real>& weights,
                                   const TwistEnd<Real> at) const {
    const int n = tube_.conductors.count;
    const PerMetre<Real> own = stored_.mean();
    const auto differential = [&](const Matrix<Real>& m) {
      return m(twist.first, twist.first) + m(twist.second, twist.second) - 2.0 * m(twist.first, twist.second);
    };
    const Real inductance = differential(own.inductance);
    const Real capacitance = 0.25 * differential(own.capacitance);
    to_wires(1, {at.inductance, 2 * n}, 2);
    to_wires(0.5, {at.capacitance, 2 * n}, 2);
    for (int i = 0; i < n; ++i)
      at.slope_mixed[i] = row_times(own.capacitance, i, at.slope_inductance) - inductance * at.slope_capacitance[i];
    for (int i = 0; i < n; ++i)
      at.slope_inductance[i] =
          capacitance * at.slope_inductance[i] - row_times(own.inductance, i, at.slope_capacitance);
    add_weights(weights, C(1.0), at.turn);
    for (int k = 0; k < 4; ++k) at.turn[4 + k] = at.turn[k] + at.turn[4 + k] / capacitance;
  }

  const Network& network_;
  const Tube& tube_;
  TubeStorage<Real> stored_;
  const Values<Real>& values_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
