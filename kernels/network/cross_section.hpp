// L, C and the dielectric loss of a domain, with their harmonics over the angles of its twists.
//
// The moments settle where the field's energy is least. With the charges given, that leaves the potential coefficients
// as a Schur complement, and those of the bare wires are L / (μ₀/2π). With the potentials given it leaves −C / 2πε.
// The same elimination gives the field U at each twisted pair for each column, and what the bundle sends back to it.
#pragma once

#include "kernels/line/per_metre.hpp"
#include "kernels/network/contact_moments.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class CrossSection {
  using C = Complex<Real>;

 public:
  TAILWIRE_INLINE CrossSection(const Domain& domain, Table<Conductor> wires, Table<Harmonic> harmonics,
                               const Values<Real>& values, const Vector<Real>& memory)
      : harmonics_(harmonics), memory_(memory), section_{domain, wires, values, {domain, Given::charges}} {}

  TAILWIRE_OUTLINE void solve(const Real& height, const Vector<Real>& solution) {
    section_.height = height;
    solve_given(Given::charges, solution);
    solve_given(Given::potentials, solution);
  }

 private:
  TAILWIRE_INLINE const SectionLayout& layout() const { return section_.layout; }
  TAILWIRE_INLINE Block<Real> matrix() const { return {memory_.from(layout().matrix()), layout().row_step()}; }
  TAILWIRE_INLINE Vector<Real> work() const { return memory_.from(layout().work()); }
  TAILWIRE_INLINE Energy<Real> energy() const {
    return {matrix(), matrix().row(layout().size), memory_.from(layout().series())};
  }
  TAILWIRE_INLINE ContactMoments<Real> contacts() const { return {section_, matrix(), energy()}; }
  TAILWIRE_INLINE int port(int twist, int k) const { return layout().ports + twist * layout().pair.ports + k; }

  TAILWIRE_INLINE TwistedPair<Real> pair(int twist) const {
    return {layout().pair, memory_.from(layout().pair_memory(twist)), work()};
  }

  TAILWIRE_OUTLINE void solve_given(Given given, const Vector<Real>& solution) {
    section_.given = given;
    section_.layout = SectionLayout(section_.domain, given);
    assemble();
    contacts().fold_in();
    const int n = section_.wires.size;
    eliminate_symmetric(matrix(), {0, layout().pair_moments}, layout().charges + n);
    eliminate_symmetric(matrix(), {layout().pair_moments, layout().given - layout().pair_moments}, layout().size);
    const Real unit = given == Given::charges ? Real(kMu0 / (2 * kPi))
                                              : -2 * kPi / (kMu0 * kLightSpeed * kLightSpeed) * section_.filling();
    if (layout().twists > 0) add_twists(unit, solution);

    const Block<Real> result = matrix().from(layout().given, layout().given);
    const Vector<Real> mean = solution.from(given == Given::charges ? 0 : triangle(n));
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j <= i; ++j) mean[triangle(i) + j] = unit * result(j, i);
    }
    if (given == Given::potentials) find_loss(-unit, mean, solution.from(2 * triangle(n)));
  }

  TAILWIRE_OUTLINE void assemble() const {
    const Energy<Real> sum = energy();
    for (int i = 0; i < layout().size; ++i)  // below the diagonal, only the given unknowns' rows are read
      sum.clear({i, 1}, i < layout().given ? Run{i, layout().size - i} : Run{0, layout().size});
    for (int k = 0; k < section_.wires.size; ++k) {
      if (section_.given == Given::potentials) matrix()(layout().charges + k, layout().given + k) = 1.0;
      if (!section_.has_circle(k)) continue;
      const Circle<Real> own = section_.circle_of(k);
      section_.wires[k].leads ? add_pair(k, own) : sum.add_wire(own, section_.coat_of(k));
      for (int l = 0; l <= k; ++l) {
        if (section_.has_circle(l)) add_mutual(own, section_.circle_of(l));
      }
    }
  }

  TAILWIRE_BULKY void add_mutual(const Circle<Real>& a, const Circle<Real>& b) const {
    if (a.charge != b.charge) energy().add_direct(b, a);
    section_.domain.wall_radius.present()
        ? energy().add_image_in_wall(b, a, section_.values[section_.domain.wall_radius])
        : energy().add_image_in_ground(b, a);
  }

  /// The pair's mean Q̄ becomes its own energy. Each port is tied to its unknown, so that it reads the field there.
  TAILWIRE_OUTLINE void add_pair(int k, const Circle<Real>& circle) const {
    const Conductor& wire = section_.wires[k];
    const TwistedPair<Real> own = pair(wire.number);
    const Coat<Real> coats[] = {section_.coat_of(k), section_.coat_of(wire.twin)};
    own.solve({C(section_.values[wire.arm]), section_.radius_of(k), 0, 0, 0},
              {C(-section_.values[wire.arm]), section_.radius_of(wire.twin), 0, 0, 0}, coats, circle.radius,
              section_.given);
    for (int i = 0; i < layout().pair.ports; ++i) {
      const int unknown = i == 0 ? circle.charge : i == 1 ? layout().charges + wire.twin : circle.moments + i - 2;
      const int column = port(wire.number, i);
      if (i < 2 && section_.given == Given::charges) {
        energy().set_own(unknown, -own.mean(i), 0.0);
        matrix()(unknown, column) = 1.0;
      } else {
        const Real inverse = 1.0 / own.mean(i);
        energy().set_own(unknown, inverse, own.mean_loss(i) * square(inverse));
        matrix()(unknown, column) = matrix()(column, column) = inverse;
      }
    }
  }

  TAILWIRE_OUTLINE void add_twists(const Real& unit, const Vector<Real>& solution) const {
    const int n = section_.wires.size;
    const int ports = layout().pair.ports;
    for (int i = layout().ports; i < layout().size; ++i) {
      for (int j = layout().given; j < i; ++j) matrix()(i, j) = matrix()(j, i);
    }
    const Block<Real> tau{memory_.from(layout().tau()), ports};
    for (int twist = 0; twist < layout().twists; ++twist)
      pair(twist).scatter(matrix().from(port(twist, 0), port(twist, 0)), tau.from(twist * kTwistAngles * ports, 0));
    const TwistHarmonics<Real> series({matrix().from(layout().ports, layout().given),
                                       matrix().from(layout().ports, layout().ports), tau, layout().twists, ports},
                                      section_.wires, work());
    const Block<Real> result = matrix().from(layout().given, layout().given);
    Run own;
    for (int twist = 0; twist < layout().twists; ++twist) {
      const Block<Real> change = series.whole(twist, 0, 0);
      for (int i = 0; i < n; ++i) {
        for (int j = 0; j <= i; ++j) result(j, i) = result(j, i) - change(i, j);
      }
      for (own = {own.end(), 0}; own.end() < harmonics_.size && harmonics_[own.end()].twist == twist;) ++own.count;
      if (own.count > 0) series.find(harmonics_[own], solution, section_.given == Given::potentials);
    }
    for (const Harmonic& harmonic : harmonics_) {
      const int size = 2 * (harmonic.whole ? triangle(n) : n);
      const Vector<Real> parts = solution.from(harmonic.offset + (section_.given == Given::charges ? 0 : size));
      for (int k = 0; k < size; ++k) parts[k] = parts[k] * -unit;
    }
  }

  /// To first order in the loss tangents, each taken over the filling's.
  TAILWIRE_OUTLINE void find_loss(const Real& unit, const Vector<Real>& capacitance, const Vector<Real>& loss) const {
    const int n = section_.wires.size;
    bool lossy_coats = false;
    for (int k = 0; k < n; ++k)
      lossy_coats = lossy_coats || (section_.is_coated(k) && (section_.wires[k].loss_tangent.present() ||
                                                              section_.domain.loss_tangent.present()));
    const Block<Real> of_coats{work(), n};
    if (lossy_coats) {
      energy().find_loss(layout().given, {layout().given, n}, of_coats.row(n), of_coats);
      contacts().add_loss(of_coats.from(n, 0), of_coats);
    }
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j <= i; ++j) {
        const Real of_filling = section_.values[section_.domain.loss_tangent] * capacitance[triangle(i) + j];
        loss[triangle(i) + j] = lossy_coats ? add_product(of_filling, unit, of_coats(i, j)) : of_filling;
      }
    }
  }

  Table<Harmonic> harmonics_;
  Vector<Real> memory_;
  SectionWires<Real> section_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
