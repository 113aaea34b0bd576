// Carries a tube's voltages and currents from its start to its end, at one frequency.
#pragma once

#include "kernels/network/chain.hpp"
#include "kernels/network/field.hpp"
#include "kernels/network/surface.hpp"
#include "kernels/network/tube_columns.hpp"
#include "kernels/network/tube_matrices.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// What all tubes share at one frequency.
template <class Real>
struct Conditions {
  const Network& network;
  const Values<Real>& values;
  const TubeMatrices<Real>& matrices;
  const ExcitingField<Real>& field;
  Vector<Complex<Real>> surfaces;  // Z_s and Z_t of each
  Real omega;
};

template <class Real>
class Crossing {
  using C = Complex<Real>;

 public:
  /// The scratch memory of a crossing of `n` conductors.
  struct Work {
    Chain<Real> chain;
    Vector<C> voltage, current;  // of a tile of columns
    Vector<C> fields;            // for each conductor, those that act on a twist

    TAILWIRE_INLINE Work(Arena& arena, int n)
        : chain(arena, n),
          voltage(arena, kColumnTile<Real> * n),
          current(arena, kColumnTile<Real> * n),
          fields(arena, 4 * n) {}
  };

  TAILWIRE_INLINE Crossing(const Conditions<Real>& at, const Step& step, Forms<Real>& forms, Arena arena)
      : at_(at),
        step_(step),
        tube_(at.network.tubes[step.item]),
        conductors_(at.network.conductors[tube_.conductors]),
        n_(conductors_.size),
        forms_(forms),
        work_(arena, n_) {}

  TAILWIRE_OUTLINE void run() {
    Chain<Real>& chain = work_.chain;
    const Real kappa = tube_.illuminated ? at_.field.wavenumber_along(tube_, at_.values) : Real(0.0);
    const Real piece = at_.values[tube_.length] * (1.0 / tube_.pieces);
    if (!tube_.repeats_last) {
      set_per_metre();
      if (tube_.attenuation.present()) chain.attenuate(at_.values[tube_.attenuation]);
      chain.find_powers();
    }
    if (tube_.illuminated) set_fields();
    chain.build(piece, tube_.illuminated, kappa);
    const auto phase_at = [&](const Real& x) { return tube_.illuminated ? phasor(kappa * x) : C(0.0); };
    const bool grows = grows_much();
    for (int index = 0; index <= tube_.pieces; ++index) {
      if (tube_.twists > 0) cross_node(at_.matrices.node(tube_, index), index == 0);
      if (tube_.twists > 0 && tube_.illuminated)
        drive_node(at_.matrices.node(tube_, index), phase_at(piece * index), kappa);
      for (int section = 0; section < chain.sections && index < tube_.pieces; ++section) {
        if (grows && (index > 0 || section > 0)) renew_basis();
        cross_section(phase_at(piece * index + chain.length * section), tube_.twists == 0 && section == 0);
      }
    }
    if (tube_.renews_basis || (grows && !is_last())) renew_basis();
  }

 private:
  TAILWIRE_INLINE bool is_last() const { return step_.item == at_.network.tubes.size - 1; }
  TAILWIRE_INLINE C& voltage(int k, int column) const { return forms_[conductors_[k].voltage_row][column]; }
  TAILWIRE_INLINE C& current(int k, int column) const { return forms_[conductors_[k].current_row][column]; }
  TAILWIRE_INLINE TubeColumns<Real> columns() const {
    return {forms_,        conductors_,  step_.columns, &at_.network.indices[step_.other], tube_.illuminated,
            work_.voltage, work_.current};
  }
  TAILWIRE_INLINE void renew_basis() {
    forms_.renew_basis(conductors_, step_.columns, at_.network.indices[step_.rows]);
  }

  /// Without loss, no entry on the chain matrix's diagonal is much above 1.
  TAILWIRE_INLINE bool grows_much() const {
    constexpr double kGrowth = 3;
    bool grows = work_.chain.sections > 1 || tube_.pieces > 8;
    for (int k = 0; k < n_; ++k) grows = grows || any(size_of(work_.chain.forward(k, k)) > kGrowth);
    return grows;
  }

  TAILWIRE_OUTLINE void set_per_metre() {
    Chain<Real>& chain = work_.chain;
    const PerMetre<Real> mean = at_.matrices.mean(tube_);
    const Real omega = at_.omega;
    const auto given = [&](Run matrix, int i, int j) {
      return matrix.count > 0 ? at_.values[at_.network.matrices[matrix.first + i * n_ + j]] : Real(0.0);
    };
    fill(chain.z, [&](int i, int j) { return C(given(tube_.resistance, i, j), omega * mean.inductance(i, j)); });
    fill(chain.y, [&](int i, int j) {
      return C(given(tube_.conductance, i, j) + omega * mean.loss(i, j), omega * mean.capacitance(i, j));
    });
    for (int i = 0; i < n_; ++i) {
      const Conductor& conductor = conductors_[i];
      if (conductor.surface >= 0) chain.z(i, i) = chain.z(i, i) + at_.surfaces[2 * conductor.surface];
      const int wall = conductor.shield >= 0 ? conductors_[conductor.shield].surface : -1;
      if (wall < 0) continue;
      // −dV/dx gains −Z_t Σi, and −dv/dx gains Z_s Σi − Z_t I.
      chain.z(i, conductor.shield) = chain.z(conductor.shield, i) = -at_.surfaces[2 * wall + 1];
      for (int j = 0; j < n_; ++j) {
        if (conductors_[j].shield == conductor.shield) chain.z(i, j) = chain.z(i, j) + at_.surfaces[2 * wall];
      }
    }
  }

  TAILWIRE_OUTLINE void set_fields() {
    for (int k = 0; k < n_; ++k) {
      const int position = conductors_[k].position;
      const LocalField<Real> field = position >= 0 ? at_.field.at(at_.network.positions[position], tube_, at_.values)
                                                   : LocalField<Real>{C(0.0), C(0.0), C(0.0), C(0.0), C(0.0)};
      work_.chain.field[k] = field.forward;
      const Vector<C> own = work_.fields.from(4 * k);
      own[0] = field.side;
      own[1] = field.up;
      own[2] = field.curl_side;
      own[3] = field.curl_up;
    }
  }

  TAILWIRE_OUTLINE void cross_section(const C& phase, bool at_start) {
    const Chain<Real>& chain = work_.chain;
    columns().transform({0, n_}, at_start, SectionMap<Real>{chain.forward, chain.series, chain.shunt});
    for (int i = 0; i < n_ && tube_.illuminated; ++i) {
      voltage(i, 0) = add_product(voltage(i, 0), phase, chain.driven_voltage[i]);
      current(i, 0) = add_product(current(i, 0), phase, chain.driven_current[i]);
    }
  }

  /// A twist acts only within its own domain.
  TAILWIRE_OUTLINE void cross_node(const TwistNode<Real>& node, bool at_start) {
    const NodeMap<Real> map{node, at_.omega, square(at_.omega)};
    for (const Domain& domain : at_.network.domains[tube_.domains]) {
      if (domain.twists.count > 0) columns().transform(domain.conductors, at_start, map);
    }
  }

  /// A twisted wire's voltage is taken at its pair's axis. Its offset δ then adds the sources δ·curl E to V′, and
  /// −Y δ·E to I′. A source g adds w₁ g + w₂ (jκ − Ā) g at the node, where −Ā g = (Z g_I, Y g_V).
  TAILWIRE_OUTLINE void drive_node(const TwistNode<Real>& node, const C& phase, const Real& kappa) {
    const Chain<Real>& chain = work_.chain;
    const Vector<C>& through_y = work_.voltage;
    const Vector<C>& through_zy = work_.current;
    for (int k = 0; k < n_; ++k) {
      const Vector<Real> arm = node.arms.from(4 * k);
      const Vector<C> field = work_.fields.from(4 * k);
      const auto caught = [&](int part, int weight) {
        return field[part] * arm[weight] + field[part + 1] * arm[weight + 1];
      };
      voltage(k, 0) = add_product(voltage(k, 0), phase, caught(2, 0) + times_j(caught(2, 2)) * kappa);
      through_y[k] = caught(2, 2) - caught(0, 0) - times_j(caught(0, 2)) * kappa;
      through_zy[k] = -caught(0, 2);
    }
    for (int i = 0; i < n_; ++i) {
      C by_mean_field(0.0);
      for (int k = 0; k < n_; ++k)
        by_mean_field = add_scaled(by_mean_field, chain.field[k], node.slope_capacitance(i, k));
      current(i, 0) =
          add_product(current(i, 0), phase, row_times(chain.y, i, through_y) - times_j(by_mean_field) * at_.omega);
    }
    for (int i = 0; i < n_; ++i) through_y[i] = row_times(chain.y, i, through_zy);
    for (int i = 0; i < n_; ++i) voltage(i, 0) = add_product(voltage(i, 0), phase, row_times(chain.z, i, through_y));
  }

  const Conditions<Real>& at_;
  const Step& step_;
  const Tube& tube_;
  Table<Conductor> conductors_;
  int n_;
  Forms<Real>& forms_;
  Work work_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
