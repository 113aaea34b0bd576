// The way that a wire takes through the route: the only one that passes its `via` points in order, and no point twice.
#include "host/harness/reading.hpp"

namespace tailwire::harness {
namespace {

class WaySearch {
 public:
  /// `stops` are the points to pass, from the wire's near end to its far end.
  /// Between two of the `named` ones that are neighbours, the way is direct.
  WaySearch(const Harness& harness, const std::vector<int>& stops, const std::vector<int>& named)
      : harness_(harness), stops_(stops), named_(named), barred_(harness.points.size()) {
    for (const int stop : stops) barred_[stop] = true;
    way_.points = {stops[0]};
    extend(1);
  }

  struct Way {
    std::vector<int> points, segments;
  };
  std::vector<Way> found;  // two at most
  bool gave_up() const { return steps_left_ <= 0; }

 private:
  /// The points from which the stop can still be reached. Without this, the search would try every way round every
  /// ring.
  std::vector<bool> leading_to(int stop) {
    std::vector<bool> leads(barred_.size());
    leads[stop] = true;
    for (std::vector<int> open{stop}; !open.empty(); --steps_left_) {
      const int here = open.back();
      open.pop_back();
      for (const int segment : harness_.segments_at(here)) {
        const int next = harness_.other_end(segment, here);
        if (barred_[next] || leads[next]) continue;
        leads[next] = true;
        open.push_back(next);
      }
    }
    return leads;
  }

  void extend(std::size_t next_stop) {
    if (next_stop == stops_.size()) return found.push_back(way_);
    const int here = way_.points.back();
    const int stop = stops_[next_stop];
    const bool has_rings = harness_.segments.size() >= harness_.points.size();
    const bool forks = harness_.segments_at(here).size() > (way_.segments.empty() ? 1 : 2);
    const std::vector<bool> leads = has_rings && forks ? leading_to(stop) : std::vector<bool>();
    const bool direct = index_in(named_, here) != kNone && index_in(named_, stop) != kNone &&
                        std::ranges::any_of(harness_.segments_at(here),
                                            [&](int segment) { return harness_.other_end(segment, here) == stop; });
    for (const int segment : harness_.segments_at(here)) {
      const int next = harness_.other_end(segment, here);
      if (found.size() > 1 || gave_up() ||
          (next != stop && (direct || barred_[next] || (!leads.empty() && !leads[next]))))
        continue;
      barred_[next] = true;
      way_.points.push_back(next);
      way_.segments.push_back(segment);
      extend(next_stop + (next == stop ? 1 : 0));
      way_.segments.pop_back();
      way_.points.pop_back();
      barred_[next] = next == stop;
    }
  }

  const Harness& harness_;
  const std::vector<int>& stops_;
  const std::vector<int>& named_;
  std::vector<bool> barred_;
  Way way_;
  int steps_left_ = 5'000'000;  // a fraction of a second
};

[[noreturn]] void refuse_two_ways(const Harness& harness, const Wire& wire, const std::vector<WaySearch::Way>& ways) {
  const auto fork = std::ranges::mismatch(ways[0].segments, ways[1].segments).in1 - ways[0].segments.begin();
  const auto name = [&](int way, std::ptrdiff_t place) { return quote(harness.points[ways[way].points[place]]); };
  if (name(0, fork + 1) == name(1, fork + 1)) {
    wire.node->fail("wire {} may take either of two segments from {} to {}; cut each in two, and name a middle in via",
                    quote(wire.name), name(0, fork), name(0, fork + 1));
  }
  wire.node->fail(
      "a ring leaves wire {} more than one way: from {} it may go on to {} or to {}; name the points that it passes, "
      "in order, as in via = [...]",
      quote(wire.name), name(0, fork), name(0, fork + 1), name(1, fork + 1));
}

}  // namespace

void read_way(const Harness& harness, Wire& wire) {
  const Node& node = *wire.node;
  const int near = read_known_name(node.need("from"), harness.points, "point");
  const int far = read_known_name(node.need("to"), harness.points, "point");
  if (near == far)
    node.need("to").fail("wire {} ends where it starts; for a link at one point, use a part", quote(wire.name));
  std::vector<int> stops{near};
  std::vector<int> named;
  const std::vector<Node>& via = listed(node, "via");
  for (const Node& point : via) {
    const int stop = read_known_name(point, harness.points, "point");
    named.push_back(stop);
    if ((&point == &via.front() && stop == near) || (&point == &via.back() && stop == far)) continue;
    if (stop == far || index_in(stops, stop) != kNone)
      point.fail("a wire cannot pass {} twice", quote(harness.points[stop]));
    stops.push_back(stop);
  }
  stops.push_back(far);
  const WaySearch search(harness, stops, named);
  if (search.found.size() > 1) refuse_two_ways(harness, wire, search.found);
  if (search.gave_up())
    node.fail("the route has too many rings to find the way of wire {}; name more points in via", quote(wire.name));
  if (search.found.empty())
    node.need("via").fail("wire {} cannot pass these points in this order without passing a point twice",
                          quote(wire.name));
  wire.points = search.found[0].points;
  wire.segments = search.found[0].segments;
}

}  // namespace tailwire::harness
