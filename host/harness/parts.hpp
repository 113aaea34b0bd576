// The kinds of [[parts]]. Each has one reader, which adds its branches to Harness::parts; circuits.cpp lists them.
#pragma once

#include "host/harness/reading.hpp"
#include "host/spice/netlist.hpp"

namespace tailwire::harness {

// `part` comes with its node and its name.
void read_lumped(Reading& reading, Part part);
void read_measured(Reading& reading, Part part);
void read_diode(Reading& reading, Part part);
void read_subcircuit(Reading& reading, Part part);

/// The keys that ends, lumped parts and clamps share.
void read_end_keys(Reading& reading, const Node& node, Part& part);

/// Each wire's own loads, and those that [[ends]] give it.
void read_loads(Reading& reading);

void read_clamp(Reading& reading, Part clamp);
void read_couplings(Reading& reading);

/// Two parts that are inductors, each perhaps with more in series.
void couple(Reading& reading, int first, int second, const Expr& mutual);

/// `part` comes with its port, from the anode to the cathode.
void add_diode(Reading& reading, Part part, const spice::Diode& diode);

/// A node's name, as in "victim.far". An unknown one becomes an inner node.
Terminal read_node(Reading& reading, const Node& node);

/// One that no name leads to.
Terminal new_inner_node(Reading& reading, const Node& node);

}  // namespace tailwire::harness
