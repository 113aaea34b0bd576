// [frequency] and [plane_wave].
#include <cmath>

#include "host/harness/reading.hpp"
#include "host/support/limits.hpp"

namespace tailwire::harness {

kernels::Band read_band(Reading& reading) {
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
  if (node == nullptr) return;
  Program& program = reading.program();
  kernels::PlaneWave& wave = reading.harness.wave;
  node->allow(keys::kPlaneWave);
  wave.amplitude = program.keep(
      read_spectral(reading, node->need("amplitude"), dimensions::per_metre(dimensions::kVoltage), Sign::any));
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
