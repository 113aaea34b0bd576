// The unknowns of a cross-section: where they lie in memory, and the circles that carry them.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/network/twist_harmonics.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Where each kind of unknown starts. The moments of the single wires come first. Before those, at negative indices,
/// lie the `spare` ones in which one wire at a time has its contact moments.
struct SectionLayout {
  int wires, twists, order, contact_order;
  PairSizes pair;
  int spare, pair_moments, charges, given, ports, size;

  TAILWIRE_INLINE SectionLayout(const Domain& domain, Given what)
      : wires(domain.conductors.count),
        twists(domain.twists.count),
        order(what == Given::charges ? domain.bare_order : domain.coated_order),
        contact_order(what == Given::potentials && domain.has_contact_moments ? 2 * order + 2 : 0),
        pair(order, contact_order),
        spare(contact_order > 0 ? (2 * contact_order + 8) / 8 * 8 : 0),
        pair_moments(2 * order * (wires - 2 * twists)),
        charges(pair_moments + 2 * pair.order * twists),
        given(what == Given::charges ? charges : charges + wires),
        ports(given + wires),
        size(ports + twists * pair.ports) {}

  /// Rows that are a power of two apart would compete for a few lines of a cache.
  TAILWIRE_INLINE int row_step() const { return spare + size < 64 ? spare + size : (spare + size + 7) / 16 * 16 + 8; }

  // In scratch memory. The energy's matrix has one more row, for its losses.
  TAILWIRE_INLINE int matrix() const { return spare * (row_step() + 1); }
  TAILWIRE_INLINE int pair_memory(int twist) const {
    return (spare + size + 1) * row_step() + twist * pair.ports * (pair.ports + 2);
  }
  TAILWIRE_INLINE int tau() const { return pair_memory(twists); }
  TAILWIRE_INLINE int series() const { return tau() + twists * kTwistAngles * pair.ports * pair.ports; }
  TAILWIRE_INLINE int work() const { return series() + pair.ports; }
  TAILWIRE_INLINE int memory() const {
    const int for_loss = (2 * (given + spare) + wires) * wires;
    return work() + for_loss + (twists > 0 ? pair.work() + TwistHarmonics<double>::work(wires, pair.ports, twists) : 0);
  }
};

/// The numbers of scratch memory that CrossSection needs.
TAILWIRE_INLINE int section_work(const Domain& domain) {
  return larger(SectionLayout(domain, Given::charges).memory(), SectionLayout(domain, Given::potentials).memory());
}

template <class Real>
struct SectionWires {
  using C = Complex<Real>;

  const Domain& domain;
  Table<Conductor> wires;
  Values<Real> values;
  SectionLayout layout;
  Given given = Given::charges;
  Real height = 0.0;

  TAILWIRE_INLINE Real filling() const {
    return domain.permittivity.present() ? values[domain.permittivity] : Real(1.0);
  }

  /// L knows no insulation.
  TAILWIRE_INLINE bool is_coated(int k) const { return given == Given::potentials && wires[k].coat_radius.present(); }
  TAILWIRE_INLINE Real radius_of(int k) const { return values[is_coated(k) ? wires[k].coat_radius : wires[k].radius]; }

  TAILWIRE_OUTLINE Coat<Real> coat_of(int k) const {
    const Conductor& wire = wires[k];
    if (!is_coated(k)) return {1.0, 0.0, 1.0};
    return {values[wire.permittivity] / filling(), values[wire.loss_tangent] - values[domain.loss_tangent],
            square(values[wire.radius] / values[wire.coat_radius])};
  }

  /// A single wire, or the pair that it leads. A pair's differential charge has no field of its own.
  TAILWIRE_INLINE bool has_circle(int k) const { return wires[k].twin < 0 || wires[k].leads; }

  TAILWIRE_BULKY Circle<Real> circle_of(int k) const {
    const Conductor& wire = wires[k];
    const C centre(values[wire.side], values[wire.up] + height);
    if (!wire.leads) return {centre, radius_of(k), layout.charges + k, 2 * layout.order * wire.number, layout.order};
    return {centre, abs(values[wire.arm]) + max(radius_of(k), radius_of(wire.twin)), layout.charges + k,
            layout.pair_moments + 2 * layout.pair.order * wire.number, layout.pair.order};
  }
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
