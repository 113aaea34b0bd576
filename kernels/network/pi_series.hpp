// The two matrices of a section's π equivalent, as symmetric power series in W = h² Z Y. They need no modes, and so do
// not mind modes that coincide, or 0 Hz.
#pragma once

#include "kernels/math/linear.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// A series stops where its next term would be less than this share of its first.
template <class Real>
inline constexpr double kNegligibleTerm = kIsSingle<Real> ? 1e-6 : 1e-13;

/// The coefficient of x²ᵏ over the one before: in sinh(x) / x for the series arm, and in tanh(x/2) / x for the shunt.
TAILWIRE_INLINE double term_ratio(bool of_series, int k) {
  switch (of_series ? -k : k) {
    case -1: return 1.0 / 6;
    case -2: return 1.0 / 20;
    case -3: return 1.0 / 42;
    case -4: return 1.0 / 72;
    case 1: return -1.0 / 12;
    case 2: return -1.0 / 10;
    case 3: return -17.0 / 168;
    case 4: return -31.0 / 306;
    case 5: return -691.0 / 6820;
    case 6: return -5461.0 / 53898;
    case 7: return -929569.0 / 9174480;
    default: return of_series ? 1.0 / (2 * k * (2 * k + 1)) : -1 / (kPi * kPi);  // to 2e-8, on terms below 1e-7
  }
}

template <class Real>
struct PiSeries {
  using C = Complex<Real>;
  static constexpr int kMostTerms = 40;

  Matrix<C> w, z, y;
  Matrix<C> scratch, more_scratch;
  Real length;
  Real likely_size, largest_size;  // of W's eigenvalues

  /// −S and −P
  TAILWIRE_INLINE void write(const Matrix<C>& series, const Matrix<C>& shunt) const {
    if (w.rows() == 1) return sum_few<1>(series, shunt);
    if (w.rows() == 2) return sum_few<2>(series, shunt);
    if (w.rows() == 3) return sum_few<3>(series, shunt);
    sum_terms(true, series);
    sum_terms(false, shunt);
  }

 private:
  /// The terms are Wᵏ Z or Y Wᵏ, whose diagonals tell their sizes.
  TAILWIRE_OUTLINE void sum_terms(bool of_series, Matrix<C> sum) const {
    const int n = w.rows();
    const Matrix<C> first = of_series ? z : y;
    const Real scale = length * (of_series ? -1.0 : -0.5);
    Matrix<C> term = first;
    double coefficient = term_ratio(of_series, 1);
    for (int k = 1;; ++k) {
      Matrix<C> next = k % 2 == 1 ? scratch : more_scratch;
      multiply(of_series ? w : term, of_series ? term : w, next, Write::lower);
      const Real weight = scale * coefficient;
      coefficient *= term_ratio(of_series, k + 1);
      const Real reach = likely_size * (abs(coefficient) / kNegligibleTerm<Real>);
      Mask<Real> matters(false);
      for (int i = 0; i < n; ++i) matters = matters || size_of(next(i, i)) * reach > size_of(first(i, i));
      const bool last = k == kMostTerms || !any(matters);
      Matrix<C> mirrored = last ? sum : next;
      for (int i = 0; i < n; ++i) {
        for (int j = 0; j <= i; ++j) {
          const C own = next(i, j);
          const C total = add_scaled(k == 1 ? first(i, j) * scale : sum(i, j), own, weight);
          sum(i, j) = total;
          mirrored(j, i) = last ? total : own;
        }
      }
      if (last) return;
      term = next;
    }
  }

  /// Wᴺ is a sum of the lower powers (Cayley and Hamilton), so Horner's rule runs on their N weights alone.
  template <int N>
  TAILWIRE_OUTLINE void sum_few(const Matrix<C>& series, const Matrix<C>& shunt) const {
    const Block<C> m{w.block().elements, N};
    const Block<C> squared{scratch.block().elements, N};
    C lower[N];
    if constexpr (N == 1) {
      lower[0] = m(0, 0);
    } else if constexpr (N == 2) {
      lower[0] = m(0, 1) * m(1, 0) - m(0, 0) * m(1, 1);
      lower[1] = m(0, 0) + m(1, 1);
    } else {
      multiply(w, w, scratch);
      lower[2] = m(0, 0) + m(1, 1) + m(2, 2);
      lower[1] = (squared(0, 0) + squared(1, 1) + squared(2, 2) - lower[2] * lower[2]) * Real(0.5);
      lower[0] = squared(0, 0) * m(0, 0) + squared(0, 1) * m(1, 0) + squared(0, 2) * m(2, 0) -
                 lower[2] * squared(0, 0) - lower[1] * m(0, 0);
    }
    sum_horner<N>(true, lower, series);
    sum_horner<N>(false, lower, shunt);
  }

  template <int N>
  TAILWIRE_BULKY void sum_horner(bool of_series, const C (&lower)[N], const Matrix<C>& result) const {
    int terms = 0;
    for (Real size = largest_size * abs(term_ratio(of_series, 1));
         terms == 0 || (terms < kMostTerms && any(size > kNegligibleTerm<Real>));)
      size = size * largest_size * abs(term_ratio(of_series, ++terms + 1));
    const Real scale = length * (of_series ? -1.0 : -0.5);
    C weights[N];
    TAILWIRE_UNROLL
    for (int i = 0; i < N; ++i) weights[i] = C(i == 0 ? scale : Real(0.0));
    for (int k = terms; k > 0; --k) {
      const Real ratio = term_ratio(of_series, k);
      const C top = weights[N - 1] * ratio;
      TAILWIRE_UNROLL
      for (int i = N - 1; i >= 0; --i)
        weights[i] = add_product(i == 0 ? C(scale) : weights[i - 1] * ratio, top, lower[i]);
    }
    const Block<C> factor{more_scratch.block().elements, N};
    TAILWIRE_UNROLL
    for (int k = 0; k < N * N; ++k) {
      C sum = k % (N + 1) == 0 ? weights[0] : C(0.0);
      if constexpr (N > 1) sum = add_product(sum, weights[1], w.block().elements[k]);
      if constexpr (N > 2) sum = add_product(sum, weights[2], scratch.block().elements[k]);
      factor.elements[k] = sum;
    }
    const Block<C> left{of_series ? factor.elements : y.block().elements, N};
    const Block<C> right{of_series ? z.block().elements : factor.elements, N};
    const Block<C> product{result.block().elements, N};
    TAILWIRE_UNROLL
    for (int i = 0; i < N; ++i) {
      TAILWIRE_UNROLL
      for (int j = 0; j <= i; ++j) {
        C sum = left(i, 0) * right(0, j);
        TAILWIRE_UNROLL
        for (int k = 1; k < N; ++k) sum = add_product(sum, left(i, k), right(k, j));
        product(i, j) = product(j, i) = sum;
      }
    }
  }
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
