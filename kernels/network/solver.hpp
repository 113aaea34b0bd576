// Any harness at one frequency: runs the Network's steps from the leaves of the route to its root.
#pragma once

#include "kernels/formula/machine.hpp"
#include "kernels/network/crossing.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Of the rows of a measured network, the one at or below a frequency; NaN outside them all.
struct RowBelow {
  const double* frequencies;
  int count;

  TAILWIRE_OUTLINE double operator()(double frequency) const {
    if (!(frequency >= frequencies[0] * (1 - kSameFrequency) &&
          frequency <= frequencies[count - 1] * (1 + kSameFrequency)))
      return kNan;
    return max(0, count_up_to(frequencies, count - 1, frequency) - 1);
  }
};

struct EntryOfRow {
  const double* entries;
  int stride;

  TAILWIRE_INLINE double operator()(double row) const {
    return row >= 0 ? entries[static_cast<int>(row) * stride] : kNan;
  }
};

TAILWIRE_INLINE bool counts(const Network& network, int limit) {
  return network.only_limit < 0 || network.only_limit == limit;
}

/// Whether any limit that counts applies at the frequency, in any sample.
template <class Real>
TAILWIRE_INLINE bool matters(const Network& network, const Real& frequency) {
  for (int k = 0; k < network.limits.size; ++k) {
    const Table<double> spans = network.numbers[network.limits[k].spans];
    if (counts(network, k) &&
        any(!(frequency < spans[0] * (1 - kSameFrequency) || frequency > spans[spans.size - 1] * (1 + kSameFrequency))))
      return true;
  }
  return false;
}

/// `Stored` is the number type of the sample's matrices. Where the lanes of Real share one sample, that is double.
template <class Real, class Stored = Real>
class NetworkSolver {
  using C = Complex<Real>;

 public:
  TAILWIRE_INLINE NetworkSolver(const Plan& plan, Arena& sample, Arena& work)
      : plan_(plan),
        network_(plan.network),
        matrices_(network_, sample),
        forms_(network_, work),
        surfaces_(work, 2 * network_.surfaces.size),
        probes_(work, network_.limits.size),
        crossing_memory_(work) {
    const CrossingWork<Real> reserved(work, network_.most_conductors);
  }

  TAILWIRE_INLINE void prepare(const Values<Real>& values) {
    store(values);
    recall(values);
  }

  TAILWIRE_INLINE void store(const Values<Real>& values) { matrices_.prepare(values); }

  TAILWIRE_INLINE void recall(const Values<Real>& values) {
    if (network_.wave.amplitude.present()) field_.prepare(network_.wave, values);
  }

  /// A bound on the time that a wave needs from one end of the route to another, in s.
  TAILWIRE_INLINE Real delay(const Values<Real>& values) {
    return matrices_.slowness() * values[network_.longest_path];
  }

  /// These are those of the last solve(). A probe is NaN where it has no finite value.
  TAILWIRE_INLINE const C& probe(int limit) const { return probes_[limit]; }
  TAILWIRE_INLINE const Determinant<Real>& determinant() const { return forms_.determinant; }

  TAILWIRE_INLINE const C& reading(int probe, int drive) const { return forms_[network_.probes[probe]][drive]; }

  /// (|probe| / limit)²
  TAILWIRE_INLINE Real squared_magnitude(int limit, const Values<Real>& values) const {
    const Ref above = network_.limits[limit].above;
    return above.present() ? norm(probes_[limit] * (1.0 / values[above])) : norm(probes_[limit]);
  }

  /// In single precision: about how many roundoffs the probes are off by, with one for each radian along the route.
  TAILWIRE_INLINE Real condition(const Values<Real>& values, const Real& frequency) const {
    constexpr double kUsualIndex = 1.5;
    return (1.0 + kUsualIndex * 2 * kPi / kLightSpeed * frequency * values[network_.longest_path]) *
           forms_.cancellation;
  }

  TAILWIRE_INLINE double lowest_frequency() const { return network_.lowest_omega / (2 * kPi); }

  /// 0 Hz is the limit from above, which exists for floating circuits too. It is extrapolated from two frequencies,
  /// far below every corner of the network and still high enough that its capacitances are not lost in rounding.
  TAILWIRE_OUTLINE void solve(const Values<Real>& values, const Real& frequency, bool poles) {
    const Mask<Real> at_zero = frequency <= 0.0;
    const Real lowest = lowest_frequency();
    for (int pass = any(at_zero) ? 2 : 1; pass > 0; --pass) {
      run_steps(values, select(at_zero, lowest * pass, frequency), poles);
      for (int k = 0; k < network_.limits.size; ++k) {
        C found = reading(k, 0);
        for (const ClosedLoop& loop : network_.loops)
          found = add_scaled(found, reading(k, loop.drive), gain_of(loop, values));
        probes_[k] = pass == 1 && any(at_zero) ? select(at_zero, limit_at_zero(found, probes_[k]), found) : found;
      }
    }
  }

 private:
  TAILWIRE_OUTLINE Real gain_of(const ClosedLoop& loop, const Values<Real>& values) const {
    const Real bulk = sqrt(norm(reading(loop.probe, loop.drive)));
    const Real level = abs(values[loop.level]);
    return select(bulk * values[loop.most] > level, level / bulk, values[loop.most]);
  }

  TAILWIRE_OUTLINE static C limit_at_zero(const C& lowest, const C& doubled) {
    const C limit = lowest * Real(2.0) - doubled;
    const Mask<Real> unbounded = norm(doubled) < 0.5 * norm(lowest) && norm(lowest) > 1e-20;  // as for a shorted source
    const Mask<Real> vanishes = norm(limit) < 1e-8 * norm(lowest) || norm(doubled) > 9.0 * norm(lowest);
    return select(unbounded, C(Real(double{kNan})), select(vanishes, C(0.0), limit));
  }

  TAILWIRE_OUTLINE void run_steps(const Values<Real>& values, const Real& frequency, bool poles) {
    const Real omega = 2 * kPi * frequency;
    // Tables have steps, so in single precision the caller reads them in double. A team does so for each lane.
    if constexpr (!kIsSingle<Real> && std::is_same_v<Real, Stored>) {
      if (plan_.frequency.present()) run_per_frequency(plan_, frequency, values);
    }
    field_.tune(values[network_.wave.amplitude], omega);
    for (int k = 0; k < network_.surfaces.size; ++k) {
      const SurfaceImpedance<Real> impedance = impedance_of(network_.surfaces[k], values, omega);
      surfaces_[2 * k] = impedance.own;
      surfaces_[2 * k + 1] = impedance.transfer;
    }
    forms_.determinant = {};
    forms_.tracks_poles = poles;
    forms_.cancellation = 1.0;
    const Conditions<Real, Stored> conditions{network_, values, matrices_, field_, surfaces_, omega};
    for (const Step& step : network_.steps) {
      const Vector<C> row = forms_[step.row];
      switch (step.action) {
        case Action::clear: forms_.clear(step.row); break;
        case Action::load_part: load_part(network_.parts[step.item], values, omega); break;
        case Action::load_gain:
          load_.a =
              C(values[network_.parts[step.item].resistance], omega * values[network_.parts[step.item].inductance]);
          break;
        case Action::load_entry:
          if constexpr (!kIsSingle<Real>) load_.a = entry_of(network_.multiports[step.item], step.other, frequency);
          break;
        case Action::add_row: forms_.add(row, factor_of(step), forms_[step.item], step.columns); break;
        case Action::add_unknown: row[step.item] = row[step.item] + factor_of(step); break;
        case Action::add_source: row[step.item] = row[step.item] + source_ * Real(step.factor); break;
        case Action::add_field:
          row[0] = row[0] + field_.integral(network_.positions[step.item], network_.positions[step.other], values) *
                                Real(step.factor);
          break;
        case Action::eliminate: forms_.eliminate(step, network_.indices[step.rows]); break;
        case Action::cross_tube: Crossing<Real, Stored>(conditions, step, forms_, crossing_memory_).run(); break;
      }
    }
  }

  TAILWIRE_INLINE C factor_of(const Step& step) const {
    return step.by == By::one ? C(step.factor) : (step.by == By::a ? load_.a : load_.b) * Real(step.factor);
  }

  /// Scaled so that its unknown is the size of a wave. The determinant must stay analytic, so it is scaled back.
  TAILWIRE_OUTLINE void load_part(const End& part, const Values<Real>& values, const Real& omega) {
    const Load<C> load = load_at(part, values, omega);
    const Real size = size_of(load.b) + kReferenceImpedance * size_of(load.a);
    const Real scale = 1.0 / size;
    load_ = {load.a * scale, load.b * scale};
    source_ = source_of(part, values);
    if constexpr (!kIsSingle<Real>) {
      if (forms_.tracks_poles) forms_.scale_determinant(C(size));
    }
  }

  /// Linear in its real and imaginary parts between two rows.
  TAILWIRE_OUTLINE C entry_of(const Multiport& multiport, int entry, const Real& frequency) const {
    const double* frequencies = network_.numbers.data + multiport.first;
    const int stride = 2 * multiport.ports * multiport.ports;
    const double* first = frequencies + multiport.frequencies + 2 * entry;
    const auto entry_at = [&](const Real& row) {
      return C(piecewise(EntryOfRow{first, stride}, row), piecewise(EntryOfRow{first + 1, stride}, row));
    };
    const Real row = piecewise(RowBelow{frequencies, multiport.frequencies}, frequency);
    if (multiport.frequencies == 1) return entry_at(row);
    const Real low = piecewise(EntryOfRow{frequencies, 1}, row);
    const Real share = (frequency - low) / (piecewise(EntryOfRow{frequencies + 1, 1}, row) - low);
    return entry_at(row) * (1.0 - share) + entry_at(row + 1.0) * share;
  }

  const Plan& plan_;
  const Network& network_;
  TubeMatrices<Stored> matrices_;
  Forms<Real> forms_;
  Vector<C> surfaces_;
  Vector<C> probes_;
  Arena crossing_memory_;
  ExcitingField<Real> field_;
  Load<C> load_;
  C source_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
