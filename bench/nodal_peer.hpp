// A harness as a careful engineer would solve it with Eigen: the modes of each uniform section give its chain matrix,
// each run of sections becomes an admittance matrix, and one LU solves the nodes. It is given its cross-sections.
#pragma once

#include <array>
#include <vector>

namespace nodal_peer {

/// Per metre, by rows. A shield's inner wire comes last and the shield before it, and it is measured from that shield.
struct Section {
  double length;
  std::vector<double> inductance, capacitance, loss;
  bool clamp_after = false;
};

struct Stretch {
  std::vector<int> from, to;  // the nodes of each conductor
  std::vector<double> radii;  // of copper; 0 for the shield
  std::vector<Section> sections;
};

/// Its voltage is that of the `plus` nodes less that of the `minus` one. A value of 0 is absent.
struct Lumped {
  std::vector<int> plus;
  int minus;  // −1 for the ground
  double resistance, inductance, capacitance;
  bool parallel = false;
};

struct Circuit {
  int nodes = 0;
  std::vector<Stretch> stretches;
  std::vector<Lumped> parts;
  std::array<int, 2> can{};
  std::vector<int> signal;
};

/// The largest ratio to either limit of examples/vehicle-harness.toml, over its grid.
[[gnu::visibility("default")]] double vehicle(const Circuit& circuit);

}  // namespace nodal_peer
