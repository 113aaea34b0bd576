#include "host/harness/front.hpp"

namespace tailwire::harness {

using kernels::Action;

void Front::absorb(const Front& other) {
  columns_.count += other.columns_.count;
  rows_.insert(other.rows_.begin(), other.rows_.end());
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

void Front::add_source(int row, double factor) {
  if (tables_.parts.back().source_real.present())
    write({.action = Action::add_source, .row = row, .factor = factor}, {0});
}

void Front::add_field(int row, int from, int to, double factor) {
  if (from == to) return;
  write({.action = Action::add_field,
         .row = row,
         .item = from != kNone ? from : geometry_.ground_under(to),
         .other = to != kNone ? to : geometry_.ground_under(from),
         .factor = factor},
        {0});
}

void Front::eliminate(int equation, Balance balance) {
  assert(columns_.count > 0 && rows_.contains(equation));
  release(equation);
  tables_.steps.push_back({.action = Action::eliminate,
                           .row = equation,
                           .factor = balance == Balance::voltages ? 1 : 1 / kernels::kReferenceImpedance,
                           .columns = columns_,
                           .rows = fill_in(pool_.columns[equation])});
  --columns_.count;
}

void Front::cross_tube(const std::vector<int>& wires) {
  constexpr int kTubesInOneBasis =
      8;  // mismatched tubes in a row make a stop band, over which one solution outgrows the rest
  kernels::Tube& tube = tables_.tubes.back();
  std::ranges::sort(strands, {}, [&](const Strand& strand) { return index_in(wires, strand.wire); });
  const int touched = count_of(tables_.indices);
  for (int index = 0; index <= columns_.count; ++index) {
    const int column = index == 0 ? 0 : columns_.first + index - 1;
    const auto has = [&](int row) { return pool_.columns[row].contains(column) || pool_.columns[row].contains(kNone); };
    kernels::Run run;
    for (int k = 0; k < count_of(strands); ++k) {
      if (!has(strands[k].voltage) && !has(strands[k].current)) continue;
      run.first = run.count == 0 ? k : run.first;
      run.count = k + 1 - run.first;
    }
    tables_.indices.insert(tables_.indices.end(), {run.first, run.count});
  }
  for (int k = 0; k < count_of(strands); ++k) {
    tables_.conductors[tube.conductors.first + k].voltage_row = strands[k].voltage;
    tables_.conductors[tube.conductors.first + k].current_row = strands[k].current;
  }
  tubes_in_basis_ = (tubes_in_basis_ + 1) % kTubesInOneBasis;
  tube.renews_basis = tubes_in_basis_ == 0;
  tables_.steps.push_back({.action = Action::cross_tube,
                           .item = count_of(tables_.tubes) - 1,
                           .other = touched,
                           .columns = columns_,
                           .rows = mix_rows()});
}

void Front::write(const kernels::Step& step, const std::set<int>& columns) {
  pool_.columns[step.row].insert(columns.begin(), columns.end());
  tables_.steps.push_back(step);
}

/// Lists the rows that an elimination changes: those with an unknown of its equation, or with the last unknown, which
/// trades places with the pivot. They gain the equation's columns.
kernels::Run Front::fill_in(const std::set<int>& equation) {
  if (equation.contains(kNone)) return mix_rows();
  const int last = columns_.end() - 1;
  const auto is_changed = [&](int column) {
    return column == kNone || column == last || (column != 0 && equation.contains(column));
  };
  kernels::Run run{count_of(tables_.indices), 0};
  for (const int row : rows_) {
    std::set<int>& own = pool_.columns[row];
    if (std::ranges::none_of(own, is_changed)) continue;
    own.insert(equation.begin(), equation.end());
    own.erase(last);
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
