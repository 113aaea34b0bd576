// A reverberation chamber. The probes are jointly complex normal, with the covariance of their responses to plane waves
// from all directions. They are new at each frequency and stirrer position, and the response is the largest of all.
#pragma once

#include "kernels/network/reception.hpp"
#include "kernels/network/team.hpp"
#include "kernels/random/largest_of_many.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Directions in the upper half-space: by Gauss's rule in cos θ, and evenly in φ. A product of two responses is a sum
/// of spherical harmonics, whose degree is little above the harness's `size` in radians.
class WaveQuadrature {
 public:
  SinCos<double> theta{}, phi{};  // which stands for the opposite azimuth too
  double weight = 0;              // of each direction; they add up to 1

  TAILWIRE_INLINE explicit WaveQuadrature(double size = 0) : size_(size), rings_(degree_for(size) / 4 + 1) {}

  /// Returns false after the last.
  TAILWIRE_OUTLINE bool next() {
    if (left_on_ring_ == 0 && ring_ == rings_) return false;
    if (left_on_ring_ == 0) {
      const QuadratureNode node = gauss_node(ring_++, 2 * rings_);
      theta = {sqrt(1 - node.x * node.x), node.x};
      left_on_ring_ = half_way_ = degree_for(size_ * theta.sin) / 2 + 1;
      weight = 0.5 * node.weight / half_way_;
    }
    phi = sin_cos(kPi * --left_on_ring_ / half_way_);
    return true;
  }

 private:
  TAILWIRE_INLINE static int degree_for(double size) { return static_cast<int>(size + 1.5 * sqrt(size) + 5); }

  double size_;
  int rings_, ring_ = 0;
  int half_way_ = 0, left_on_ring_ = 0;
};

template <class Real>
class ChamberModel {
  using C = Complex<Real>;

 public:
  static constexpr int kWidth = Team<Real>::kWidth;

  TAILWIRE_INLINE ChamberModel(const Plan& plan, Arena& arena)
      : plan_(plan),
        network_(plan.network),
        probes_(network_.only_limit < 0 ? network_.limits.size : 1),
        lone_(plan, arena),
        reception_(network_, probes_, arena),
        sums_(arena, probes_ * probes_),
        weights_(arena, ReceivingPattern<Real>::kMostWaves / 4),
        largest_(arena, probes_, plan.band.points, network_.chamber.positions) {}

  TAILWIRE_OUTLINE double response(const Values<double>& values, bool possible) {
    if (!possible) return kNan;
    prepare(values);
    for (int end = plan_.band.points; end > 0; end -= kWidth) {  // the costly ones fill their vectors
      const Run points = end > kWidth ? Run{end - kWidth, kWidth} : Run{0, end};
      tune_to_grid(values, points);
      integrate();
      keep_covariances(points);
    }
    return draw_largest(values);
  }

  TAILWIRE_OUTLINE void prepare(const Values<double>& values) {
    lone_.prepare(values);
    double along[2] = {kInfinity, -kInfinity}, side[2] = {kInfinity, -kInfinity}, highest = 0;
    for (const Position& place : network_.positions) {
      along[0] = min(along[0], values[place.along]);
      along[1] = max(along[1], values[place.along]);
      side[0] = min(side[0], values[place.side]);
      side[1] = max(side[1], values[place.side]);
      highest = max(highest, values[place.up]);
    }
    extent_ = sqrt(square(along[1] - along[0]) + square(side[1] - side[0]) + square(2 * highest));
  }

  /// The quadratures are sized for the frequency `highest`.
  TAILWIRE_OUTLINE void tune(const double* frequencies, int count, double highest) {
    constexpr double kLargestSize = 4000;  // rad; only a freak draw gets near it
    reception_.pattern.highest_wavenumber = 2 * kPi * highest / kLightSpeed;
    quadrature_ = WaveQuadrature(min(reception_.pattern.highest_wavenumber * extent_, kLargestSize));
    lone_.team.tune(frequencies, count);
  }

  TAILWIRE_INLINE void integrate() {
    lone_.team.solve();
    const NetworkSolver<Real, double>& solver = lone_.team.solver();
    for (int k = 0; k < probes_ * probes_; ++k) sums_[k] = C(solver.tape().overflowed() ? kNan : 0.0);
    while (!solver.tape().overflowed() && aim_waves()) {
      reception_.receive(solver, values(), limit_of(0));
      add_products();
    }
  }

  /// Of the last integrate(), where all limits count.
  TAILWIRE_INLINE const Real& mean_square(int limit) const { return sums_[limit * (probes_ + 1)].re; }
  TAILWIRE_INLINE const Values<Real>& values() const { return lone_.team.values(); }

 private:
  TAILWIRE_INLINE int limit_of(int probe) const { return network_.only_limit < 0 ? probe : network_.only_limit; }

  /// So many points from the top down share their quadratures, whatever a vector's width, so that back ends agree.
  TAILWIRE_OUTLINE void tune_to_grid(const Values<double>& values, Run points) {
    constexpr int kSizedTogether = 8;
    static_assert(kSizedTogether % kWidth == 0);
    const int top = points.end() - 1 + (plan_.band.points - points.end()) % kSizedTogether;
    double frequencies[kWidth];
    for (int lane = 0; lane < points.count; ++lane)
      frequencies[lane] = frequency_at(plan_.band, values, grid_position(plan_.band, points.first + lane));
    tune(frequencies, points.count, frequency_at(plan_.band, values, grid_position(plan_.band, top)));
  }

  /// As many as the pattern holds. Returns false if none is left.
  TAILWIRE_OUTLINE bool aim_waves() {
    ReceivingPattern<Real>& pattern = reception_.pattern;
    for (pattern.clear(); pattern.waves() < ReceivingPattern<Real>::kMostWaves && quadrature_.next();) {
      weights_[pattern.waves() / 4] = quadrature_.weight;
      pattern.add_waves(quadrature_.theta, quadrature_.phi);
    }
    return pattern.waves() > 0;
  }

  TAILWIRE_OUTLINE double draw_largest(const Values<double>& values) {
    const double highest = largest_.draw(values[network_.chamber.peak], values[network_.chamber.phases]);
    for (int k = 0; k < plan_.modes.size; ++k) values.slot(plan_.modes[k].index) = largest_.of_component(k);
    return highest;
  }

  TAILWIRE_OUTLINE void add_products() {
    // Half the mean square over both polarizations, in waves of twice the pattern's field.
    const Real power = square(values()[network_.wave.amplitude]);
    for (int wave = 0; wave < reception_.pattern.waves(); ++wave) {
      const Vector<C> received = reception_.pattern.received(wave);
      for (int i = 0; i < probes_; ++i) {
        const C weighted = received[i] * (power * weights_[wave / 4]);
        for (int j = 0; j <= i; ++j)
          sums_[i * probes_ + j] = add_product(sums_[i * probes_ + j], weighted, conj(received[j]));
      }
    }
  }

  /// Of each probe over its limit.
  TAILWIRE_OUTLINE void keep_covariances(Run points) {
    const auto scale_of = [&](int probe) {
      const Ref above = network_.limits[limit_of(probe)].above;
      return above.present() ? 1.0 / values()[above] : Real(1.0);
    };
    for (int i = 0; i < probes_; ++i) {
      for (int j = 0; j <= i; ++j) {
        const UnpackedComplex<Real> entry(sums_[i * probes_ + j] * (scale_of(i) * scale_of(j)));
        for (int lane = 0; lane < points.count; ++lane) largest_.covariance(points.first + lane)(i, j) = entry[lane];
      }
    }
  }

  const Plan& plan_;
  const Network& network_;
  int probes_;
  LoneTeam<Real> lone_;
  Reception<Real> reception_;
  Vector<C> sums_;
  Vector<double> weights_;  // of each four of the pattern's waves
  WaveQuadrature quadrature_;
  double extent_ = 0;  // m, of the harness with its image
  LargestOfMany largest_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
