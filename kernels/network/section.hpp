// A section of any uniform line, dV/dx = −Z I + E exp(κx) and dI/dx = −Y V, as its exact π equivalent:
//
//     I −= P V,   then V −= S I,   then I −= P V
//     S = h Z sinh(x) / x,   P = h Y tanh(x/2) / x,   x² = h² Z Y
//
// A tube of a few radians is a few such sections. For a longer one, the section's chain matrix is doubled again and
// again.
#pragma once

#include "kernels/math/laplace.hpp"
#include "kernels/network/pi_series.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// The voltages and currents of a tube's conductors in a few columns, with as much room again to work in.
template <class Real>
struct Panel {
  Block<Complex<Real>> voltage, current;
  Block<Complex<Real>> spare_voltage, spare_current;
  int columns;
  bool takes_field;  // in its first column

  TAILWIRE_INLINE Panel(const Vector<Complex<Real>>& memory, int n, int count, bool lit)
      : voltage{memory, count},
        current(voltage.from(n, 0)),
        spare_voltage(voltage.from(2 * n, 0)),
        spare_current(voltage.from(3 * n, 0)),
        columns(count),
        takes_field(lit) {}
};

template <class Real>
class Section {
  using C = Complex<Real>;
  static constexpr int kMostDrivenTerms = kIsSingle<Real> ? 8 : 14;  // which serve up to x² = 4

 public:
  static constexpr double kLongestShort = 0.25;  // x, in build_short()

  // Inputs.
  Matrix<C> z, y;     // Ω/m and S/m
  Matrix<C> forward;  // ZY; a doubled section then has its cosh x here
  Vector<C> field;    // E, V/m

  // Results of build(). The tube is so many `strides`, each of which is `repeats` sections of this `length`.
  int strides = 1, repeats = 1;
  Real length;
  bool grows = false;  // loss makes some solutions outgrow the others

  TAILWIRE_INLINE Section(Arena& arena, int n, bool lit)
      : z(arena, n),
        y(arena, n),
        forward(arena, n),
        field(arena, n),
        n_(n),
        series_(arena, n),
        shunt_(arena, n),
        driven_(arena, 5 * n + (lit ? 2 * kMostDrivenTerms : 0)),
        work_(driven_.from(2 * n)),
        term_(arena, n),
        next_(arena, n) {}

  /// The last two matrices that it took from the arena, which are free after finish().
  TAILWIRE_INLINE Vector<C> spare() const { return term_.block().elements; }

  /// Adds α to the propagation constant of every mode, at the same Z_c: Z += α Z_c and Y += α Y_c. Newton's iteration
  /// for the sign of [0 Z; Y 0] gives both, once a rotation has taken its eigenvalues off the imaginary axis.
  TAILWIRE_OUTLINE void attenuate(const Real& alpha) {
    Matrix<C>& impedance = term_;
    Matrix<C>& admittance = next_;
    fill(impedance, [&](int i, int j) { return z(i, j) * C(1.0, -1.0); });
    fill(admittance, [&](int i, int j) { return y(i, j) * C(1.0, -1.0); });
    for (int iteration = 0; iteration < 60; ++iteration) {
      copy_inverse(admittance, series_);
      copy_inverse(impedance, shunt_);
      const Real size = largest_row_sum(impedance);
      const Real scale =
          sqrt(sqrt(largest_row_sum(series_) / size * largest_row_sum(shunt_) / largest_row_sum(admittance)));
      fill(forward, [&](int i, int j) { return impedance(i, j) - series_(i, j); });
      fill(impedance, [&](int i, int j) { return impedance(i, j) * (0.5 * scale) + series_(i, j) * (0.5 / scale); });
      fill(admittance, [&](int i, int j) { return admittance(i, j) * (0.5 * scale) + shunt_(i, j) * (0.5 / scale); });
      if (!any(largest_row_sum(forward) > (kIsSingle<Real> ? 1e-4 : 1e-9) * size))
        break;  // the step just taken has squared that error
    }
    fill(z, [&](int i, int j) { return z(i, j) + impedance(i, j) * alpha; });
    fill(y, [&](int i, int j) { return y(i, j) + admittance(i, j) * alpha; });
  }

  /// `field_rate` bounds |κ|².
  TAILWIRE_OUTLINE void build(const Real& tube_length, const Real& field_rate) {
    constexpr int kMostRepeats = 4;  // more cost as much as doubling does
    constexpr int kMostHalvings = 40;
    constexpr double kDoubledFrom = 0.25;  // x², where a halving costs as much as the terms that it saves
    const Rates rates = find_rates();
    const Real size = max(field_rate, rates.likely) * square(tube_length);
    while (repeats <= kMostRepeats && any(size > double(repeats * repeats))) ++repeats;
    doubled_ = repeats > kMostRepeats;
    double share = doubled_ ? 1 : 1.0 / repeats;
    for (; doubled_ && halvings_ < kMostHalvings && any(size * (share * share) > kDoubledFrom); ++halvings_) share /= 2;
    length = tube_length * share;
    grows = any(rates.decay * square(tube_length) > 1.0);
    sum_series(rates);
  }

  /// In place of build(): an even number of strides of one section each, so short that Simpson's rule integrates the
  /// product of a current and a field to 3e-4.
  TAILWIRE_OUTLINE void build_short(const Real& whole_length, const Real& field_rate) {
    constexpr int kMostStrides = 1 << 16;
    const Rates rates = find_rates();
    const Real size = max(field_rate, rates.likely) * square(whole_length);
    for (strides = 2; strides < kMostStrides && any(size > square(kLongestShort * strides));) strides += 2;
    length = whole_length * (1.0 / strides);
    sum_series(rates);
  }

  /// Finds what `field` drives in one section.
  TAILWIRE_OUTLINE void drive(const Exponential<Real>& along) {
    sum_driven(along.rate, max(likely_size_, norm(along.rate * length)));
    // It goes in before the last of the three steps.
    if (doubled_) return;
    multiply(shunt_, driven_, work_);
    for (const int i : Owned{n_}) driven_[n_ + i] = driven_[n_ + i] - work_[i];
    Crew::meet();
  }

  /// After build() and drive(). `along` is that of the field, if it is `lit`.
  TAILWIRE_INLINE void finish(bool lit, const Exponential<Real>& along) {
    if (doubled_) double_up(halvings_, lit, along);
  }

  /// Carries the panel over one stride. The field has the `phase` at its start, and turns by `advance` in a section.
  TAILWIRE_OUTLINE void carry(Panel<Real>& panel, C phase, const C& advance) const {
    const Shape shape{n_, panel.columns, n_};
    if (doubled_) {
      chain(panel);
      return add_driven(panel, phase);
    }
    if (n_ == 1) return carry_few<1>(panel, phase, advance);
    if (n_ == 2) return carry_few<2>(panel, phase, advance);
    if constexpr (kScratchStride == 1 && !kHasCrews) {  // a GPU has no registers for it
      if (n_ == 3) return carry_few<3>(panel, phase, advance);
    }
    multiply(shunt_.block(), panel.voltage, panel.current, shape, Write::add);
    for (int left = repeats; left > 0; --left, phase = phase * advance) {
      multiply(series_.block(), panel.current, panel.voltage, shape, Write::add);
      add_driven(panel, phase);
      for (const int k : Owned{left > 1 ? n_ * panel.columns : 0})  // two sections meet here
        panel.spare_voltage.elements[k] = panel.voltage.elements[k] * Real(2.0);
      Crew::meet();
      multiply(shunt_.block(), either(left > 1, panel.spare_voltage, panel.voltage), panel.current, shape, Write::add);
    }
  }

 private:
  /// Squares of propagation constants, in 1/m².
  struct Rates {
    Real bound;   // on all modes
    Real likely;  // at least a quarter of that, which keeps the series convergent
    Real decay;   // of the real part alone
  };

  TAILWIRE_OUTLINE Rates find_rates() const {
    Rates rates{largest_row_sum(forward), 0.0, 0.0};
    for (const int i : Owned{n_}) {
      const Real size = sqrt(norm(forward(i, i)));
      rates.likely = max(rates.likely, size);
      rates.decay = max(rates.decay, 0.5 * (size + forward(i, i).re));
    }
    Crew::meet();
    return {rates.bound, max(Crew::largest(rates.likely), 0.25 * rates.bound), Crew::largest(rates.decay)};
  }

  TAILWIRE_INLINE void sum_series(const Rates& rates) {
    const Real squared_length = square(length);
    likely_size_ = rates.likely * squared_length;
    fill(forward, [&](int i, int j) { return forward(i, j) * squared_length; });
    const PiSeries<Real> sums{forward, z, y, term_, next_, length, likely_size_, rates.bound * squared_length};
    sums.write(series_, shunt_);
  }

  TAILWIRE_OUTLINE static void copy_inverse(const Matrix<C>& m, Matrix<C>& inverse) {
    fill(inverse, [&](int i, int j) { return m(i, j); });
    Crew::alone([&] { invert_definite(inverse); });
  }

  /// What the field drives along a section that starts at rest, with W = h² Z Y and φⱼ(x) = Σ xᵐ / (j + m)!:
  ///
  ///     V = h Σ φ₂ₖ₊₁(κh) Wᵏ E,   I = −h² Y Σ φ₂ₖ₊₂(κh) Wᵏ E
  TAILWIRE_OUTLINE void sum_driven(const C& kappa, const Real& squared_size) {
    int terms = 1;
    for (Real share = squared_size * (1.0 / 6); terms < kMostDrivenTerms && any(share > kNegligibleTerm<Real>); ++terms)
      share = share * squared_size * (1.0 / ((2 * terms + 2) * (2 * terms + 3)));
    const Vector<C> phi = work_.from(3 * n_);  // each times j!
    C later(1.0);
    TAILWIRE_ROLLED
    for (int j = Crew::owns(0) ? 2 * terms : 0; j > 0; --j)
      phi[j - 1] = later = add_product(C(1.0), kappa * (length * (1.0 / (j + 1))), later);
    Vector<C> power = work_;
    Vector<C> next = work_.from(n_);
    const Vector<C> integral = work_.from(2 * n_);
    for (const int i : Owned{n_}) {
      power[i] = field[i] * length;
      driven_[i] = integral[i] = C(0.0);
    }
    Crew::meet();
    Real share = 1.0;
    for (int k = 0; k < terms; ++k) {
      if (k > 0) {
        multiply(forward, power, next);
        exchange(power, next);
        share = share * (1.0 / (2 * k * (2 * k + 1)));
      }
      const C of_voltage = phi[2 * k] * share;
      const C of_current = phi[2 * k + 1] * (length * share * (-1.0 / (2 * k + 2)));
      for (const int i : Owned{n_}) {
        driven_[i] = add_product(driven_[i], of_voltage, power[i]);
        integral[i] = add_product(integral[i], of_current, power[i]);
      }
    }
    Crew::meet();
    multiply(y, integral, driven_.from(n_));
  }

  TAILWIRE_INLINE void add_driven(const Panel<Real>& panel, const C& phase) const {
    if (!panel.takes_field) return;
    for (const int i : Owned{n_}) {
      panel.voltage(i, 0) = add_product(panel.voltage(i, 0), phase, driven_[i]);
      panel.current(i, 0) = add_product(panel.current(i, 0), phase, driven_[n_ + i]);
    }
    Crew::meet();
  }

  /// For so few conductors, a column stays in registers over all sections.
  template <int N>
  TAILWIRE_OUTLINE void carry_few(const Panel<Real>& panel, const C& first_phase, const C& advance) const {
    const Block<C> series{series_.block().elements, N}, shunt{shunt_.block().elements, N};
    for (const int column : Owned{panel.columns}) {
      C voltage[N], current[N];
      TAILWIRE_UNROLL
      for (int i = 0; i < N; ++i) {
        voltage[i] = panel.voltage.row(i)[column];
        current[i] = panel.current.row(i)[column];
      }
      C phase = first_phase;
      add_few<N>(shunt, voltage, current);
      for (int left = repeats; left > 0; --left) {
        add_few<N>(series, current, voltage);
        if (column == 0 && panel.takes_field) {
          TAILWIRE_UNROLL
          for (int i = 0; i < N; ++i) {
            voltage[i] = add_product(voltage[i], phase, driven_[i]);
            current[i] = add_product(current[i], phase, driven_[N + i]);
          }
          phase = phase * advance;
        }
        C both[N];
        TAILWIRE_UNROLL
        for (int i = 0; i < N; ++i) both[i] = voltage[i] * Real(left > 1 ? 2.0 : 1.0);  // where two sections meet
        add_few<N>(shunt, both, current);
      }
      TAILWIRE_UNROLL
      for (int i = 0; i < N; ++i) {
        panel.voltage.row(i)[column] = voltage[i];
        panel.current.row(i)[column] = current[i];
      }
    }
    Crew::meet();
  }

  template <int N>
  TAILWIRE_INLINE static void add_few(const Block<C> m, const C (&x)[N], C (&sum)[N]) {
    TAILWIRE_UNROLL
    for (int k = 0; k < N * N; ++k) sum[k % N] = add_product(sum[k % N], m(k % N, k / N), x[k / N]);
  }

  /// V becomes A V + series I, and I becomes Aᵀ I + shunt V.
  TAILWIRE_OUTLINE void chain(Panel<Real>& panel) const {
    const Shape shape{n_, panel.columns, n_};
    multiply(forward.block(), panel.voltage, panel.spare_voltage, shape);
    multiply(series_.block(), panel.current, panel.spare_voltage, shape, Write::add);
    multiply(forward.block().transposed(), panel.current, panel.spare_current, shape);
    multiply(shunt_.block(), panel.voltage, panel.spare_current, shape, Write::add);
    exchange(panel.voltage, panel.spare_voltage);
    exchange(panel.current, panel.spare_current);
  }

  /// A = 1 + factor × series × shunt
  TAILWIRE_INLINE void set_forward(double factor) {
    multiply(series_, shunt_, forward);
    fill(forward, [&](int i, int j) { return forward(i, j) * Real(factor) + Real(i == j ? 1.0 : 0.0); });
  }

  /// Turns the π into a chain matrix, and doubles that. It stops early where loss makes the matrix grow, before its
  /// least attenuated mode drowns in rounding.
  TAILWIRE_OUTLINE void double_up(int halvings, bool lit, const Exponential<Real>& along) {
    constexpr int kMostUndoubled = 12;
    constexpr double kLargestGrowth = 100;
    constexpr double kLosslessGrowth = 3;  // without loss, no entry on A's diagonal is much above 1
    set_forward(1);
    multiply(shunt_, forward, term_);
    fill(shunt_, [&](int i, int j) { return shunt_(i, j) + term_(i, j); });
    for (; halvings > kMostUndoubled || (halvings > 0 && !any(largest_row_sum(forward) > kLargestGrowth)); --halvings) {
      if (lit) double_driven(along);
      multiply(forward, series_, term_, Write::lower);
      multiply(shunt_, forward, next_, Write::lower);
      set_forward(2);
      for (int i = 0; i < n_; ++i) {
        for (const int j : Owned{i + 1}) {
          series_(i, j) = series_(j, i) = term_(i, j) * Real(2.0);
          shunt_(i, j) = shunt_(j, i) = next_(i, j) * Real(2.0);
        }
      }
      Crew::meet();
      length = 2.0 * length;
    }
    strides = 1 << halvings;
    repeats = 1;
    grows = strides > 1;
    for (int k = 0; k < n_; ++k) grows = grows || any(size_of(forward(k, k)) > kLosslessGrowth);
  }

  /// What the first section drives crosses the second, which adds the same again at its own phase.
  TAILWIRE_OUTLINE void double_driven(const Exponential<Real>& along) {
    Panel<Real> panel(driven_, n_, 1, true);  // whose spare room is work_
    chain(panel);
    add_driven(panel, along(length));
    for (const int i : Owned{2 * n_}) driven_[i] = work_[i];
    Crew::meet();
  }

  int n_;
  bool doubled_ = false;
  int halvings_ = 0;
  Real likely_size_;          // of x²
  Matrix<C> series_, shunt_;  // −S and −P; or once doubled, the chain matrix's own
  Vector<C> driven_;          // voltages, and then currents
  Vector<C> work_;
  Matrix<C> term_, next_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
