#include "host/spice/reduction.hpp"

#include <Eigen/SparseLU>
#include <numbers>
#include <span>

namespace tailwire::spice {
namespace {

using Entries = std::vector<std::complex<double>>;

constexpr double kPortOhms = 50;

/// Modified nodal analysis: (G + jω B) x = b, where x has the nodes' voltages and then some elements' currents.
class NodalEquations {
 public:
  NodalEquations(const Netlist& netlist, int pins) : pins_(pins), size_(netlist.nodes) {
    constexpr double kLeak = 1e-15;  // S; it gives an island a voltage
    for (const Element& element : netlist.elements) {
      const bool has_current = std::string_view("lveh").find(element.kind) != std::string_view::npos ||
                               (element.kind == 'r' && std::abs(element.value.constant()) < 1);
      currents_.push_back(has_current ? size_++ : 0);
    }
    for (int node = 1; node < netlist.nodes; ++node) add({node, 0}, {node, 0}, node <= pins ? 1 / kPortOhms : kLeak);
    for (std::size_t k = 0; k < netlist.elements.size(); ++k) stamp(netlist.elements[k], currents_[k]);
    parts_.resize(size_ - 1, size_ - 1);
    parts_.setFromTriplets(entries_.begin(), entries_.end());
    solver_.analyzePattern(parts_);
  }

  Entries scattering_at(double frequency) {
    constexpr double kNearZero = 1e-3;  // Hz
    Sparse matrix = parts_;
    for (std::complex<double>& entry : std::span(matrix.valuePtr(), matrix.nonZeros()))
      entry.imag(entry.imag() * 2 * std::numbers::pi * std::max(frequency, kNearZero));
    solver_.factorize(matrix);
    if (solver_.info() != Eigen::Success)
      refuse("the subcircuit has no unique solution; look for a loop of voltage sources or shorts");
    Entries scattering(static_cast<std::size_t>(pins_) * pins_);
    for (int driven = 0; driven < pins_; ++driven) {
      const Eigen::VectorXcd voltages =
          solver_.solve(Eigen::VectorXcd(Eigen::VectorXcd::Unit(size_ - 1, driven) * (2 / kPortOhms)));
      for (int k = 0; k < pins_; ++k) scattering[k * pins_ + driven] = voltages[k] - (k == driven ? 1.0 : 0.0);
    }
    return scattering;
  }

 private:
  using Sparse = Eigen::SparseMatrix<std::complex<double>>;
  using Pair = std::array<int, 2>;

  /// The first row gains value × (first unknown − second), and the second row loses it. Number 0 is the ground.
  void add(Pair rows, Pair unknowns, std::complex<double> value) {
    for (int i = 0; i < 2; ++i) {
      for (int j = 0; j < 2; ++j) {
        if (rows.at(i) > 0 && unknowns.at(j) > 0)
          entries_.emplace_back(rows.at(i) - 1, unknowns.at(j) - 1, i == j ? value : -value);
      }
    }
  }

  void stamp(const Element& element, int current) {
    const double value = element.value.constant();
    const Pair own{current, 0};
    const auto current_of = [&](int which) { return Pair{currents_[element.control.at(which)], 0}; };
    add(element.nodes, own, 1);
    add(own, element.nodes, 1);
    switch (element.kind) {
      case 'r': return current > 0 ? add(own, own, -value) : add(element.nodes, element.nodes, 1 / value);
      case 'c': return add(element.nodes, element.nodes, {0, value});
      case 'l': return add(own, own, {0, -value});
      case 'k': add(current_of(0), current_of(1), {0, -value}); return add(current_of(1), current_of(0), {0, -value});
      case 'e': return add(own, element.control, -value);
      case 'f': return add(element.nodes, current_of(0), value);
      case 'g': return add(element.nodes, element.control, value);
      case 'h': return add(own, current_of(0), -value);
      default: return;
    }
  }

  int pins_, size_;
  std::vector<int> currents_;  // each element's unknown, or 0
  std::vector<Eigen::Triplet<std::complex<double>>> entries_;
  Sparse parts_;  // G + jB
  Eigen::SparseLU<Sparse> solver_;
};

/// Adds the rows after the last one, up to `end`. An interval is halved until its middle lies near the chord.
void add_rows(NodalEquations& equations, double end, const Entries& at_end, int halvings_left, Touchstone& network) {
  constexpr double kNearChord = 5e-3;  // of an entry; rational functions between such rows then hold to about 1e-6
  constexpr double kSmallEntry = 1e-5;
  const double middle = 0.5 * (network.frequencies.back() + end);
  const Entries at_middle = equations.scattering_at(middle);
  bool straight = true;
  for (std::size_t k = 0; k < at_end.size(); ++k)
    straight = straight && std::abs(0.5 * (network.scattering.back()[k] + at_end[k]) - at_middle[k]) <=
                               kNearChord * std::max(kSmallEntry, std::abs(at_middle[k]));
  if (straight || halvings_left == 0) {
    network.frequencies.insert(network.frequencies.end(), {middle, end});
    network.scattering.insert(network.scattering.end(), {at_middle, at_end});
    return;
  }
  add_rows(equations, middle, at_middle, halvings_left - 1, network);
  add_rows(equations, end, at_end, halvings_left - 1, network);
}

}  // namespace

Touchstone reduce(const Netlist& netlist, int pins, const std::vector<double>& frequencies) {
  constexpr int kMostHalvings = 10;
  NodalEquations equations(netlist, pins);
  Touchstone network{std::vector<double>(pins, kPortOhms), {frequencies[0]}, {equations.scattering_at(frequencies[0])}};
  for (const double frequency : std::span(frequencies).subspan(1))
    add_rows(equations, frequency, equations.scattering_at(frequency), kMostHalvings, network);
  return network;
}

}  // namespace tailwire::spice
