// Gauss–Legendre quadrature.
#pragma once

#include "kernels/math/complex.hpp"
#include "kernels/math/storage.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

struct QuadratureNode {
  double x, weight;
};

/// One of the `n` nodes between −1 and 1, which descend.
TAILWIRE_OUTLINE QuadratureNode gauss_node(int index, int n) {
  double x = sin_cos(kPi * (index + 0.75) / (n + 0.5)).cos;
  double slope = 1;
  for (int round = 0; round < 5; ++round) {  // Newton's method on Legendre's polynomial
    double before = 1, value = x;
    for (int k = 2; k <= n; ++k) {
      before = ((2 * k - 1) * x * value - (k - 1) * before) / k;
      exchange(before, value);
    }
    slope = n * (x * value - before) / (x * x - 1);
    x -= value / slope;
  }
  return {x, 2 / ((1 - x * x) * slope * slope)};
}

/// The shortest of the tabulated rules that integrates a wave over so many radians to the tolerance.
class GaussRule {
 public:
  static constexpr int kMostNodes = 16;

  int nodes = 1;

  /// The table has each rule in turn, as ascending nodes from 0 to 1, each with its weight.
  template <class Real>
  TAILWIRE_INLINE GaussRule(const double* table, const Real& angle, double tolerance) {
    for (Real error = square(angle) * (1.0 / 24); nodes < kMostNodes && any(error > tolerance); ++nodes)
      error = error * square(angle) * ((nodes + 1.0) / (8 * (2 * nodes + 1) * (2 * nodes + 1) * (2 * nodes + 3)));
    const int first = nodes * (nodes - 1);
    numbers_ = table + first;
  }

  TAILWIRE_INLINE QuadratureNode operator[](int k) const {
    const int first = 2 * k;
    return {numbers_[first], numbers_[first + 1]};
  }

  /// The polynomial that is 1 at that node, and 0 at the others.
  TAILWIRE_OUTLINE double lagrange(int node, double x) const {
    double above = 1, below = 1;
    for (int k = 0; k < nodes; ++k) {
      if (k == node) continue;
      above *= x - (*this)[k].x;
      below *= (*this)[node].x - (*this)[k].x;
    }
    return above / below;
  }

 private:
  const double* numbers_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
