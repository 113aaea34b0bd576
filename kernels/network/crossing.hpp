// Carries a tube's voltages and currents from its start to its end, at one frequency.
#pragma once

#include "kernels/network/field.hpp"
#include "kernels/network/forms.hpp"
#include "kernels/network/section.hpp"
#include "kernels/network/surface.hpp"
#include "kernels/network/tube_matrices.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// What all tubes share at one frequency. `Stored` is the number type of one sample's matrices.
template <class Real, class Stored>
struct Conditions {
  const Network& network;
  const Values<Real>& values;
  const TubeMatrices<Stored>& matrices;
  const ExcitingField<Real>& field;
  Vector<Complex<Real>> surfaces;  // Z_s and Z_t of each
  Real omega;
};

/// The scratch memory of a crossing of `n` conductors.
template <class Real>
struct CrossingWork {
  using C = Complex<Real>;

  /// A panel has about so many voltages, which keeps it in a CPU's nearest cache. A GPU has no room for more than a
  /// tile.
  static constexpr int kPanelEntries = kScratchStride > 1 ? 0 : 100;
  static constexpr int kTile = Tile<C>::kColumns;

  Section<Real> section;
  Vector<C> panel;

  TAILWIRE_INLINE CrossingWork(Arena& arena, int n)
      : section(arena, n), panel(arena, 4 * (kTile * n > kPanelEntries ? kTile * n : kPanelEntries)) {}

  TAILWIRE_INLINE static int panel_columns(int n) {
    return kTile * n > kPanelEntries ? kTile : kPanelEntries / (kTile * n) * kTile;
  }
};

template <class Real, class Stored>
class Crossing {
  using C = Complex<Real>;

 public:
  TAILWIRE_INLINE Crossing(const Conditions<Real, Stored>& at, const Step& step, Forms<Real>& forms, Arena arena)
      : at_(at),
        step_(step),
        tube_(at.network.tubes[step.item]),
        conductors_(at.network.conductors[tube_.conductors]),
        n_(conductors_.size),
        forms_(forms),
        work_(arena, n_) {}

  TAILWIRE_OUTLINE void run() {
    Section<Real>& section = work_.section;
    set_per_metre();
    if (tube_.attenuation.present()) section.attenuate(at_.values[tube_.attenuation]);
    if (tube_.attenuation.present() || tube_.conductance.count > 0) multiply(section.z, section.y, section.forward);
    if (tube_.illuminated) set_field();
    section.build(at_.values[tube_.length], tube_.illuminated, kappa_);
    advance_ = section.repeats > 1 ? phase_at(section.length) : C(1.0);

    // With no source so far, the constants stay 0.
    const int columns = at_.network.drives + step_.columns.count;
    const int width = CrossingWork<Real>::panel_columns(n_);
    for (int stride = 0; stride < section.strides; ++stride) {
      if (stride > 0) renew_basis();
      for (int first = tube_.driven ? 0 : at_.network.drives; first < columns; first += width)
        carry({first, columns - first < width ? columns - first : width}, stride);
    }
    if (tube_.renews_basis || (section.grows && !is_last())) renew_basis();
  }

 private:
  TAILWIRE_INLINE bool is_last() const { return step_.item == at_.network.tubes.size - 1; }
  TAILWIRE_INLINE C phase_at(const Real& x) const { return tube_.illuminated ? phasor(kappa_ * x) : C(0.0); }
  TAILWIRE_INLINE void renew_basis() {
    forms_.renew_basis(conductors_, step_.columns, at_.network.indices[step_.rows]);
  }

  /// Z, Y, and their product as it is where no conductance is given. L has met the rest once for all frequencies.
  TAILWIRE_OUTLINE void set_per_metre() {
    const PerMetre<Stored> mean = at_.matrices.mean(tube_);
    const Real omega = at_.omega;
    const Real omega2 = square(omega);
    Section<Real>& section = work_.section;
    Matrix<C> z = section.z, y = section.y, product = section.forward;
    const auto given = [&](Run matrix, int i, int j) {
      return at_.values[at_.network.matrices[matrix.first + i * n_ + j]];
    };
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j < n_; ++j) {
        z(i, j) = C(0.0, omega * Real(mean.inductance(i, j)));
        y(i, j) = C(omega * Real(mean.loss(i, j)), omega * Real(mean.capacitance(i, j)));
        product(i, j) = C(-omega2 * Real(mean.slowness(i, j)), omega2 * Real(mean.slowness_loss(i, j)));
      }
      for (int j = 0; j < n_ && tube_.conductance.count > 0; ++j)
        y(i, j).re = y(i, j).re + given(tube_.conductance, i, j);
    }
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j < n_ && tube_.resistance.count > 0; ++j) add_impedance(i, j, C(given(tube_.resistance, i, j)));
      const Conductor& conductor = conductors_[i];
      if (conductor.surface >= 0) add_impedance(i, i, at_.surfaces[2 * conductor.surface]);
      const int wall = conductor.shield >= 0 ? conductors_[conductor.shield].surface : -1;
      if (wall < 0) continue;
      // −dV/dx gains −Z_t Σi, and −dv/dx gains Z_s Σi − Z_t I.
      add_impedance(i, conductor.shield, -at_.surfaces[2 * wall + 1]);
      add_impedance(conductor.shield, i, -at_.surfaces[2 * wall + 1]);
      for (int j = 0; j < n_; ++j) {
        if (conductors_[j].shield == conductor.shield) add_impedance(i, j, at_.surfaces[2 * wall]);
      }
    }
  }

  TAILWIRE_BULKY void add_impedance(int i, int j, const C impedance) {
    Section<Real>& section = work_.section;
    section.z(i, j) = section.z(i, j) + impedance;
    const Vector<C> product = section.forward.block().row(i);
    const Vector<C> admittance = section.y.block().row(j);
    for (int k = 0; k < n_; ++k) product[k] = add_product(product[k], impedance, admittance[k]);
  }

  TAILWIRE_INLINE LocalField<Real> field_at(int conductor) const {
    const int position = conductors_[conductor].position;
    return position >= 0 ? at_.field.at(at_.network.positions[position], tube_, at_.values)
                         : LocalField<Real>{C(0.0), C(0.0), C(0.0), C(0.0), C(0.0)};
  }

  TAILWIRE_OUTLINE void set_field() {
    kappa_ = at_.field.wavenumber_along(tube_, at_.values);
    for (int k = 0; k < n_; ++k) work_.section.field[k] = field_at(k).forward;
  }

  /// These `columns` count the drives first, and then the unknowns in play.
  TAILWIRE_OUTLINE void carry(Run columns, int stride) {
    const Section<Real>& section = work_.section;
    const Block<C> memory{work_.panel, columns.count};
    Panel<Real> panel{memory,
                      memory.from(n_, 0),
                      memory.from(2 * n_, 0),
                      memory.from(3 * n_, 0),
                      columns.count,
                      tube_.illuminated && columns.first == 0};
    copy_panel<true>(columns, panel);
    if (stride == 0) cross_twists(panel, 0);
    section.carry(panel, stride > 0 ? phase_at(section.length * stride) : C(1.0), advance_);
    if (stride == section.strides - 1) cross_twists(panel, 1);
    copy_panel<false>(columns, panel);
  }

  template <bool FromForms>
  TAILWIRE_BULKY void copy_panel(Run columns, const Panel<Real>& panel) const {
    const int drives = at_.network.drives;
    const int skipped = step_.columns.first - drives;
    for (int k = 0; k < n_; ++k) {
      const Vector<C> voltage = forms_[conductors_[k].voltage_row];
      const Vector<C> current = forms_[conductors_[k].current_row];
      for (int c = 0; c < columns.count; ++c) {
        const int own = columns.first + c + (columns.first + c < drives ? 0 : skipped);
        (FromForms ? panel.voltage.row(k)[c] : voltage[own]) = FromForms ? voltage[own] : panel.voltage.row(k)[c];
        (FromForms ? panel.current.row(k)[c] : current[own]) = FromForms ? current[own] : panel.current.row(k)[c];
      }
    }
  }

  TAILWIRE_INLINE void cross_twists(const Panel<Real>& panel, int end) const {
    for (int k = 0; k < tube_.twists.count; ++k) {
      const Twist& twist = at_.network.twists[tube_.twists.first + k];
      const TwistEnd<Stored> own = at_.matrices.twist_end(tube_, k, end);
      for (int c = 0; c < panel.columns; ++c)
        own.apply(twist, n_, at_.omega, panel.voltage.from(0, c), panel.current.from(0, c));
    }
    if (panel.takes_field && tube_.twists.count > 0) drive_twists(panel, end);
  }

  /// A twisted wire's voltage is taken at its pair's axis. Its offset δ then adds the sources δ·curl E to V′, and
  /// −Y δ·E to I′. A source g adds w₁ g + w₂ (jκ − Ā) g at an end, where −Ā g = (Z g_I, Y g_V).
  TAILWIRE_OUTLINE void drive_twists(const Panel<Real>& panel, int end) const {
    const Section<Real>& section = work_.section;
    const Vector<C> through_y = panel.spare_voltage.elements;
    const Vector<C> through_zy = panel.spare_current.elements;
    for (int k = 0; k < n_; ++k) through_y[k] = through_zy[k] = C(0.0);
    const C phase = end == 0 ? C(1.0) : phase_at(at_.values[tube_.length]);
    for (int k = 0; k < tube_.twists.count; ++k) drive_twist(panel, k, end, phase);
    for (int i = 0; i < n_; ++i)
      panel.current(i, 0) = add_product(panel.current(i, 0), phase, row_times(section.y, i, through_y));
    for (int i = 0; i < n_; ++i) through_y[i] = row_times(section.y, i, through_zy);
    for (int i = 0; i < n_; ++i)
      panel.voltage(i, 0) = add_product(panel.voltage(i, 0), phase, row_times(section.z, i, through_y));
  }

  TAILWIRE_OUTLINE void drive_twist(const Panel<Real>& panel, int index, int end, const C& phase) const {
    const Twist& twist = at_.network.twists[tube_.twists.first + index];
    const TwistEnd<Stored> own = at_.matrices.twist_end(tube_, index, end);
    const LocalField<Real> field = field_at(twist.first);
    const Real arm = at_.values[conductors_[twist.first].arm];
    const auto caught = [&](const C& side, const C& up, int weight) {
      return (side * Real(own.turn[weight]) + up * Real(own.turn[weight + 1])) * arm;
    };
    const auto add_opposite = [&](const Block<C>& to, const C& amount) {
      to(twist.first, 0) = to(twist.first, 0) + amount;
      to(twist.second, 0) = to(twist.second, 0) - amount;
    };
    const C curl_slope = caught(field.curl_side, field.curl_up, 2);
    const C slope = caught(field.side, field.up, 2);
    add_opposite(panel.voltage, phase * (caught(field.curl_side, field.curl_up, 0) + times_j(curl_slope) * kappa_));
    add_opposite({panel.spare_voltage.elements, 1},
                 curl_slope - caught(field.side, field.up, 0) - times_j(slope) * kappa_);
    add_opposite({panel.spare_current.elements, 1}, -slope);
    C by_mean_field(0.0);
    for (int k = 0; k < n_; ++k)
      by_mean_field = add_scaled(by_mean_field, work_.section.field[k], Real(own.slope_capacitance[k]));
    add_opposite(panel.current, times_j(by_mean_field * phase) * -at_.omega);
  }

  const Conditions<Real, Stored>& at_;
  const Step& step_;
  const Tube& tube_;
  Table<Conductor> conductors_;
  int n_;
  Forms<Real>& forms_;
  CrossingWork<Real> work_;
  Real kappa_ = 0.0;  // rad/m, of the field along the tube
  C advance_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
