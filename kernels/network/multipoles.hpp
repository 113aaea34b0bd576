// The field's energy around round, coated wires over the ground or inside a round shield, by multipoles (after
// Clements, Paul and Adams, 1975).
//
// A circle carries a charge, and a complex moment μ_m of each order m on its rim. The energy, in units of 1 / 2πε, is a
// quadratic form in them all. Two circles meet through the Taylor series of −ln|z − w| and of its image. A wire's own
// energy in a moment is |μ|² / (m Γ_m), where Γ_m = (g + ρ²ᵐ) / (1 + g ρ²ᵐ) is what the coated wire reflects, with
// g = (ε − 1) / (ε + 1) and ρ its bare radius over its coated one.
#pragma once

#include "kernels/math/linear.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
struct Circle {
  Complex<Real> centre;  // sideways + j up
  Real radius;
  int charge;  // its unknown
  int moments, order;

  /// That of the moment's real part, which its imaginary part follows.
  TAILWIRE_INLINE int unknown(int m) const { return m == 0 ? charge : moments + 2 * (m - 1); }
};

/// A wire's insulation, against what lies around it.
template <class Real>
struct Coat {
  Real permittivity, loss_tangent;
  Real rho2;
};

/// The upper triangle of the energy's matrix. Each unknown also has a loss: −tan δ ε ∂/∂ε of its own energy.
template <class Real>
class Energy {
  using C = Complex<Real>;

 public:
  /// `series` has room for the highest order and one more, in complex numbers.
  TAILWIRE_INLINE Energy(const Block<Real>& matrix, const Vector<Real>& losses, const Vector<Real>& series)
      : matrix_(matrix), losses_(losses), series_(series) {}

  TAILWIRE_OUTLINE void clear(Run rows, Run columns) const {
    for (int i = rows.first; i < rows.end(); ++i) {
      const Vector<Real> row = matrix_.row(i);
      for (int j = columns.first; j < columns.end(); ++j) row[j] = 0.0;
    }
  }

  TAILWIRE_INLINE void set_own(int unknown, const Real& energy, const Real& loss) const {
    matrix_(unknown, unknown) = matrix_(unknown, unknown) + energy;
    losses_[unknown] = loss;
  }

  TAILWIRE_OUTLINE void add_wire(const Circle<Real>& wire, const Coat<Real>& coat) const {
    constexpr double kFaintest = 1e-15;  // keeps Γ from the 0 at which a coat is invisible
    const Real of_coat = -0.5 * log(coat.rho2) / coat.permittivity;
    set_own(wire.charge, of_coat - log(wire.radius), coat.loss_tangent * of_coat);
    const Real g = (coat.permittivity - 1.0) / (coat.permittivity + 1.0);
    Real rho2m = 1.0;
    for (int m = 1; m <= wire.order; ++m) {
      rho2m = rho2m * coat.rho2;
      const Real reflected = g + rho2m + kFaintest;
      const Real energy = (1.0 + g * rho2m) / (m * reflected);
      const Real loss = coat.loss_tangent * (0.5 / m) * (1.0 - square(g)) * (1.0 - square(rho2m)) / square(reflected);
      set_own(wire.unknown(m), energy, loss);
      set_own(wire.unknown(m) + 1, energy, loss);
    }
  }

  /// −ln |z − w|
  TAILWIRE_INLINE void add_direct(const Circle<Real>& a, const Circle<Real>& b) const { add_across(a, b, false); }

  /// ln |z − w̄|
  TAILWIRE_INLINE void add_image_in_ground(const Circle<Real>& a, const Circle<Real>& b) const {
    add_across(a, b, true);
  }

  /// ln |R² − z w̄| / R
  TAILWIRE_OUTLINE void add_image_in_wall(const Circle<Real>& a, const Circle<Real>& b, const Real& wall) const {
    const C gap = C(square(wall)) - a.centre * conj(b.centre);
    const C inverse = reciprocal(gap);
    add(a.charge, b.charge, 0.5 * log(norm(gap) / square(wall)));
    add_series(a, b,
               {conj(b.centre) * inverse * a.radius, a.centre * inverse * b.radius, inverse * (a.radius * b.radius),
                a.order + b.order},
               true);
  }

  /// After the first `count` unknowns are eliminated: Σ loss x xᵀ over them, where x is what each of the `given` ones
  /// causes. `work` has room for two matrices of `count` × `given.count`.
  TAILWIRE_OUTLINE void find_loss(int count, Run given, const Vector<Real>& work, const Block<Real>& loss) const {
    const Block<Real> caused{work, given.count};
    substitute_back(matrix_, count, given, caused);
    for (int i = 0; i < given.count; ++i) {
      for (int j = 0; j < given.count; ++j) loss(i, j) = 0.0;
    }
    add_loss({0, count}, caused, given.count, loss);
  }

  /// `caused` has a row for each of the unknowns, and as much room again.
  TAILWIRE_OUTLINE void add_loss(Run unknowns, const Block<Real> caused, int columns, const Block<Real> loss) const {
    const Block<Real> weighed = caused.from(unknowns.count, 0);
    for (int k = 0; k < unknowns.count; ++k) {
      for (int j = 0; j < columns; ++j) weighed(k, j) = losses_[unknowns.first + k] * caused(k, j);
    }
    multiply(caused.transposed(), weighed, loss, {columns, columns, unknowns.count}, Write::add);
  }

  /// Writes below the diagonal what each of the `causes` causes in unknowns that do not feel one another.
  TAILWIRE_OUTLINE void respond(Run apart, Run causes) const {
    for (int k = apart.first; k < apart.end(); ++k) {
      const Real inverse = -1.0 / matrix_(k, k);
      for (int i = causes.first; i < causes.end(); ++i) matrix_(i, k) = matrix_(k, i) * inverse;
    }
  }

  /// After respond() to both: takes such unknowns out of the block between two runs.
  TAILWIRE_INLINE void fold_in(Run apart, Run rows, Run columns) const {
    if (rows.first > columns.first) exchange(rows, columns);
    multiply(matrix_.from(rows.first, apart.first), matrix_.from(apart.first, columns.first),
             matrix_.from(rows.first, columns.first), {rows.count, columns.count, apart.count}, Write::add);
  }

 private:
  /// ln(1 − αu − βv − γuv)
  struct Kernel {
    C alpha, beta, gamma;
    int orders;  // of u and v together, at most
  };

  TAILWIRE_INLINE void add(int i, int j, const Real& amount) const {
    Real& entry = i < j ? matrix_.row(i)[j] : matrix_.row(j)[i];
    entry = entry + amount;
  }

  TAILWIRE_OUTLINE void add_across(const Circle<Real>& a, const Circle<Real>& b, bool image) const {
    const C distance = a.centre - (image ? conj(b.centre) : b.centre);
    const C inverse = reciprocal(distance);
    add(a.charge, b.charge, (image ? 0.5 : -0.5) * log(norm(distance)));
    // A term is at most the radii over the distance, to the sum of its orders.
    constexpr double kNegligible = 1e-9;
    const Real ratio = square(a.radius + b.radius) * norm(inverse);
    int orders = 2;
    for (Real left_out = ratio * square(ratio); orders < a.order + b.order && any(left_out > square(kNegligible));
         ++orders)
      left_out = left_out * ratio;
    add_series(a, b, {inverse * -a.radius, inverse * b.radius, C(0.0), orders}, image);
  }

  /// The kernel's terms uᵐ vⁿ. With H = m × term, they follow from
  /// H(m, n) = α H(m − 1, n) + β H(m, n − 1) + γ H(m − 1, n − 1), which starts from −α and −γ.
  TAILWIRE_OUTLINE void add_series(const Circle<Real> a, const Circle<Real> b, const Kernel kernel, bool image) const {
    C beta_power(1.0);
    for (int n = 0; n <= b.order; ++n) {
      series_[2 * n] = n == 0 ? -1.0 : 0.0;
      series_[2 * n + 1] = 0.0;
      if (n > 0) add_term(a, 0, b, n, beta_power * Real(-1.0 / n), image);
      beta_power = beta_power * kernel.beta;
    }
    for (int m = 1; m <= a.order; ++m) {
      const Real share = 1.0 / m;
      const Block<Real> rows = (a.moments < b.moments ? matrix_ : matrix_.transposed()).from(a.unknown(m), b.moments);
      C diagonal(0.0);
      C left(0.0);
      for (int n = 0; n <= b.order && m + n <= kernel.orders; ++n) {
        const C above(series_[2 * n], series_[2 * n + 1]);
        left = add_product(add_product(kernel.alpha * above, kernel.gamma, diagonal), kernel.beta, left);
        series_[2 * n] = left.re;
        series_[2 * n + 1] = left.im;
        diagonal = above;
        n == 0 || a.charge == b.charge ? add_term(a, m, b, n, left * share, image)
                                       : add_moments(rows.from(0, 2 * n - 2), left * share, image ? 1 : -1);
      }
    }
  }

  /// The same as add_term, where neither is a charge and the circles differ.
  TAILWIRE_INLINE static void add_moments(const Block<Real> block, const C& term, double sign) {
    block(0, 0) = block(0, 0) + sign * term.re;
    block(0, 1) = block(0, 1) + term.im;
    block(1, 0) = block(1, 0) - sign * term.im;
    block(1, 1) = block(1, 1) + term.re;
  }

  /// −Re(μ_m μ_n term), or for an image +Re(μ_m conj(μ_n) term). A charge has no imaginary part.
  TAILWIRE_INLINE void add_term(const Circle<Real>& a, int m, const Circle<Real>& b, int n, const C& term,
                                bool image) const {
    const auto add_once = [&](int i, int j, const Real& amount) {
      if (i >= j || a.charge != b.charge) add(i, j, amount);  // a circle's own image has each term twice
    };
    const int i = a.unknown(m);
    const int j = b.unknown(n);
    add_once(i, j, image ? term.re : -term.re);
    if (n > 0) add_once(i, j + 1, term.im);
    if (m > 0) add_once(i + 1, j, image ? -term.im : term.im);
    if (m > 0 && n > 0) add_once(i + 1, j + 1, term.re);
  }

  Block<Real> matrix_;
  Vector<Real> losses_;
  Vector<Real> series_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
