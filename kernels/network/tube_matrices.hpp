// What each tube has per metre, found once a sample: from given matrices, or from its domains' cross-sections.
#pragma once

#include "kernels/network/cross_section.hpp"
#include "kernels/network/tube_twists.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class TubeMatrices {
 public:
  TAILWIRE_INLINE TubeMatrices(const Network& network, Arena& arena)
      : network_(network), storage_(arena, network.storage), work_(arena, network.section_work) {}

  TAILWIRE_INLINE TubeStorage<Real> of(const Tube& tube) const { return {tube, storage_.from(tube.storage)}; }
  TAILWIRE_INLINE PerMetre<Real> mean(const Tube& tube) const { return of(tube).mean(); }

  TAILWIRE_OUTLINE void prepare(const Values<Real>& values) const {
    for (const Tube& tube : network_.tubes) {
      const Vector<Real> own = storage_.from(tube.storage);
      for (int k = storage_of(tube); k-- > 0;) own[k] = 0.0;
      if (tube.domains.count == 0) take_given(tube, values);
      for (const Domain& domain : network_.domains[tube.domains]) take_domain(tube, domain, values);
      if (tube.twists.count > 0) TubeTwists<Real>(network_, of(tube), values).finish();
      const PerMetre<Real> matrices = mean(tube);
      multiply(matrices.inductance, matrices.capacitance, matrices.slowness);
      multiply(matrices.inductance, matrices.loss, matrices.slowness_loss);
    }
  }

  /// A bound on the time that any mode takes for a metre.
  TAILWIRE_OUTLINE Real slowness() const {
    Real largest = 1 / (kLightSpeed * kLightSpeed);
    for (const Tube& tube : network_.tubes) largest = max(largest, largest_row_sum(mean(tube).slowness));
    return sqrt(largest);
  }

 private:
  TAILWIRE_OUTLINE void take_given(const Tube& tube, const Values<Real>& values) const {
    PerMetre<Real> own = mean(tube);
    const auto entry = [&](Run matrix, int i, int j) {
      return values[network_.matrices[matrix.first + i * tube.conductors.count + j]];
    };
    fill(own.inductance, [&](int i, int j) { return entry(tube.inductance, i, j); });
    if (tube.capacitance.count > 0) {
      fill(own.capacitance, [&](int i, int j) { return entry(tube.capacitance, i, j); });
    } else {  // C = ε_r L⁻¹ / c²
      const Real speed2 =
          kLightSpeed * kLightSpeed / (tube.permittivity.present() ? values[tube.permittivity] : Real(1.0));
      fill(own.capacitance, [&](int i, int j) { return speed2 * own.inductance(i, j); });
      invert_definite(own.capacitance);
    }
    fill(own.loss, [&](int i, int j) { return values[tube.loss_tangent] * own.capacitance(i, j); });
  }

  /// From the host's table where that reaches, and otherwise by multipoles.
  TAILWIRE_OUTLINE void solve_domain(const Tube& tube, const Domain& domain, const Values<Real>& values) const {
    const Vector<Real> solution = storage_.from(domain.solution.first);
    const Real height = values[domain.height];
    Real position = 0.0;
    if (domain.means.terms > 1)
      position = (2.0 * log(height) - (domain.lowest + domain.highest)) * (1 / (domain.highest - domain.lowest));
    const Mask<Real> beyond = domain.means.terms > 0 ? abs(position) > 1.0 : Mask<Real>(true);
    if (any(beyond)) {
      CrossSection<Real>(domain, network_.conductors[tube.conductors][domain.conductors],
                         network_.harmonics[domain.harmonics], values, work_)
          .solve(height, solution);
    }
    if (all(beyond)) return;
    interpolate(domain.means, position, beyond, solution);
    interpolate(domain.ripple, position, beyond, solution.from(domain.means.size));
  }

  TAILWIRE_OUTLINE void interpolate(const Interpolant& table, const Real& position, const Mask<Real>& kept,
                                    const Vector<Real> result) const {
    const double* term = network_.numbers.data + table.first;
    for (int k = 0; k < table.size; ++k) result[k] = select(kept, result[k], Real(term[k]));
    Real before = 1.0;
    Real polynomial = position;
    for (int order = 1; order < table.terms; ++order) {
      term += table.size;
      const Real weight = select(kept, Real(0.0), polynomial);
      TAILWIRE_SIMD
      for (int k = 0; k < table.size; ++k) result[k] = add_product(result[k], weight, Real(term[k]));
      before = 2.0 * position * polynomial - before;
      exchange(before, polynomial);
    }
  }

  TAILWIRE_OUTLINE void take_domain(const Tube& tube, const Domain& domain, const Values<Real>& values) const {
    if (!domain.solved_before) solve_domain(tube, domain, values);
    const Vector<Real> solution = storage_.from(domain.solution.first);
    const PerMetre<Real> own = mean(tube);
    const int size = triangle(domain.conductors.count);
    add_triangle(solution, Real(1.0), domain.conductors, own.inductance);
    add_triangle(solution.from(size), Real(1.0), domain.conductors, own.capacitance);
    add_triangle(solution.from(2 * size), Real(1.0), domain.conductors, own.loss);
    if (domain.twists.count > 0) TubeTwists<Real>(network_, of(tube), values).add_harmonics(domain, solution);
  }

  const Network& network_;
  Vector<Real> storage_;
  Vector<Real> work_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
