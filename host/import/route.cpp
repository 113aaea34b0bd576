// A drawing's route, made into one that a study can hold: in one piece, and flat.
#include <algorithm>
#include <complex>
#include <set>

#include "host/import/drawing.hpp"
#include "host/support/disjoint_sets.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace tailwire::import {
namespace {

constexpr double kShortest = 1e-4;  // m
constexpr double kApart = 0.2;      // m, between pieces whose places are not known

void keep_used_stretches(Drawing& drawing) {
  std::map<int, int> numbers;
  for (const Wire& wire : drawing.wires) {
    for (const int stretch : wire.stretches) numbers[stretch];
  }
  std::vector<Stretch> used;
  for (auto& [old, number] : numbers) {
    number = static_cast<int>(used.size());
    used.push_back(drawing.stretches[old]);
    used.back().length = std::max(used.back().length, kShortest);
  }
  for (Wire& wire : drawing.wires) {
    for (int& stretch : wire.stretches) stretch = numbers[stretch];
  }
  drawing.stretches = used;
}

/// So that `via` has a point to name.
void cut_in_two(Drawing& drawing, int index) {
  const int middle = static_cast<int>(drawing.points.size());
  const Stretch whole = drawing.stretches[index];
  drawing.points.push_back({drawing.points[whole.from].name + "-" + drawing.points[whole.to].name});
  drawing.stretches[index] = {whole.from, middle, whole.length / 2};
  drawing.stretches.push_back({middle, whole.to, whole.length / 2});
  for (Wire& wire : drawing.wires) {
    const auto place = std::ranges::find(wire.stretches, index) - wire.stretches.begin();
    if (place == std::ssize(wire.stretches)) continue;
    wire.stretches.insert(wire.stretches.begin() + place + (wire.points[place] == whole.from ? 1 : 0),
                          static_cast<int>(drawing.stretches.size()) - 1);
    wire.points.insert(wire.points.begin() + place + 1, middle);
  }
}

std::complex<double> place_of(const Point& point) {
  const std::array<double, 2> place = point.place.value_or(std::array<double, 2>{});
  return {place[0], place[1]};
}

/// A point with no place lies one stretch on from a neighbour. Successive ones fan out by the golden angle.
std::vector<std::complex<double>> first_places(const Drawing& drawing) {
  constexpr double kGoldenAngle = 2.39996;
  std::vector<std::complex<double>> places;
  std::vector<bool> known;
  for (const Point& point : drawing.points) {
    places.push_back(place_of(point));
    known.push_back(point.place.has_value());
  }
  known[drawing.stretches[0].from] = true;
  for (int fanned = 0, before = -1; fanned > before;) {
    before = fanned;
    for (const Stretch& stretch : drawing.stretches) {
      if (known[stretch.from] == known[stretch.to]) continue;
      const int next = known[stretch.from] ? stretch.to : stretch.from;
      places[next] = places[stretch.from + stretch.to - next] + std::polar(stretch.length, kGoldenAngle * fanned++);
      known[next] = true;
    }
  }
  return places;
}

}  // namespace

void tidy_route(Drawing& drawing) {
  if (drawing.wires.empty()) refuse("it has no wire with a length and a route");
  keep_used_stretches(drawing);
  std::set<std::pair<int, int>> linked;
  for (int k = 0; k < std::ssize(drawing.stretches) && drawing.stretches.size() <= limits::kSegments; ++k) {
    if (!linked.insert(std::minmax(drawing.stretches[k].from, drawing.stretches[k].to)).second) cut_in_two(drawing, k);
  }
  DisjointSets pieces(drawing.points.size());
  for (const Stretch& stretch : drawing.stretches) pieces.join(stretch.from, stretch.to);
  for (std::size_t k = 0, count = drawing.stretches.size(); k < count; ++k) {
    const int first = drawing.stretches[0].from;
    const int own = drawing.stretches[k].from;
    if (!pieces.join(first, own)) continue;
    const double distance = std::abs(place_of(drawing.points[own]) - place_of(drawing.points[first]));
    drawing.stretches.push_back({first, own, distance > 0 ? distance : kApart});
    drawing.assumed["Separate pieces are tied to the first by a segment with no wires, at"].push_back(
        drawing.points[own].name);
  }
  if (drawing.stretches.size() > limits::kSegments)
    refuse("its route exceeds the limit of {} segments", limits::kSegments);
}

std::vector<bool> points_on_rings(const Drawing& drawing) {
  std::vector<std::set<int>> neighbours(drawing.points.size());
  for (const Stretch& stretch : drawing.stretches) {
    neighbours[stretch.from].insert(stretch.to);
    neighbours[stretch.to].insert(stretch.from);
  }
  for (int start = 0; start < std::ssize(neighbours); ++start) {
    for (int leaf = start; neighbours[leaf].size() == 1;) {
      const int next = *neighbours[leaf].begin();
      neighbours[leaf].clear();
      neighbours[next].erase(leaf);
      leaf = next;
    }
  }
  std::vector<bool> on_rings;
  on_rings.reserve(neighbours.size());
  for (const std::set<int>& own : neighbours) on_rings.push_back(!own.empty());
  return on_rings;
}

/// Each stretch of a ring is pulled to its length in turn, until all have it (Gauss–Seidel on distance constraints).
std::vector<double> headings_of(const Drawing& drawing) {
  constexpr int kSweeps = 5000;
  constexpr std::complex<double> kAskew(1e-7, 1e-7);  // gives an upright stretch a heading, and lets a flat ring open
  const std::vector<std::complex<double>> drawn = first_places(drawing);
  const std::vector<bool> on_rings = points_on_rings(drawing);
  const auto is_on_ring = [&](const Stretch& stretch) { return on_rings[stretch.from] && on_rings[stretch.to]; };
  std::vector<std::complex<double>> places = drawn;
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    for (const Stretch& stretch : drawing.stretches) {
      if (!is_on_ring(stretch)) continue;
      const std::complex<double> between = places[stretch.to] - places[stretch.from] + kAskew;
      const std::complex<double> excess = 0.5 * (between - std::polar(stretch.length, std::arg(between)));
      places[stretch.from] += excess;
      places[stretch.to] -= excess;
    }
  }
  std::vector<double> headings;
  for (const Stretch& stretch : drawing.stretches) {
    const std::vector<std::complex<double>>& own = is_on_ring(stretch) ? places : drawn;
    headings.push_back(std::arg(own[stretch.to] - own[stretch.from]));
  }
  return headings;
}

}  // namespace tailwire::import
