// The line's response at given frequencies, against closed forms, physical distributions and an independent solver.
#include <numbers>

#include "tests/support/cable.hpp"
#include "tests/support/helpers.hpp"

namespace tailwire::test {
namespace {

using std::numbers::pi;
constexpr double kLight = 299792458;

std::complex<double> response_at(const Cable& cable, double frequency) {
  return spectrum(Study::parse(cable.study(fmt::format("at = {:.17e}", frequency))), 0, kOnCpu).response[0];
}

/// 2 cm over ground, driven through `near` ohms.
Cable one_wire(double near, const Termination& far) {
  Cable cable;
  cable.wires = {{0, 0.02, 1e-3, {.resistance = near, .source = 1}, far}};
  return cable;
}

const double kWireImpedance = 2e-7 * kLight * std::log(80.0);

TEST(Solver, AgreesWithTheReferenceOnRandomCables) {
  std::mt19937_64 random(1);
  for (unsigned features = 0; features < 64; ++features) {
    for (const int wires : {1, 2, 3, 6}) {
      const Cable cable = random_cable(random, wires, features);
      const Spectrum own =
          spectrum(Study::parse(cable.study("start = 3e5\nstop = 2e8\npoints = 3\nspacing = 'log'")), 0, kOnCpu);
      for (std::size_t k = 0; k < 3; ++k) {
        const std::complex<double> expected = reference_response(cable, own.frequency[k]);
        EXPECT_LT(std::abs(own.response[k] / expected - 1.0), 1e-8) << "features " << features << ", wires " << wires;
      }
    }
  }
}

TEST(Solver, HandlesThirtyTwoWires) {
  std::mt19937_64 random(2);
  for (const unsigned features : {kReactive | kLit, kSkinEffect | kMatrices}) {
    const Cable cable = random_cable(random, 32, features);
    EXPECT_LT(std::abs(response_at(cable, 4e7) / reference_response(cable, 4e7) - 1.0), 1e-8);
  }
}

TEST(Solver, QuarterAndHalfWavelengthsAndZeroHertz) {
  const Cable cable = one_wire(50, {.resistance = 75});
  EXPECT_THAT(std::abs(response_at(cable, 0)), Near(1 / 125.0, 1e-12));
  EXPECT_THAT(response_at(cable, kLight / 2).real(), Near(-1 / 125.0, 1e-12));
  EXPECT_THAT(response_at(cable, kLight / 4).imag(), Near(-1 / (kWireImpedance + 50 * 75 / kWireImpedance), 1e-12));
}

TEST(Solver, PartsOfValueZeroAreExact) {
  const double f = 3e7;
  Cable open = one_wire(50, {.parallel = true});
  open.current = false;
  const std::complex<double> at_open =
      1.0 / std::complex(std::cos(2 * pi * f / kLight), 50 / kWireImpedance * std::sin(2 * pi * f / kLight));
  for (const Termination& far :
       {Termination{.parallel = true}, {.resistance = 5, .capacitance = 0}, {.capacitance = 0, .parallel = true}}) {
    open.wires[0].far = far;
    EXPECT_LT(std::abs(response_at(open, f) - at_open), 1e-12);
  }
  const std::complex<double> in_short =
      1.0 / std::complex(50 * std::cos(2 * pi * f / kLight), kWireImpedance * std::sin(2 * pi * f / kLight));
  for (const Termination& far :
       {Termination{}, {.resistance = 0, .inductance = 0}, {.resistance = 0, .inductance = 0, .parallel = true}}) {
    EXPECT_LT(std::abs(response_at(one_wire(50, far), f) - in_short), 1e-14);
  }
}

TEST(Solver, FloatingWireTakesTheCapacitiveDividerAtZeroHertz) {
  Cable cable = one_wire(50, {.parallel = true});
  cable.wires.push_back({0.01, 0.02, 1e-3, {.parallel = true}, {.parallel = true}});
  cable.observed = 1;
  cable.current = false;
  EXPECT_THAT(response_at(cable, 0).real(), Near(0.5 * std::log(17.0) / std::log(80.0), 1e-10));
}

TEST(Solver, TwoHundredNepers) {
  Cable cable = one_wire(kWireImpedance, {.resistance = kWireImpedance});
  cable.length = 100;
  cable.attenuation = 2;
  const double expected = std::exp(-200.0) / (2 * kWireImpedance);
  EXPECT_THAT(std::abs(response_at(cable, 1e7)), Near(expected, 1e-9));
  cable.resistance = {0};  // for the general solver
  EXPECT_THAT(std::abs(response_at(cable, 1e7)), Near(expected, 1e-9));
}

TEST(Solver, GrazingAndEndFireIncidence) {
  Cable cable = one_wire(50, {.resistance = 1000});
  cable.wires[0].near.source = 0;
  cable.amplitude = 1;
  cable.theta = cable.polarization = pi / 2;
  for (const double phi : {0.0, pi / 2, -pi / 2}) {
    cable.phi = phi;
    EXPECT_LT(std::abs(response_at(cable, 3e7) / reference_response(cable, 3e7) - 1.0), 1e-10);
  }
}

TEST(Solver, SkinEffectFollowsKelvinsFunctions) {
  // A wire so short that it is lumped. R/R_dc = Re[(q/2) I₀(q)/I₁(q)] at q = x √j, from mpmath.
  for (const auto& [x, ratio] : {std::pair(0.0, 1.0),
                                 {1.0, 1.00518673139},
                                 {5.0, 2.04272506246},
                                 {30.0, 10.8610141427},
                                 {100.0, 35.6066647062}}) {
    Cable cable = one_wire(0, {});
    cable.length = 1e-5;
    cable.wires[0].conductivity = 5.8e7;
    const double frequency = x * x / (2 * pi * 4e-7 * pi * 5.8e7 * 0.25e-6);
    EXPECT_THAT((1.0 / response_at(cable, frequency)).real() * 5.8e7 * pi * 0.25e-6 / cable.length, Near(ratio, 1e-8))
        << x;
  }
}

TEST(Solver, IsReciprocal) {
  std::mt19937_64 random(3);
  for (const unsigned features : {kReactive | kLossy, kReactive | kMatrices | kSkinEffect}) {
    Cable cable = random_cable(random, 4, features);
    cable.current = true;
    cable.wires[0].near = {.resistance = 30, .source = 1};
    cable.wires[3].far = {.resistance = 400, .capacitance = 1e-10};
    cable.observed = 3;
    cable.at_far_end = true;
    const std::complex<double> forward = response_at(cable, 5e7);
    std::swap(cable.wires[0].near.source, cable.wires[3].far.source);
    cable.observed = 0;
    cable.at_far_end = false;
    EXPECT_LT(std::abs(response_at(cable, 5e7) / forward - 1.0), 1e-10);
  }
}

TEST(Solver, LosslessLineAbsorbsNoPower) {
  std::mt19937_64 random(4);
  Cable cable = random_cable(random, 5, kReactive | kPhased);
  double net = 0;
  double exchanged = 0;
  for (std::size_t end = 0; end < 10; ++end) {
    cable.observed = end / 2;
    cable.at_far_end = end % 2 == 1;
    cable.current = true;
    const std::complex<double> current = response_at(cable, 7e7);
    cable.current = false;
    const double power = (response_at(cable, 7e7) * std::conj(current)).real();
    net += power;
    exchanged += std::abs(power);
  }
  EXPECT_LT(std::abs(net), 1e-11 * exchanged);
}

TEST(Solver, LowFrequencyCrosstalkIsInductivePlusCapacitive) {
  const double omega = 2 * pi * 10;
  const double self = 2e-7 * std::log(80.0);
  const double mutual = 1e-7 * std::log(17.0);
  const double coupling = mutual / (self * self - mutual * mutual) / kLight / kLight;
  for (const double r : {1.0, 300.0, 1e5}) {
    Cable cable = one_wire(r, {.resistance = r});
    cable.wires.push_back({0.01, 0.02, 1e-3, {.resistance = r}, {.resistance = r}});
    cable.observed = 1;
    cable.current = false;
    cable.at_far_end = false;
    EXPECT_THAT(response_at(cable, 10).imag(), Near(omega * (mutual / r + coupling * r) / 4, 1e-6)) << r;
  }
}

TEST(Solver, ShortedSourceHasNoAnswerAtZeroHertz) {
  const Spectrum result = spectrum(Study::parse(one_wire(0, {}).study("at = 0")), 0, kOnCpu);
  EXPECT_TRUE(std::isnan(result.peak_magnitude));
  EXPECT_THAT(result.warnings, Contains(HasSubstr("no finite peak")));
}

TEST(Solver, WarnsWhereTheModelStopsHolding) {
  const auto warnings = [](const std::vector<std::string>& settings) {
    return spectrum(example("crosstalk", settings), 0, kOnCpu).warnings;
  };
  EXPECT_THAT(warnings({}), testing::IsEmpty());
  EXPECT_THAT(warnings({"h1=1.5mm", "h2=2mm"}), Contains(HasSubstr("height of wire \"culprit\" is under 4 radii")));
  EXPECT_THAT(warnings({"d=1.5mm", "h1=2cm", "h2=2cm"}), Contains(HasSubstr("spacing")));
  EXPECT_THAT(warnings({"frequency.stop=2GHz"}), Contains(HasSubstr("tenth of a wavelength")));
}

}  // namespace
}  // namespace tailwire::test
