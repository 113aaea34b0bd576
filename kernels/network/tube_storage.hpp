// What a sample keeps of one tube, for all frequencies.
#pragma once

#include "kernels/network/twist.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Per metre. The admittance is jω capacitance + ω loss.
template <class Real>
struct PerMetre {
  Matrix<Real> inductance, capacitance, loss;
  Matrix<Real> slowness, slowness_loss;  // L C, and L times the loss

  TAILWIRE_INLINE PerMetre(const Vector<Real>& memory, int n)
      : inductance(memory, n),
        capacitance(memory.from(n * n), n),
        loss(memory.from(2 * n * n), n),
        slowness(memory.from(3 * n * n), n),
        slowness_loss(memory.from(4 * n * n), n) {}
};

template <class Real>
struct TubeStorage {
  const Tube& tube;
  Vector<Real> memory;

  /// Averaged over the tube's twists.
  TAILWIRE_INLINE PerMetre<Real> mean() const { return {memory, tube.conductors.count}; }

  /// `twist` counts from the tube's first.
  TAILWIRE_INLINE TwistEnd<Real> twist_end(int twist, int end) const {
    return {memory.from(mean_storage(tube) + (2 * twist + end) * twist_end_storage(tube)), tube.conductors.count};
  }

  /// A pair's offset δ turns in step with the first harmonic of C, so a field E across the tube leaves the mean charge
  /// ⟨C δ⟩·E on its neighbours. That is as if each wire's voltage were taken C̄⁻¹⟨C δ⟩ from its place. The rows are that
  /// shift, sideways and up, and then those of ⟨C δ⟩.
  TAILWIRE_INLINE Block<Real> shift() const {
    return {twist_end(tube.twists.count, 0).inductance, tube.conductors.count};
  }
};

/// Adds `weight` times a symmetric matrix, of which `lower` is the lower triangle.
template <class Real>
TAILWIRE_OUTLINE void add_triangle(const Vector<Real> lower, const Real weight, Run run, Matrix<Real> sum) {
  for (int i = 0; i < run.count; ++i) {
    for (int j = 0; j <= i; ++j) {
      sum(run.first + i, run.first + j) = sum(run.first + j, run.first + i) =
          add_product(sum(run.first + i, run.first + j), weight, lower[triangle(i) + j]);
    }
  }
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
