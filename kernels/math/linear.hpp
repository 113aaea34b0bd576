// Small dense algebra without branches on a sample's values.
#pragma once

#include "kernels/math/products.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Gauss–Jordan inversion without pivoting, for a matrix whose Hermitian part is positive definite.
template <class T, int N>
TAILWIRE_FUNCTION void invert_definite(Matrix<T, N>& m) {
  const int n = m.rows();
  for (int k = 0; k < n; ++k) {
    const T inverse = reciprocal(m(k, k));
    m(k, k) = T(1.0);
    for (int j = 0; j < n; ++j) m(k, j) = m(k, j) * inverse;
    for (int i = 0; i < n; ++i) {
      if (i == k) continue;
      const T factor = -m(i, k);
      m(i, k) = T(0.0);
      for (int j = 0; j < n; ++j) m(i, j) = add_product(m(i, j), factor, m(k, j));
    }
  }
}

/// Takes unknown k out of the rows below it, two at a time, so that row k is loaded half as often.
template <class System>
TAILWIRE_INLINE void eliminate_below(System& m, int k) {
  const int n = m.rows();
  const auto inverse = -reciprocal(m(k, k));
  int i = k + 1;
  for (; i + 1 < n; i += 2) {
    const auto upper = m(i, k) * inverse;
    const auto lower = m(i + 1, k) * inverse;
    for (int j = k + 1; j < m.columns(); ++j) {
      const auto pivot_row = m(k, j);
      m(i, j) = add_product(m(i, j), upper, pivot_row);
      m(i + 1, j) = add_product(m(i + 1, j), lower, pivot_row);
    }
  }
  if (i == n) return;
  const auto last = m(i, k) * inverse;
  for (int j = k + 1; j < m.columns(); ++j) m(i, j) = add_product(m(i, j), last, m(k, j));
}

/// Gaussian elimination to upper triangular form, right-hand sides included; returns the determinant's sign.
///
/// Pivots are judged against their row's size, since rows come in unrelated units. A row is exchanged only for a much
/// better one, which keeps exchanges rare: in a vector, one sample's exchange costs all of them.
template <class System, class Real, int N>
TAILWIRE_FUNCTION Real triangulate(System& m, Vector<Real, N>& row_size) {
  constexpr double kMuchBetter = 16;
  const int n = m.rows();
  Real sign = 1.0;
  for (int i = 0; i < n && n > 1; ++i) {
    Real size = size_of(m(i, 0));
    for (int j = 1; j < n; ++j) size = size + size_of(m(i, j));
    row_size[i] = size;
  }
  for (int k = 0; k + 1 < n; ++k) {
    for (int i = k + 1; i < n; ++i) {
      const Mask<Real> better = size_of(m(i, k)) * row_size[k] > kMuchBetter * size_of(m(k, k)) * row_size[i];
      if (!any(better)) continue;
      const auto exchange_where_better = [&](auto& a, auto& b) {
        const auto first = a;
        set_where(better, a, b);
        set_where(better, b, first);
      };
      for (int j = k; j < m.columns(); ++j) exchange_where_better(m(k, j), m(i, j));
      exchange_where_better(row_size[k], row_size[i]);
      set_where(better, sign, -sign);
    }
    eliminate_below(m, k);
  }
  return sign;
}

/// Two matrices side by side, as one.
template <class T, int Extra>
struct Beside {
  Matrix<T>& left;
  Matrix<T, kAnySize, Extra>& right;

  TAILWIRE_INLINE int rows() const { return left.rows(); }
  TAILWIRE_INLINE int columns() const { return left.columns() + right.columns(); }
  TAILWIRE_INLINE T& operator()(int i, int j) const { return j < rows() ? left(i, j) : right(i, j - rows()); }
};

/// Replaces `sides` by m⁻¹ sides, and destroys m.
template <class Real, int Extra>
TAILWIRE_FUNCTION void solve_in_place(Matrix<Real>& m, Matrix<Real, kAnySize, Extra>& sides, Vector<Real>& row_size) {
  Beside<Real, Extra> both{m, sides};
  triangulate(both, row_size);
  for (int i = m.rows() - 1; i >= 0; --i) {
    const Real inverse = 1.0 / m(i, i);
    for (int column = 0; column < sides.columns(); ++column) {
      Real sum = sides(i, column);
      for (int j = i + 1; j < m.rows(); ++j) sum = sum - m(i, j) * sides(j, column);
      sides(i, column) = sum * inverse;
    }
  }
}

/// m(i, j) = element(i, j)
template <class T, int N, class Element>
TAILWIRE_INLINE void fill(Matrix<T, N>& m, const Element& element) {
  for (int i = 0; i < m.rows(); ++i) {
    for (const int j : Owned{m.rows()}) m(i, j) = element(i, j);
  }
  Crew::meet();
}

/// Element i of m x.
template <class T>
TAILWIRE_OUTLINE T row_times(const Matrix<T>& m, int i, const Vector<T>& x) {
  T sum = m(i, 0) * x[0];
  TAILWIRE_ROLLED
  for (int j = 1; j < m.rows(); ++j) sum = add_product(sum, m(i, j), x[j]);
  return sum;
}

/// Writes m x to `product`.
template <class T>
TAILWIRE_INLINE void multiply(const Matrix<T>& m, const Vector<T>& x, const Vector<T>& product,
                              Write write = Write::replace) {
  multiply(m.block(), Block<T>{x, 1}, Block<T>{product, 1}, {m.rows(), 1, m.rows()}, write);
}

/// A bound on the eigenvalues of m.
template <class T>
TAILWIRE_OUTLINE auto largest_row_sum(const Matrix<T>& m) {
  using Real = decltype(size_of(m(0, 0)));
  Real largest = 0.0;
  for (const int i : Owned{m.rows()}) {
    Real sum = 0.0;
    TAILWIRE_ROLLED
    for (int j = 0; j < m.rows(); ++j) sum = sum + size_of(m(i, j));
    largest = max(largest, sum);
  }
  Crew::meet();
  return Real(Crew::largest(largest));
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
