// L and C of round, coated wires over the ground or inside a round shield, by multipoles (after Clements, Paul and
// Adams, 1975).
//
// Wire k carries its charge, and a complex moment μ_km of each order m on its coat's surface. The field's energy is a
// quadratic form in them all. Two wires meet through the Taylor series of −ln|z − w| and of its image; a moment's own
// energy is |μ|² / (m Γ_m), where Γ_m = (g + ρ²ᵐ) / (1 + g ρ²ᵐ) is what the coated wire reflects, with
// g = (ε − 1) / (ε + 1) and ρ its bare radius over its coated one. The moments settle where the energy is least, which
// leaves the potential coefficients P as a Schur complement. Then C = 2πε P⁻¹, and L = (μ₀/2π) P of the bare wires.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/line/per_metre.hpp"
#include "kernels/math/linear.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Per metre. The admittance is jω capacitance + ω loss.
template <class Real>
struct PerMetre {
  Matrix<Real> inductance, capacitance, loss;

  TAILWIRE_INLINE PerMetre(const Vector<Real>& memory, int n)
      : inductance(memory, n), capacitance(memory.from(n * n), n), loss(memory.from(2 * n * n), n) {}
};

template <class Real>
class CrossSection {
  using C = Complex<Real>;

 public:
  TAILWIRE_INLINE CrossSection(Arena& arena, int most_wires, int most_unknowns, int highest_order)
      : energy_(arena, most_unknowns * (most_unknowns + 1) / 2),
        scaled_(arena, 2 * most_unknowns),
        centres_(arena, most_wires),
        series_(arena, highest_order + 1),
        work_(arena, most_unknowns > 0 ? most_wires * most_wires : 0) {}

  /// `angles` has one for each of the domain's twists.
  TAILWIRE_OUTLINE void solve(const Domain& domain, Table<Conductor> wires, const double* angles,
                              const Values<Real>& values, PerMetre<Real> result) {
    domain_ = &domain;
    wires_ = wires;
    bool coated = false;
    bool lossy_coats = false;
    for (int k = 0; k < wires.size; ++k) {
      const Conductor& wire = wires[k];
      centres_[k] = C(values[wire.side], values[wire.up]);
      if (wire.twist >= 0) centres_[k] = centres_[k] + phasor(Real(angles[wire.twist])) * values[wire.arm];
      coated = coated || wire.coat_radius.present();
      lossy_coats =
          lossy_coats || (wire.coat_radius.present() && (wire.loss_tangent.present() || domain.loss_tangent.present()));
    }
    find_potentials(values, false, result.capacitance);
    fill(result.inductance, [&](int i, int j) { return kMu0 / (2 * kPi) * result.capacitance(i, j); });
    if (coated) find_potentials(values, true, result.capacitance);
    invert_definite(result.capacitance);

    fill(result.loss, [](int, int) { return Real(0.0); });
    if (lossy_coats) find_coat_loss(values, result);
    const Real unit = 2 * kPi / (kMu0 * kLightSpeed * kLightSpeed) * filling(values);
    fill(result.capacitance, [&](int i, int j) { return unit * result.capacitance(i, j); });
    fill(result.loss, [&](int i, int j) {
      return unit * result.loss(i, j) + values[domain.loss_tangent] * result.capacitance(i, j);
    });
  }

 private:
  /// Against what fills the domain.
  struct Coat {
    Real radius, permittivity;
    Real g, rho2;
  };

  TAILWIRE_INLINE Real filling(const Values<Real>& values) const {
    return domain_->permittivity.present() ? values[domain_->permittivity] : Real(1.0);
  }

  TAILWIRE_INLINE Real radius_of(int k, const Values<Real>& values) const {
    return values[coats_ && wires_[k].coat_radius.present() ? wires_[k].coat_radius : wires_[k].radius];
  }

  TAILWIRE_OUTLINE Coat coat_of(int k, const Values<Real>& values) const {
    const Conductor& wire = wires_[k];
    if (!coats_ || !wire.coat_radius.present()) return {values[wire.radius], 1.0, 0.0, 1.0};
    const Real permittivity = values[wire.permittivity] / filling(values);
    return {values[wire.coat_radius], permittivity, (permittivity - 1.0) / (permittivity + 1.0),
            square(values[wire.radius] / values[wire.coat_radius])};
  }

  /// Γ, kept from the 0 at which a coat is invisible.
  TAILWIRE_INLINE static Real reflection(const Coat& coat, const Real& rho2m) {
    return (coat.g + rho2m) / (1.0 + coat.g * rho2m) + 1e-100;
  }

  TAILWIRE_INLINE int moments() const { return 2 * order_ * wires_.size; }
  TAILWIRE_INLINE int unknown(int wire, int m) const { return m == 0 ? moments() + wire : 2 * (wire * order_ + m - 1); }
  TAILWIRE_INLINE Vector<Real> row(int i) const { return energy_.from(i * (i + 1) / 2); }

  TAILWIRE_OUTLINE void find_potentials(const Values<Real>& values, bool with_coats, Matrix<Real>& potentials) {
    coats_ = with_coats;
    order_ = with_coats ? domain_->coated_order : domain_->bare_order;
    const int size = cross_section_unknowns(wires_.size, order_);
    for (int i = 0; i < size * (size + 1) / 2; ++i) energy_[i] = 0.0;
    for (int k = 0; k < wires_.size; ++k) {
      add_own_energy(k, values);
      for (int l = 0; l <= k; ++l) add_mutual_energy(k, l, values);
    }
    for (int i = 0; i < size; i += 2) factor_rows(i);
    fill(potentials, [&](int i, int j) { return row(unknown(i > j ? i : j, 0))[unknown(i > j ? j : i, 0)]; });
  }

  TAILWIRE_INLINE void add_own_energy(int k, const Values<Real>& values) {
    const Coat coat = coat_of(k, values);
    row(unknown(k, 0))[unknown(k, 0)] = -log(coat.radius) - 0.5 * log(coat.rho2) / coat.permittivity;
    Real rho2m = 1.0;
    for (int m = 1; m <= order_; ++m) {
      rho2m = rho2m * coat.rho2;
      const int i = unknown(k, m);
      row(i)[i] = row(i + 1)[i + 1] = 1.0 / (m * reflection(coat, rho2m));
    }
  }

  TAILWIRE_INLINE void add_mutual_energy(int k, int l, const Values<Real>& values) {
    const Real own = radius_of(k, values);
    const Real other = radius_of(l, values);
    Real& of_charges = row(unknown(k, 0))[unknown(l, 0)];
    for (int image = k == l ? 1 : 0; image < 2; ++image) {
      if (image == 1 && domain_->wall_radius.present()) {  // ln |R² − z w̄| / R
        const Real wall = values[domain_->wall_radius];
        const C gap = C(square(wall)) - centres_[k] * conj(centres_[l]);
        const C inverse = reciprocal(gap);
        of_charges = of_charges + 0.5 * log(norm(gap) / square(wall));
        add_series(k, l, conj(centres_[l]) * inverse * own, centres_[k] * inverse * other, inverse * (own * other),
                   true);
      } else {  // −ln |z − w|, or ln |z − w̄|
        const C distance = centres_[k] - (image == 1 ? conj(centres_[l]) : centres_[l]);
        const C inverse = reciprocal(distance);
        of_charges = of_charges + (image == 1 ? 0.5 : -0.5) * log(norm(distance));
        add_series(k, l, inverse * -own, inverse * other, C(0.0), image == 1);
      }
    }
  }

  /// The terms uᵐ vⁿ of ln(1 − αu − βv − γuv). With H = m × term, they follow from
  /// H(m, n) = α H(m − 1, n) + β H(m, n − 1) + γ H(m − 1, n − 1), which starts from −α and −γ.
  TAILWIRE_OUTLINE void add_series(int k, int l, const C& alpha, const C& beta, const C& gamma, bool image) {
    C beta_power(1.0);
    for (int n = 1; n <= order_; ++n) {
      beta_power = beta_power * beta;
      add_term(k, 0, l, n, beta_power * Real(-1.0 / n), image);
      series_[n] = C(0.0);
    }
    series_[0] = C(-1.0);
    for (int m = 1; m <= order_; ++m) {
      C diagonal(0.0);
      C left(0.0);
      for (int n = 0; n <= order_; ++n) {
        const C above = series_[n];
        left = series_[n] = add_product(add_product(alpha * above, beta, left), gamma, diagonal);
        diagonal = above;
        add_term(k, m, l, n, left * Real(1.0 / m), image);
      }
    }
  }

  /// −Re(μ_km μ_ln term), or for an image +Re(μ_km conj(μ_ln) term). A charge has no imaginary part.
  TAILWIRE_INLINE void add_term(int k, int m, int l, int n, const C& term, bool image) {
    const auto add = [&](int i, int j, const Real& amount) {
      if (i < j && k == l) return;  // its mirror term adds it
      Real& entry = i < j ? row(j)[i] : row(i)[j];
      entry = entry + amount;
    };
    const int i = unknown(k, m);
    const int j = unknown(l, n);
    add(i, j, image ? term.re : -term.re);
    if (n > 0) add(i, j + 1, term.im);
    if (m > 0) add(i + 1, j, image ? -term.im : term.im);
    if (m > 0 && n > 0) add(i + 1, j + 1, term.re);
  }

  /// Rows i and i + 1 of the LDLᵀ factors over the moments, with 1/D on the diagonal. Among the charges it leaves the
  /// Schur complement. Two rows meet two columns at a time, which halves the loads.
  TAILWIRE_OUTLINE void factor_rows(int i) {
    const Vector<Real> upper = row(i);
    const Vector<Real> lower = row(i + 1);
    for (int j = 0; j <= i; j += 2) {
      const Vector<Real> left = row(j);
      const Vector<Real> right = row(j + 1);
      Real s00 = upper[j];
      Real s01 = j < i ? upper[j + 1] : Real(0.0);
      Real s10 = lower[j];
      Real s11 = lower[j + 1];
      Real odd00 = 0.0, odd01 = 0.0, odd10 = 0.0, odd11 = 0.0;  // sums of their own, which need not wait for the others
      for (int k = 0, end = j < moments() ? j : moments(); k < end; k += 2) {
        s00 = add_product(s00, scaled_[2 * k], left[k]);
        s01 = add_product(s01, scaled_[2 * k], right[k]);
        s10 = add_product(s10, scaled_[2 * k + 1], left[k]);
        s11 = add_product(s11, scaled_[2 * k + 1], right[k]);
        odd00 = add_product(odd00, scaled_[2 * k + 2], left[k + 1]);
        odd01 = add_product(odd01, scaled_[2 * k + 2], right[k + 1]);
        odd10 = add_product(odd10, scaled_[2 * k + 3], left[k + 1]);
        odd11 = add_product(odd11, scaled_[2 * k + 3], right[k + 1]);
      }
      s00 = s00 + odd00;
      s01 = s01 + odd01;
      s10 = s10 + odd10;
      s11 = s11 + odd11;
      if (j < moments() && j < i) {  // `scaled_` holds −L D of these two rows
        s01 = s01 - s00 * right[j];
        s11 = s11 - s10 * right[j];
        scaled_[2 * j] = -s00;
        scaled_[2 * j + 1] = -s10;
        scaled_[2 * j + 2] = -s01;
        scaled_[2 * j + 3] = -s11;
        s00 = s00 * left[j];
        s10 = s10 * left[j];
        s01 = s01 * right[j + 1];
        s11 = s11 * right[j + 1];
      } else if (j < moments()) {
        s00 = 1.0 / s00;
        s11 = 1.0 / (s11 - square(s10) * s00);
        s10 = s10 * s00;
      }
      upper[j] = s00;
      if (j < i) upper[j + 1] = s01;
      lower[j] = s10;
      lower[j + 1] = s11;
    }
  }

  /// Back-substitution, after which each wire's row holds the moments that its unit charge causes, but for their sign.
  TAILWIRE_INLINE void find_moments() {
    for (int i = moments() - 2; i >= 0; i -= 2) {
      const Vector<Real> upper = row(i);
      const Vector<Real> lower = row(i + 1);
      for (int wire = 0; wire < wires_.size; ++wire) {
        const Vector<Real> caused = row(unknown(wire, 0));
        const Real second = caused[i + 1];
        const Real first = caused[i] = caused[i] - second * lower[i];
        for (int j = 0; j < i; j += 2) {
          caused[j] = caused[j] - second * lower[j] - first * upper[j];
          caused[j + 1] = caused[j + 1] - second * lower[j + 1] - first * upper[j + 1];
        }
      }
    }
  }

  /// To first order in the loss tangents: −C (Σ tan δ ε ∂P/∂ε) C, with each tangent taken over the filling's.
  TAILWIRE_OUTLINE void find_coat_loss(const Values<Real>& values, PerMetre<Real>& result) {
    const int n = wires_.size;
    find_moments();
    Matrix<Real>& change = result.loss;
    const Vector<Real> weights = scaled_;  // of each moment's squared modulus
    for (int k = 0; k < n; ++k) {
      const Coat coat = coat_of(k, values);
      const Real tangent =
          wires_[k].coat_radius.present() ? values[wires_[k].loss_tangent] - values[domain_->loss_tangent] : Real(0.0);
      change(k, k) = -0.5 * tangent * log(coat.rho2) / coat.permittivity;
      Real rho2m = 1.0;
      for (int m = 1; m <= order_; ++m) {
        rho2m = rho2m * coat.rho2;
        weights[unknown(k, m)] = tangent * (0.5 / m) * (1.0 - square(coat.g)) * (1.0 - square(rho2m)) /
                                 square((1.0 + coat.g * rho2m) * reflection(coat, rho2m));
      }
    }
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j <= i; ++j) {
        const Vector<Real> first = row(unknown(i, 0));
        const Vector<Real> second = row(unknown(j, 0));
        Real sum = change(i, j);
        for (int u = 0; u < moments(); u += 2)
          sum = add_product(sum, weights[u], first[u] * second[u] + first[u + 1] * second[u + 1]);
        change(i, j) = change(j, i) = sum;
      }
    }
    Matrix<Real> half(work_, n);
    multiply(change, result.capacitance, half);
    multiply(result.capacitance, half, result.loss);
  }

  Vector<Real> energy_;  // the lower triangle, by rows
  Vector<Real> scaled_;
  Vector<C> centres_;  // sideways + j up
  Vector<C> series_;
  Vector<Real> work_;
  const Domain* domain_ = nullptr;
  Table<Conductor> wires_;
  int order_ = 0;
  bool coats_ = false;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
