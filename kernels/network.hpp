// A harness as flat data: uniform tubes, and the steps that join them through the circuits at their ends.
//
// A wire inside a shield has its voltage measured from that shield, and a shield's current includes all within it. In
// these terms L and C have a block for each domain, and a weak inner signal is no difference of large outer ones.
#pragma once

#include "kernels/tables.hpp"

namespace tailwire::kernels {

/// In m, from the origin on the ground.
struct Position {
  Ref along, side, up;
};

enum class Metal : std::int32_t { round_wire, braid, solid_wall };

/// What gives a conductor its own series impedance. Conductors that are alike share one.
struct Surface {
  Metal metal = Metal::round_wire;
  Ref radius{}, thickness{}, conductivity{};  // m, m, S/m
  Ref resistance{}, transfer_inductance{};    // of a shield, per metre; a solid wall's is that at 0 Hz
  Ref transfer_resistance{};                  // where it differs from a braid's own
};

/// A wire or a shield in one tube. Indices of conductors count from the tube's first.
struct Conductor {
  int surface = -1;  // perfect if absent
  int shield = -1;   // the one around it

  // In its domain, from whose first these count.
  int twin = -1;       // the other wire of its twist
  bool leads = false;  // it is the first wire of a twist
  int number = 0;      // of its twist; or its own, among the wires that are not twisted

  // From the domain's axis. A twisted wire lies `arm` (cos α, sin α) from there.
  Ref side, up, arm;
  Ref radius, coat_radius;  // the second is absent on a bare wire
  Ref permittivity, loss_tangent;

  int position = -1;  // of its axis at the tube's start, where the plane wave reaches it
  int voltage_row = 0, current_row = 0;
};

/// α = angle + rate x along the tube.
struct Twist {
  Ref angle, rate;
  int first = 0, second = 0;  // its conductors
};

/// A term exp(j (order α + other_order α′)) of the Fourier series of L and C, over one or two of a domain's twists.
struct Harmonic {
  int twist = 0, order = 0;
  int other_twist = 0, other_order = 0;
  bool whole = false;     // it is a whole matrix, and not just the row of the twist's differential mode
  bool averaged = false;  // over the tube, into its L and C; otherwise it acts at the tube's two ends
  int offset = 0;         // in the domain's solution: the real and imaginary parts of L, and then those of C
};

/// So many numbers as Chebyshev series. From `first` on, Network::numbers has each term of them all in turn.
struct Interpolant {
  int first = 0, size = 0, terms = 0;
};

/// A region that one cross-section describes: all that lies over the ground, or all that lies inside one shield.
///
/// Its solution is the lower triangles of the mean L, C and dielectric loss, and then its harmonics. There, the two
/// wires of a twist are replaced by its common and its differential mode.
struct Domain {
  Run conductors;                        // of its tube
  Ref height;                            // of its axis over the ground
  Ref wall_radius;                       // absent over the ground
  Ref permittivity, loss_tangent;        // of what fills it
  int bare_order = 0, coated_order = 0;  // of the multipoles, for L and for C
  bool has_contact_moments = false;      // see ContactMoments
  Run twists, harmonics;
  Run solution;  // in scratch

  // The host has solved it beforehand where nothing is random, or only the height: then over the height's logarithm,
  // from `lowest` to `highest`.
  Interpolant means, ripple;
  double lowest = 0, highest = 0;
  bool solved_before = false;  // for each draw, by a domain with the same geometry
};

/// A uniform stretch. Its x runs from the leaves of the route toward the root, and so do its currents.
struct Tube {
  Run conductors;
  Run domains;  // none if L is given
  Run twists;
  Run inductance, capacitance, resistance, conductance;  // per metre, by rows, in Network::matrices; each may be empty
  Ref permittivity, loss_tangent, attenuation;           // of a [line]
  Ref length;
  Ref forward_along, forward_side;  // the direction of x
  Ref side_along, side_side;        // that of the cross-section's sideways axis
  bool illuminated = false;
  bool driven = false;        // a source lies behind it, or in it
  bool renews_basis = false;  // see Forms::renew_basis
  int storage = 0;            // of its matrices, in scratch
};

/// Wires that are laid at random. They are packed in the order of their keys, as the draw's first step.
struct Bundle {
  Run keys;        // variables
  int radii = 0;   // in Network::numbers
  int places = 0;  // the first of its slots: sideways and up for each wire, and then three for each to work in
};

/// A measured network, as waves in volts. From `first` on, Network::numbers has its frequencies, then a matrix by rows
/// for each, as real and imaginary parts.
struct Multiport {
  int ports = 0;
  int frequencies = 0;
  int first = 0;
};

/// Each row is a voltage or a current, as a linear form in the unknowns that are still free.
enum class Action : std::int32_t {
  clear,         // row = 0
  load_part,     // a, b and source become those of part `item`
  load_gain,     // a becomes R + jωL of part `item`
  load_entry,    // a becomes entry `other` of multiport `item`
  add_row,       // row += factor × row `item`
  add_unknown,   // row += factor × unknown `item`
  add_source,    // row += factor × source, in drive `item`
  add_field,     // row += factor × ∫ E·dl from position `item` to position `other`
  eliminate,     // the first `item` of `rows` are 0, and so many unknowns leave the others; `other` has a bit for each
                 // equation, which is set where it sums currents
  load_path,     // a becomes the field at antenna `row` of 1 A from position `item` to position `other`
  add_emission,  // each antenna's one of `rows` gains its field from end `other` of tube `item`; end 0 comes first
  cross_tube,    // tube `item`
};

inline constexpr int kEquationsAtOnce = 4;

/// What a step's factor is multiplied by.
enum class By : std::int32_t { one, a, b };

struct Step {
  Action action = Action::clear;
  int row = 0;
  int item = 0;
  int other = 0;
  By by = By::one;
  double factor = 1;
  Run columns{};  // the unknowns in play
  Run rows{};     // in Network::indices
};

/// A clamp whose source is scaled until the bulk current is `level`, but by no more than `most`.
struct ClosedLoop {
  int drive = 0;
  int probe = 0;  // of the bulk current
  Ref level, most;
};

/// What is taken of a waveform: max |x|, max |dx/dt|, ∫ x² dt, or ∫ v i dt.
enum class Norm : std::int32_t { peak, slope, action, energy };

/// The first probes are the limits' own, in their order.
struct Limit {
  Ref above;  // the response is |probe| / above; or |probe| itself, if this is absent
  Run spans;  // in Network::numbers: pairs of frequencies, between which it applies and nothing jumps
  Run more;   // probes: the other components of a total field, or the current that goes with a voltage
  Norm norm = Norm::peak;
};

enum class Axis : std::int32_t { along, side, up };

/// One component of the electric field at a point.
struct Antenna {
  Position place;
  Axis axis = Axis::up;
};

/// The largest magnitude over the band in a given field or in a diffuse one, or the norm of a waveform.
enum class Reducer : std::int32_t { peak, chamber, pulse };

struct Chamber {
  int positions = 1;  // of the stirrer
  Ref peak;           // a standard normal number, which sets how high the largest of all values is
  Ref phases;         // another, which seeds all else where there are several limits
};

/// SPICE's level-1 diode. The network holds kReferenceImpedance in its place, and `drive` is a current beside that.
struct Diode {
  int drive = 0;
  int probe = 0;  // of its voltage
  Ref saturation_current, emission, resistance;
  Ref breakdown_voltage, breakdown_current, breakdown_emission;  // the first is 0 for none
  Ref capacitance, junction_potential, grading, forward_share, transit_time;
  Ref knee_current;  // 0 for none
  Ref recombination_current, recombination_emission;
  Ref offset;  // by which the junction's voltage is lower
};

inline constexpr double kThermalVoltage = 0.025865;  // V, at 27 °C

/// One period of the inverse transform. Sample `start` is at time 0, and norms are taken over the first `window`.
struct TimeGrid {
  int samples = 0;  // a power of 2
  int start = 0, window = 0;
  double step = 0;  // s
  int turns = 0;    // in Network::numbers: the cosine and the sine of 2πk / samples, up to half a turn
};

struct Network {
  Table<Tube> tubes;
  Table<Conductor> conductors;
  Table<Domain> domains;
  Table<Twist> twists;
  Table<Harmonic> harmonics;
  Table<Bundle> bundles;
  Table<Surface> surfaces;
  Table<Position> positions;
  Table<End> parts;
  Table<Multiport> multiports;
  Table<Step> steps;
  Table<Limit> limits;
  Table<int> probes;  // the row of each
  Table<ClosedLoop> loops;
  Table<Antenna> antennas;
  Table<Diode> diodes;
  Table<Ref> waveforms;  // of the first drives, by Plan::per_frequency with the time for the frequency
  Table<Ref> matrices;
  Table<int> indices;
  Table<double> numbers;

  Reducer reducer = Reducer::peak;
  PlaneWave wave;  // of a chamber, only its amplitude
  Chamber chamber;
  TimeGrid time;
  double damping = 0;       // σ in 1/s: a pulse is solved at s = σ + jω
  Run knots;                // in `numbers`: the frequencies at which a table bends, ascending
  int gauss_rules = 0;      // in `numbers`: the table of a GaussRule, for antennas and chambers
  Ref longest_path;         // m
  double lowest_omega = 1;  // rad/s; 0 Hz is extrapolated from here
  int only_limit = -1;      // if there is one, the others do not count
  int drives = 1;           // sets of sources, which are solved for together

  // Sizes of scratch memory.
  int rows = 0, columns = 0;
  int most_conductors = 0;
  int tape = 0;          // in a chamber
  int storage = 0;       // for what a draw keeps of its tubes
  int section_work = 0;  // for the largest cross-section that a draw may have to solve

  double sample_cost = 0, frequency_cost = 0;  // see rough_cost
};

template <class Visitor>
void for_each_table(Network& network, Visitor&& visit) {
  const auto each = [&](auto&... tables) { (visit(tables), ...); };
  each(network.tubes, network.conductors, network.domains, network.twists, network.harmonics, network.bundles,
       network.surfaces, network.positions, network.parts, network.multiports, network.steps, network.limits,
       network.probes, network.loops, network.antennas, network.diodes, network.waveforms, network.matrices,
       network.indices, network.numbers);
}

/// The entries in the lower triangle of a matrix.
TAILWIRE_INLINE int triangle(int rows) { return rows * (rows + 1) / 2; }

/// The scratch numbers of a tube's matrices, of what one twist does at one of its ends, and of all; see TubeStorage.
TAILWIRE_INLINE int mean_storage(const Tube& tube) { return 5 * tube.conductors.count * tube.conductors.count; }
TAILWIRE_INLINE int twist_end_storage(const Tube& tube) { return 5 * tube.conductors.count + 8; }
TAILWIRE_INLINE int storage_of(const Tube& tube) {
  const int of_twists = 2 * tube.twists.count * twist_end_storage(tube) + 4 * tube.conductors.count;
  return mean_storage(tube) + (tube.twists.count > 0 ? of_twists : 0);
}

}  // namespace tailwire::kernels
