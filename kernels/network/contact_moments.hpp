// Coats that touch need many orders, and the higher half of those only matter around the contacts. Taken to feel only
// the other unknowns of a wire's neighbours, they fold into the energy's matrix wire by wire, and leave it half as
// wide.
#pragma once

#include "kernels/network/section_layout.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class ContactMoments {
 public:
  TAILWIRE_INLINE ContactMoments(const SectionWires<Real>& section, const Block<Real>& matrix,
                                 const Energy<Real>& energy)
      : section_(section), matrix_(matrix), energy_(energy) {}

  TAILWIRE_INLINE void fold_in() const {
    for (int k = 0; k < section_.wires.size; ++k) {
      if (has_some(k)) fold_in(k);
    }
  }

  /// `caused` has what each column causes in the other unknowns, and then room to work in.
  TAILWIRE_INLINE void add_loss(const Block<Real>& caused, const Block<Real>& loss) const {
    for (int k = 0; k < section_.wires.size; ++k) {
      if (has_some(k)) add_loss(k, caused, loss);
    }
  }

 private:
  TAILWIRE_INLINE bool has_some(int k) const { return section_.layout.contact_order > 0 && section_.wires[k].twin < 0; }

  /// The last of the spare unknowns.
  TAILWIRE_INLINE Run unknowns() const {
    const int count = 2 * (section_.layout.contact_order - section_.layout.order);
    return {-count, count};
  }

  TAILWIRE_OUTLINE Mask<Real> are_neighbours(int k, int other) const {
    constexpr double kReach = 1.45;  // of their radii together; in a close packing the next ones lie at √3
    if (other == k || !section_.has_circle(other)) return Mask<Real>(false);
    const Circle<Real> a = section_.circle_of(k), b = section_.circle_of(other);
    return norm(a.centre - b.centre) < square(kReach * (a.radius + b.radius));
  }

  /// The unknowns of a wire's neighbour, which its contact moments feel.
  struct Felt {
    Run runs[2];
  };

  TAILWIRE_INLINE static Felt unknowns_of(const Circle<Real>& circle) {
    return {{{circle.moments, 2 * circle.order}, {circle.charge, 1}}};
  }

  /// Of the neighbours among the wires up to `end`.
  template <class Visit>
  TAILWIRE_INLINE void for_each_felt(int k, int end, const Visit& visit) const {
    for (int other = 0; other < end; ++other) {
      if (!any(are_neighbours(k, other))) continue;
      for (const Run run : unknowns_of(section_.circle_of(other)).runs) visit(run);
    }
  }

  /// Writes the rows of a wire's contact moments.
  TAILWIRE_OUTLINE void assemble(int k) const {
    constexpr double kOutOfReach = 1e6;  // m, for the samples of a vector in which the two are no neighbours
    Circle<Real> own = section_.circle_of(k);
    own = {own.centre, own.radius, -section_.layout.spare, -2 * section_.layout.contact_order,
           section_.layout.contact_order};
    const Run spare{-section_.layout.spare, section_.layout.spare};
    energy_.clear(spare, spare);
    energy_.add_wire(own, section_.coat_of(k));
    for (int other = 0; other < section_.wires.size; ++other) {
      const Mask<Real> near = are_neighbours(k, other);
      if (!any(near)) continue;
      Circle<Real> circle = section_.circle_of(other);
      for (const Run run : unknowns_of(circle).runs) energy_.clear(spare, run);
      circle.centre.re = select(near, circle.centre.re, Real(kOutOfReach));
      energy_.add_direct(own, circle);
    }
  }

  TAILWIRE_OUTLINE void fold_in(int k) const {
    assemble(k);
    for (int other = 0; other < section_.wires.size; ++other) {
      if (!any(are_neighbours(k, other))) continue;
      const Felt own = unknowns_of(section_.circle_of(other));
      for (const Run run : own.runs) energy_.respond(unknowns(), run);
      for_each_felt(k, other, [&](Run earlier) {
        for (const Run run : own.runs) energy_.fold_in(unknowns(), earlier, run);
      });
      for (const Run run : own.runs) energy_.fold_in(unknowns(), own.runs[0], run);
      energy_.fold_in(unknowns(), own.runs[1], own.runs[1]);
    }
  }

  TAILWIRE_OUTLINE void add_loss(int k, const Block<Real> caused, const Block<Real> loss) const {
    const Run own = unknowns();
    const int n = section_.wires.size;
    const Block<Real> moments = caused.from(section_.layout.given, 0);
    assemble(k);
    for (int i = 0; i < own.count * n; ++i) moments.elements[i] = 0.0;
    for_each_felt(k, n, [&](Run felt) {
      energy_.respond(own, felt);
      multiply(matrix_.from(felt.first, own.first).transposed(), caused.from(felt.first, 0), moments,
               {own.count, n, felt.count}, Write::add);
    });
    energy_.add_loss(own, moments, n, loss);
  }

  const SectionWires<Real>& section_;
  Block<Real> matrix_;
  Energy<Real> energy_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
