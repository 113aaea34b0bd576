// Carries a tube's voltages and currents from its start to its end, at one frequency.
#pragma once

#include "kernels/network/conditions.hpp"
#include "kernels/network/forms.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// The scratch memory of a crossing of `n` conductors.
template <class Real>
struct CrossingWork {
  using C = Complex<Real>;

  /// A panel has about so many voltages, which keeps it in a CPU's nearest cache. A GPU's lone thread has no room for
  /// more than a tile.
  static constexpr int kPanelEntries = kScratchStride > 1 ? 0 : 120;
  static constexpr int kTile = Tile<C>::kColumns;

  Section<Real> section;

  TAILWIRE_INLINE CrossingWork(Arena& arena, int n, bool lit) : section(arena, n, lit) {
    // A panel starts in the section's spare room.
    arena.take<C>(larger(0, 4 * larger(kTile * n, kPanelEntries) - 2 * n * n));
  }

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
    Crew::meet();
    at_.describe(tube_, section);
    const bool lit = tube_.illuminated && forms_.drives > 0;
    if (lit) along_ = at_.field.along(tube_, at_.values);
    section.build(at_.values[tube_.length], lit ? norm(along_.rate) : Real(0.0));
    if (lit) take_wave();
    section.finish(lit, along_);

    // With no source so far, the constants stay 0.
    const int columns = forms_.drives + step_.columns.count;
    const int width = CrossingWork<Real>::panel_columns(n_);
    for (int stride = 0; stride < section.strides; ++stride) {
      if (stride > 0) renew_basis();
      if (tube_.driven) forms_.tape.stride(static_cast<int>(&step_ - at_.network.steps.data), stride, section.strides);
      for (int first = tube_.driven ? 0 : forms_.drives; first < columns; first += width)
        carry({first, columns - first < width ? columns - first : width}, stride, lit && first == 0);
    }
    if (tube_.renews_basis || (section.grows && !is_last())) renew_basis();
  }

 private:
  TAILWIRE_INLINE bool is_last() const { return step_.item == at_.network.tubes.size - 1; }

  TAILWIRE_INLINE void renew_basis() {
    forms_.renew_basis(conductors_, step_.columns, at_.network.indices[step_.rows]);
  }

  TAILWIRE_OUTLINE void take_wave() {
    Section<Real>& section = work_.section;
    for (const int k : Owned{n_}) {
      const int position = conductors_[k].position;
      section.field[k] =
          position >= 0 ? at_.field.forward_at(at_.network.positions[position], tube_, at_.values) : C(0.0);
    }
    if (tube_.twists.count > 0) add_shifted(along_.rate, {section.field, 1});
    section.drive(along_);
    if (section.repeats > 1) advance_ = along_(section.length);
  }

  /// Each conductor gains `factor` times the field over its shift. V has that between the ends of the twists.
  TAILWIRE_OUTLINE void add_shifted(const C factor, const Block<C> to) const {
    const Block<Stored> shift = at_.matrices.of(tube_).shift();
    const LocalField<Real> field = at_.field.across(at_.network.positions[conductors_[0].position], tube_, at_.values);
    const LocalField<Real> scaled{field.side * factor, field.up * factor, C(0.0), C(0.0)};
    TAILWIRE_ROLLED
    for (const int k : Owned{n_}) to(k, 0) = to(k, 0) + scaled.over(shift(0, k), shift(1, k));
    Crew::meet();
  }

  /// These `columns` count the drives first, and then the unknowns in play. The first may take the field.
  TAILWIRE_OUTLINE void carry(Run columns, int stride, bool takes_field) {
    const Section<Real>& section = work_.section;
    Panel<Real> panel(section.spare(), n_, columns.count, takes_field);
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
    for (const int k : Owned{n_}) {
      const Vector<C> voltage = forms_[conductors_[k].voltage_row], own_voltage = panel.voltage.row(k);
      const Vector<C> current = forms_[conductors_[k].current_row], own_current = panel.current.row(k);
      for (int c = 0; c < columns.count; ++c) {
        const int own = columns.first + c + (columns.first + c < drives ? 0 : skipped);
        (FromForms ? own_voltage[c] : voltage[own]) = FromForms ? voltage[own] : own_voltage[c];
        (FromForms ? own_current[c] : current[own]) = FromForms ? current[own] : own_current[c];
      }
    }
    Crew::meet();
  }

  TAILWIRE_INLINE void cross_twists(const Panel<Real>& panel, int end) const {
    if (tube_.twists.count == 0) return;
    if (panel.takes_field && end == 1) add_shifted(-along_(at_.values[tube_.length]), panel.voltage);
    for (int k = 0; k < tube_.twists.count; ++k) {
      const Twist& twist = at_.network.twists[tube_.twists.first + k];
      const TwistEnd<Stored> own = at_.matrices.of(tube_).twist_end(k, end);
      for (const int c : Owned{panel.columns})
        own.apply(twist, n_, at_.s, panel.voltage.from(0, c), panel.current.from(0, c));
    }
    Crew::meet();
    if (panel.takes_field) drive_twists(panel, end);
    if (panel.takes_field && end == 0) add_shifted(C(1.0), panel.voltage);
  }

  TAILWIRE_OUTLINE void drive_twists(const Panel<Real>& panel, int end) const {
    const Section<Real>& section = work_.section;
    const Vector<C> through_y = panel.spare_voltage.elements;
    const Vector<C> through_zy = panel.spare_current.elements;
    for (const int k : Owned{n_}) through_y[k] = through_zy[k] = C(0.0);
    Crew::meet();
    const C phase = end == 0 ? C(1.0) : along_(at_.values[tube_.length]);
    Crew::alone([&] {
      for (int k = 0; k < tube_.twists.count; ++k) drive_twist(panel, k, end, phase);
    });
    multiply(section.y.block(), {through_y, 1}, panel.current, {n_, 1, n_}, Write::add);
    multiply(section.y, through_zy, through_y);
    multiply(section.z.block(), {through_y, 1}, panel.voltage, {n_, 1, n_}, Write::add);
  }

  TAILWIRE_OUTLINE void drive_twist(const Panel<Real>& panel, int index, int end, const C& phase) const {
    const Twist& twist = at_.network.twists[tube_.twists.first + index];
    if (conductors_[twist.first].position < 0) return;
    const TwistSources<Real> sources = sources_of(index, end);
    add_opposite(twist, panel.voltage, phase * sources.voltage);
    add_opposite(twist, {panel.spare_voltage.elements, 1}, phase * sources.through_y);
    add_opposite(twist, {panel.spare_current.elements, 1}, phase * sources.through_zy);
    add_opposite(twist, panel.current, by_mean_field(index, end) * phase * -at_.s);
  }

  TAILWIRE_BULKY TwistSources<Real> sources_of(int index, int end) const {
    const Conductor& wire = conductors_[at_.network.twists[tube_.twists.first + index].first];
    return TwistSources<Real>::in_wave(at_.field.across(at_.network.positions[wire.position], tube_, at_.values),
                                       along_.rate, at_.matrices.of(tube_).twist_end(index, end).turn,
                                       at_.values[wire.arm]);
  }

  TAILWIRE_BULKY C by_mean_field(int index, int end) const {
    const Vector<Stored> coupling = at_.matrices.of(tube_).twist_end(index, end).slope_capacitance;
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
  Exponential<Real> along_;  // of the field
  C advance_{1.0};
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
