// The quick checks behind warnings: a busy machine loses none, and one that is left out is named.
#include <chrono>
#include <thread>
#include <utility>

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
  const Study vehicle = example("vehicle-harness", {"frequency.points=500"});
  EXPECT_THAT(monte_carlo(example("car"), {.samples = 4}, kOnCpu).notes,
              Contains(HasSubstr("none was made for peaks that the frequency grid misses")));
  EXPECT_THAT(run(vehicle, Subset{.samples_per_level = 100}, kOnCpu).warnings,
              Contains(HasSubstr("none was made for failure regions")));
}

TEST(Pilots, SayWhenTheyWereInterrupted) {
  Execution impatient = kOnCpu;
  impatient.monitor = [](const Progress& progress) { return progress.evaluations <= 100'000; };
  const Result result = monte_carlo(example("crosstalk", {"frequency.points=11"}), {.samples = 100'000}, impatient);
  EXPECT_EQ(result.evaluations, 100'000U);
  EXPECT_THAT(result.notes, Contains(HasSubstr("the quick checks were interrupted")));
}

TEST(Pilots, GiveEachLimitTheSameFigureHoweverSlowTheMachineIs) {
  const Study study = example("conducted-emission");
  const Subset method{.samples_per_level = 500};
  std::uint64_t last = 0;
  Execution busy = kOnCpu;
  busy.monitor = [&](const Progress& progress) {
    last = progress.evaluations;
    return true;
  };
  const Result quick = run(study, method, busy);

  // One stall, longer than the effort that all the limits get, once the estimate and its check are done.
  busy.monitor = [halfway = last / 2, stalled = false](const Progress& progress) mutable {
    if (progress.evaluations > halfway && !std::exchange(stalled, true))
      std::this_thread::sleep_for(std::chrono::seconds(11));
    return true;
  };
  const Result slow = run(study, method, busy);
  ASSERT_EQ(slow.limits.size(), 2U);
  for (std::size_t k = 0; k < slow.limits.size(); ++k)
    EXPECT_EQ(slow.limits[k].probability, quick.limits[k].probability) << slow.limits[k].name;
}

}  // namespace
}  // namespace tailwire::test
