// A subcircuit with all that it calls, as one flat list of elements.
#pragma once

#include <array>

#include "host/spice/library.hpp"
#include "host/study/program.hpp"

namespace tailwire::spice {

/// SPICE's level-1 diode at 27 °C, in SI units.
struct Diode {
  Expr saturation_current = 1e-14, emission = 1.0, resistance{};
  Expr breakdown_voltage{}, breakdown_current = 1e-3, breakdown_emission{};  // the first is 0 for none, the last for N
  Expr capacitance{}, junction_potential = 1.0, grading = 0.5, forward_share = 0.5, transit_time{};
  Expr knee_current{};  // 0 for none
  Expr recombination_current{}, recombination_emission = 2.0;
  Expr offset{};  // of a battery in series, by which the junction's voltage is lower
};

struct Element {
  char kind = 'r';               // its letter; V is a short, whose current others may sense
  std::array<int, 2> nodes{};    // 0 is the ground
  Expr value{};                  // of K: the mutual inductance
  std::array<int, 2> control{};  // nodes for E and G, an element for F and H, and two for K; for D, its Diode
};

struct Netlist {
  int nodes = 1;  // the pins follow the ground
  std::vector<Element> elements{};
  std::vector<Diode> diodes{};
  bool has_supplies = false;  // steady sources, which are left out
};

/// `pins` has the netlist's node for each pin: 0, or numbers from 1 up. Throws InputError.
Netlist flatten(const Library& library, const Block& subcircuit, const std::vector<int>& pins,
                const std::map<std::string, Expr>& parameters);

}  // namespace tailwire::spice
