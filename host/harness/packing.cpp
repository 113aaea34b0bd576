#include "kernels/formula/packing.hpp"

#include <numeric>

#include "host/harness/reading.hpp"

namespace tailwire::harness {

std::vector<std::array<double, 2>> pack_circles(const std::vector<double>& radii, const std::vector<double>& keys) {
  std::vector<int> order(radii.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int k) { return keys[k]; });
  std::vector<double> numbers(3 * radii.size());
  const kernels::Circles circles{numbers.data(), 1};
  for (int k = 0; k < count_of(order); ++k) circles.radius(k) = radii[order[k]];
  pack_in_order(circles, count_of(order));
  std::vector<std::array<double, 2>> places(radii.size());
  for (int k = 0; k < count_of(order); ++k) places[order[k]] = {circles.side(k), circles.up(k)};
  return places;
}

}  // namespace tailwire::harness
