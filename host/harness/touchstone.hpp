// Touchstone files of versions 1 and 2.
#pragma once

#include <complex>
#include <string>
#include <string_view>
#include <vector>

namespace tailwire {

struct Touchstone {
  std::vector<double> reference;                              // Ω, for each port
  std::vector<double> frequencies;                            // Hz, ascending
  std::vector<std::vector<std::complex<double>>> scattering;  // by rows, for each frequency
};

/// A version 1 file has its number of ports from `name`, as in "choke.s2p". Throws InputError.
Touchstone parse_touchstone(std::string_view text, const std::string& name);

/// Version 1, with one reference impedance. Each comment becomes a line.
std::string format_touchstone(const Touchstone& network, const std::vector<std::string>& comments);

/// The largest singular value of S at the rows that serve a band; at most 1 for a passive network.
double largest_gain(const Touchstone& network, double from, double to);

}  // namespace tailwire
