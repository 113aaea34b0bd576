// A fixed linear netlist, reduced to the S-parameters of its pins.
#pragma once

#include "host/harness/touchstone.hpp"
#include "host/spice/netlist.hpp"

namespace tailwire::spice {

/// Each pin is a port to the ground. The rows are at the ascending `frequencies`, and at as many more between them as
/// its resonances need. Throws InputError.
Touchstone reduce(const Netlist& netlist, int pins, const std::vector<double>& frequencies);

}  // namespace tailwire::spice
