// L, C and the dielectric loss of a domain, with their harmonics over the angles of its twists.
//
// The moments settle where the field's energy is least. With the charges given, that leaves the potential coefficients
// as a Schur complement, and those of the bare wires are L / (μ₀/2π). With the potentials given it leaves −C / 2πε.
// The same elimination gives the field U at each twisted pair for each column, and what the bundle sends back to it.
//
// Where a domain has contact moments, each single wire has as many orders again. Those feel only the other unknowns of
// its neighbours, and so fold into the matrix wire by wire.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/line/per_metre.hpp"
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
class CrossSection {
  using C = Complex<Real>;

 public:
  TAILWIRE_INLINE CrossSection(const Domain& domain, Table<Conductor> wires, Table<Harmonic> harmonics,
                               const Values<Real>& values, const Vector<Real>& memory)
      : domain_(domain),
        wires_(wires),
        harmonics_(harmonics),
        values_(values),
        memory_(memory),
        layout_(domain, Given::charges) {}

  TAILWIRE_OUTLINE void solve(const Real& height, const Vector<Real>& solution) {
    height_ = height;
    solve_given(Given::charges, solution);
    solve_given(Given::potentials, solution);
  }

 private:
  TAILWIRE_INLINE Block<Real> matrix() const { return {memory_.from(layout_.matrix()), layout_.row_step()}; }
  TAILWIRE_INLINE Vector<Real> work() const { return memory_.from(layout_.work()); }
  TAILWIRE_INLINE Energy<Real> energy() const {
    return {matrix(), matrix().row(layout_.size), memory_.from(layout_.series())};
  }
  TAILWIRE_INLINE int port(int twist, int k) const { return layout_.ports + twist * layout_.pair.ports + k; }

  TAILWIRE_INLINE TwistedPair<Real> pair(int twist) const {
    return {layout_.pair, memory_.from(layout_.pair_memory(twist)), work()};
  }

  TAILWIRE_INLINE Real filling() const {
    return domain_.permittivity.present() ? values_[domain_.permittivity] : Real(1.0);
  }

  /// L knows no insulation.
  TAILWIRE_INLINE bool is_coated(int k) const { return given_ == Given::potentials && wires_[k].coat_radius.present(); }
  TAILWIRE_INLINE Real radius_of(int k) const {
    return values_[is_coated(k) ? wires_[k].coat_radius : wires_[k].radius];
  }

  TAILWIRE_OUTLINE Coat<Real> coat_of(int k) const {
    const Conductor& wire = wires_[k];
    if (!is_coated(k)) return {1.0, 0.0, 1.0};
    return {values_[wire.permittivity] / filling(), values_[wire.loss_tangent] - values_[domain_.loss_tangent],
            square(values_[wire.radius] / values_[wire.coat_radius])};
  }

  /// A single wire, or the pair that it leads. A pair's differential charge has no field of its own.
  TAILWIRE_INLINE bool has_circle(int k) const { return wires_[k].twin < 0 || wires_[k].leads; }

  TAILWIRE_BULKY Circle<Real> circle_of(int k) const {
    const Conductor& wire = wires_[k];
    const C centre(values_[wire.side], values_[wire.up] + height_);
    if (!wire.leads) return {centre, radius_of(k), layout_.charges + k, 2 * layout_.order * wire.number, layout_.order};
    return {centre, abs(values_[wire.arm]) + max(radius_of(k), radius_of(wire.twin)), layout_.charges + k,
            layout_.pair_moments + 2 * layout_.pair.order * wire.number, layout_.pair.order};
  }

  TAILWIRE_OUTLINE void solve_given(Given given, const Vector<Real>& solution) {
    given_ = given;
    layout_ = SectionLayout(domain_, given);
    assemble();
    for_each_contact([&](int k) { fold_in_contacts(k); });
    const int n = wires_.size;
    eliminate_symmetric(matrix(), {0, layout_.pair_moments}, layout_.charges + n);
    eliminate_symmetric(matrix(), {layout_.pair_moments, layout_.given - layout_.pair_moments}, layout_.size);
    const Real unit =
        given == Given::charges ? Real(kMu0 / (2 * kPi)) : -2 * kPi / (kMu0 * kLightSpeed * kLightSpeed) * filling();
    if (layout_.twists > 0) add_twists(unit, solution);

    const Block<Real> result = matrix().from(layout_.given, layout_.given);
    const Vector<Real> mean = solution.from(given == Given::charges ? 0 : triangle(n));
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j <= i; ++j) mean[triangle(i) + j] = unit * result(j, i);
    }
    if (given == Given::potentials) find_loss(-unit, mean, solution.from(2 * triangle(n)));
  }

  TAILWIRE_OUTLINE void assemble() const {
    const Energy<Real> sum = energy();
    for (int i = 0; i < layout_.size; ++i)  // below the diagonal, only the given unknowns' rows are read
      sum.clear({i, 1}, i < layout_.given ? Run{i, layout_.size - i} : Run{0, layout_.size});
    for (int k = 0; k < wires_.size; ++k) {
      if (given_ == Given::potentials) matrix()(layout_.charges + k, layout_.given + k) = 1.0;
      if (!has_circle(k)) continue;
      const Circle<Real> own = circle_of(k);
      wires_[k].leads ? add_pair(k, own) : sum.add_wire(own, coat_of(k));
      for (int l = 0; l <= k; ++l) {
        if (has_circle(l)) add_mutual(own, circle_of(l));
      }
    }
  }

  TAILWIRE_BULKY void add_mutual(const Circle<Real>& a, const Circle<Real>& b) const {
    if (a.charge != b.charge) energy().add_direct(b, a);
    domain_.wall_radius.present() ? energy().add_image_in_wall(b, a, values_[domain_.wall_radius])
                                  : energy().add_image_in_ground(b, a);
  }

  /// The pair's mean Q̄ becomes its own energy. Each port is tied to its unknown, so that it reads the field there.
  TAILWIRE_OUTLINE void add_pair(int k, const Circle<Real>& circle) const {
    const Conductor& wire = wires_[k];
    const TwistedPair<Real> own = pair(wire.number);
    const Coat<Real> coats[] = {coat_of(k), coat_of(wire.twin)};
    own.solve({C(values_[wire.arm]), radius_of(k), 0, 0, 0}, {C(-values_[wire.arm]), radius_of(wire.twin), 0, 0, 0},
              coats, circle.radius, given_);
    for (int i = 0; i < layout_.pair.ports; ++i) {
      const int unknown = i == 0 ? circle.charge : i == 1 ? layout_.charges + wire.twin : circle.moments + i - 2;
      const int column = port(wire.number, i);
      if (i < 2 && given_ == Given::charges) {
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
    const int n = wires_.size;
    const int ports = layout_.pair.ports;
    for (int i = layout_.ports; i < layout_.size; ++i) {
      for (int j = layout_.given; j < i; ++j) matrix()(i, j) = matrix()(j, i);
    }
    const Block<Real> tau{memory_.from(layout_.tau()), ports};
    for (int twist = 0; twist < layout_.twists; ++twist)
      pair(twist).scatter(matrix().from(port(twist, 0), port(twist, 0)), tau.from(twist * kTwistAngles * ports, 0));
    const TwistHarmonics<Real> series({matrix().from(layout_.ports, layout_.given),
                                       matrix().from(layout_.ports, layout_.ports), tau, layout_.twists, ports},
                                      wires_, work());
    const Block<Real> result = matrix().from(layout_.given, layout_.given);
    Run own;
    for (int twist = 0; twist < layout_.twists; ++twist) {
      const Block<Real> change = series.whole(twist, 0, 0);
      for (int i = 0; i < n; ++i) {
        for (int j = 0; j <= i; ++j) result(j, i) = result(j, i) - change(i, j);
      }
      for (own = {own.end(), 0}; own.end() < harmonics_.size && harmonics_[own.end()].twist == twist;) ++own.count;
      if (own.count > 0) series.find(harmonics_[own], solution, given_ == Given::potentials);
    }
    for (const Harmonic& harmonic : harmonics_) {
      const int size = 2 * (harmonic.whole ? triangle(n) : n);
      const Vector<Real> parts = solution.from(harmonic.offset + (given_ == Given::charges ? 0 : size));
      for (int k = 0; k < size; ++k) parts[k] = parts[k] * -unit;
    }
  }

  /// Calls `visit` for each wire that has contact moments.
  template <class Visit>
  TAILWIRE_INLINE void for_each_contact(const Visit& visit) const {
    for (int k = 0; k < wires_.size && layout_.contact_order > 0; ++k) {
      if (wires_[k].twin < 0) visit(k);
    }
  }

  /// The last of the spare unknowns.
  TAILWIRE_INLINE Run contact_moments() const {
    const int count = 2 * (layout_.contact_order - layout_.order);
    return {-count, count};
  }

  TAILWIRE_OUTLINE Mask<Real> are_neighbours(int k, int other) const {
    constexpr double kReach = 1.45;  // of their radii together; in a close packing the next ones lie at √3
    if (other == k || !has_circle(other)) return Mask<Real>(false);
    const Circle<Real> a = circle_of(k), b = circle_of(other);
    return norm(a.centre - b.centre) < square(kReach * (a.radius + b.radius));
  }

  /// The unknowns of a wire's neighbour, which its contact moments feel.
  struct Felt {
    Run runs[2];
  };

  TAILWIRE_INLINE static Felt unknowns_of(const Circle<Real>& circle) {
    return {{{circle.moments, 2 * circle.order}, {circle.charge, 1}}};
  }

  template <class Visit>
  TAILWIRE_INLINE void for_each_felt(int k, int end, const Visit& visit) const {
    for (int other = 0; other < end; ++other) {
      if (!any(are_neighbours(k, other))) continue;
      for (const Run run : unknowns_of(circle_of(other)).runs) visit(run);
    }
  }

  /// Writes the rows of a wire's contact moments.
  TAILWIRE_OUTLINE void assemble_contacts(int k) const {
    constexpr double kOutOfReach = 1e6;  // m, for the samples of a vector in which the two are no neighbours
    Circle<Real> own = circle_of(k);
    own = {own.centre, own.radius, -layout_.spare, -2 * layout_.contact_order, layout_.contact_order};
    const Run spare{-layout_.spare, layout_.spare};
    energy().clear(spare, spare);
    energy().add_wire(own, coat_of(k));
    for (int other = 0; other < wires_.size; ++other) {
      const Mask<Real> near = are_neighbours(k, other);
      if (!any(near)) continue;
      Circle<Real> circle = circle_of(other);
      for (const Run run : unknowns_of(circle).runs) energy().clear(spare, run);
      circle.centre.re = select(near, circle.centre.re, Real(kOutOfReach));
      energy().add_direct(own, circle);
    }
  }

  TAILWIRE_OUTLINE void fold_in_contacts(int k) const {
    assemble_contacts(k);
    for (int other = 0; other < wires_.size; ++other) {
      if (!any(are_neighbours(k, other))) continue;
      const Felt own = unknowns_of(circle_of(other));
      for (const Run run : own.runs) energy().respond(contact_moments(), run);
      for_each_felt(k, other, [&](Run earlier) {
        for (const Run run : own.runs) energy().fold_in(contact_moments(), earlier, run);
      });
      for (int part = 0; part < 3; ++part)
        energy().fold_in(contact_moments(), own.runs[part / 2], own.runs[(part + 1) / 2]);
    }
  }

  /// To first order in the loss tangents, each taken over the filling's.
  TAILWIRE_OUTLINE void find_loss(const Real& unit, const Vector<Real>& capacitance, const Vector<Real>& loss) const {
    const int n = wires_.size;
    bool lossy_coats = false;
    for (int k = 0; k < n; ++k)
      lossy_coats =
          lossy_coats || (is_coated(k) && (wires_[k].loss_tangent.present() || domain_.loss_tangent.present()));
    const Block<Real> of_coats{work(), n};
    if (lossy_coats) {
      energy().find_loss(layout_.given, {layout_.given, n}, of_coats.row(n), of_coats);
      for_each_contact([&](int k) { add_contact_loss(k, of_coats.from(n, 0), of_coats); });
    }
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j <= i; ++j) {
        const Real of_filling = values_[domain_.loss_tangent] * capacitance[triangle(i) + j];
        loss[triangle(i) + j] = lossy_coats ? add_product(of_filling, unit, of_coats(i, j)) : of_filling;
      }
    }
  }

  /// `caused` has what each column causes in the other unknowns, and then room to work in.
  TAILWIRE_OUTLINE void add_contact_loss(int k, const Block<Real> caused, const Block<Real> loss) const {
    const Run own = contact_moments();
    const int n = wires_.size;
    const Block<Real> moments = caused.from(layout_.given, 0);
    assemble_contacts(k);
    for (int i = 0; i < own.count * n; ++i) moments.elements[i] = 0.0;
    for_each_felt(k, n, [&](Run felt) {
      energy().respond(own, felt);
      multiply(matrix().from(felt.first, own.first).transposed(), caused.from(felt.first, 0), moments,
               {own.count, n, felt.count}, Write::add);
    });
    energy().add_loss(own, moments, n, loss);
  }

  const Domain& domain_;
  Table<Conductor> wires_;
  Table<Harmonic> harmonics_;
  Values<Real> values_;
  Vector<Real> memory_;
  SectionLayout layout_;
  Given given_ = Given::charges;
  Real height_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
