#include "host/harness/tubes.hpp"

#include <cmath>

#include "kernels/line/per_metre.hpp"

namespace tailwire::harness {
namespace {

constexpr double kSlowestWave = 2;     // its refractive index, with room for draws that are longer than the typical one
constexpr double kFastTwist = 12;      // a harmonic this many times faster than the wave needs no inner nodes
constexpr double kLongestPiece = 0.9;  // rad of that wave, over which Hermite cubics follow it to 1 %
constexpr int kMostPieces = 4096;

auto fields_of(const kernels::Surface& s) {
  return std::tuple(s.metal, s.radius.index, s.thickness.index, s.conductivity.index, s.resistance.index,
                    s.transfer_inductance.index);
}

auto make_of(const kernels::Conductor& c) {
  return std::tuple(c.radius.index, c.coat_radius.index, c.permittivity.index, c.loss_tangent.index);
}

}  // namespace

TubeBuilder::TubeBuilder(Reading& reading, Geometry& geometry)
    : harness_(reading.harness), program_(reading.program()), tables_(reading.tables.network), geometry_(geometry) {
  std::vector<kernels::Surface>& all = tables_.surfaces;
  for (const Wire& wire : harness_.wires) {
    const auto same = std::ranges::find_if(
        all, [&](const auto& other) { return wire.surface && fields_of(other) == fields_of(*wire.surface); });
    surfaces_.push_back(wire.surface ? static_cast<int>(same - all.begin()) : kNone);
    if (wire.surface && same == all.end()) all.push_back(*wire.surface);
  }
}

std::vector<int> TubeBuilder::add(const Station& start) {
  const Segment& segment = harness_.segments[start.segment];
  const std::vector<int> wires = by_domain(segment);
  kernels::Tube tube;
  tube.conductors = {count_of(tables_.conductors), count_of(wires)};
  tube.domains.first = count_of(tables_.domains);
  tube.inductance = add_matrix(segment.inductance);
  tube.capacitance = add_matrix(segment.capacitance);
  tube.resistance = add_matrix(segment.resistance);
  tube.conductance = add_matrix(segment.conductance);
  tube.permittivity = segment.permittivity;
  tube.loss_tangent = segment.loss_tangent;
  tube.attenuation = segment.attenuation;
  tube.length = program_.keep(segment.length / count_of(segment.sections));
  tube.illuminated = segment.exposed && harness_.wave.amplitude.present();
  if (tube.illuminated) {
    const Expr cos = apply(kernels::Op::cos, segment.heading);
    const Expr sin = apply(kernels::Op::sin, segment.heading);
    tube.forward_along = program_.keep(start.end == 0 ? cos : -cos);
    tube.forward_side = program_.keep(start.end == 0 ? sin : -sin);
    tube.side_along = program_.keep(-sin);
    tube.side_side = program_.keep(cos);
  }
  for (const int wire : wires) tables_.conductors.push_back(conductor_of(wire, wires, start));
  for (int first = 0, end = 0; first < count_of(wires) && segment.inductance.empty(); first = end) {
    while (end < count_of(wires) && harness_.wires[wires[end]].shield == harness_.wires[wires[first]].shield) ++end;
    add_domain(tube, {first, end - first}, wires, start);
  }
  tables_.tubes.push_back(tube);
  return wires;
}

std::vector<int> TubeBuilder::by_domain(const Segment& segment) const {
  std::vector<int> wires = segment.wires;
  std::ranges::stable_sort(wires, {}, [&](int wire) { return harness_.wires[wire].shield; });
  return wires;
}

kernels::Conductor TubeBuilder::conductor_of(int wire, const std::vector<int>& wires, const Station& start) {
  const Segment& segment = harness_.segments[start.segment];
  const Wire& own = harness_.wires[wire];
  kernels::Conductor conductor;
  conductor.surface = surfaces_[wire];
  conductor.shield = index_in(wires, own.shield);
  if (own.shield == kNone) conductor.position = geometry_.axis_of(wire, start);
  if (!segment.inductance.empty()) return conductor;
  const Offset& offset = segment.sections[start.section][index_in(segment.wires, wire)];
  conductor.side = program_.keep(offset.side);
  conductor.up = program_.keep(own.shield == kNone ? segment.height + offset.up : offset.up);
  conductor.radius = program_.keep(own.radius);
  if (own.coat_radius && own.coat.permittivity) {
    conductor.coat_radius = program_.keep(*own.coat_radius);
    conductor.permittivity = program_.keep(*own.coat.permittivity);
    conductor.loss_tangent = own.coat.loss_tangent;
  }
  return conductor;
}

void TubeBuilder::add_domain(kernels::Tube& tube, kernels::Run run, const std::vector<int>& wires,
                             const Station& start) {
  kernels::Domain domain;
  domain.conductors = run;
  if (const int shield = harness_.wires[wires[run.first]].shield; shield != kNone) {
    const Wire& wall = harness_.wires[shield];
    domain.wall_radius = program_.keep(wall.bore.value_or(wall.radius));
    if (wall.filling.permittivity) domain.permittivity = program_.keep(*wall.filling.permittivity);
    domain.loss_tangent = wall.filling.loss_tangent;
  }
  add_twists(tube, domain, wires, start);
  tables_.domains.push_back(domain);
  ++tube.domains.count;
}

void TubeBuilder::add_twists(kernels::Tube& tube, kernels::Domain& domain, const std::vector<int>& wires,
                             const Station& start) {
  domain.twists.first = count_of(tables_.twists);
  std::vector<bool> alike;
  std::vector<Expr> rates;
  for (int k = domain.conductors.first; k < domain.conductors.end(); ++k) {
    const int index = harness_.wires[wires[k]].twist;
    if (index == kNone || harness_.twists[index].wires[0] != wires[k]) continue;
    const Twist& twist = harness_.twists[index];
    const std::array pair{k, index_in(wires, twist.wires[1])};
    const auto conductor = [&](int side) -> kernels::Conductor& {
      return tables_.conductors[tube.conductors.first + pair.at(side)];
    };
    alike.push_back(make_of(conductor(0)) == make_of(conductor(1)));
    for (int side = 0; side < 2; ++side) {
      conductor(side).twist = domain.twists.count;
      conductor(side).twin = alike.back() ? pair.at(1 - side) : kNone;
      conductor(side).arm = program_.keep((0.5 - side) * twist.spacing);
    }
    const auto [angle, rate] = geometry_.twist_at(index, start);
    rates.push_back(rate);
    tables_.twists.push_back({program_.keep(angle), program_.keep(start.end == 0 ? rate : -rate)});
    ++domain.twists.count;
  }
  if (alike.empty()) return;
  tube.twists += domain.twists.count;

  const auto [known, is_new] = series_.try_emplace(alike);
  if (is_new) {
    const TwistSeries series = twist_series(alike);
    known->second.harmonics = append(tables_.harmonics, series.harmonics);
    known->second.samples = series.samples;
    known->second.angles = append(tables_.numbers, series.angles).first;
    known->second.phasors = append(tables_.numbers, series.phasors).first;
  }
  domain.harmonics = known->second.harmonics;
  domain.samples = known->second.samples;
  domain.angles = known->second.angles;
  domain.phasors = known->second.phasors;

  // Random pitches may beat slowly, whatever their typical values.
  const double wavenumber = kSlowestWave * 2 * kernels::kPi * harness_.highest / kernels::kLightSpeed;
  const auto is_slow = [&](const kernels::Harmonic& harmonic) {
    const Expr rate = harmonic.order * rates[harmonic.twist] + harmonic.other_order * rates[harmonic.other_twist];
    return (rate.varies() && harmonic.other_order != 0) || std::abs(program_.typical(rate)) < kFastTwist * wavenumber;
  };
  if (std::ranges::none_of(table_of(tables_.harmonics)[domain.harmonics], is_slow)) return;
  const Segment& segment = harness_.segments[start.segment];
  const double pieces =
      std::ceil(wavenumber * program_.typical(segment.length) / count_of(segment.sections) / kLongestPiece);
  if (pieces > kMostPieces) segment.node->fail("its twists beat slowly over too many wavelengths; narrow the band");
  tube.pieces = std::max(tube.pieces, static_cast<int>(pieces));
}

kernels::Run TubeBuilder::add_matrix(const std::vector<Expr>& matrix) {
  const kernels::Run run{count_of(tables_.matrices), count_of(matrix)};
  for (const Expr& entry : matrix) tables_.matrices.push_back(program_.keep(entry));
  return run;
}

}  // namespace tailwire::harness
