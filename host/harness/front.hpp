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

/// What is left of one subtree of the route. Its unknowns lie above those of the subtrees that wait for it.
/// What an equation sums to 0.
enum class Balance { voltages, currents };

class Front {
 public:
  Front(RowPool& pool, NetworkTables& tables, Geometry& geometry, int first_column)
      : pool_(pool), tables_(tables), geometry_(geometry), columns_{first_column, 0} {}

  std::vector<Strand> strands;

  int next_column() const { return columns_.end(); }

  /// Takes over the subtree whose unknowns follow this one's, but for its strands.
  void absorb(const Front& other);

  int new_row();
  int new_unknown();
  void release(int row);

  void load_part(const kernels::End& end);
  void load_entry(int multiport, int entry);
  void add_row(int row, int other, double factor, kernels::By by = kernels::By::one);
  void add_unknown(int row, int unknown, double factor, kernels::By by = kernels::By::one);
  void add_source(int row, double factor);

  /// ∫ E·dl between two positions. One that is kNone stands for the ground under the other.
  void add_field(int row, int from, int to, double factor = 1);

  /// Uses up the row and one unknown.
  void eliminate(int equation, Balance balance);

  /// Carries the strands across the last tube, whose conductors are these wires.
  void cross_tube(const std::vector<int>& wires);

 private:
  void write(const kernels::Step& step, const std::set<int>& columns);
  kernels::Run fill_in(const std::set<int>& equation);
  kernels::Run mix_rows();

  RowPool& pool_;
  NetworkTables& tables_;
  Geometry& geometry_;
  kernels::Run columns_;
  std::set<int> rows_;
  int tubes_in_basis_ = 0;
};

}  // namespace tailwire::harness
