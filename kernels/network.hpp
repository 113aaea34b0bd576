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
  Ref radius, thickness, conductivity;  // m, m, S/m
  Ref resistance, transfer_inductance;  // of a braid, per metre
};

/// A wire or a shield in one tube. Indices of conductors count from the tube's first.
struct Conductor {
  int surface = -1;  // perfect if absent
  int shield = -1;   // the one around it
  int twist = -1;    // counted from its domain's first
  int twin = -1;     // the other wire of its twist, if the two are alike

  // In its domain's cross-section. A twisted wire lies `arm` (cos α, sin α) from there.
  Ref side, up, arm;
  Ref radius, coat_radius;  // the second is absent on a bare wire
  Ref permittivity, loss_tangent;

  int position = -1;  // of its axis at the tube's start, where the plane wave reaches it
  int voltage_row = 0, current_row = 0;
};

/// α = angle + rate x along the tube.
struct Twist {
  Ref angle, rate;
};

/// A term exp(j (order α + other_order α′)) of the Fourier series of L and C, over one or two of a domain's twists.
struct Harmonic {
  int twist = 0, order = 0;
  int other_twist = 0, other_order = 0;
  int advance = 0;  // of its phase from one sample to the next, in units of π / samples; less than a whole turn
};

/// A region that one cross-section describes: all that lies over the ground, or all that lies inside one shield.
struct Domain {
  Run conductors;                        // of its tube
  Ref wall_radius;                       // absent over the ground
  Ref permittivity, loss_tangent;        // of what fills it
  int bare_order = 0, coated_order = 0;  // of the multipoles, for L and for C

  Run twists, harmonics;
  int samples = 1;  // cross-sections at different angles of the twists
  int angles = 0;   // in Network::numbers, a row for each sample
  int phasors = 0;  // there too: cos and sin of k π / samples, once round the circle

  // Each sample's L, C and dielectric loss: solved by the host into Network::numbers, or for each draw into scratch.
  bool solved_by_host = false;
  bool solves = false;  // otherwise a domain before it has the same geometry
  int solution = 0;
};

/// A uniform stretch. Its x runs from the leaves of the route toward the root, and so do its currents.
struct Tube {
  Run conductors;
  Run domains;                                           // none if L is given
  Run inductance, capacitance, resistance, conductance;  // per metre, by rows, in Network::matrices; each may be empty
  Ref permittivity, loss_tangent, attenuation;           // of a [line]
  Ref length;
  Ref forward_along, forward_side;  // the direction of x
  Ref side_along, side_side;        // that of the cross-section's sideways axis
  bool illuminated = false;
  bool renews_basis = false;  // see Forms::renew_basis
  bool repeats_last = false;  // it has the same Z and Y per metre as the tube that is crossed before it

  int twists = 0;
  int pieces = 1;   // between the nodes at which the twists act
  int storage = 0;  // of its matrices, in scratch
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
  clear,        // row = 0
  load_part,    // a, b and source become those of part `item`
  load_entry,   // a becomes entry `other` of multiport `item`
  add_row,      // row += factor × row `item`
  add_unknown,  // row += factor × unknown `item`
  add_source,   // row += factor × source
  add_field,    // row += factor × ∫ E·dl from position `item` to position `other`
  eliminate,    // row = 0 is solved for one unknown, which then leaves all `rows`; `factor` is its usual size
  cross_tube,   // tube `item`; `other` is in Network::indices, where each column has its run of conductors
};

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

struct Limit {
  int row = 0;  // of its probe
  Ref above;    // the response is |probe| / above; or |probe| itself, if this is absent
  Run spans;    // in Network::numbers: pairs of frequencies, between which it applies and nothing jumps
};

struct Network {
  Table<Tube> tubes;
  Table<Conductor> conductors;
  Table<Domain> domains;
  Table<Twist> twists;
  Table<Harmonic> harmonics;
  Table<Surface> surfaces;
  Table<Position> positions;
  Table<End> parts;
  Table<Multiport> multiports;
  Table<Step> steps;
  Table<Limit> limits;
  Table<Ref> matrices;
  Table<int> indices;
  Table<double> numbers;

  PlaneWave wave;
  Run knots;                // in `numbers`: the frequencies at which a table bends, ascending
  Ref longest_path;         // m
  double lowest_omega = 1;  // rad/s; 0 Hz is extrapolated from here
  int only_limit = -1;      // if there is one, the others do not count

  // Sizes of scratch memory.
  int rows = 0, columns = 0;
  int most_conductors = 0;
  int most_unknowns = 0, highest_order = 0;  // of a cross-section that is solved for each draw
  int storage = 0;

  double sample_cost = 0, frequency_cost = 0;  // see rough_cost
};

template <class Visitor>
void for_each_table(Network& network, Visitor&& visit) {
  const auto each = [&](auto&... tables) { (visit(tables), ...); };
  each(network.tubes, network.conductors, network.domains, network.twists, network.harmonics, network.surfaces,
       network.positions, network.parts, network.multiports, network.steps, network.limits, network.matrices,
       network.indices, network.numbers);
}

/// The unknowns of a cross-section: two for each moment, and then the charges, made even in number.
TAILWIRE_INLINE int cross_section_unknowns(int wires, int order) { return 2 * order * wires + wires + wires % 2; }

/// The scratch numbers of a tube's L, C and dielectric loss, and of each node at which its twists act.
TAILWIRE_INLINE int mean_storage(const Tube& tube) { return 3 * tube.conductors.count * tube.conductors.count; }
TAILWIRE_INLINE int node_storage(const Tube& tube) { return 4 * tube.conductors.count * (tube.conductors.count + 1); }

}  // namespace tailwire::kernels
