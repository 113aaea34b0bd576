// Turns a piece of a segment into a kernels::Tube.
#pragma once

#include "host/harness/geometry.hpp"
#include "host/harness/harmonics.hpp"

namespace tailwire::harness {

class TubeBuilder {
 public:
  TubeBuilder(Reading& reading, Geometry& geometry);

  /// Appends the tube that starts at this station, and returns the wire of each of its conductors.
  std::vector<int> add(const Station& start);

 private:
  std::vector<int> by_domain(const Segment& segment) const;
  kernels::Conductor conductor_of(int wire, const std::vector<int>& wires, const Station& start);
  void add_domain(kernels::Tube& tube, kernels::Run run, const std::vector<int>& wires, const Station& start);
  void add_twists(kernels::Tube& tube, kernels::Domain& domain, const std::vector<int>& wires, const Station& start);
  kernels::Run add_matrix(const std::vector<Expr>& matrix);

  const Harness& harness_;
  Program& program_;
  NetworkTables& tables_;
  Geometry& geometry_;
  std::vector<int> surfaces_;  // of each wire
};

}  // namespace tailwire::harness
