#include "host/harness/tubes.hpp"

namespace tailwire::harness {
namespace {

auto fields_of(const kernels::Surface& s) {
  return std::tuple(s.metal, s.radius.index, s.thickness.index, s.conductivity.index, s.resistance.index,
                    s.transfer_inductance.index, s.transfer_resistance.index);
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
  tube.length = program_.keep(segment.length / geometry_.pieces_of(start.segment));
  tube.twists.first = count_of(tables_.twists);
  tube.illuminated = segment.exposed && harness_.wave.amplitude.present();
  if (segment.exposed && harness_.needs_places) {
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
  const Offset& offset = geometry_.offset_of(wire, start);
  conductor.side = program_.keep(offset.side);
  conductor.up = program_.keep(offset.up);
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
  } else {
    domain.height = program_.keep(harness_.segments[start.segment].height);
  }
  add_twists(tube, domain, wires, start);
  tables_.domains.push_back(domain);
  ++tube.domains.count;
}

void TubeBuilder::add_twists(kernels::Tube& tube, kernels::Domain& domain, const std::vector<int>& wires,
                             const Station& start) {
  domain.twists.first = count_of(tables_.twists);
  std::vector<bool> alike;
  std::vector<std::array<kernels::Ref, 2>> rates;  // of each twist, and its opposite
  const auto conductor = [&](int k) -> kernels::Conductor& { return tables_.conductors[tube.conductors.first + k]; };
  for (int k = domain.conductors.first, singles = 0; k < domain.conductors.end(); ++k) {
    const int index = harness_.wires[wires[k]].twist;
    if (index == kNone) conductor(k).number = singles++;
    if (index == kNone || harness_.twists[index].wires[0] != wires[k]) continue;
    const Twist& twist = harness_.twists[index];
    const std::array pair{k, index_in(wires, twist.wires[1])};
    alike.push_back(make_of(conductor(pair[0])) == make_of(conductor(pair[1])));
    for (int side = 0; side < 2; ++side) {
      kernels::Conductor& own = conductor(pair.at(side));
      own.number = domain.twists.count;
      own.twin = pair.at(1 - side) - domain.conductors.first;
      own.leads = side == 0;
      own.arm = program_.keep((0.5 - side) * twist.spacing);
    }
    const auto [angle, rate] = geometry_.twist_at(index, start);
    const Expr size = 2 * kernels::kPi / twist.pitch;
    const bool forward = (program_.typical(rate) > 0) == (start.end == 0);
    rates.push_back({program_.keep(forward ? size : -size), program_.keep(forward ? -size : size)});
    tables_.twists.push_back({program_.keep(angle), rates.back()[0], pair[0], pair[1]});
    ++domain.twists.count;
  }
  tube.twists.count += domain.twists.count;

  domain.solution.count = 3 * kernels::triangle(domain.conductors.count);
  std::vector<kernels::Harmonic> harmonics = harmonics_of(alike, domain.conductors.count, domain.solution.count);
  for (kernels::Harmonic& harmonic : harmonics) {  // two pairs of one pitch keep their angle to each other
    const kernels::Ref cancelled = rates[harmonic.other_twist].at(harmonic.other_order > 0 ? 1 : 0);
    if (std::abs(harmonic.other_order) == harmonic.order && rates[harmonic.twist][0].index == cancelled.index)
      harmonic.averaged = true;
  }
  domain.harmonics = append(tables_.harmonics, harmonics);
}

kernels::Run TubeBuilder::add_matrix(const std::vector<Expr>& matrix) {
  const kernels::Run run{count_of(tables_.matrices), count_of(matrix)};
  for (const Expr& entry : matrix) tables_.matrices.push_back(program_.keep(entry));
  return run;
}

}  // namespace tailwire::harness
