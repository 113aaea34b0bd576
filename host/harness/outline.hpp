// What results, warnings and drawings tell of a harness. Sizes are those of its typical cable, in m.
#pragma once

#include <string>
#include <vector>

#include "host/harness/harness.hpp"

namespace tailwire::harness {

struct Outline {
  struct Point {
    std::string name;
    double along, side;
    std::vector<std::string> parts;
    std::vector<std::string> inner_nodes{};
  };
  struct Wire {
    std::string name;
    double side, up;
    double radius, coat_radius, bore;  // 0 where there is none
  };
  struct Segment {
    int from, to;
    double length;
    bool exposed;
    kernels::Ref height;
    std::vector<Wire> wires;
    std::vector<Wire> twists;  // the circles that they sweep
  };
  struct Limit {
    std::string name;
  };
  struct Observed {
    std::string label;             // such as "|V|"
    std::string unit, probe_unit;  // of its norm, and of its spectrum or waveform
  };
  struct Deal {
    int segment;
    kernels::Run keys;  // the variables that are ranked together
  };

  std::vector<Point> points;
  std::vector<Segment> segments;  // none for a [line]
  std::vector<Limit> limits;      // none for a plain [response]
  std::vector<Deal> deals;
  std::vector<std::string> coarse_files;  // whose models may err between their rows
  bool packs_by_order = false;            // the order of the wires in the file decides where some of them lie
  std::vector<Observed> observed;         // for each limit, or for the plain [response]
  std::optional<Pulse> pulse;
};

}  // namespace tailwire::harness
