// What every line solver gives for one frequency. A solver has
//   prepare(values)                  the work that does not depend on frequency,
//   solve(values, omega, poles)      a Solution, whose determinant is set if `poles` is true,
//   delay()                          a bound on the time that a wave needs along the line, in s.
// One whose frequencies may be shared among threads (see sweep.hpp) takes its memory from two arenas, and has the two
// halves of prepare(): store(values), which fills the sample's memory, and recall(values), which fills its own members.
#pragma once

#include "kernels/line/ends.hpp"
#include "kernels/math/linear.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// The system's determinant, as phase × exp(log_size). Its zeros are the resonances, which the peak search steers by.
template <class Real>
struct Determinant {
  Complex<Real> phase{Real(1.0)};
  Real log_size = 0.0;

  /// Moves the size of `phase` into `log_size`.
  TAILWIRE_INLINE void normalise() {
    const Real inverse = 1.0 / size_of(phase);
    phase = phase * inverse;
    log_size = log_size - log(inverse);
  }
};

template <class Real>
struct Solution {
  Complex<Real> response;
  Determinant<Real> determinant;
  Real condition;  // in single precision: about how many roundoffs the response is off by
};

/// Solves a system in single precision for its last unknown, with no pivoting: a weak pivot only raises `condition`.
/// The loads are those of end_load(), so the entries are near 1 / kReferenceImpedance. They are off by a roundoff, and
/// by one more for each radian of the line's `angle`. The elimination magnifies that, and then the last pivot does.
template <class Real, int N>
TAILWIRE_INLINE Complex<Real> solve_roughly(Matrix<Complex<Real>, N, 1>& system, const Real& angle, Real& condition) {
  constexpr double kEntry = 4 / kReferenceImpedance;
  const int last = system.rows() - 1;
  Real least = kEntry;
  for (int k = 0; k < last; ++k) {
    least = min(least, size_of(system(k, k)));
    eliminate_below(system, k);
  }
  condition = (1.0 + angle) * (kEntry * kEntry) / (least * min(size_of(system(last, last)), Real(kEntry)));
  return system(last, last + 1) / system(last, last);
}

/// Solves a system for its last unknown, and multiplies `determinant`, if given, by the system's.
template <class Real, int N>
TAILWIRE_FUNCTION Complex<Real> solve_for_last(Matrix<Complex<Real>, N, 1>& system, Vector<Real, N>& row_size,
                                               Determinant<Real>* determinant) {
  const int n = system.rows();
  const Real sign = triangulate(system, row_size);
  if (determinant != nullptr) {
    determinant->phase = determinant->phase * sign;
    for (int k = 0; k < n; ++k) {
      determinant->phase = determinant->phase * system(k, k);
      if (k % 4 == 3 || k == n - 1) determinant->normalise();
    }
  }
  return system(n - 1, n) / system(n - 1, n - 1);
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
