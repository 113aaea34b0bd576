// Voltages and currents as linear forms in the unknowns that are still free: a row each. The first columns are
// the constants, one for each drive.
//
// A subtree of the route leaves as many unknowns as it has conductors at its top. Nothing is ever divided but by a
// chosen pivot, so opens, shorts and half wavelengths need no care. A probe is one more row, and at the root, where no
// unknown is left, its constant is its value.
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
    for (int column = 0; column < width_; ++column) (*this)[row][column] = C(0.0);
  }

  /// row += factor × other
  TAILWIRE_BULKY void add(int row, const C factor, int other, Run columns) {
    tape.add(row, factor, other);
    for_each_column(columns, [&, to = (*this)[row], from = (*this)[other]](int column) {
      to[column] = add_product(to[column], factor, from[column]);
    });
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
      for_each_column(columns, [&](int column) { form[column] = form[column] * inverse; });
      form[columns.end()] = C(0.0);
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
        add(index, -share, spare_row_, columns);
        row[own] = share;
      }
    }
  }

 private:
  /// The constants, and these unknowns.
  template <class Visit>
  TAILWIRE_INLINE void for_each_column(Run columns, const Visit& visit) const {
    int column = 0;
    for (int end = drives, part = 0; part < 2; ++part, column = columns.first, end = columns.end()) {
      for (; column < end; ++column) visit(column);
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
    for_each_column(columns,
                    [&](int column) { wave[column] = voltage[column] - current[column] * Real(kReferenceImpedance); });
  }

  /// Puts the `solved` rows in place of their unknowns, which count down from `last`. Several at once save passes over
  /// the rows, which do not stay in a cache.
  template <int Count>
  TAILWIRE_OUTLINE void substitute(const int* solved, int last, Run columns, Table<int> rows) {
    if (tape.records()) record_substitution({solved, Count}, last, rows);
    for (const int index : rows) {
      const Vector<C> row = (*this)[index];
      C factors[Count];
      int forms[Count];
      Mask<Real> absent(true);
      TAILWIRE_UNROLL
      for (int k = 0; k < Count; ++k) {
        factors[k] = row[last - k];
        forms[k] = solved[k] * width_;
        row[last - k] = C(0.0);
        absent = absent && vanishes(factors[k].re) && vanishes(factors[k].im);
      }
      if (all(absent)) continue;
      for_each_column(columns, [&, entries = entries_](int column) {
        C sum = row[column];
        TAILWIRE_UNROLL
        for (int k = 0; k < Count; ++k) sum = add_product(sum, factors[k], entries[forms[k] + column]);
        row[column] = sum;
      });
    }
  }

  TAILWIRE_OUTLINE void record_substitution(Table<int> solved, int last, Table<int> rows) {
    for (const int row : rows) {
      for (int k = 0; k < solved.size; ++k) tape.add(row, (*this)[row][last - k], solved[k]);
    }
  }

  /// Moves a large entry of `form` to the last of the columns, and returns its reciprocal. Unknowns are exchanged only
  /// for a much better one, since in a vector one sample's exchange costs all of them. `own` is where
  /// `form` stands among the rows, or −1.
  TAILWIRE_OUTLINE C take_pivot(const Vector<C> form, Run columns, Table<int> rows, int own) {
    constexpr double kMuchBetter = 4;
    const int last = columns.end() - 1;
    Real pivot = last;
    Real to_beat = kMuchBetter * size_of(form[last]);
    for (int column = last - 1; column >= columns.first; --column) {
      const Real size = size_of(form[column]);
      const Mask<Real> better = size > to_beat;
      set_where(better, pivot, Real(column));
      set_where(better, to_beat, kMuchBetter * size);
    }
    const Mask<Real> moves = pivot < Real(last);
    for (int column = any(moves) ? columns.first : last; column < last; ++column) {
      const Mask<Real> chosen = pivot == Real(column);
      if (!any(chosen)) continue;
      const auto exchange_in = [&](const Vector<C>& row) {
        const C first = row[column];
        const C second = row[last];
        row[column] = select(chosen, second, first);
        row[last] = select(chosen, first, second);
      };
      if (own < 0) exchange_in(form);
      for (const int index : rows) exchange_in((*this)[index]);
    }
    if constexpr (!kIsSingle<Real>) {
      if (tracks_poles) scale_determinant(select(moves, -form[last], form[last]));
    }
    return reciprocal(form[last]);
  }

  int spare_row_;
  int width_;
  Vector<C> entries_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
