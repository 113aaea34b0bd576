// What each tube has per metre, found once a sample: from given matrices, or from its domains' cross-sections.
#pragma once

#include "kernels/network/cross_section.hpp"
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
class TubeMatrices {
  using C = Complex<Real>;

 public:
  TAILWIRE_INLINE TubeMatrices(const Network& network, Arena& arena)
      : network_(network), storage_(arena, network.storage), work_(arena, network.section_work) {}

  /// Averaged over the tube's twists.
  TAILWIRE_INLINE PerMetre<Real> mean(const Tube& tube) const {
    return {storage_.from(tube.storage), tube.conductors.count};
  }

  /// `twist` counts from the tube's first.
  TAILWIRE_INLINE TwistEnd<Real> twist_end(const Tube& tube, int twist, int end) const {
    return {storage_.from(tube.storage + mean_storage(tube) + (2 * twist + end) * twist_end_storage(tube)),
            tube.conductors.count};
  }

  TAILWIRE_OUTLINE void prepare(const Values<Real>& values) const {
    for (const Tube& tube : network_.tubes) {
      const Vector<Real> own = storage_.from(tube.storage);
      for (int k = mean_storage(tube) + 2 * tube.twists.count * twist_end_storage(tube); k-- > 0;) own[k] = 0.0;
      if (tube.domains.count == 0) take_given(tube, values);
      for (const Domain& domain : network_.domains[tube.domains]) take_domain(tube, domain, values);
      if (tube.twists.count > 0) finish_twists(tube, values);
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

  /// Adds `weight` times a symmetric matrix, of which `lower` is the lower triangle.
  TAILWIRE_OUTLINE static void add_triangle(const Vector<Real> lower, const Real weight, Run run, Matrix<Real> sum) {
    for (int i = 0; i < run.count; ++i) {
      for (int j = 0; j <= i; ++j) {
        sum(run.first + i, run.first + j) = sum(run.first + j, run.first + i) =
            add_product(sum(run.first + i, run.first + j), weight, lower[triangle(i) + j]);
      }
    }
  }

  TAILWIRE_OUTLINE void take_domain(const Tube& tube, const Domain& domain, const Values<Real>& values) const {
    if (!domain.solved_before) solve_domain(tube, domain, values);
    const Vector<Real> solution = storage_.from(domain.solution.first);
    const PerMetre<Real> own = mean(tube);
    const int size = triangle(domain.conductors.count);
    add_triangle(solution, 1.0, domain.conductors, own.inductance);
    add_triangle(solution.from(size), 1.0, domain.conductors, own.capacitance);
    add_triangle(solution.from(2 * size), 1.0, domain.conductors, own.loss);
    for (const Harmonic& harmonic : network_.harmonics[domain.harmonics]) {
      const Twist& one = network_.twists[domain.twists.first + harmonic.twist];
      const Twist& other = network_.twists[domain.twists.first + harmonic.other_twist];
      const EndWeights<Real> weights(harmonic.order * values[one.angle] + harmonic.other_order * values[other.angle],
                                     harmonic.order * values[one.rate] + harmonic.other_order * values[other.rate],
                                     values[tube.length]);
      if (harmonic.averaged) {
        add_average(tube, domain, harmonic,
                    (weights.ends[0].value + weights.ends[1].value) * (1.0 / values[tube.length]));
      } else {
        add_at_ends(tube, domain, harmonic, weights);
      }
    }
  }

  /// sum += 2 Re(weight × row): a harmonic with its conjugate. The row's imaginary part follows its real one.
  TAILWIRE_OUTLINE static void add_row(const Vector<Real> row, const C weight, Run run, const Block<Real> sum) {
    for (int j = 0; j < run.count; ++j) {
      Real& entry = sum(0, run.first + j);
      entry = entry + 2.0 * (row[j] * weight.re - row[run.count + j] * weight.im);
    }
  }

  TAILWIRE_OUTLINE void add_average(const Tube& tube, const Domain& domain, const Harmonic& harmonic,
                                    const C weight) const {
    const Run run = domain.conductors;
    const int size = harmonic.whole ? triangle(run.count) : run.count;
    const int mode = network_.twists[domain.twists.first + harmonic.twist].second;
    for (int matrix = 0; matrix < 2; ++matrix) {
      const Vector<Real> parts = storage_.from(domain.solution.first + harmonic.offset + 2 * matrix * size);
      const Matrix<Real> sum = matrix == 0 ? mean(tube).inductance : mean(tube).capacitance;
      if (harmonic.whole) {
        add_triangle(parts, 2.0 * weight.re, run, sum);
        add_triangle(parts.from(size), -2.0 * weight.im, run, sum);
      } else {
        add_row(parts, weight, run, sum.block().from(mode, 0));
        add_row(parts, weight, run, sum.block().from(0, mode).transposed());
      }
    }
  }

  TAILWIRE_OUTLINE void add_at_ends(const Tube& tube, const Domain& domain, const Harmonic& harmonic,
                                    const EndWeights<Real>& weights) const {
    const Run run = domain.conductors;
    const Vector<Real> inductance = storage_.from(domain.solution.first + harmonic.offset);
    const Vector<Real> capacitance = inductance.from(2 * run.count);
    for (int end = 0; end < 2; ++end) {
      const TwistEnd<Real> at = twist_end(tube, domain.twists.first + harmonic.twist - tube.twists.first, end);
      add_row(inductance, weights.ends[end].value, run, {at.inductance, 0});
      add_row(capacitance, weights.ends[end].value, run, {at.capacitance, 0});
      add_row(inductance, weights.ends[end].slope, run, {at.slope_inductance, 0});
      add_row(capacitance, weights.ends[end].slope, run, {at.slope_capacitance, 0});
    }
  }

  /// In each of so many rows, the common and the differential mode of each twist give way to its wires. A wire's share
  /// in the common mode is 1 for L, and ½ for C.
  TAILWIRE_OUTLINE void to_wires(const Tube& tube, double share, const Block<Real> rows, int count) const {
    for (const Twist& twist : network_.twists[tube.twists]) {
      for (int i = 0; i < count; ++i) {
        const Real common = rows(i, twist.first) * share;
        const Real differential = rows(i, twist.second) * (0.5 / share);
        rows(i, twist.first) = common + differential;
        rows(i, twist.second) = common - differential;
      }
    }
  }

  TAILWIRE_OUTLINE void finish_twists(const Tube& tube, const Values<Real>& values) const {
    const int n = tube.conductors.count;
    const PerMetre<Real> own = mean(tube);
    for (int matrix = 0; matrix < 3; ++matrix) {
      const Block<Real> entries = own.inductance.block().from(matrix * n, 0);
      to_wires(tube, matrix == 0 ? 1 : 0.5, entries, n);
      to_wires(tube, matrix == 0 ? 1 : 0.5, entries.transposed(), n);
    }
    for (int k = 0; k < tube.twists.count; ++k) {
      const Twist& twist = network_.twists[tube.twists.first + k];
      const EndWeights<Real> weights(values[twist.angle], values[twist.rate], values[tube.length]);
      for (int end = 0; end < 2; ++end) finish_end(tube, twist, weights.ends[end], twist_end(tube, k, end));
    }
  }

  /// g = C̄ ℓ₂ − L c₂ and h = C ℓ₂ − L̄ c₂, where L and C are those of the pair's differential mode.
  TAILWIRE_OUTLINE void finish_end(const Tube& tube, const Twist& twist, const FilonWeights<Real>& weights,
                                   const TwistEnd<Real> at) const {
    const int n = tube.conductors.count;
    const PerMetre<Real> own = mean(tube);
    const auto differential = [&](const Matrix<Real>& m) {
      return m(twist.first, twist.first) + m(twist.second, twist.second) - 2.0 * m(twist.first, twist.second);
    };
    const Real inductance = differential(own.inductance);
    const Real capacitance = 0.25 * differential(own.capacitance);
    to_wires(tube, 1, {at.inductance, 2 * n}, 2);
    to_wires(tube, 0.5, {at.capacitance, 2 * n}, 2);
    for (int i = 0; i < n; ++i)
      at.slope_mixed[i] = row_times(own.capacitance, i, at.slope_inductance) - inductance * at.slope_capacitance[i];
    for (int i = 0; i < n; ++i)
      at.slope_inductance[i] =
          capacitance * at.slope_inductance[i] - row_times(own.inductance, i, at.slope_capacitance);
    at.turn[0] = weights.value.re;
    at.turn[1] = weights.value.im;
    at.turn[2] = weights.slope.re;
    at.turn[3] = weights.slope.im;
  }

  const Network& network_;
  Vector<Real> storage_;
  Vector<Real> work_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
