// Voltages and currents as linear forms in the unknowns that are still free: a row each. The first columns are
// the constants, one for each drive.
//
// A subtree of the route leaves as many unknowns as it has conductors at its top. Nothing is ever divided but by a
// chosen pivot, so opens, shorts and half wavelengths need no care. A probe is one more row, and at the root, where no
// unknown is left, its constant is its value.
//
// Each member of a crew owns some columns, so the steps on one row need no meeting. In a substitution it takes whole
// rows.
#pragma once

#include "kernels/line/solution.hpp"
#include "kernels/network/tape.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class Forms {
  using C = Complex<Real>;

 public:
  Tape<Real> tape;
  int drives;  // none while the tape records

  /// Of the whole system, kept up while `tracks_poles`.
  Determinant<Real> determinant;
  bool tracks_poles = false;

  /// In single precision: by how much the weakest pivot fell short of the usual size of its equation.
  Real cancellation;

  TAILWIRE_INLINE Forms(const Network& network, Arena& arena)
      : tape(network, arena),
        drives(tape.records() ? 0 : network.drives),
        spare_row_(network.rows),
        width_(network.columns + 1),
        entries_(arena, (network.rows + 1) * width_) {}

  TAILWIRE_INLINE Vector<C> operator[](int row) const { return entries_.from(row * width_); }

  TAILWIRE_INLINE void clear(int row) {
    tape.scale(row, C(0.0));
    for (const int column : Owned{width_}) (*this)[row][column] = C(0.0);
  }

  TAILWIRE_INLINE void add(int row, int column, const C& amount) {
    if (Crew::owns(column)) (*this)[row][column] = (*this)[row][column] + amount;
  }

  /// row += factor × other
  TAILWIRE_BULKY void add(int row, const C factor, int other, Run columns) {
    tape.add(row, factor, other);
    for_each_column(columns, [&, to = (*this)[row], from = (*this)[other]](int column)
                                 TAILWIRE_LAMBDA { to[column] = add_product(to[column], factor, from[column]); });
  }

  TAILWIRE_OUTLINE void scale_determinant(const C& factor) {
    determinant.phase = determinant.phase * factor;
    const Real size = size_of(determinant.phase);
    if (any(size < 1e-30 || size > 1e30)) determinant.normalise();
  }

  /// Solves some equations for as many of the last unknowns, after choosing which those are, and takes them out of the
  /// other rows. `rows` starts with the equations.
  TAILWIRE_OUTLINE void eliminate(const Step& step, Table<int> rows) {
    const int count = step.item;
    Run columns = step.columns;
    for (int k = 0; k < count; ++k) {
      const Vector<C> form = (*this)[rows[k]];
      const C inverse = -take_pivot(form, columns, rows, k);
      if constexpr (kIsSingle<Real>) {
        const double usual_size = (step.other >> k) % 2 == 1 ? 1 / kReferenceImpedance : 1;
        cancellation = max(cancellation, size_of(inverse) * usual_size);
      }
      --columns.count;
      tape.scale(rows[k], inverse);
      for_each_column(columns, [&](int column) TAILWIRE_LAMBDA { form[column] = form[column] * inverse; });
      if (Crew::owns(columns.end())) form[columns.end()] = C(0.0);
      substitute<1>(&rows[k], columns.end(), columns, rows[Run{0, count}]);
    }
    const Table<int> others = rows[Run{count, rows.size - count}];
    const int last = step.columns.end() - 1;
    if (count == 4) return substitute<4>(rows.data, last, columns, others);
    if (count >= 2) substitute<2>(rows.data, last, columns, others);
    if (count % 2 == 1) substitute<1>(&rows[count - 1], columns.end(), columns, others);
  }

  /// Makes the waves that run down into the conductors the new unknowns. Over lossy or very many tubes the old ones
  /// would all grow into the same solution, and the differences between them would be lost.
  TAILWIRE_OUTLINE void renew_basis(Table<Conductor> conductors, Run columns, Table<int> rows) {
    for (int k = conductors.size - 1; k >= 0; --k) {
      take_wave_down(conductors[k], columns);
      const int own = columns.end() - conductors.size + k;  // a ring's unknowns may come before them
      const C inverse = take_pivot((*this)[spare_row_], {columns.first, own + 1 - columns.first}, rows, -1);
      for (const int index : rows) {
        const Vector<C> row = (*this)[index];
        const C share = row[own] * inverse;
        Crew::meet();
        add(index, -share, spare_row_, columns);
        if (Crew::owns(own)) row[own] = share;
      }
    }
    Crew::meet();
  }

 private:
  static constexpr int kRowsAtOnce = Arithmetic<Real>::kTile > 2 ? 2 : 1;  // whose factors the registers hold

  /// The constants, and these unknowns. Of a row that a crew has `Shared`, only those that this member owns.
  template <bool Shared = true, class Visit>
  TAILWIRE_INLINE void for_each_column(Run columns, const Visit& visit) const {
    const int step = Shared ? Crew::size() : 1;
    const int first = Shared ? Crew::first_owned(columns.first) : columns.first;
    int column = Shared ? Crew::member() : 0;
    for (int end = drives, part = 0; part < 2; ++part, column = first, end = columns.end()) {
      for (; column < end; column += step) visit(column);
    }
  }

  /// Into the spare row.
  TAILWIRE_BULKY void take_wave_down(const Conductor& conductor, Run columns) {
    tape.scale(spare_row_, C(0.0));
    tape.add(spare_row_, C(1.0), conductor.voltage_row);
    tape.add(spare_row_, C(-kReferenceImpedance), conductor.current_row);
    const Vector<C> wave = (*this)[spare_row_];
    const Vector<C> voltage = (*this)[conductor.voltage_row];
    const Vector<C> current = (*this)[conductor.current_row];
    for_each_column(columns, [&](int column) TAILWIRE_LAMBDA {
      wave[column] = voltage[column] - current[column] * Real(kReferenceImpedance);
    });
  }

  /// Puts the `solved` rows in place of their unknowns, which count down from `last`. Several at once save passes over
  /// the rows, which do not stay in a cache.
  template <int Count>
  TAILWIRE_OUTLINE void substitute(const int* solved, int last, Run columns, Table<int> rows) {
    if (tape.records()) record_substitution({solved, Count}, last, rows);
    Crew::meet();
    int group[kRowsAtOnce];
    int found = 0;
    for (const int own : Owned{rows.size}) {
      const int index = rows[own];
      Mask<Real> absent(true);
      TAILWIRE_UNROLL
      for (int k = 0; k < Count; ++k) {
        const C& factor = (*this)[index][last - k];
        absent = absent && vanishes(factor.re) && vanishes(factor.im);
      }
      if (all(absent)) continue;
      group[kRowsAtOnce > 1 ? found : 0] = index;
      if (++found < kRowsAtOnce && Count > 1) continue;
      substitute_in<Count, (Count > 1 ? kRowsAtOnce : 1)>(group, solved, last, columns);
      found = 0;
    }
    if (found > 0) substitute_in<Count, 1>(group, solved, last, columns);
    Crew::meet();
  }

  template <int Count, int Rows>
  TAILWIRE_INLINE void substitute_in(const int* rows, const int* solved, int last, Run columns) {
    const Vector<C> entries = entries_;
    C factors[Rows][Count];
    int targets[Rows], forms[Count];
    TAILWIRE_UNROLL
    for (int k = 0; k < Rows * Count; ++k) {
      targets[k / Count] = rows[k / Count] * width_;
      forms[k % Count] = solved[k % Count] * width_;
      factors[k / Count][k % Count] = entries[targets[k / Count] + last - k % Count];
      entries[targets[k / Count] + last - k % Count] = C(0.0);
    }
    for_each_column<false>(columns, [&](int column) TAILWIRE_LAMBDA {
      C sums[Rows];
      TAILWIRE_UNROLL
      for (int k = 0; k < Rows * Count; ++k) {
        const int i = k % Rows;
        sums[i] = add_product(k < Rows ? entries[targets[i] + column] : sums[i], factors[i][k / Rows],
                              entries[forms[k / Rows] + column]);
      }
      TAILWIRE_UNROLL
      for (int i = 0; i < Rows; ++i) entries[targets[i] + column] = sums[i];
    });
  }

  TAILWIRE_OUTLINE void record_substitution(Table<int> solved, int last, Table<int> rows) {
    for (const int row : rows) {
      for (int k = 0; k < solved.size; ++k) tape.add(row, (*this)[row][last - k], solved[k]);
    }
  }

  /// Moves a large entry of `form` to the last of the columns, and returns its reciprocal. In a vector, one sample's
  /// exchange costs all of them, so they take the same column if one is large enough for all. `own` is where `form`
  /// stands among the rows, or −1.
  TAILWIRE_OUTLINE C take_pivot(const Vector<C> form, Run columns, Table<int> rows, int own) {
    constexpr double kLeastShare = 1.0 / 8;  // of the largest entry
    const int last = columns.end() - 1;
    Real enough = 0.0;
    for (int column = Crew::first_owned(columns.first); column <= last; column += Crew::size())
      enough = max(enough, size_of(form[column]));
    enough = kLeastShare * Crew::largest(enough);
    Crew::meet();
    int common = last;
    while (common >= columns.first && any(size_of(form[common]) < enough)) --common;
    const Run tried = common < columns.first ? columns : Run{common, 1};
    Real pivot = tried.end() - 1;
    for (int column = tried.first; column < tried.end() && tried.count > 1; ++column)
      set_where(size_of(form[column]) >= enough, pivot, Real(column));
    Crew::meet();
    for (int column = tried.first; column < tried.end() && column < last; ++column) {
      const Mask<Real> chosen = pivot == Real(column);
      if (!any(chosen)) continue;
      const auto exchange_in = [&](const Vector<C>& row) TAILWIRE_LAMBDA {
        const C first = row[column];
        const C second = row[last];
        row[column] = select(chosen, second, first);
        row[last] = select(chosen, first, second);
      };
      if (own < 0 && Crew::owns(0)) exchange_in(form);
      for (const int k : Owned{rows.size}) exchange_in((*this)[rows[k]]);
      Crew::meet();
    }
    const C found = form[last];
    Crew::meet();
    if constexpr (!kIsSingle<Real>) {
      if (tracks_poles) scale_determinant(select(pivot < Real(last), -found, found));
    }
    return reciprocal(found);
  }

  int spare_row_;
  int width_;
  Vector<C> entries_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
