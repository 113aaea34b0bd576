// A greedy packing of circles: each touches two before it, as near to their centroid as it can.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/math/complex.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Three numbers for each circle, in the order in which they are laid.
struct Circles {
  double* numbers;
  std::ptrdiff_t step;

  TAILWIRE_INLINE double& side(int k) const { return numbers[3 * k * step]; }
  TAILWIRE_INLINE double& up(int k) const { return numbers[(3 * k + 1) * step]; }
  TAILWIRE_INLINE double& radius(int k) const { return numbers[(3 * k + 2) * step]; }
  TAILWIRE_INLINE Complex<double> centre(int k) const { return {side(k), up(k)}; }
};

/// Of circle k, among those before it.
TAILWIRE_OUTLINE Complex<double> nearest_place(const Circles circles, int k, const Complex<double> centroid) {
  constexpr double kTouching = 1 - 2e-12;
  constexpr double kNearer = 1 - 2e-9;  // of equally near places, rounding must not choose
  const double radius = circles.radius(k);
  Complex<double> best(k == 1 ? circles.radius(0) + circles.radius(1) : 0.0);
  double nearest = kInfinity;
  for (int i = 0; i < k; ++i) {
    if (sqrt(norm(circles.centre(i) - centroid)) > sqrt(nearest) + radius + circles.radius(i)) continue;
    for (int j = 0; j < k; ++j) {
      const Complex<double> between = circles.centre(j) - circles.centre(i);
      if (i == j || norm(between) > square(2 * radius + circles.radius(i) + circles.radius(j))) continue;
      const double along =
          0.5 + 0.5 * (square(radius + circles.radius(i)) - square(radius + circles.radius(j))) / norm(between);
      const double across = sqrt(max(0.0, square(radius + circles.radius(i)) / norm(between) - square(along)));
      const Complex<double> centre = circles.centre(i) + between * Complex<double>(along, across);
      bool better = norm(centre - centroid) < nearest * kNearer;
      for (int other = k - 1; other >= 0 && better; --other)
        better = norm(centre - circles.centre(other)) >= square(radius + circles.radius(other)) * kTouching;
      if (!better) continue;
      best = centre;
      nearest = norm(centre - centroid);
    }
  }
  return best;
}

/// From their radii, finds their centres about their centroid.
TAILWIRE_OUTLINE void pack_in_order(const Circles circles, int count) {
  Complex<double> moment(0.0);
  double area = 0;
  for (int k = 0; k < count; ++k) {
    const Complex<double> centre = nearest_place(circles, k, k > 0 ? moment * (1 / area) : moment);
    circles.side(k) = centre.re;
    circles.up(k) = centre.im;
    moment = moment + centre * square(circles.radius(k));
    area += square(circles.radius(k));
  }
  for (int k = 0; k < count; ++k) {
    circles.side(k) -= moment.re / area;
    circles.up(k) -= moment.im / area;
  }
}

/// Each order is equally likely, since the ranks of independent keys are. Equal keys keep the file's order.
template <class Real>
TAILWIRE_OUTLINE void lay_bundle(const Bundle& bundle, const double* radii, const Values<Real> values) {
  constexpr std::ptrdiff_t kStep = kScratchStride * sizeof(Real) / sizeof(double);
  const int count = bundle.keys.count;
  for (int k = 0; k < 2 * count; ++k) values.slot(bundle.places + k) = 0.0;
  for (int sample = 0; sample < samples_in(values.slot(0)); ++sample) {
    const double* keys = sample_in(values.slot(bundle.keys.first), sample);
    double* places = sample_in(values.slot(bundle.places), sample);
    const Circles circles{places + 2 * count * kStep, kStep};
    for (int i = 0; i < count; ++i) {
      int rank = 0;
      for (int j = 0; j < count; ++j)
        rank += (j < i ? !(keys[i * kStep] < keys[j * kStep]) : keys[j * kStep] < keys[i * kStep]) ? 1 : 0;
      places[2 * i * kStep] = rank;
      circles.radius(rank) = radii[i];
    }
    pack_in_order(circles, count);
    for (int i = 0; i < count; ++i) {
      const int rank = static_cast<int>(places[2 * i * kStep]);
      places[2 * i * kStep] = circles.side(rank);
      places[(2 * i + 1) * kStep] = circles.up(rank);
    }
  }
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
