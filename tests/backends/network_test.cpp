// Each back end against the baseline CPU, on all that a network can hold. The Python tests hold the CPU itself against
// closed forms, ngspice and nec2c.
#include "tests/backends/on_backend.hpp"

namespace tailwire::test {
namespace {

void expect_cpus_responses(const Study& study, const Engine& engine) {
  constexpr Index kDraws = 3;
  const kernels::Plan& plan = data_of(study).compiled.plan;
  Engine plain = engine;
  plain.backend = make_cpu_backend(kernels::instruction_sets().front(), 1);
  PlanEvaluator reference(plan, {}, plain, "");
  const Points draws = reference.draw_unsolved(Sampler(Purpose::plain), 0, kDraws);
  const Matrix expected = reference.mode_severities(draws);
  const Matrix found = PlanEvaluator(plan, {}, engine, "").mode_severities(draws);
  for (Index k = 0; k < expected.size(); ++k) EXPECT_NEAR(found(k) / expected(k), 1, 1e-7) << study.title();
}

TEST_P(OnBackend, SolvesCouplingsSubcircuitsAndClosedLoops) {
  expect_cpus_responses(example("lisn-choke"), engine);
  expect_cpus_responses(
      example("calibrated-injection", {"setup=150 mm", "clamps.0.closed_loop=6dB", "frequency.points=9"}), engine);
}

// On a GPU these go to crews. The simulator shuffles their members, so a meeting that is missing shows here.
TEST_P(OnBackend, SolvesWideHarnesses) {
  expect_cpus_responses(example("vehicle-harness", {"frequency.points=5"}), engine);
  expect_cpus_responses(
      example("vehicle-harness", {"frequency.points=4", "frequency.stop=2GHz", "trunk=9m",
                                  "plane_wave={ amplitude = 100, theta = 1, phi = 0.4, polarization = 0.7 }"}),
      engine);
  expect_cpus_responses(example("bundle-copper", {"frequency.points=4", "line.attenuation=1dB/m"}), engine);
  expect_cpus_responses(example("car", {"frequency.points=4"}), engine);
}

TEST_P(OnBackend, SolvesPulsesWithAndWithoutDiodes) {
  expect_cpus_responses(example("burst"), engine);
  expect_cpus_responses(example("hemp", {"time.stop=50ns"}), engine);
}

TEST_P(OnBackend, SolvesEmissionAndChambers) {
  expect_cpus_responses(example("radiated-emission"), engine);
  expect_cpus_responses(example("chamber", {"frequency.points=3"}), engine);
  const std::string limits =
      R"(limits=[{ name = "a", voltage = "signal.near", above = 1 }, { name = "b", current = "supply.far", above = 0.01 }])";
  expect_cpus_responses(example("chamber", {"frequency.points=3", limits}), engine);
}

}  // namespace
}  // namespace tailwire::test
