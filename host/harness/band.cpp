// What a harness is tested over, and the field that it lies in.
#include <cmath>

#include "host/harness/reading.hpp"
#include "host/support/limits.hpp"

namespace tailwire::harness {

namespace {

kernels::Band read_time(Reading& reading, const Node& node) {
  if (reading.document.find("frequency") != nullptr) node.fail("a study has [frequency] or [time], not both");
  node.allow(keys::kTime);
  reading.harness.pulse = {reading.scope.fixed(node.need("stop"), dimensions::kTime)};
  reading.scope.positive(node.need("stop"), dimensions::kTime);
  reading.harness.highest = kernels::kInfinity;
  return {};
}

void read_chamber(Reading& reading, const Node& node) {
  node.allow(keys::kDiffuseField);
  if (reading.document.find("plane_wave") != nullptr)
    node.fail("a study has [plane_wave] or [diffuse_field], not both");
  if (reading.harness.pulse) node.fail("a diffuse field is over frequency, and cannot carry a pulse");
  const Node& band = reading.document.need("frequency");
  if (band.find("at") == nullptr && band.find("points") == nullptr)
    band.fail("a chamber's field is new at each frequency of the test, so give their number in points");
  kernels::Chamber chamber;
  if (const Node* given = node.find("positions")) {
    const double positions = reading.scope.fixed(*given, dimensions::kRatio);
    if (positions < 1 || positions > limits::kChamberCells || positions != std::floor(positions))
      given->fail("give a whole number from 1 to the limit of {:g}", limits::kChamberCells);
    chamber.positions = static_cast<int>(positions);
  }
  for (const auto& [name, kept] : {std::pair(kChamberPeak, &chamber.peak), {kChamberPhases, &chamber.phases}}) {
    if (reading.scope.has(name))
      *kept = reading.program().keep(reading.scope.value({.type = Node::Type::text, .text = name}).expr);
  }
  reading.harness.chamber = chamber;
  reading.harness.wave.amplitude = reading.program().keep(
      read_spectral(reading, node.need("amplitude"), dimensions::per_metre(dimensions::kVoltage), Sign::non_negative));
}

void take_harmonics(Reading& reading, const Expr& clock, kernels::Band& band) {
  const Node& node = reading.document.need("frequency");
  Program& program = reading.program();
  for (const char* key : {"at", "points"}) {
    if (const Node* given = node.find(key))
      given->fail("a trapezoid is judged at its harmonics; give only start and stop");
  }
  const Expr first = apply(kernels::Op::max,
                           -apply(kernels::Op::floor, 1e-9 - reading.scope.read(node.need("start"), {}) / clock), 1.0);
  const Expr last = apply(kernels::Op::floor, 1e-9 + reading.scope.read(node.need("stop"), {}) / clock);
  if (!program.require_non_negative(last - first)) node.fail("no harmonic of the trapezoid lies in this band");
  if (program.typical(last - first) > limits::kFrequencies / 2.0)
    node.fail("the band holds more than the limit of {} harmonics", limits::kFrequencies / 2);
  band = {program.keep(first * clock), program.keep(last * clock), 1, kernels::Spacing::harmonics, program.keep(clock)};
}

void take_bandwidth(Reading& reading, const Pulse& pulse, kernels::Band& band) {
  reading.harness.highest = pulse.bandwidth();
  band.start = band.stop = reading.program().keep(pulse.bandwidth());
  for (const auto& [file, from, to] : reading.spans_of_files) {
    if (from * pulse.stop < 0.2 && to > 2 * pulse.bandwidth()) continue;
    reading.scope.warn_at(
        *file, fmt::format("the pulse reaches from about {} to {}, and the file only from {} to {}; beyond that its "
                           "first and last rows hold, which may be wrong",
                           format_quantity(0.2 / pulse.stop, "Hz", 2), format_quantity(2 * pulse.bandwidth(), "Hz", 2),
                           format_quantity(from, "Hz"), format_quantity(to, "Hz")));
  }
}

}  // namespace

void settle_band(Reading& reading, kernels::Band& band) {
  if (reading.harness.pulse) take_bandwidth(reading, *reading.harness.pulse, band);
  if (reading.harness.clock) take_harmonics(reading, *reading.harness.clock, band);
}

kernels::Band read_band(Reading& reading) {
  if (const Node* time = reading.document.find("time")) return read_time(reading, *time);
  const Node& node = reading.document.need("frequency");
  Scope& scope = reading.scope;
  Program& program = reading.program();
  node.allow(keys::kFrequency);
  if (const Node* at = node.find("at")) {
    if (node.children.size() > 1) at->fail("give either at, or start and stop");
    const Expr frequency = scope.non_negative(*at, dimensions::kFrequency);
    reading.harness.lowest = reading.harness.highest = program.typical(frequency);
    return {program.keep(frequency), program.keep(frequency)};
  }
  const Node* spacing = node.find("spacing");
  const bool logarithmic = spacing != nullptr && spacing->choice({"linear", "log"}, "spacing") == 1;
  const Expr start = scope.non_negative(node.need("start"), dimensions::kFrequency);
  const Expr stop = scope.non_negative(node.need("stop"), dimensions::kFrequency);
  if (logarithmic && !program.require_positive(start)) node.need("start").fail("a log grid must start above 0 Hz");
  if (!program.require_positive(stop - start)) {
    node.need("stop").fail(
        "the band must run upward, but stop ({:g} Hz) is not above start ({:g} Hz); for one frequency use at",
        stop.constant(), start.constant());
  }
  reading.harness.lowest = program.typical(start);
  reading.harness.highest = program.typical(stop);
  kernels::Band band{program.keep(start), program.keep(stop), 1, kernels::Spacing::true_peak};
  if (const Node* given = node.find("points")) {
    const double points = scope.fixed(*given, dimensions::kRatio);
    if (points < 2 || points > limits::kFrequencies || points != std::floor(points)) {
      given->fail("points must be a whole number from 2 to the limit of {}; leave it out for the true peak",
                  limits::kFrequencies);
    }
    band.points = static_cast<int>(points);
    band.spacing = logarithmic ? kernels::Spacing::log : kernels::Spacing::linear;
  }
  return band;
}

void read_wave(Reading& reading) {
  const Node* node = reading.document.find("plane_wave");
  const Node* chamber = reading.document.find("diffuse_field");
  const auto asks_field = [](const Node& table) { return table.find("field") != nullptr; };
  const Node* response = reading.document.find("response");
  reading.harness.needs_places = node != nullptr || chamber != nullptr ||
                                 (response != nullptr && asks_field(*response)) ||
                                 std::ranges::any_of(listed(reading.document, "limits"), asks_field);
  if (chamber != nullptr) read_chamber(reading, *chamber);
  if (node == nullptr) return;
  Program& program = reading.program();
  kernels::PlaneWave& wave = reading.harness.wave;
  node->allow(keys::kPlaneWave);
  constexpr Dimension kField = dimensions::per_metre(dimensions::kVoltage);
  if (reading.harness.pulse)
    read_waveform(reading, node->need("amplitude"), kField);  // the first, and so that of drive 0
  wave.amplitude =
      program.keep(reading.harness.pulse ? 1.0 : read_spectral(reading, node->need("amplitude"), kField, Sign::any));
  const Expr theta = reading.scope.read(node->need("theta"), dimensions::kAngle);
  if (!program.require_non_negative(0.5 * kernels::kPi + 1e-3 - apply(kernels::Op::abs, theta))) {
    node->need("theta").fail(
        "beyond 90 deg the wave would come from under the ground; a bare number is in radians, so write \"45 deg\"");
  }
  wave.theta = program.keep(theta);
  wave.phi = program.keep(reading.scope.read(node->need("phi"), dimensions::kAngle));
  wave.polarization = program.keep(reading.scope.read(node->need("polarization"), dimensions::kAngle));
}

}  // namespace tailwire::harness
