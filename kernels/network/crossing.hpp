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
  Complex<Real> s;
  Complex<Real> loss_rate;  // by which PerMetre::loss adds to the admittance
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

  TAILWIRE_INLINE CrossingWork(Arena& arena, int n, bool lit)
      : section(arena, n, lit), panel(arena, 4 * (kTile * n > kPanelEntries ? kTile * n : kPanelEntries)) {}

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
        work_(arena, n_, tube_.illuminated) {}

  TAILWIRE_OUTLINE void run() {
    Section<Real>& section = work_.section;
    set_per_metre();
    if (tube_.attenuation.present()) section.attenuate(at_.values[tube_.attenuation]);
    if (tube_.attenuation.present() || tube_.conductance.count > 0) multiply(section.z, section.y, section.forward);
    const bool many_waves = tube_.illuminated && at_.network.reducer == Reducer::chamber;
    const bool one_wave = tube_.illuminated && !many_waves;
    Real field_rate = many_waves ? norm(at_.s * Real(1 / kLightSpeed)) : Real(0.0);
    if (one_wave) field_rate = norm(at_.field.along(0, tube_, at_.values).rate);
    section.build(at_.values[tube_.length], field_rate, !many_waves);
    if (one_wave) take_wave(0);
    section.finish(one_wave ? &along_ : nullptr);

    // With no source so far, the constants stay 0.
    const int columns = forms_.drives + step_.columns.count;
    const int width = CrossingWork<Real>::panel_columns(n_);
    for (int stride = 0; stride < section.strides; ++stride) {
      if (stride > 0) renew_basis();
      for (int first = tube_.driven ? 0 : forms_.drives; first < columns;) {
        const bool own_wave = many_waves && first < forms_.drives;
        const int count = own_wave ? 1 : columns - first < width ? columns - first : width;
        if (own_wave) take_wave(first);
        carry({first, count}, stride, own_wave || (one_wave && first == 0));
        first += count;
      }
    }
    if (tube_.renews_basis || (section.grows && !is_last())) renew_basis();
  }

 private:
  TAILWIRE_INLINE bool is_last() const { return step_.item == at_.network.tubes.size - 1; }

  TAILWIRE_INLINE void renew_basis() {
    forms_.renew_basis(conductors_, step_.columns, at_.network.indices[step_.rows]);
  }

  /// Z, Y, and their product as it is where no conductance is given. L has met the rest once for all frequencies.
  TAILWIRE_OUTLINE void set_per_metre() {
    const PerMetre<Stored> mean = at_.matrices.mean(tube_);
    const C s = at_.s, loss_rate = at_.loss_rate;
    const C s2 = s * s, s_loss = s * loss_rate;
    Section<Real>& section = work_.section;
    Matrix<C> z = section.z, y = section.y, product = section.forward;
    const auto given = [&](Run matrix, int i, int j) {
      return at_.values[at_.network.matrices[matrix.first + i * n_ + j]];
    };
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j < n_; ++j) {
        z(i, j) = s * Real(mean.inductance(i, j));
        y(i, j) = add_scaled(s * Real(mean.capacitance(i, j)), loss_rate, Real(mean.loss(i, j)));
        product(i, j) = add_scaled(s2 * Real(mean.slowness(i, j)), s_loss, Real(mean.slowness_loss(i, j)));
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
    return position >= 0 ? at_.field.at(wave_, at_.network.positions[position], tube_, at_.values)
                         : LocalField<Real>{C(0.0), C(0.0), C(0.0), C(0.0), C(0.0)};
  }

  TAILWIRE_OUTLINE void take_wave(int wave) {
    Section<Real>& section = work_.section;
    wave_ = wave;
    along_ = at_.field.along(wave, tube_, at_.values);
    for (int k = 0; k < n_; ++k) {
      const int position = conductors_[k].position;
      section.field[k] =
          position >= 0 ? at_.field.forward_at(wave, at_.network.positions[position], tube_, at_.values) : C(0.0);
    }
    section.drive(along_);
    if (section.repeats > 1) advance_ = along_(section.length);
  }

  /// These `columns` count the drives first, and then the unknowns in play. The first may take the field.
  TAILWIRE_OUTLINE void carry(Run columns, int stride, bool takes_field) {
    const Section<Real>& section = work_.section;
    const Block<C> memory{work_.panel, columns.count};
    Panel<Real> panel{memory,        memory.from(n_, 0), memory.from(2 * n_, 0), memory.from(3 * n_, 0),
                      columns.count, takes_field};
    copy_panel<true>(columns, panel);
    if (stride == 0) cross_twists(panel, 0);
    section.carry(panel, stride > 0 && takes_field ? along_(section.length * (stride * section.repeats)) : C(1.0),
                  advance_);
    if (stride == section.strides - 1) cross_twists(panel, 1);
    copy_panel<false>(columns, panel);
  }

  template <bool FromForms>
  TAILWIRE_BULKY void copy_panel(Run columns, const Panel<Real>& panel) const {
    const int drives = forms_.drives;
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
        own.apply(twist, n_, at_.s, panel.voltage.from(0, c), panel.current.from(0, c));
    }
    if (panel.takes_field && tube_.twists.count > 0) drive_twists(panel, end);
  }

  /// A twisted wire's voltage is taken at its pair's axis. Its offset δ then adds the sources δ·curl E to V′, and
  /// −Y δ·E to I′. A source g adds w₁ g + w₂ (κ − Ā) g at an end, where −Ā g = (Z g_I, Y g_V).
  TAILWIRE_OUTLINE void drive_twists(const Panel<Real>& panel, int end) const {
    const Section<Real>& section = work_.section;
    const Vector<C> through_y = panel.spare_voltage.elements;
    const Vector<C> through_zy = panel.spare_current.elements;
    for (int k = 0; k < n_; ++k) through_y[k] = through_zy[k] = C(0.0);
    const C phase = end == 0 ? C(1.0) : along_(at_.values[tube_.length]);
    for (int k = 0; k < tube_.twists.count; ++k) drive_twist(panel, k, end, phase);
    for (int i = 0; i < n_; ++i)
      panel.current(i, 0) = add_product(panel.current(i, 0), phase, row_times(section.y, i, through_y));
    for (int i = 0; i < n_; ++i) through_y[i] = row_times(section.y, i, through_zy);
    for (int i = 0; i < n_; ++i)
      panel.voltage(i, 0) = add_product(panel.voltage(i, 0), phase, row_times(section.z, i, through_y));
  }

  TAILWIRE_OUTLINE void drive_twist(const Panel<Real>& panel, int index, int end, const C& phase) const {
    const Twist& twist = at_.network.twists[tube_.twists.first + index];
    const LocalField<Real> field = field_at(twist.first);
    const C curl_slope = caught(index, end, field.curl_side, field.curl_up, 2);
    add_opposite(twist, panel.voltage,
                 phase * add_product(caught(index, end, field.curl_side, field.curl_up, 0), curl_slope, along_.rate));
    const C slope = caught(index, end, field.side, field.up, 2);
    add_opposite(twist, {panel.spare_voltage.elements, 1},
                 curl_slope - add_product(caught(index, end, field.side, field.up, 0), slope, along_.rate));
    add_opposite(twist, {panel.spare_current.elements, 1}, -slope);
    add_opposite(twist, panel.current, by_mean_field(index, end) * phase * -at_.s);
  }

  /// δ·(side, up) under the end's weights for a value, from 0 on, or for a slope, from 2 on.
  TAILWIRE_BULKY C caught(int index, int end, const C& side, const C& up, int weight) const {
    const Vector<Stored> turn = at_.matrices.twist_end(tube_, index, end).turn;
    return (side * Real(turn[weight]) + up * Real(turn[weight + 1])) *
           at_.values[conductors_[at_.network.twists[tube_.twists.first + index].first].arm];
  }

  TAILWIRE_BULKY C by_mean_field(int index, int end) const {
    const Vector<Stored> coupling = at_.matrices.twist_end(tube_, index, end).slope_capacitance;
    C sum(0.0);
    TAILWIRE_ROLLED
    for (int k = 0; k < n_; ++k) sum = add_scaled(sum, work_.section.field[k], Real(coupling[k]));
    return sum;
  }

  const Conditions<Real, Stored>& at_;
  const Step& step_;
  const Tube& tube_;
  Table<Conductor> conductors_;
  int n_;
  Forms<Real>& forms_;
  CrossingWork<Real> work_;
  int wave_ = 0;
  Exponential<Real> along_;  // of that wave
  C advance_{1.0};
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
