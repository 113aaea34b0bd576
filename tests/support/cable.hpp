// A cable as plain numbers: the same one can be written as a study, and solved by the tests' own solver.
#pragma once

#include <complex>
#include <optional>
#include <random>
#include <string>
#include <vector>

namespace tailwire::test {

struct Termination {
  std::optional<double> resistance{}, inductance{}, capacitance{};
  bool parallel = false;
  double source = 0;
  double phase = 0;
};

struct Conductor {
  double offset, height, diameter;
  Termination near, far;
  double conductivity = 0;  // 0 for a perfect one
};

struct Cable {
  double length = 1;
  std::vector<Conductor> wires;
  double permittivity = 1;
  double loss_tangent = 0;
  double attenuation = 0;
  std::vector<double> inductance, capacitance, resistance, conductance;  // by rows, if given
  double amplitude = 0, theta = 0, phi = 0, polarization = 0;

  std::size_t observed = 0;
  bool at_far_end = true;
  bool current = true;

  /// With the body of its [frequency]. The length is a random variable if `spread` is not 0.
  std::string study(const std::string& frequency, double spread = 0) const;
};

enum Feature : unsigned {
  kResistors = 0,
  kReactive = 1,
  kLossy = 2,
  kLit = 4,
  kSkinEffect = 8,
  kMatrices = 16,
  kPhased = 32
};

Cable random_cable(std::mt19937_64& random, int wires, unsigned features);

/// By the matrix exponential of the telegrapher's equations, with the fields summed from their definition. It shares
/// no code with the product.
std::complex<double> reference_response(const Cable& cable, double frequency);

}  // namespace tailwire::test
