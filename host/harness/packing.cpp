// A greedy packing of circles: each touches two before it, as near to their centroid as it can.
#include <complex>
#include <numeric>

#include "host/harness/reading.hpp"

namespace tailwire::harness {

std::vector<std::array<double, 2>> pack_circles(const std::vector<double>& radii) {
  using Centre = std::complex<double>;
  constexpr double kTouching = 1 - 1e-12;
  std::vector<int> order(radii.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](int a, int b) { return radii[a] > radii[b]; });
  std::vector<Centre> centres(radii.size());
  Centre moment = 0;
  double area = 0;
  for (int k = 0; k < count_of(order); ++k) {
    const double radius = radii[order[k]];
    const auto reach = [&](int placed) { return radius + radii[order[placed]]; };
    Centre best = k == 1 ? reach(0) : 0;
    double nearest = kernels::kInfinity;
    for (int i = 0; i < k; ++i) {
      for (int j = 0; j < k; ++j) {
        const Centre between = centres[order[j]] - centres[order[i]];
        const double cosine =
            (reach(i) * reach(i) + std::norm(between) - reach(j) * reach(j)) / (2 * reach(i) * std::abs(between));
        if (i == j || !(std::abs(cosine) <= 1)) continue;
        const Centre centre = centres[order[i]] + std::polar(reach(i), std::arg(between) + std::acos(cosine));
        const double distance = std::abs(centre - moment / area);
        bool better = distance < nearest * (1 - 1e-9);
        for (int other = 0; other < k && better; ++other)
          better = std::abs(centre - centres[order[other]]) >= reach(other) * kTouching;
        if (!better) continue;
        best = centre;
        nearest = distance;
      }
    }
    centres[order[k]] = best;
    moment += radius * radius * best;
    area += radius * radius;
  }
  std::vector<std::array<double, 2>> places;
  places.reserve(centres.size());
  for (const Centre& centre : centres)
    places.push_back({(centre - moment / area).real(), (centre - moment / area).imag()});
  return places;
}

}  // namespace tailwire::harness
