// The two matrices of a section's π equivalent, as symmetric power series in W = h² Z Y. They need no modes, and so do
// not mind modes that coincide, or 0 Hz.
#pragma once

#include "kernels/math/linear.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// A series stops where its next term would be less than this share of its first.
template <class Real>
inline constexpr double kNegligibleTerm = kIsSingle<Real> ? 1e-6 : 1e-13;

inline constexpr int kMostPiTerms = 40;

/// The coefficients of x²ᵏ in −sinh(x) / x for the series arm, and in −tanh(x/2) / x for the shunt.
struct PiCoefficients {
  double series[kMostPiTerms + 2], shunt[kMostPiTerms + 2];
};

/// With t = tanh(x/2), 2 t′ = 1 − t². This is no constructor, since nvcc 13.0 would leave that one's table at 0.
TAILWIRE_FUNCTION constexpr PiCoefficients find_pi_coefficients() {
  PiCoefficients found{{-1}, {-0.5}};
  for (int k = 1; k < kMostPiTerms + 2; ++k) {
    found.series[k] = found.series[k - 1] / (2 * k * (2 * k + 1));
    for (int j = 0; j < k; ++j) found.shunt[k] += found.shunt[j] * found.shunt[k - 1 - j] / (2 * (2 * k + 1));
  }
  return found;
}

TAILWIRE_INLINE const double* pi_coefficients(bool of_series) {
  static constexpr PiCoefficients kTable = find_pi_coefficients();
  return of_series ? kTable.series : kTable.shunt;
}

template <class Real>
struct PiSeries {
  using C = Complex<Real>;

  Matrix<C> w, z, y;
  Matrix<C> scratch, more_scratch;
  Real length;
  Real likely_size, largest_size;  // of W's eigenvalues

  /// −S and −P
  TAILWIRE_INLINE void write(const Matrix<C>& series, const Matrix<C>& shunt) const {
    if (w.rows() == 1) return sum_few<1>(series, shunt);
    if (w.rows() == 2) return sum_few<2>(series, shunt);
    if constexpr (!kHasCrews) {
      if (w.rows() == 3) return sum_few<3>(series, shunt);
    }
    TAILWIRE_ROLLED
    for (int arm = 0; arm < 2; ++arm) sum_terms(arm == 0, either(arm == 0, series, shunt));
  }

 private:
  /// The terms are Wᵏ Z or Y Wᵏ, whose diagonals tell their sizes.
  TAILWIRE_OUTLINE void sum_terms(bool of_series, Matrix<C> sum) const {
    const int n = w.rows();
    const Matrix<C> first = either(of_series, z, y);
    const double* coefficients = pi_coefficients(of_series);
    const Real scale = length * coefficients[0];
    const double negligible = kNegligibleTerm<Real> * (of_series ? 1 : 0.5);
    Matrix<C> term = first;
    for (int k = 1;; ++k) {
      Matrix<C> next = either(k % 2 == 1, scratch, more_scratch);
      multiply(either(of_series, w, term), either(of_series, term, w), next, Write::lower);
      const Real weight = length * coefficients[k];
      const Real reach = likely_size * abs(coefficients[k + 1]);
      Real excess = 0.0;
      for (const int i : Owned{n})
        excess = max(size_of(next(i, i)) * reach - size_of(first(i, i)) * negligible, excess);
      const bool last = k == kMostPiTerms || !any(Crew::largest(excess) > 0.0);
      Matrix<C> mirrored = either(last, sum, next);
      for (int i = 0; i < n; ++i) {
        for (const int j : Owned{i + 1}) {
          const C own = next(i, j);
          const C total = add_scaled(k == 1 ? first(i, j) * scale : sum(i, j), own, weight);
          sum(i, j) = total;
          mirrored(j, i) = last ? total : own;
        }
      }
      Crew::meet();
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
    constexpr int kMostOfSeries = kIsSingle<Real> ? 5 : 9;  // which serve up to x² = 4
    C of_series[N], of_shunt[N];
    TAILWIRE_UNROLL
    for (int i = 0; i < N; ++i) of_series[i] = of_shunt[i] = C(0.0);
    for (int k = terms_for_few(); k >= 0; --k) {
      if (k <= kMostOfSeries) step_horner<N>(lower, pi_coefficients(true)[k], of_series);
      step_horner<N>(lower, pi_coefficients(false)[k], of_shunt);
    }
    Crew::alone([&]() TAILWIRE_LAMBDA {
      write_few<N>(true, of_series, series);
      write_few<N>(false, of_shunt, shunt);
    });
  }

  /// The shunt's fall the more slowly, by x²/π² a term.
  TAILWIRE_INLINE int terms_for_few() const {
    const Real ratio = largest_size * (1 / (kPi * kPi));
    int terms = 1;
    for (Real size = square(ratio); terms < kMostPiTerms && any(size > kNegligibleTerm<Real>); size = size * ratio)
      ++terms;
    return terms;
  }

  template <int N>
  TAILWIRE_INLINE static void step_horner(const C (&lower)[N], const Real& coefficient, C (&weights)[N]) {
    const C top = weights[N - 1];
    TAILWIRE_UNROLL
    for (int i = N - 1; i >= 0; --i) weights[i] = add_product(i == 0 ? C(coefficient) : weights[i - 1], top, lower[i]);
  }

  template <int N>
  TAILWIRE_INLINE void write_few(bool of_series, const C (&weights)[N], const Matrix<C>& result) const {
    const Block<C> factor{more_scratch.block().elements, N};
    TAILWIRE_UNROLL
    for (int k = 0; k < N * N; ++k) {
      C sum = k % (N + 1) == 0 ? weights[0] : C(0.0);
      if constexpr (N > 1) sum = add_product(sum, weights[1], w.block().elements[k]);
      if constexpr (N > 2) sum = add_product(sum, weights[2], scratch.block().elements[k]);
      factor.elements[k] = sum;
    }
    const Block<C> left{either(of_series, factor.elements, y.block().elements), N};
    const Block<C> right{either(of_series, z.block().elements, factor.elements), N};
    const Block<C> product{result.block().elements, N};
    TAILWIRE_UNROLL
    for (int i = 0; i < N; ++i) {
      TAILWIRE_UNROLL
      for (int j = 0; j <= i; ++j) {
        C sum = left(i, 0) * right(0, j);
        TAILWIRE_UNROLL
        for (int k = 1; k < N; ++k) sum = add_product(sum, left(i, k), right(k, j));
        product(i, j) = product(j, i) = sum * length;
      }
    }
  }
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
