#include "host/harness/front.hpp"

#include <utility>

namespace tailwire::harness {

using kernels::Action;

int Front::next_column() {
  settle();
  return columns_.end();
}

void Front::absorb(Front& other) {
  other.settle();
  columns_.count += other.columns_.count;
  rows_.insert(other.rows_.begin(), other.rows_.end());
  for (const auto& [point, theirs] : other.waiting) append(waiting[point], theirs);
  driven_ = driven_ || other.driven_;
  for (const auto& [antenna, row] : other.antenna_rows_) {
    if (antenna_rows_.try_emplace(antenna, row).second) continue;
    add_row(antenna_rows_[antenna], row, 1);
    release(row);
  }
  tubes_in_basis_ = std::max(tubes_in_basis_, other.tubes_in_basis_);
}

int Front::new_row() {
  if (pool_.free.empty()) {
    pool_.free.push_back(count_of(pool_.columns));
    pool_.columns.emplace_back();
  }
  const int row = pool_.free.back();
  pool_.free.pop_back();
  pool_.columns[row].clear();
  rows_.insert(row);
  write({.action = Action::clear, .row = row}, {});
  return row;
}

int Front::new_unknown() {
  settle();
  pool_.width = std::max(pool_.width, columns_.end());
  return columns_.first + columns_.count++;
}

void Front::release(int row) {
  rows_.erase(row);
  pool_.free.push_back(row);
}

void Front::load_part(const kernels::End& end) {
  tables_.steps.push_back({.action = Action::load_part, .item = count_of(tables_.parts)});
  tables_.parts.push_back(end);
}

void Front::load_gain(const kernels::End& gain) {
  load_part(gain);
  tables_.steps.back().action = Action::load_gain;
}

void Front::load_entry(int multiport, int entry) {
  tables_.steps.push_back({.action = Action::load_entry, .item = multiport, .other = entry});
}

void Front::add_row(int row, int other, double factor, kernels::By by) {
  write({.action = Action::add_row, .row = row, .item = other, .by = by, .factor = factor, .columns = columns_},
        pool_.columns[other]);
}

void Front::add_unknown(int row, int unknown, double factor, kernels::By by) {
  write({.action = Action::add_unknown, .row = row, .item = unknown, .by = by, .factor = factor}, {unknown});
}

void Front::add_source(int row, double factor, int drive) {
  if (tables_.parts.back().source_real.present())
    write({.action = Action::add_source, .row = row, .item = drive, .factor = factor}, {0});
}

void Front::add_field(int row, int from, int to, double factor) {
  if (from == to || !geometry_.harness().wave.amplitude.present()) return;
  write({.action = Action::add_field,
         .row = row,
         .item = from != kNone ? from : geometry_.ground_under(to),
         .other = to != kNone ? to : geometry_.ground_under(from),
         .factor = factor},
        {0});
}

int Front::antenna_row(int antenna) {
  if (!antenna_rows_.contains(antenna)) antenna_rows_[antenna] = new_row();
  return antenna_rows_[antenna];
}

void Front::radiate(int current, int from, int to) {
  for (int antenna = 0; antenna < count_of(tables_.antennas) && from != to; ++antenna) {
    const int row = antenna_row(antenna);
    tables_.steps.push_back({.action = Action::load_path,
                             .row = antenna,
                             .item = from != kNone ? from : geometry_.ground_under(to),
                             .other = to != kNone ? to : geometry_.ground_under(from)});
    add_row(row, current, 1, kernels::By::a);
  }
}

void Front::radiate_tube(int end) {
  if (tables_.antennas.empty() || !tables_.tubes.back().forward_along.present()) return;
  std::vector<int> rows;
  rows.reserve(tables_.antennas.size());
  for (int antenna = 0; antenna < count_of(tables_.antennas); ++antenna) rows.push_back(antenna_row(antenna));
  for (const int row : rows) pool_.columns[row] = {kNone};
  tables_.steps.push_back({.action = Action::add_emission,
                           .item = count_of(tables_.tubes) - 1,
                           .other = end,
                           .columns = columns_,
                           .rows = append(tables_.indices, rows)});
}

void Front::eliminate(int equation, Balance balance) {
  assert(columns_.count > count_of(equations_) && rows_.contains(equation));
  if (balance == Balance::currents) current_equations_ |= 1 << count_of(equations_);
  equations_.push_back(equation);
  if (count_of(equations_) == kernels::kEquationsAtOnce) settle();
}

void Front::settle() {
  if (equations_.empty()) return;
  std::set<int> columns;
  for (const int equation : equations_) {
    columns.insert(pool_.columns[equation].begin(), pool_.columns[equation].end());
    release(equation);
  }
  kernels::Run rows = append(tables_.indices, equations_);
  rows.count += fill_in(columns).count;
  tables_.steps.push_back({.action = Action::eliminate,
                           .item = count_of(equations_),
                           .other = std::exchange(current_equations_, 0),
                           .columns = columns_,
                           .rows = rows});
  columns_.count -= count_of(std::exchange(equations_, {}));
}

Strand Front::branch_off(const Strand& strand) {
  const Strand branch{strand.wire, new_row(), new_row()};
  const int unknown = new_unknown();
  add_row(branch.voltage, strand.voltage, 1);
  add_unknown(branch.current, unknown, 1 / kernels::kReferenceImpedance);
  add_unknown(strand.current, unknown, -1 / kernels::kReferenceImpedance);
  return branch;
}

void Front::cross_tube(const std::vector<int>& wires) {
  // Mismatched tubes in a row make a stop band, over which one solution outgrows the rest.
  constexpr int kTubesInOneBasis = 8;
  settle();
  kernels::Tube& tube = tables_.tubes.back();
  for (const Strand& strand : strands) {
    kernels::Conductor& conductor = tables_.conductors[tube.conductors.first + index_in(wires, strand.wire)];
    conductor.voltage_row = strand.voltage;
    conductor.current_row = strand.current;
  }
  tube.driven = driven_ = driven_ || tube.illuminated;
  tubes_in_basis_ = (tubes_in_basis_ + 1) % kTubesInOneBasis;
  tube.renews_basis = tubes_in_basis_ == 0;
  radiate_tube(0);
  tables_.steps.push_back(
      {.action = Action::cross_tube, .item = count_of(tables_.tubes) - 1, .columns = columns_, .rows = mix_rows()});
  radiate_tube(1);
}

void Front::write(const kernels::Step& step, const std::set<int>& columns) {
  driven_ = driven_ || columns.contains(0);
  pool_.columns[step.row].insert(columns.begin(), columns.end());
  tables_.steps.push_back(step);
}

/// Lists the rows that an elimination changes: those with an unknown of its equations, or with one of the last
/// unknowns, which trade places with the pivots. They gain the equations' columns.
kernels::Run Front::fill_in(const std::set<int>& equation) {
  if (equation.contains(kNone)) return mix_rows();
  const int first_solved = columns_.end() - count_of(equations_);
  const auto is_changed = [&](int column) {
    return column == kNone || column >= first_solved || (column != 0 && equation.contains(column));
  };
  kernels::Run run{count_of(tables_.indices), 0};
  for (const int row : rows_) {
    std::set<int>& own = pool_.columns[row];
    if (std::ranges::none_of(own, is_changed)) continue;
    own.insert(equation.begin(), equation.end());
    own.erase(own.lower_bound(first_solved), own.end());
    tables_.indices.push_back(row);
    ++run.count;
  }
  return run;
}

/// Lists the rows in play, for a step after which any of them may hold any unknown.
kernels::Run Front::mix_rows() {
  const kernels::Run run{count_of(tables_.indices), count_of(rows_)};
  for (const int row : rows_) {
    tables_.indices.push_back(row);
    pool_.columns[row] = {kNone};
  }
  return run;
}

}  // namespace tailwire::harness
