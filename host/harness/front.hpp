// Writes the Network's steps, and keeps track of the rows and unknowns that are in play: a frontal elimination.
#pragma once

#include <set>

#include "host/harness/geometry.hpp"

namespace tailwire::harness {

/// A wire's rows. Its current flows toward the root.
struct Strand {
  int wire, voltage, current;
};

/// The rows of all fronts.
struct RowPool {
  std::vector<int> free;
  std::vector<std::set<int>> columns;  // that each row may have, where 0 is the constant and kNone is any
  int width = 0;
};

/// What an equation sums to 0.
enum class Balance { voltages, currents };

/// What is left of one subtree of the route. Its unknowns lie above those of the subtrees that wait for it.
class Front {
 public:
  Front(RowPool& pool, NetworkTables& tables, Geometry& geometry, int first_column)
      : pool_(pool), tables_(tables), geometry_(geometry), columns_{first_column, 0} {}

  std::vector<Strand> strands;
  std::map<int, std::vector<Strand>>
      waiting;  // those that have crossed a ring's last segment, by the point it leads to

  int next_column();

  /// Takes over the subtree whose unknowns follow this one's, but for the strands at its top.
  void absorb(Front& other);

  int new_row();
  int new_unknown();
  void release(int row);

  void load_part(const kernels::End& end);
  void load_gain(const kernels::End& gain);
  void load_entry(int multiport, int entry);
  void add_row(int row, int other, double factor, kernels::By by = kernels::By::one);
  void add_unknown(int row, int unknown, double factor, kernels::By by = kernels::By::one);
  void add_source(int row, double factor, int drive);

  /// ∫ E·dl between two positions. One that is kNone stands for the ground under the other.
  void add_field(int row, int from, int to, double factor = 1);

  /// Adds to each antenna the field of the current in that row, which flows between two such positions.
  void radiate(int current, int from, int to);

  /// Its row has the field of this subtree's currents.
  int antenna_row(int antenna);

  /// Uses up the row and one unknown. A few equations wait for each other, until settle() or a step that needs them.
  void eliminate(int equation, Balance balance);
  void settle();

  /// A second strand from the same node. Its current is a new unknown, and leaves that of the first.
  Strand branch_off(const Strand& strand);

  /// Carries the strands across the last tube, whose conductors are these wires.
  void cross_tube(const std::vector<int>& wires);

 private:
  void write(const kernels::Step& step, const std::set<int>& columns);
  kernels::Run fill_in(const std::set<int>& equation);
  kernels::Run mix_rows();
  void radiate_tube(int end);

  RowPool& pool_;
  NetworkTables& tables_;
  Geometry& geometry_;
  kernels::Run columns_;
  std::set<int> rows_;
  std::map<int, int> antenna_rows_;
  std::vector<int> equations_;  // that wait
  int current_equations_ = 0;   // a bit for each
  int tubes_in_basis_ = 0;
  bool driven_ = false;
};

}  // namespace tailwire::harness
