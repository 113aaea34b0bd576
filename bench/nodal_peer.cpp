#include "bench/nodal_peer.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <numbers>

#include "kernels/line/per_metre.hpp"

namespace nodal_peer {
namespace {

using Complex = std::complex<double>;
using Square = Eigen::MatrixXcd;
using Column = Eigen::VectorXcd;

Complex impedance(const Lumped& part, double omega) {
  const std::array<Complex, 3> elements{part.resistance, Complex(0, omega * part.inductance),
                                        part.capacitance > 0 ? Complex(0, -1 / (omega * part.capacitance)) : 0.0};
  Complex sum = 0;
  for (const Complex element : elements) sum += part.parallel && element != 0.0 ? 1.0 / element : element;
  return part.parallel ? 1.0 / sum : sum;
}

/// The metal's part of Z.
Square metal_of(const Stretch& stretch, double omega) {
  const auto n = std::ssize(stretch.radii);
  Square z = Square::Zero(n, n);
  for (int k = 0; k < n; ++k) {
    if (stretch.radii[k] > 0) {
      const auto skin = tailwire::kernels::internal_impedance(omega, stretch.radii[k], 5.8e7);
      z(k, k) += Complex(skin.re, skin.im);
    } else {
      z(k, k) = z(k + 1, k + 1) = 0.02;
      z(k, k + 1) = z(k + 1, k) = -Complex(0.02, omega * 1e-9);
    }
  }
  return z;
}

Square chain_of(const Section& section, const Square& metal, double omega) {
  const auto n = metal.rows();
  const auto given = [&](const std::vector<double>& m) { return Eigen::Map<const Eigen::MatrixXd>(m.data(), n, n); };
  const Square z = metal + Complex(0, omega) * given(section.inductance);
  const Square y = omega * given(section.loss) + Complex(0, omega) * given(section.capacitance);
  const Eigen::ComplexEigenSolver<Square> modes(z * y);
  const Column gamma = modes.eigenvalues().cwiseSqrt();
  const Square inverse = modes.eigenvectors().inverse();
  const Square cosh = modes.eigenvectors() * (gamma * section.length).array().cosh().matrix().asDiagonal() * inverse;
  const Square sinh =
      modes.eigenvectors() * ((gamma * section.length).array().sinh() / gamma.array()).matrix().asDiagonal() * inverse;
  Square chain(2 * n, 2 * n);
  chain << cosh, -sinh * z, -y * sinh, cosh.transpose();
  return chain;
}

void stamp(const Stretch& stretch, double omega, Square& system, Column& sources) {
  const auto n = std::ssize(stretch.from);
  const Square metal = metal_of(stretch, omega);
  Square chain;
  Column driven = Column::Zero(2 * n);
  for (const Section& section : stretch.sections) {
    const Square own = chain_of(section, metal, omega);
    chain = chain.size() == 0 ? own : Square(own * chain);
    driven = own * driven;
    if (!section.clamp_after) continue;
    const Complex clamp = impedance({{}, -1, 50, 2e-6, 0, true}, omega);
    chain.topRows(n - 1).rowwise() -= clamp * chain.middleRows(n, n - 1).colwise().sum();
    driven.head(n - 1).array() += 10;
  }
  // The currents at both ends, from the voltages at both and the clamp.
  Square known(n, 2 * n + 1);
  known << -chain.topLeftCorner(n, n), Square::Identity(n, n), -driven.head(n);
  const Square entering = chain.topRightCorner(n, n).partialPivLu().solve(known);
  Square leaving = chain.bottomRightCorner(n, n) * entering;
  leaving.leftCols(n) += chain.bottomLeftCorner(n, n);
  leaving.col(2 * n) += driven.tail(n);
  system(stretch.from, stretch.from) += entering.leftCols(n);
  system(stretch.from, stretch.to) += entering.middleCols(n, n);
  system(stretch.to, stretch.from) -= leaving.leftCols(n);
  system(stretch.to, stretch.to) -= leaving.middleCols(n, n);
  sources(stretch.from) -= entering.col(2 * n);
  sources(stretch.to) += leaving.col(2 * n);
}

void stamp(const Lumped& part, double omega, Square& system) {
  const Complex admittance = 1.0 / impedance(part, omega);
  system(part.plus, part.plus).array() += admittance;
  if (part.minus < 0) return;
  system(part.plus, part.minus).array() -= admittance;
  system(part.minus, part.plus).array() -= admittance;
  system(part.minus, part.minus) += admittance;
}

}  // namespace

double vehicle(const Circuit& circuit) {
  double worst = 0;
  for (int point = 0; point < 100; ++point) {
    const double frequency = 1e6 * std::pow(200, point / 99.0);
    const double omega = 2 * std::numbers::pi * frequency;
    Square system = Square::Zero(circuit.nodes, circuit.nodes);
    Column sources = Column::Zero(circuit.nodes);
    for (const Stretch& stretch : circuit.stretches) stamp(stretch, omega, system, sources);
    for (const Lumped& part : circuit.parts) stamp(part, omega, system);
    const Column v = system.partialPivLu().solve(sources);
    const double signal_limit = 0.5 * std::pow(std::max(1.0, frequency / 1e7), 1 / std::log10(20));
    worst = std::max({worst, std::abs(v[circuit.can[0]] - v[circuit.can[1]]) / 0.9,
                      std::abs(v(circuit.signal).sum()) / signal_limit});
  }
  return worst;
}

}  // namespace nodal_peer
