// The transposed solve: from the root back to the leaves, each probe's weight for a source anywhere in the harness.
//
// For a reciprocal harness, these weights are the currents that a source at the probe would drive. One such pass gives
// the probes' responses to waves from every direction.
#pragma once

#include "kernels/network/pattern.hpp"
#include "kernels/network/solver.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class Reception {
  using C = Complex<Real>;
  using At = Conditions<Real, double>;

  static constexpr int kSectionsAtOnce = 32;
  static constexpr double kLongestGathered = kSectionsAtOnce * Section<Real>::kLongestShort;  // rad
  static constexpr int kMostNodes = 8;                                                        // which serve that

 public:
  ReceivingPattern<Real> pattern;

  TAILWIRE_INLINE Reception(const Network& network, int probes, Arena& arena)
      : pattern(network, probes, arena),
        probes_(probes),
        weights_{{arena, (network.rows + 1) * probes}, probes},
        panel_(arena, 4 * network.most_conductors * probes),
        gathered_(arena, kMostNodes * (network.most_conductors + 2) * probes),
        of_twist_{{arena, 3 * probes}, probes} {}

  /// Adds to the pattern, after the solver's solve(). The probes are those from `first_probe` on.
  TAILWIRE_OUTLINE void receive(const NetworkSolver<Real, double>& solver, const Values<Real>& values,
                                int first_probe) const {
    const At at = solver.conditions(values);
    const Tape<Real>& tape = solver.tape();
    for (int k = 0; k < (at.network.rows + 1) * probes_; ++k) weights_.elements[k] = C(0.0);
    for (int p = 0; p < probes_; ++p) weights_(at.network.probes[first_probe + p], p) = C(1.0);
    for (int k = tape.size - 1; k >= 0; --k) {
      const TapeEntry& entry = tape.entry(k);
      switch (entry.kind) {
        case TapeEntry::Kind::add:
          for (int p = 0; p < probes_; ++p)
            weights_(entry.other, p) = add_product(weights_(entry.other, p), tape.factor(k), weights_(entry.item, p));
          break;
        case TapeEntry::Kind::scale:
          for (int p = 0; p < probes_; ++p) weights_(entry.item, p) = weights_(entry.item, p) * tape.factor(k);
          break;
        case TapeEntry::Kind::field:
          pattern.add_path(at, at.network.steps[entry.item], weights_.row(at.network.steps[entry.item].row));
          break;
        case TapeEntry::Kind::stride: cross_back(at, entry, solver.crossing_memory()); break;
      }
    }
  }

 private:
  /// The largest of any conductor, with room for a little loss.
  TAILWIRE_BULKY static double squared_index(const PerMetre<double>& mean) {
    double largest = 1;
    for (int k = 0; k < mean.slowness.rows(); ++k)
      largest = max(largest, kLightSpeed * kLightSpeed * mean.slowness(k, k));
    return 1.1 * largest;
  }

  /// Z and Y are symmetric. So the weights of the currents cross a section as voltages do, and those of the voltages as
  /// currents.
  TAILWIRE_OUTLINE void cross_back(const At& at, const TapeEntry& entry, Arena memory) const {
    const Tube& tube = at.network.tubes[at.network.steps[entry.item].item];
    const Real length = at.values[tube.length] * (1.0 / entry.strides);
    Section<Real> section(memory, tube.conductors.count, false);
    at.describe(tube, section);
    section.build_short(length, square(pattern.highest_wavenumber) * squared_index(at.matrices.mean(tube)));
    Panel<Real> panel(panel_, tube.conductors.count, probes_, false);
    trade(at.network.conductors[tube.conductors], panel);
    if (tube.illuminated) pattern.enter(at, tube);
    if (entry.other == entry.strides - 1) cross_twists(at, tube, section, panel, 1);
    for (int end = section.strides; end > 0; end -= kSectionsAtOnce) {
      const int count = end < kSectionsAtOnce ? end : kSectionsAtOnce;
      const GaussRule rule = gather(at, tube, section, count, panel);
      const Real start = length * entry.other + section.length * (end - count);
      for (int k = 0; k < rule.nodes && tube.illuminated; ++k) {
        const Real x = start + section.length * (count * rule[k].x);
        pattern.add_along(at, tube, x, section.length, gathered(k, tube));
        if (tube.twists.count > 0)
          pattern.add_across(at, tube, x, section.length, gathered(k, tube).from(tube.conductors.count, 0));
      }
    }
    if (entry.other == 0) cross_twists(at, tube, section, panel, 0);
    trade(at.network.conductors[tube.conductors], panel);
  }

  /// Carries the panel back over so many sections. The field needs far fewer points than the currents do, so it is
  /// interpolated between the nodes of the rule that this returns, and each node gathers its share of the integral.
  TAILWIRE_OUTLINE GaussRule gather(const At& at, const Tube& tube, const Section<Real>& section, int count,
                                    Panel<Real>& panel) const {
    constexpr double kTolerance = 1e-6;  // the error of interpolation is about its root, and mostly cancels
    const GaussRule rule =
        at.gauss_rule(min(pattern.highest_wavenumber * section.length * count, Real(kLongestGathered)), kTolerance);
    const int size = gathered_rows(tube) * probes_;
    for (int k = 0; k < rule.nodes * size; ++k) gathered_[k] = C(0.0);
    for (int point = count; point >= 0; --point) {
      const double simpson = point == 0 || point == count ? 1.0 / 3 : (2.0 + 2 * (point % 2)) / 3;
      if (tube.illuminated && tube.twists.count > 0) weigh_mean_charges(at, tube, panel);
      for (int node = 0; node < rule.nodes && tube.illuminated; ++node) {
        const Real share = simpson * rule.lagrange(node, double(point) / count);
        const Vector<C> sums = gathered_.from(node * size);
        for (int k = 0; k < size; ++k) sums[k] = add_scaled(sums[k], panel.current.elements[k], share);
      }
      if (point > 0) section.carry(panel, C(0.0), C(0.0));
    }
    return rule;
  }

  /// Into two more rows under the panel's currents: the weights of the field across the tube; see TubeStorage::shift.
  TAILWIRE_OUTLINE void weigh_mean_charges(const At& at, const Tube& tube, const Panel<Real>& panel) const {
    const Block<double> charges = at.matrices.of(tube).shift().from(2, 0);
    const int n = tube.conductors.count;
    for (int k = 0; k < 2 * probes_; ++k) {
      C sum(0.0);
      TAILWIRE_ROLLED
      for (int i = 0; i < n; ++i) sum = add_scaled(sum, panel.voltage(i, k % probes_), Real(charges(k / probes_, i)));
      panel.current.row(n)[k] = sum * -at.s;
    }
  }

  TAILWIRE_INLINE static int gathered_rows(const Tube& tube) {
    return tube.conductors.count + (tube.twists.count > 0 ? 2 : 0);
  }
  TAILWIRE_INLINE Block<C> gathered(int node, const Tube& tube) const {
    return {gathered_.from(node * gathered_rows(tube) * probes_), probes_};
  }

  TAILWIRE_OUTLINE void trade(Table<Conductor> conductors, const Panel<Real>& panel) const {
    for (int k = 0; k < conductors.size; ++k) {
      for (int p = 0; p < probes_; ++p) {
        exchange(panel.voltage(k, p), weights_(conductors[k].current_row, p));
        exchange(panel.current(k, p), weights_(conductors[k].voltage_row, p));
      }
    }
  }

  TAILWIRE_OUTLINE void cross_twists(const At& at, const Tube& tube, const Section<Real>& section,
                                     const Panel<Real>& panel, int end) const {
    if (tube.illuminated && tube.twists.count > 0) receive_twists(at, tube, section, panel, end);
    for (int k = tube.twists.count - 1; k >= 0; --k) {
      const TwistEnd<double> own = at.matrices.of(tube).twist_end(k, end);
      for (int p = 0; p < probes_; ++p) {
        own.apply(at.network.twists[tube.twists.first + k], tube.conductors.count, at.s, panel.voltage.from(0, p),
                  panel.current.from(0, p), -1);
      }
    }
  }

  /// The transpose of Crossing::drive_twists.
  TAILWIRE_OUTLINE void receive_twists(const At& at, const Tube& tube, const Section<Real>& section,
                                       const Panel<Real>& panel, int end) const {
    const int n = tube.conductors.count;
    multiply(section.z.block(), panel.current, panel.spare_current, {n, probes_, n});
    const Block<C> of_mean_field = panel.spare_voltage;
    for (int k = 0; k < n * probes_; ++k) of_mean_field.elements[k] = C(0.0);
    for (int index = 0; index < tube.twists.count; ++index) {
      const Twist& twist = at.network.twists[tube.twists.first + index];
      if (at.network.conductors[tube.conductors.first + twist.first].position < 0) continue;
      for (int p = 0; p < probes_; ++p)
        weigh_twist(twist, section, panel, p, at.s, at.matrices.of(tube).twist_end(index, end).slope_capacitance);
      pattern.add_twist(at, tube, index, end, of_twist_);
    }
    pattern.add_along(at, tube, at.values[tube.length] * end, 1.0, of_mean_field);
  }

  TAILWIRE_OUTLINE void weigh_twist(const Twist& twist, const Section<Real>& section, const Panel<Real>& panel, int p,
                                    const C s, const Vector<double> coupling) const {
    const C of_current = (panel.voltage(twist.second, p) - panel.voltage(twist.first, p)) * s;
    C through_y(0.0), through_zy(0.0);
    TAILWIRE_ROLLED
    for (int k = 0; k < section.y.rows(); ++k) {
      const C admittance = section.y(twist.first, k) - section.y(twist.second, k);
      through_y = add_product(through_y, admittance, panel.voltage(k, p));
      through_zy = add_product(through_zy, admittance, panel.spare_current(k, p));
      panel.spare_voltage(k, p) = add_scaled(panel.spare_voltage(k, p), of_current, Real(coupling[k]));
    }
    of_twist_(0, p) = panel.current(twist.first, p) - panel.current(twist.second, p);
    of_twist_(1, p) = through_y;
    of_twist_(2, p) = through_zy;
  }

  int probes_;
  Block<C> weights_;  // by row of the forms
  Vector<C> panel_, gathered_;
  Block<C> of_twist_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
