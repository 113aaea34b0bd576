// The quick checks behind warnings: a busy machine loses none, and one that is left out is named.
#include <chrono>
#include <thread>

#include "tests/support/helpers.hpp"

namespace tailwire::test {
namespace {

TEST(Pilots, WarnHoweverSlowTheMachineIs) {
  Execution busy = kOnCpu;
  busy.monitor = [](const Progress& progress) {
    if (progress.evaluations > 100'000) std::this_thread::sleep_for(std::chrono::milliseconds(600));
    return true;
  };
  const Study coarse = example("crosstalk", {"frequency.points=11"});
  EXPECT_THAT(monte_carlo(coarse, {.samples = 100'000}, busy).warnings, Contains(HasSubstr("misses peaks")));
}

TEST(Pilots, SayWhenTheyWouldCostTooMuch) {
  const Study vehicle = example("vehicle-harness");
  EXPECT_THAT(monte_carlo(vehicle, {.samples = 64}, kOnCpu).notes,
              Contains(HasSubstr("none was made for peaks that the frequency grid misses")));
  EXPECT_THAT(run(vehicle, Subset{.samples_per_level = 100}, kOnCpu).warnings,
              Contains(HasSubstr("none was made for failure regions")));
}

}  // namespace
}  // namespace tailwire::test
