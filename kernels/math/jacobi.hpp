// The eigenvalues and eigenvectors of a real symmetric matrix, by Jacobi's cyclic method (Golub and Van Loan, §8.5).
#pragma once

#include "kernels/math/linear.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Leaves the eigenvalues on the diagonal of the positive definite `m`, and the eigenvectors in the columns of
/// `vectors`.
template <class Real>
TAILWIRE_OUTLINE void diagonalise(Matrix<Real> m, Matrix<Real> vectors) {
  constexpr int kMostSweeps = 12;                              // it converges quadratically, in five or six
  constexpr double kSettled = kIsSingle<Real> ? 1e-8 : 1e-17;  // of an entry, against the diagonal
  const int n = m.rows();
  fill(vectors, [](int i, int j) { return Real(i == j ? 1.0 : 0.0); });
  bool rotated = true;
  for (int sweep = 0; sweep < kMostSweeps && rotated; ++sweep) {
    rotated = false;
    for (int p = 0; p < n; ++p) {
      for (int q = p + 1; q < n; ++q) {
        const Real off = m(p, q);
        const Mask<Real> matters = abs(off) > kSettled * (m(p, p) + m(q, q));
        if (!any(matters)) continue;
        rotated = true;
        const Real gap = 0.5 * (m(q, q) - m(p, p));
        const Real root = sqrt(square(gap) + square(off));
        const Real tangent = select(matters, off / (gap + select(gap < 0.0, -root, root)), Real(0.0));
        const Real cosine = 1.0 / sqrt(1.0 + square(tangent));
        const auto rotate = [&](Real& first, Real& second) {
          const Real old = first;
          first = cosine * (old - tangent * second);
          second = cosine * (second + tangent * old);
        };
        for (int k = 0; k < n; ++k) {
          rotate(vectors(k, p), vectors(k, q));
          if (k != p && k != q) rotate(k < p ? m(k, p) : m(p, k), k < q ? m(k, q) : m(q, k));
        }
        m(p, p) = m(p, p) - tangent * off;
        m(q, q) = m(q, q) + tangent * off;
        m(p, q) = 0.0;
      }
    }
  }
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
