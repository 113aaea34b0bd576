// L, C and the dielectric loss of a domain, with their harmonics over the angles of its twists.
//
// The moments settle where the field's energy is least. With the charges given, that leaves the potential coefficients
// as a Schur complement, and those of the bare wires are L / (μ₀/2π). With the potentials given it leaves −C / 2πε.
// The same elimination gives the field U at each twisted pair for each column, and what the bundle sends back to it.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/line/per_metre.hpp"
#include "kernels/network/twisted_pair.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Where each kind of unknown starts. The moments of the single wires come first.
struct SectionLayout {
  int wires, twists, order;
  PairSizes pair;
  int pair_moments, charges, given, ports, size;

  TAILWIRE_INLINE SectionLayout(const Domain& domain, int own_order, Given what)
      : wires(domain.conductors.count),
        twists(domain.twists.count),
        order(own_order),
        pair(order),
        pair_moments(2 * order * (wires - 2 * twists)),
        charges(pair_moments + 2 * pair.order * twists),
        given(what == Given::charges ? charges : charges + wires),
        ports(given + wires),
        size(ports + twists * pair.ports) {}

  /// Rows that are a power of two apart would compete for a few lines of a cache.
  TAILWIRE_INLINE int row_step() const { return size < 64 ? size : (size + 7) / 16 * 16 + 8; }

  // In scratch memory, after the energy's matrix and its losses.
  TAILWIRE_INLINE int pair_memory(int twist) const {
    return (size + 1) * row_step() + twist * pair.ports * (pair.ports + 2 + kTwistTerms * wires);
  }
  TAILWIRE_INLINE int work() const { return pair_memory(twists); }
  TAILWIRE_INLINE int memory() const {
    const int for_loss = (2 * given + wires) * wires + 2 * pair.ports;
    const int for_pairs = twists > 0 ? pair.work() + (kTwistTerms + 2) * pair.ports * pair.ports : 0;
    return work() + for_loss + for_pairs;
  }
};

/// The numbers of scratch memory that CrossSection needs.
TAILWIRE_INLINE int section_work(const Domain& domain) {
  const int order = domain.bare_order > domain.coated_order ? domain.bare_order : domain.coated_order;
  return SectionLayout(domain, order, Given::potentials).memory();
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
        layout_(domain, 0, Given::charges) {}

  TAILWIRE_OUTLINE void solve(const Real& height, const Vector<Real>& solution) {
    height_ = height;
    solve_given(Given::charges, domain_.bare_order, solution);
    solve_given(Given::potentials, domain_.coated_order, solution);
  }

 private:
  TAILWIRE_INLINE Block<Real> matrix() const { return {memory_, layout_.row_step()}; }
  TAILWIRE_INLINE Vector<Real> work() const { return memory_.from(layout_.work()); }
  TAILWIRE_INLINE Energy<Real> energy() const { return {matrix(), matrix().row(layout_.size), work()}; }
  TAILWIRE_INLINE int port(int twist, int k) const { return layout_.ports + twist * layout_.pair.ports + k; }

  TAILWIRE_INLINE TwistedPair<Real> pair(int twist) const {
    return {layout_.pair, memory_.from(layout_.pair_memory(twist)), work()};
  }

  /// U, with a row for each of the pair's ports.
  TAILWIRE_INLINE Block<Real> incident(int twist) const { return matrix().from(port(twist, 0), layout_.given); }

  /// τ U, for one term of τ.
  TAILWIRE_INLINE Block<Real> scattered(int twist, int term) const {
    const int ports = layout_.pair.ports;
    return {memory_.from(layout_.pair_memory(twist) + ports * (ports + 2 + term * wires_.size)), wires_.size};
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

  TAILWIRE_OUTLINE void solve_given(Given given, int order, const Vector<Real>& solution) {
    given_ = given;
    layout_ = SectionLayout(domain_, order, given);
    assemble();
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
    sum.clear(layout_.size);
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

  /// Each pair adds −Uᵀ τ U.
  TAILWIRE_OUTLINE void add_twists(const Real& unit, const Vector<Real>& solution) const {
    const int n = wires_.size;
    for (int i = layout_.ports; i < layout_.size; ++i) {
      for (int j = layout_.given; j < i; ++j) matrix()(i, j) = matrix()(j, i);
    }
    const Block<Real> result = matrix().from(layout_.given, layout_.given);
    for (int twist = 0; twist < layout_.twists; ++twist) {
      pair(twist).scatter(matrix().from(port(twist, 0), port(twist, 0)), incident(twist), n, scattered(twist, 0));
      const Block<Real> change = whole_term(twist, 0);
      for (int i = 0; i < n; ++i) {
        for (int j = 0; j <= i; ++j) result(j, i) = result(j, i) - change(i, j);
      }
    }
    for (const Harmonic& harmonic : harmonics_) {
      const int size = harmonic.whole ? triangle(n) : n;
      const Vector<Real> parts = solution.from(harmonic.offset + (given_ == Given::charges ? 0 : 2 * size));
      harmonic.whole ? find_whole(harmonic, parts) : find_row(harmonic, parts);
      for (int k = 0; k < 2 * size; ++k) parts[k] = parts[k] * -unit;
    }
  }

  /// The lower triangle of Uᵀ τ U.
  TAILWIRE_INLINE Block<Real> whole_term(int twist, int term) const {
    const Block<Real> product{work(), wires_.size};
    multiply(incident(twist).transposed(), scattered(twist, term), product,
             {wires_.size, wires_.size, layout_.pair.ports}, Write::lower);
    return product;
  }

  TAILWIRE_OUTLINE int differential_mode(int twist) const {
    int k = 0;
    while (!wires_[k].leads || wires_[k].number != twist) ++k;
    return wires_[k].twin;
  }

  /// An odd harmonic has its differential mode in a row of its own.
  TAILWIRE_OUTLINE void find_whole(const Harmonic& harmonic, const Vector<Real>& parts) const {
    const int left_out = harmonic.order % 2 == 1 ? differential_mode(harmonic.twist) : -1;
    for (int part = 0; part < 2; ++part) {
      const Block<Real> term = whole_term(harmonic.twist, 2 * harmonic.order - 1 + part);
      const Vector<Real> own = parts.from(part * triangle(wires_.size));
      for (int i = 0; i < wires_.size; ++i) {
        for (int j = 0; j <= i; ++j) own[triangle(i) + j] = i == left_out || j == left_out ? Real(0.0) : term(i, j);
      }
    }
  }

  /// The row r, where the harmonic is e rᵀ + r eᵀ and e is the differential mode. Two pairs meet as Uᵀ τ W τ′ U′.
  TAILWIRE_OUTLINE void find_row(const Harmonic& harmonic, const Vector<Real>& parts) const {
    const int n = wires_.size;
    const int mode = differential_mode(harmonic.twist);
    const Block<Real> row{parts, n};
    if (harmonic.other_order == 0) {
      for (int part = 0; part < 2; ++part) {
        multiply(incident(harmonic.twist).from(0, mode).transposed(),
                 scattered(harmonic.twist, 2 * harmonic.order - 1 + part), row.from(part, 0),
                 {1, n, layout_.pair.ports});
        row(part, mode) = 0.5 * row(part, mode);
      }
      for (int other = 0; other < layout_.twists; ++other) {  // their mean τ
        if (other != harmonic.twist)
          multiply(arriving(harmonic, mode, other), scattered(other, 0), row, {2, n, layout_.pair.ports}, Write::add);
      }
      return;
    }
    const Block<Real> field = arriving(harmonic, mode, harmonic.other_twist);
    const Block<Real> by_imaginary{field.row(2), n};
    const double sign = harmonic.other_order > 0 ? 1 : -1;
    const int term = 2 * (harmonic.other_order > 0 ? harmonic.other_order : -harmonic.other_order) - 1;
    multiply(field, scattered(harmonic.other_twist, term), row, {2, n, layout_.pair.ports});
    multiply(field, scattered(harmonic.other_twist, term + 1), by_imaginary, {2, n, layout_.pair.ports});
    for (int j = 0; j < n; ++j) {
      row(0, j) = row(0, j) - sign * by_imaginary(1, j);
      row(1, j) = row(1, j) + sign * by_imaginary(0, j);
    }
  }

  /// Uᵀ τ W: the field that one harmonic of a pair's differential mode makes at another pair, as its two parts.
  TAILWIRE_OUTLINE Block<Real> arriving(const Harmonic& harmonic, int mode, int other) const {
    const int ports = layout_.pair.ports;
    const Block<Real> sent{scattered(harmonic.twist, 2 * harmonic.order - 1).elements.from(mode), ports * wires_.size,
                           wires_.size};
    const Block<Real> field{work(), ports};
    multiply(sent, matrix().from(port(harmonic.twist, 0), port(other, 0)), field, {2, ports, ports});
    for (int k = 0; k < 2 * ports; ++k) field.elements[k] = -field.elements[k];
    return field;
  }

  /// To first order in the loss tangents, each taken over the filling's.
  TAILWIRE_OUTLINE void find_loss(const Real& unit, const Vector<Real>& capacitance, const Vector<Real>& loss) const {
    const int n = wires_.size;
    bool lossy_coats = false;
    for (int k = 0; k < n; ++k)
      lossy_coats =
          lossy_coats || (is_coated(k) && (wires_[k].loss_tangent.present() || domain_.loss_tangent.present()));
    const Block<Real> of_coats{work(), n};
    if (lossy_coats) energy().find_loss(layout_.given, {layout_.given, n}, of_coats.row(n), of_coats);
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j <= i; ++j) {
        const Real of_filling = values_[domain_.loss_tangent] * capacitance[triangle(i) + j];
        loss[triangle(i) + j] = lossy_coats ? add_product(of_filling, unit, of_coats(i, j)) : of_filling;
      }
    }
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
