// What each tube has per metre, found once a sample: from given matrices, or from its domains' cross-sections.
#pragma once

#include "kernels/network/twist.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class TubeMatrices {
  using C = Complex<Real>;

 public:
  TAILWIRE_INLINE TubeMatrices(const Network& network, Arena& arena)
      : network_(network),
        storage_(arena, network.storage),
        work_(arena, 2 * network.most_conductors * network.most_conductors),
        cross_section_(arena, network.most_conductors, network.most_unknowns, network.highest_order) {}

  /// Averaged over the tube's twists.
  TAILWIRE_INLINE PerMetre<Real> mean(const Tube& tube) const {
    return {storage_.from(tube.storage), tube.conductors.count};
  }

  TAILWIRE_INLINE TwistNode<Real> node(const Tube& tube, int index) const {
    return {storage_.from(tube.storage + mean_storage(tube) + index * node_storage(tube)), tube.conductors.count};
  }

  TAILWIRE_OUTLINE void prepare(const Values<Real>& values) {
    for (int i = 0; i < network_.storage; ++i) storage_[i] = 0.0;
    for (const Tube& tube : network_.tubes) {
      if (tube.domains.count == 0) take_given(tube, values);
      for (const Domain& domain : network_.domains[tube.domains]) take_domain(tube, domain, values);
      if (tube.twists > 0) finish_nodes(tube);
    }
  }

  /// A bound on the time that any mode takes for a metre.
  TAILWIRE_OUTLINE Real slowness() {
    Real largest = 1 / (kLightSpeed * kLightSpeed);
    for (const Tube& tube : network_.tubes) {
      Matrix<Real> product(work_, tube.conductors.count);
      multiply(mean(tube).inductance, mean(tube).capacitance, product);
      for (int i = 0; i < product.rows(); ++i) {
        Real sum = 0.0;
        for (int j = 0; j < product.rows(); ++j) sum = sum + abs(product(i, j));
        largest = max(largest, sum);
      }
    }
    return sqrt(largest);
  }

 private:
  TAILWIRE_INLINE void take_given(const Tube& tube, const Values<Real>& values) {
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

  TAILWIRE_OUTLINE void take_domain(const Tube& tube, const Domain& domain, const Values<Real>& values) {
    const Table<Conductor> wires = network_.conductors[tube.conductors][domain.conductors];
    const int n = wires.size;
    for (int sample = 0; sample < domain.samples && domain.solves; ++sample) {
      cross_section_.solve(domain, wires, network_.numbers.data + domain.angles + sample * domain.twists.count, values,
                           {storage_.from(domain.solution + 3 * n * n * sample), n});
    }
    const DomainSamples<Real> samples(network_, domain, wires, storage_);
    PerMetre<Real> own = mean(tube);
    const int first = domain.conductors.first;
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j <= i; ++j) {
        own.inductance(first + i, first + j) = own.inductance(first + j, first + i) = samples.mean(0, i, j);
        own.capacitance(first + i, first + j) = own.capacitance(first + j, first + i) = samples.mean(1, i, j);
        own.loss(first + i, first + j) = own.loss(first + j, first + i) = samples.mean(2, i, j);
      }
    }
    for (const Harmonic& harmonic : network_.harmonics[domain.harmonics])
      add_harmonic(tube, domain, samples, harmonic, values);
    for (int k = 0; k < n && tube.illuminated; ++k) {
      if (wires[k].twist >= 0 && wires[k].position >= 0)
        set_arms(tube, first + k, network_.twists[domain.twists.first + wires[k].twist], values[wires[k].arm], values);
    }
  }

  /// With its conjugate, which doubles the real part.
  TAILWIRE_OUTLINE void add_harmonic(const Tube& tube, const Domain& domain, const DomainSamples<Real>& samples,
                                     const Harmonic& harmonic, const Values<Real>& values) {
    const Twist& one = network_.twists[domain.twists.first + harmonic.twist];
    const Twist& other = network_.twists[domain.twists.first + harmonic.other_twist];
    const NodeWeights<Real> weights(harmonic.order * values[one.angle] + harmonic.other_order * values[other.angle],
                                    harmonic.order * values[one.rate] + harmonic.other_order * values[other.rate],
                                    values[tube.length], tube.pieces);
    const int n = domain.conductors.count;
    const int first = domain.conductors.first;
    Matrix<Real> real(work_, n);
    Matrix<Real> imaginary(work_.from(n * n), n);
    for (int matrix = 0; matrix < 2; ++matrix) {
      for (int i = 0; i < n; ++i) {
        for (int j = 0; j <= i; ++j) {
          const C coefficient = samples.coefficient(harmonic, matrix, i, j) * Real(2.0);
          real(i, j) = real(j, i) = coefficient.re;
          imaginary(i, j) = imaginary(j, i) = coefficient.im;
        }
      }
      for (int index = 0; index <= tube.pieces; ++index) {
        TwistNode<Real> at = node(tube, index);
        const FilonWeights<Real> weight = weights.at(index);
        for (int slope = 0; slope < 2; ++slope) {
          Matrix<Real>& sum = slope == 1 ? (matrix == 0 ? at.slope_inductance : at.slope_capacitance)
                                         : (matrix == 0 ? at.inductance : at.capacitance);
          const C by = slope == 1 ? weight.slope : weight.value;
          for (int i = 0; i < n; ++i) {
            for (int j = 0; j < n; ++j)
              sum(first + i, first + j) = sum(first + i, first + j) + real(i, j) * by.re - imaginary(i, j) * by.im;
          }
        }
      }
    }
  }

  TAILWIRE_OUTLINE void set_arms(const Tube& tube, int conductor, const Twist& twist, const Real& arm,
                                 const Values<Real>& values) {
    const NodeWeights<Real> weights(values[twist.angle], values[twist.rate], values[tube.length], tube.pieces);
    for (int index = 0; index <= tube.pieces; ++index) {
      const FilonWeights<Real> weight = weights.at(index);
      const Vector<Real> arms = node(tube, index).arms.from(4 * conductor);
      arms[0] = arm * weight.value.re;
      arms[1] = arm * weight.value.im;
      arms[2] = arm * weight.slope.re;
      arms[3] = arm * weight.slope.im;
    }
  }

  TAILWIRE_OUTLINE void finish_nodes(const Tube& tube) {
    const int n = tube.conductors.count;
    Matrix<Real> plus(work_, n);
    Matrix<Real> minus(work_.from(n * n), n);
    for (int index = 0; index <= tube.pieces; ++index) {
      TwistNode<Real> at = node(tube, index);
      multiply(at.slope_inductance, mean(tube).capacitance, plus);
      multiply(mean(tube).inductance, at.slope_capacitance, minus);
      fill(at.slope_inductance, [&](int i, int j) { return plus(i, j) - minus(i, j); });
    }
  }

  const Network& network_;
  Vector<Real> storage_;
  Vector<Real> work_;
  CrossSection<Real> cross_section_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
