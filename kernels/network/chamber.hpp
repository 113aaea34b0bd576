// A reverberation chamber. The probes are jointly complex normal, with the covariance of their responses to plane waves
// from all directions. They are new at each frequency and stirrer position, and the response is the largest of all.
#pragma once

#include "kernels/network/team.hpp"
#include "kernels/random/largest_of_many.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

struct QuadratureNode {
  double x, weight;
};

/// One of the `count` positive nodes of Gauss's rule with twice as many. Their weights add up to 1.
TAILWIRE_OUTLINE QuadratureNode positive_gauss_node(int index, int count) {
  const int n = 2 * count;
  double x = sin_cos(kPi * (index + 0.75) / (n + 0.5)).cos;
  double slope = 1;
  for (int round = 0; round < 4; ++round) {  // Newton's method on Legendre's polynomial
    double before = 1, value = x;
    for (int k = 2; k <= n; ++k) {
      before = ((2 * k - 1) * x * value - (k - 1) * before) / k;
      exchange(before, value);
    }
    slope = n * (x * value - before) / (x * x - 1);
    x -= value / slope;
  }
  return {x, 2 / ((1 - x * x) * slope * slope)};
}

/// Plane waves from the upper half-space, in both polarizations: by Gauss's rule in cos θ, and evenly in φ. A product
/// of two responses is a sum of spherical harmonics, whose degree is little above the harness's `size` in radians.
class WaveQuadrature {
 public:
  SinCos<double> theta{}, phi{}, polarization{};
  double weight = 0;

  TAILWIRE_INLINE explicit WaveQuadrature(double size = 0) : size_(size), rings_(degree_for(size) / 4 + 1) {}

  /// Returns false after the last wave.
  TAILWIRE_OUTLINE bool next() {
    if (left_on_ring_ == 0 && ring_ == rings_) return false;
    if (left_on_ring_ == 0) {
      const QuadratureNode node = positive_gauss_node(ring_++, rings_);
      theta = {sqrt(1 - node.x * node.x), node.x};
      around_ = degree_for(size_ * theta.sin) + 1;
      left_on_ring_ = 2 * around_;
      weight = 0.25 * node.weight / around_;
    }
    const double upright = --left_on_ring_ % 2;
    polarization = {upright, 1 - upright};
    if (upright > 0) phi = sin_cos(2 * kPi * (left_on_ring_ >> 1) / around_);
    return true;
  }

 private:
  TAILWIRE_INLINE static int degree_for(double size) { return static_cast<int>(size + 1.5 * sqrt(size) + 5); }

  double size_;
  int rings_, ring_ = 0;
  int around_ = 0, left_on_ring_ = 0;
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
        sums_(arena, probes_ * probes_),
        weights_(arena, kWavesAtOnce),
        largest_(arena, probes_, plan.band.points, network_.chamber.positions) {}

  TAILWIRE_OUTLINE double response(const Values<double>& values, bool possible) {
    if (!possible) return kNan;
    prepare(values);
    for (int first = 0; first < plan_.band.points; first += kWidth) {
      tune_to_grid(values, first);
      integrate();
      keep_covariances(first);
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

  /// The frequencies ascend.
  TAILWIRE_OUTLINE void tune(const double* frequencies, int count) {
    constexpr double kLargestSize = 4000;  // rad; only a freak draw gets near it
    quadrature_ = WaveQuadrature(min(2 * kPi * frequencies[count - 1] * extent_ / kLightSpeed, kLargestSize));
    lone_.team.tune(frequencies, count);
    for (int k = 0; k < probes_ * probes_; ++k) sums_[k] = C(0.0);
  }

  TAILWIRE_INLINE void integrate() {
    while (aim_waves()) {
      lone_.team.solve();
      add_products();
    }
  }

  /// Of the last integrate(), where all limits count.
  TAILWIRE_INLINE const Real& mean_square(int limit) const { return sums_[limit * (probes_ + 1)].re; }
  TAILWIRE_INLINE const Values<Real>& values() const { return lone_.team.values(); }

 private:
  TAILWIRE_INLINE int limit_of(int probe) const { return network_.only_limit < 0 ? probe : network_.only_limit; }
  TAILWIRE_INLINE int points_from(int first) const {
    return plan_.band.points - first < kWidth ? plan_.band.points - first : kWidth;
  }

  TAILWIRE_OUTLINE void tune_to_grid(const Values<double>& values, int first) {
    double frequencies[kWidth];
    for (int lane = 0; lane < points_from(first); ++lane)
      frequencies[lane] = frequency_at(plan_.band, values, grid_position(plan_.band, first + lane));
    tune(frequencies, points_from(first));
  }

  /// As many as are solved at once. Returns false if none is left.
  TAILWIRE_OUTLINE bool aim_waves() {
    for (const WaveQuadrature& wave = quadrature_; waves_ < kWavesAtOnce && quadrature_.next(); ++waves_) {
      lone_.team.solver().field().aim(waves_, {wave.theta.sin, wave.theta.cos}, {wave.phi.sin, wave.phi.cos},
                                      {wave.polarization.sin, wave.polarization.cos});
      weights_[waves_] = wave.weight;
    }
    lone_.team.solver().use_waves(waves_);
    return waves_ > 0;
  }

  TAILWIRE_OUTLINE double draw_largest(const Values<double>& values) {
    const double highest = largest_.draw(values[network_.chamber.peak], values[network_.chamber.phases]);
    for (int k = 0; k < plan_.modes.size; ++k) values.slot(plan_.modes[k].index) = largest_.of_component(k);
    return highest;
  }

  TAILWIRE_OUTLINE void add_products() {
    const NetworkSolver<Real, double>& solver = lone_.team.solver();
    for (; waves_ > 0; --waves_) {
      for (int i = 0; i < probes_; ++i) {
        const C weighted = solver.reading(limit_of(i), waves_ - 1) * Real(weights_[waves_ - 1]);
        for (int j = 0; j <= i; ++j)
          sums_[i * probes_ + j] =
              add_product(sums_[i * probes_ + j], weighted, conj(solver.reading(limit_of(j), waves_ - 1)));
      }
    }
  }

  /// Of each probe over its limit.
  TAILWIRE_OUTLINE void keep_covariances(int first) {
    const auto scale_of = [&](int probe) {
      const Ref above = network_.limits[limit_of(probe)].above;
      return above.present() ? 1.0 / values()[above] : Real(1.0);
    };
    for (int i = 0; i < probes_; ++i) {
      for (int j = 0; j <= i; ++j) {
        const UnpackedComplex<Real> entry(sums_[i * probes_ + j] * (scale_of(i) * scale_of(j)));
        for (int lane = 0; lane < points_from(first); ++lane) largest_.covariance(first + lane)(i, j) = entry[lane];
      }
    }
  }

  const Plan& plan_;
  const Network& network_;
  int probes_;
  LoneTeam<Real> lone_;
  Vector<C> sums_;
  Vector<double> weights_;  // of the waves that wait to be solved
  int waves_ = 0;
  WaveQuadrature quadrature_;
  double extent_ = 0;  // m, of the harness with its image
  LargestOfMany largest_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
