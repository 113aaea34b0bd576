#include <Eigen/LU>
#include <array>
#include <numbers>

#include "tests/support/cable.hpp"

namespace tailwire::test {
namespace {

using Phasor = std::complex<double>;
using Phasors = Eigen::MatrixXcd;

constexpr double kC = 299792458;
constexpr double kMu = 4e-7 * std::numbers::pi;
constexpr Phasor kJ(0, 1);
constexpr double kOhms = 200;  // currents are carried times this, to balance the matrices

Phasors times(const Phasors& a, const Phasors& b) { return a.lazyProduct(b); }
Phasors inverse(const Phasors& m) { return m.fullPivLu().inverse(); }

Phasors exponential(const Phasors& m) {
  const int squarings = std::max(0, std::ilogb(m.cwiseAbs().rowwise().sum().maxCoeff()) + 1);
  Phasors sum = Phasors::Identity(m.rows(), m.cols());
  for (int k = 22; k > 0; --k)
    sum = Phasors::Identity(m.rows(), m.cols()) + times(m, sum) * (std::ldexp(1.0, -squarings) / k);
  for (int k = 0; k < squarings; ++k) sum = times(sum, sum);
  return sum;
}

/// √(ZY), whose eigenvalues lie in the first quadrant, by Denman and Beavers's iteration on −ZY.
Phasors propagation(const Phasors& product) {
  Phasors root = -product;
  Phasors inverse_root = Phasors::Identity(root.rows(), root.cols());
  for (int k = 0; k < 40; ++k) {
    const Phasors next = (root + inverse(inverse_root)) / 2;
    inverse_root = (inverse_root + inverse(root)) / 2;
    root = next;
  }
  return kJ * root;
}

/// k J₀(kr) / (2π r σ J₁(kr)), with the ratio by the Bessel functions' recurrence from far above.
Phasor round_wire(double omega, double radius, double conductivity) {
  const Phasor x = radius * std::sqrt(-kJ * omega * kMu * conductivity);
  Phasor ratio = 0;  // J_n / J_(n−1)
  for (int n = 2 * static_cast<int>(std::abs(x)) + 60; n > 0; --n) ratio = 1.0 / (2.0 * n / x - ratio);
  return x / (2 * std::numbers::pi * radius * radius * conductivity * ratio);
}

/// The upward and the lengthwise field at x = 0, of the wave and its image.
std::array<Phasor, 2> field_at(const Cable& c, double k, double height, double offset) {
  const double up = std::sin(c.polarization) * std::sin(c.theta);
  const double along =
      std::cos(c.polarization) * std::cos(c.phi) - std::sin(c.polarization) * std::cos(c.theta) * std::sin(c.phi);
  const auto wave = [&](double z) {
    return c.amplitude * std::exp(kJ * k * (z * std::cos(c.theta) + offset * std::sin(c.theta) * std::cos(c.phi)));
  };
  return {up * (wave(height) + wave(-height)), along * (wave(height) - wave(-height))};
}

Phasor riser_voltage(const Cable& cable, double k, const Conductor& wire) {
  constexpr int kSteps = 200;  // Simpson's rule
  Phasor sum = 0;
  for (int i = 0; i <= kSteps; ++i)
    sum += field_at(cable, k, wire.height * i / kSteps, wire.offset)[0] * (i % kSteps == 0 ? 1.0 : 2.0 + 2 * (i % 2));
  return sum * wire.height / (3.0 * kSteps);
}

/// (a, b) with a (V − source) = b I.
std::array<Phasor, 2> load_equation(const Termination& end, double omega) {
  Phasor sum = 0;
  const auto add = [&](Phasor impedance) { sum += end.parallel ? 1.0 / impedance : impedance; };
  if (end.resistance) add(*end.resistance);
  if (end.inductance) add(kJ * omega * *end.inductance);
  if (end.capacitance) add(1.0 / (kJ * omega * *end.capacitance));
  return end.parallel ? std::array<Phasor, 2>{sum * kOhms, 1} : std::array<Phasor, 2>{1, sum / kOhms};
}

std::array<Phasors, 2> per_metre(const Cable& cable, double omega) {
  const auto n = std::ssize(cable.wires);
  const auto given = [&](const std::vector<double>& m) {
    return m.empty() ? Phasors::Zero(n, n) : Phasors(Eigen::Map<const Eigen::MatrixXd>(m.data(), n, n));
  };
  Phasors inductance = given(cable.inductance);
  for (int i = 0; i < n && cable.inductance.empty(); ++i) {
    for (int j = 0; j < n; ++j) {  // the distance to the other's image, over that to the other
      const Conductor& a = cable.wires[i];
      const Conductor& b = cable.wires[j];
      const double distance = i == j ? a.diameter / 2 : std::hypot(a.offset - b.offset, a.height - b.height);
      inductance(i, j) = 2e-7 * std::log(std::hypot(a.offset - b.offset, a.height + b.height) / distance);
    }
  }
  const Phasors capacitance = cable.capacitance.empty() ? Phasors(inverse(inductance) * (cable.permittivity / kC / kC))
                                                        : given(cable.capacitance);
  Phasors z = given(cable.resistance) + kJ * omega * inductance;
  Phasors y = given(cable.conductance) + (kJ + cable.loss_tangent) * omega * capacitance;
  for (int i = 0; i < n; ++i) {
    if (cable.wires[i].conductivity != 0)
      z(i, i) += round_wire(omega, cable.wires[i].diameter / 2, cable.wires[i].conductivity);
  }
  if (cable.attenuation == 0) return {z, y};
  const Phasors characteristic = times(inverse(propagation(times(z, y))), z);
  return {z + cable.attenuation * characteristic, y + cable.attenuation * inverse(characteristic)};
}

}  // namespace

std::complex<double> reference_response(const Cable& cable, double frequency) {
  const auto n = std::ssize(cable.wires);
  const double omega = 2 * std::numbers::pi * frequency;
  const double k = omega / kC;
  const auto [z, y] = per_metre(cable, omega);

  // The state is the scattered voltages, the currents, and the wave's phase factor.
  Phasors rate = Phasors::Zero(2 * n + 1, 2 * n + 1);
  rate.block(0, n, n, n) = -z / kOhms;
  rate.block(n, 0, n, n) = -y * kOhms;
  rate(2 * n, 2 * n) = kJ * k * std::sin(cable.theta) * std::sin(cable.phi);
  for (int i = 0; i < n; ++i) rate(i, 2 * n) = field_at(cable, k, cable.wires[i].height, cable.wires[i].offset)[1];
  const std::array<Phasors, 2> state{Phasors::Identity(2 * n + 1, 2 * n + 1), exponential(rate * cable.length)};

  const auto voltage = [&](int end, Eigen::Index i) {
    return Phasors(state[end].row(i) - riser_voltage(cable, k, cable.wires[i]) * state[end].row(2 * n));
  };
  const auto into_load = [&](int end, Eigen::Index i) {
    return Phasors(state[end].row(n + i) * (end == 0 ? -1.0 : 1.0));
  };
  Phasors equations = state[0];
  for (int end = 0; end < 2; ++end) {
    for (int i = 0; i < n; ++i) {
      const Termination& load = end == 0 ? cable.wires[i].near : cable.wires[i].far;
      const auto [a, b] = load_equation(load, omega);
      equations.row(end * n + i) = a * voltage(end, i) - b * into_load(end, i);
      equations(end * n + i, 2 * n) -= a * load.source * std::exp(kJ * load.phase);
    }
  }
  const Phasors start = inverse(equations).col(2 * n);
  const int end = cable.at_far_end ? 1 : 0;
  const auto wire = static_cast<Eigen::Index>(cable.observed);
  return cable.current ? times(into_load(end, wire), start)(0) / kOhms : times(voltage(end, wire), start)(0);
}

}  // namespace tailwire::test
