// Kirchhoff's laws at one point of the route, as steps of a Front.
#pragma once

#include "host/harness/front.hpp"

namespace tailwire::harness {

/// Each node has a row for its voltage and one for the current that flows into it. The second is set to 0 once its
/// last part is in, unless its wire goes on toward the root. A shield's node takes in all the wires inside it.
class Junction {
 public:
  /// `onward` are the wires that go on. The row of each probe at this point goes into tables.probes.
  Junction(const Harness& harness, NetworkTables& tables, Geometry& geometry, Front& front, int point,
           const std::vector<int>& onward);

  /// The strand's voltage is that at its node.
  void arrive(const Strand& strand);

  /// Adds the point's parts and probes, and leaves the onward wires as the front's strands.
  void finish();

 private:
  struct NodeRows {
    int voltage = kNone, current = kNone;
    int parts_left = 0, probes_left = 0;
    bool goes_on = false;
  };
  using Incidence = std::vector<std::pair<Terminal, double>>;
  using Sinks = std::vector<std::pair<int, double>>;

  Incidence incidence_of(const Port& port) const;
  std::vector<int> parts_in_order() const;
  int voltage_of(const Terminal& terminal);
  int current_of(const Terminal& terminal);
  void add_voltage(int row, const Port& port, double factor, const Terminal& but = {});
  Sinks sinks_of(int part, const Port& port, const Terminal& but = {});
  void open_controls(int index);
  void apply_controls();
  void inject(int index);
  void add_source(int index, int row, double factor);
  void add_lumped(int index);
  void add_closing(int index, const Terminal& closed, double sign);
  void add_measured(int index, const Touchstone& measured);
  void settle(const Terminal& terminal);

  const Harness& harness_;
  NetworkTables& tables_;
  Geometry& geometry_;
  Front& front_;
  int point_;
  std::vector<int> parts_;
  std::map<Terminal, NodeRows> nodes_;
  std::map<std::pair<int, int>, int> paths_;  // the row of the current between two positions
  std::map<int, int> sensed_;                 // by part, the row of a current that controls others
  std::map<int, int> controlled_;             // by part, the row of what its controls add
};

}  // namespace tailwire::harness
