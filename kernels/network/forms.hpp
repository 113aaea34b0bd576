// Voltages and currents as linear forms in the unknowns that are still free: a row each, with the constant in column 0.
//
// A subtree of the route leaves as many unknowns as it has conductors at its top. Nothing is ever divided but by a
// chosen pivot, so opens, shorts and half wavelengths need no care. A probe is one more row, and at the root, where no
// unknown is left, its constant is its value.
#pragma once

#include "kernels/line/solution.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class Forms {
  using C = Complex<Real>;

 public:
  /// Of the whole system, kept up while `tracks_poles`.
  Determinant<Real> determinant;
  bool tracks_poles = false;

  /// In single precision: by how much the weakest pivot fell short of the usual size of its equation.
  Real cancellation;

  TAILWIRE_INLINE Forms(const Network& network, Arena& arena)
      : width_(network.columns + 1), entries_(arena, network.rows * width_), combination_(arena, width_) {}

  TAILWIRE_INLINE Vector<C> operator[](int row) const { return entries_.from(row * width_); }

  TAILWIRE_INLINE void clear(int row) const {
    for (int column = 0; column < width_; ++column) (*this)[row][column] = C(0.0);
  }

  /// row += factor × other
  TAILWIRE_BULKY static void add(const Vector<C> row, const C factor, const Vector<C> other, Run columns) {
    row[0] = add_product(row[0], factor, other[0]);
    for (int column = columns.first; column < columns.end(); ++column)
      row[column] = add_product(row[column], factor, other[column]);
  }

  TAILWIRE_OUTLINE void scale_determinant(const C& factor) {
    determinant.phase = determinant.phase * factor;
    const Real size = size_of(determinant.phase);
    if (any(size < 1e-30 || size > 1e30)) determinant.normalise();
  }

  /// Solves `equation` = 0 for the last of the unknowns, after choosing which that is, and takes it out of `rows`.
  TAILWIRE_OUTLINE void eliminate(int equation, double usual_size, Run columns, Table<int> rows) {
    const Vector<C> form = (*this)[equation];
    const int last = columns.end() - 1;
    const C inverse = -take_pivot(form, columns, rows);
    if constexpr (kIsSingle<Real>) cancellation = max(cancellation, size_of(inverse) * usual_size);
    for (const int index : rows) {
      const Vector<C> row = (*this)[index];
      if (all(vanishes(row[last].re) && vanishes(row[last].im))) continue;
      add(row, row[last] * inverse, form, {columns.first, columns.count - 1});
      row[last] = C(0.0);
    }
  }

  /// Makes the waves that run down into the conductors the new unknowns. Over lossy or very many tubes the old ones
  /// would all grow into the same solution, and the differences between them would be lost.
  TAILWIRE_OUTLINE void renew_basis(Table<Conductor> conductors, Run columns, Table<int> rows) {
    for (int k = conductors.size - 1; k >= 0; --k) {
      const Vector<C> voltage = (*this)[conductors[k].voltage_row];
      const Vector<C> current = (*this)[conductors[k].current_row];
      combination_[0] = voltage[0] - current[0] * Real(kReferenceImpedance);
      for (int column = columns.first; column < columns.end(); ++column)
        combination_[column] = voltage[column] - current[column] * Real(kReferenceImpedance);
      const int own = columns.first + k;
      const C inverse = take_pivot(combination_, {columns.first, k + 1}, rows);
      for (const int index : rows) {
        const Vector<C> row = (*this)[index];
        const C share = row[own] * inverse;
        add(row, -share, combination_, columns);
        row[own] = share;
      }
    }
  }

 private:
  /// Moves a large entry of `form` to the last of the columns, and returns its reciprocal. Unknowns are exchanged only
  /// for a much better one, since in a vector one sample's exchange costs all of them.
  TAILWIRE_OUTLINE C take_pivot(const Vector<C> form, Run columns, Table<int> rows) {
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
    for (int column = columns.first; column < last && any(moves); ++column) {
      const Mask<Real> chosen = pivot == Real(column);
      if (!any(chosen)) continue;
      const auto exchange_in = [&](const Vector<C>& row) {
        const C first = row[column];
        const C second = row[last];
        row[column] = select(chosen, second, first);
        row[last] = select(chosen, first, second);
      };
      exchange_in(form);
      for (const int index : rows) exchange_in((*this)[index]);
    }
    if constexpr (!kIsSingle<Real>) {
      if (tracks_poles) scale_determinant(select(moves, -form[last], form[last]));
    }
    return reciprocal(form[last]);
  }

  int width_;
  Vector<C> entries_;
  Vector<C> combination_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
