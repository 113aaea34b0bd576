// What all tubes share at one frequency, and each one's Z and Y from that.
#pragma once

#include "kernels/math/gauss.hpp"
#include "kernels/network/field.hpp"
#include "kernels/network/section.hpp"
#include "kernels/network/tube_matrices.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// `Stored` is the number type of one sample's matrices.
template <class Real, class Stored>
struct Conditions {
  using C = Complex<Real>;

  const Network& network;
  const Values<Real>& values;
  const TubeMatrices<Stored>& matrices;
  const ExcitingField<Real>& field;
  Vector<C> surfaces;  // Z_s and Z_t of each
  C s;
  C loss_rate;  // by which PerMetre::loss adds to the admittance

  TAILWIRE_INLINE Real wavenumber() const { return s.im * (1 / kLightSpeed); }
  TAILWIRE_INLINE Direction<Real> place(int position) const { return place_of(network.positions[position], values); }

  /// That of a conductor's axis, `x` m along its tube.
  TAILWIRE_INLINE Direction<Real> place(const Tube& tube, int conductor, const Real& x) const {
    return place(network.conductors[tube.conductors.first + conductor].position).moved(forward_of(tube, values), x);
  }

  TAILWIRE_INLINE GaussRule gauss_rule(const Real& angle, double tolerance) const {
    return {&network.numbers[network.gauss_rules], angle, tolerance};
  }

  /// Gives the section its Z, its Y and their product.
  TAILWIRE_INLINE void describe(const Tube& tube, Section<Real>& section) const {
    set_dielectric(tube, section);
    add_impedances(tube, section);
    Crew::meet();
    if (tube.attenuation.present()) section.attenuate(values[tube.attenuation]);
    if (tube.attenuation.present() || tube.conductance.count > 0) multiply(section.z, section.y, section.forward);
  }

 private:
  // In these, each member of a crew keeps to its own columns.

  /// With perfect conductors. The product leaves out a given conductance: L has met the rest once for all frequencies.
  TAILWIRE_OUTLINE void set_dielectric(const Tube& tube, Section<Real>& section) const {
    const PerMetre<Stored> mean = matrices.mean(tube);
    const int n = tube.conductors.count;
    const C own_s = s, own_loss = loss_rate;
    const C s2 = s * s, s_loss = s * loss_rate;
    Matrix<C> z = section.z, y = section.y, product = section.forward;
    for (int i = 0; i < n; ++i) {
      for (const int j : Owned{n}) {
        z(i, j) = own_s * Real(mean.inductance(i, j));
        y(i, j) = add_scaled(own_s * Real(mean.capacitance(i, j)), own_loss, Real(mean.loss(i, j)));
        product(i, j) = add_scaled(s2 * Real(mean.slowness(i, j)), s_loss, Real(mean.slowness_loss(i, j)));
      }
      for (const int j : Owned{tube.conductance.count > 0 ? n : 0})
        y(i, j).re = y(i, j).re + values[network.matrices[tube.conductance.first + i * n + j]];
    }
  }

  TAILWIRE_OUTLINE void add_impedances(const Tube& tube, Section<Real>& section) const {
    const Table<Conductor> conductors = network.conductors[tube.conductors];
    const int n = conductors.size;
    for (int i = 0; i < n; ++i) {
      if (tube.resistance.count > 0) add_resistances(section, i, &network.matrices[tube.resistance.first + i * n]);
      const Conductor& conductor = conductors[i];
      if (conductor.surface >= 0) add_impedance(section, i, i, surfaces[2 * conductor.surface]);
      const int wall = conductor.shield >= 0 ? conductors[conductor.shield].surface : -1;
      if (wall < 0) continue;
      // −dV/dx gains −Z_t Σi, and −dv/dx gains Z_s Σi − Z_t I.
      add_impedance(section, i, conductor.shield, -surfaces[2 * wall + 1]);
      add_impedance(section, conductor.shield, i, -surfaces[2 * wall + 1]);
      for (int j = 0; j < n; ++j) {
        if (conductors[j].shield == conductor.shield) add_impedance(section, i, j, surfaces[2 * wall]);
      }
    }
  }

  TAILWIRE_BULKY void add_resistances(Section<Real>& section, int i, const Ref* row) const {
    const int n = section.z.rows();
    for (const int k : Owned{n}) {
      C product = section.forward(i, k);
      TAILWIRE_ROLLED
      for (int j = 0; j < n; ++j) product = add_scaled(product, section.y(j, k), values[row[j]]);
      section.forward(i, k) = product;
      section.z(i, k).re = section.z(i, k).re + values[row[k]];
    }
  }

  TAILWIRE_BULKY static void add_impedance(Section<Real>& section, int i, int j, const C impedance) {
    if (Crew::owns(j)) section.z(i, j) = section.z(i, j) + impedance;
    const Vector<C> product = section.forward.block().row(i);
    const Vector<C> admittance = section.y.block().row(j);
    for (const int k : Owned{section.z.rows()}) product[k] = add_product(product[k], impedance, admittance[k]);
  }
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
