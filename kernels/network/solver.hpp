// Any harness at one frequency: runs the Network's steps from the leaves of the route to its root.
#pragma once

#include "kernels/formula/machine.hpp"
#include "kernels/network/crossing.hpp"
#include "kernels/network/emission.hpp"
#include "kernels/network/surface.hpp"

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
  static constexpr bool kRadiates = !kIsSingle<Real> && !kHasCrews;

 public:
  TAILWIRE_INLINE NetworkSolver(const Plan& plan, Arena& sample, Arena& work)
      : plan_(plan),
        network_(plan.network),
        matrices_(network_, sample),
        forms_(network_, work),
        surfaces_(work, 2 * network_.surfaces.size),
        probes_(work, network_.probes.size),
        radiating_(work, !kRadiates || network_.antennas.size == 0
                             ? 0
                             : 4 * network_.antennas.size * network_.most_conductors +
                                   Emission<Real, Stored>::memory_for(network_.most_conductors)),
        crossing_memory_(work) {
    const CrossingWork<Real> reserved(work, network_.most_conductors, network_.wave.amplitude.present());
  }

  /// Tubes of up to so many conductors are then crossed in that memory.
  TAILWIRE_INLINE void prefer(const Arena& memory, int conductors) {
    near_memory_ = memory;
    near_conductors_ = conductors;
  }

  TAILWIRE_INLINE void prepare(const Values<Real>& values) {
    store(values);
    recall(values);
  }

  TAILWIRE_INLINE void store(const Values<Real>& values) { matrices_.prepare(values); }

  TAILWIRE_INLINE void recall(const Values<Real>& values) {
    if (network_.wave.amplitude.present()) field_.aim(network_.wave, values);
  }

  // These are for the transposed solve, after solve().
  TAILWIRE_INLINE const Tape<Real>& tape() const { return forms_.tape; }
  TAILWIRE_INLINE Arena crossing_memory() const { return crossing_memory_; }
  TAILWIRE_INLINE Conditions<Real, Stored> conditions(const Values<Real>& values) const {
    const C s(network_.damping, 2 * kPi * frequency_);
    return {network_, values, matrices_, field_, surfaces_, s, loss_rate_at(s)};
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
    const Real scale = above.present() ? 1.0 / values[above] : Real(1.0);
    const Run more = network_.limits[limit].more;
    Real squared = norm(probes_[limit] * scale);
    for (int k = more.first; k < more.end(); ++k) squared = squared + norm(probes_[k] * scale);
    return squared;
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
    for (int pass = !is_damped() && any(frequency <= 0.0) ? 2 : 1; pass > 0; --pass) {
      run_steps(values, is_damped() ? frequency : select(frequency <= 0.0, Real(lowest_frequency() * pass), frequency),
                poles);
      if (!is_damped()) read_probes(values, frequency, pass == 1);  // a pulse takes each drive's readings
    }
  }

 private:
  TAILWIRE_BULKY void read_probes(const Values<Real>& values, const Real& frequency, bool is_last_pass) {
    const Mask<Real> at_zero = frequency <= 0.0;
    Crew::meet();
    for (const int k : Owned{network_.probes.size}) {
      C found = reading(k, 0);
      for (const ClosedLoop& loop : network_.loops)
        found = add_scaled(found, reading(k, loop.drive), gain_of(loop, values));
      probes_[k] = is_last_pass && any(at_zero) ? select(at_zero, limit_at_zero(found, probes_[k]), found) : found;
    }
    Crew::meet();
  }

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

  TAILWIRE_INLINE bool is_damped() const { return !kIsSingle<Real> && !kHasCrews && network_.damping > 0; }

  /// Calls `use` with s, or with ω where that is all of it.
  template <class Use>
  TAILWIRE_INLINE auto with_s(const Real& omega, const Use& use) const {
    if constexpr (!kIsSingle<Real>) {
      if (is_damped()) return use(C(network_.damping, omega));
    }
    return use(omega);
  }

  /// A constant loss tangent is not causal. For a pulse, the capacitance falls with log s as Djordjevic and Sarkar's
  /// wideband Debye model has it, and is the given one at 100 MHz.
  TAILWIRE_OUTLINE C loss_rate_at(const C& s) const {
    constexpr double kReference = 2 * kPi * 1e8;
    if constexpr (!kIsSingle<Real>) {
      if (is_damped())
        return s * C(0.5 * log(norm(s) * (1 / (kReference * kReference))), atan(s.im / s.re)) * Real(-2 / kPi);
    }
    return C(s.im);
  }

  /// All that the steps share at one frequency.
  TAILWIRE_OUTLINE void tune(const Values<Real>& values, const Real& frequency, bool poles) {
    const Real omega = 2 * kPi * frequency;
    const C s(network_.damping, omega);
    // Tables have steps, so in single precision the caller reads them in double. A team does so for each lane.
    if constexpr (!kIsSingle<Real> && std::is_same_v<Real, Stored>) {
      if (plan_.frequency.present() && !is_damped()) Crew::alone([&] { run_per_frequency(plan_, frequency, values); });
    }
    field_.tune(values[network_.wave.amplitude], s, is_damped());
    for (const int k : Owned{network_.surfaces.size}) {
      const SurfaceImpedance<Real> impedance = with_s(
          omega, [&](const auto& own) TAILWIRE_LAMBDA { return impedance_of(network_.surfaces[k], values, own); });
      surfaces_[2 * k] = impedance.own;
      surfaces_[2 * k + 1] = impedance.transfer;
    }
    Crew::meet();
    forms_.determinant = {};
    forms_.tracks_poles = poles;
    forms_.cancellation = 1.0;
    forms_.tape.size = 0;
    frequency_ = frequency;
  }

  TAILWIRE_OUTLINE void run_steps(const Values<Real>& values, const Real& frequency, bool poles) {
    tune(values, frequency, poles);
    const Conditions<Real, Stored> at = conditions(values);
    for (const Step& step : network_.steps) {
      switch (step.action) {
        case Action::clear: forms_.clear(step.row); break;
        case Action::load_part: load_part(network_.parts[step.item], values, at.s.im); break;
        case Action::load_gain:
          load_.a = at.s * values[network_.parts[step.item].inductance] + values[network_.parts[step.item].resistance];
          break;
        case Action::load_entry:
          if constexpr (!kIsSingle<Real>) load_.a = entry_of(network_.multiports[step.item], step.other, frequency_);
          break;
        case Action::add_row: forms_.add(step.row, factor_of(step), step.item, step.columns); break;
        case Action::add_unknown: forms_.add(step.row, step.item, factor_of(step)); break;
        case Action::add_source: forms_.add(step.row, step.item, source_ * Real(step.factor)); break;
        case Action::add_field: add_field(step, values); break;
        case Action::load_path:  // NOLINT(bugprone-branch-clone): some kernels have neither
          if constexpr (kRadiates) load_path(at, step);
          break;
        case Action::add_emission:
          if constexpr (kRadiates) {
            if (step.other == 0) weigh_both_ends(at, network_.tubes[step.item]);
            add_emission(step);
          }
          break;
        case Action::eliminate: forms_.eliminate(step, network_.indices[step.rows]); break;
        case Action::cross_tube: Crossing<Real, Stored>(at, step, forms_, memory_for(step.item)).run(); break;
      }
    }
  }

  TAILWIRE_INLINE Arena memory_for(int tube) const {
    return either(kHasCrews && network_.tubes[tube].conductors.count <= near_conductors_, near_memory_,
                  crossing_memory_);
  }

  TAILWIRE_BULKY void add_field(const Step& step, const Values<Real>& values) {
    if (forms_.tape.records()) return forms_.tape.field(static_cast<int>(&step - network_.steps.data));
    if (!Crew::owns(0)) return;
    const C along = field_.integral(network_.positions[step.item], network_.positions[step.other], values);
    forms_.add(step.row, 0, along * Real(step.factor));
  }

  TAILWIRE_OUTLINE void load_path(const Conditions<Real, Stored>& at, const Step& step) {
    load_.a = AntennaField(at, step.row).of_path(at.place(step.item), at.place(step.other));
  }

  TAILWIRE_OUTLINE void add_emission(const Step& step) {
    const Tube& tube = network_.tubes[step.item];
    for (int antenna = 0; antenna < network_.antennas.size; ++antenna) {
      const int row = network_.indices[step.rows.first + antenna];
      const Block<C> weights = emission_weights(antenna, step.other);
      for (int k = 0; k < tube.conductors.count; ++k) {
        const Conductor& conductor = network_.conductors[tube.conductors.first + k];
        forms_.add(row, weights(0, k), conductor.voltage_row, step.columns);
        forms_.add(row, weights(1, k), conductor.current_row, step.columns);
      }
    }
  }

  TAILWIRE_OUTLINE void weigh_both_ends(const Conditions<Real, Stored>& at, const Tube& tube) const {
    Arena memory = crossing_memory_;
    Section<Real> section(memory, tube.conductors.count, false);
    at.describe(tube, section);
    const Emission emission(at, tube, section, emission_weights(network_.antennas.size, 0).elements);
    for (int antenna = 0; antenna < network_.antennas.size; ++antenna) {
      const AntennaField field(at, antenna);
      TAILWIRE_ROLLED
      for (int end = 0; end < 2; ++end) emission.weigh(field, end, emission_weights(antenna, end));
    }
  }

  TAILWIRE_INLINE Block<C> emission_weights(int antenna, int end) const {
    return Block<C>{radiating_, network_.most_conductors}.from(4 * antenna + 2 * end, 0);
  }

  TAILWIRE_INLINE C factor_of(const Step& step) const {
    return step.by == By::one ? C(step.factor) : either(step.by == By::a, load_.a, load_.b) * Real(step.factor);
  }

  /// Scaled so that its unknown is the size of a wave. The determinant must stay analytic, so it is scaled back.
  TAILWIRE_OUTLINE void load_part(const End& part, const Values<Real>& values, const Real& omega) {
    const Load<C> load = with_s(omega, [&](const auto& own) TAILWIRE_LAMBDA { return load_at(part, values, own); });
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
  Vector<C> radiating_;  // each antenna's weights for the two ends of a tube, and then room to find them
  ExcitingField<Real> field_;
  Arena crossing_memory_, near_memory_;
  int near_conductors_ = 0;
  Load<C> load_;
  C source_;
  Real frequency_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
