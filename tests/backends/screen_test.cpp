// Single precision must give the very counts of double precision, or step aside.
#include "host/api/api.hpp"
#include "host/evaluate/screen_choice.hpp"
#include "host/study/program.hpp"
#include "tests/backends/on_backend.hpp"
#include "tests/support/cable.hpp"

namespace tailwire::test {
namespace {

/// Counts the samples that are solved again, and may make the screen's tallies too severe by a factor.
class Watched final : public kernels::Backend {
 public:
  explicit Watched(std::shared_ptr<Backend> real, double skew = 1) : real_(std::move(real)), skew_(skew) {}

  std::uint64_t screened = 0, confirmed = 0;

  std::string name() const override { return real_->name(); }
  std::uint64_t full_batch(const kernels::Plan& plan) const override { return real_->full_batch(plan); }

  void run(const kernels::Job& job, const kernels::Buffers& buffers) override {
    kernels::Job own = job;
    if (job.screen.kind != kernels::Screening::none && buffers.tally != nullptr) {
      screened += job.count;
      own.plan.sign *= skew_;
    }
    confirmed += job.doubts.size > 0 ? job.count : 0;
    real_->run(own, buffers);
  }

 private:
  std::shared_ptr<Backend> real_;
  double skew_;
};

struct Shares {
  double screened, confirmed;
};

/// Tallies against the quartiles of the severity in both precisions. A harness gets one level, to count each limit.
Shares expect_exact_counts(const Engine& engine, const Study& study, std::uint64_t samples,
                           const Sampler& sampler = Sampler(Purpose::plain)) {
  constexpr double kCostOfSmallestPilot = 1e6;
  kernels::Job job{.plan = data_of(study).compiled.plan, .count = 16};
  sampler.describe_in(job);
  std::vector<double> first(job.count);
  engine.backend->run(job, {.severity = first.data()});
  std::sort(first.begin(), first.end());
  std::vector levels{first[8] * 1.0001};
  if (job.plan.modes.size == 0) levels.insert(levels.end(), {first[12] * 1.0001, first[15] * 1.0001});
  std::sort(levels.begin(), levels.end());
  job.thresholds = kernels::thresholds_at(table_of(levels));
  job.count = samples;

  std::vector<std::uint64_t> exact(tally_layout(job).words());
  std::vector<std::uint64_t> mixed(exact.size());
  engine.backend->run(job, {.tally = exact.data()});
  EXPECT_NE(screening_for(job), kernels::Screening::none);
  Watched watched(engine.backend);
  Screener screener(watched, job, kCostOfSmallestPilot);
  for (; job.first < samples; job.first += job.count) {
    job.count = std::min({samples / 2, samples - job.first, screener.largest_job()});
    screener.active() ? screener.run(job, mixed.data()) : watched.run(job, {.tally = mixed.data()});
  }
  screener.confirm(job, mixed.data());
  exact[0] = mixed[0] = 0;  // that bin is not kept up
  EXPECT_EQ(mixed, exact) << study.title();
  return {static_cast<double>(watched.screened) / static_cast<double>(samples),
          static_cast<double>(watched.confirmed) / static_cast<double>(samples)};
}

void expect_screened(const Shares& shares) {
  EXPECT_EQ(shares.screened, 1);
  EXPECT_GT(shares.confirmed, 0);
  EXPECT_LT(shares.confirmed, 0.7);  // these few samples are nearly all taken with caution
}

TEST_P(OnBackend, ScreensLightStudiesToTheExactCounts) {
  for (const char* name : {"crosstalk", "crosstalk-peak", "illuminated-wire"})
    expect_screened(expect_exact_counts(engine, example(name), 20'000));
  expect_screened(expect_exact_counts(
      engine, example("crosstalk", {"line.wires.victim.far.inductance=20nH", "frequency.points=5"}), 4000));
}

TEST_P(OnBackend, ScreensBundlesAndHarnessesToTheExactCounts) {
  for (const char* name : {"bundle", "bundle-copper"})
    expect_screened(expect_exact_counts(engine, example(name, {"frequency.points=4"}), 320));
  expect_screened(expect_exact_counts(engine, example("vehicle-harness", {"frequency.points=4"}), 32));
}

TEST_P(OnBackend, ScreensWeightedAndSobolSamplesToTheExactCounts) {
  const Study study = example("bundle", {"frequency.points=4"});
  const Index n = data_of(study).compiled.plan.variables;
  expect_screened(expect_exact_counts(
      engine, study, 160, Sampler(Purpose::importance, 0, {Gaussian::round(1, Vector::Constant(n, 0.2), 1.05)}, 1)));
  expect_screened(expect_exact_counts(engine, study, 160, Sampler::sobol_replicates(n, 1, 1)[0]));
}

TEST_P(OnBackend, SinglePrecisionSolvesEveryKindOfLineAsTheReferenceDoes) {
  std::mt19937_64 random(11);
  for (const unsigned features :
       std::vector<unsigned>{kReactive | kLossy | kPhased, kReactive | kLit, kSkinEffect | kLit | kLossy,
                             kSkinEffect | kReactive, kMatrices}) {
    for (const int wires : {1, 2, 3, 6}) {
      Cable cable = random_cable(random, wires, features);
      const bool alike = features == (kSkinEffect | kReactive);
      for (Conductor& wire : cable.wires) {
        if (alike) wire.diameter = 5e-4, wire.conductivity = 3e7;
      }
      const Study study = Study::parse(cable.study("start = 1e5\nstop = 9.01e7\npoints = 4", 0.1));
      kernels::Job job{.plan = data_of(study).compiled.plan, .seed = engine.seed, .count = 1};
      EXPECT_TRUE(job.plan.line.conductivity.present() || !alike);
      job.screen.kind = screening_for(job);
      ASSERT_NE(job.screen.kind, kernels::Screening::none);
      double rough = 0;
      engine.backend->run(job, {.severity = &rough});
      cable.length = sample(study, 0, 1, engine).points[0];
      double expected = 0;
      for (const double frequency : {1e5, 3.01e7, 6.01e7, 9.01e7})
        expected = std::max(expected, std::abs(reference_response(cable, frequency)));
      EXPECT_THAT(rough, Near(expected, 0x1p-12)) << "features " << features << ", wires " << wires;
    }
  }
}

/// A wire between two resistors of 0.1 mΩ, within a millionth of its resonance: single precision has no digit right.
TEST_P(OnBackend, LeavesSharpResonancesToDoublePrecision) {
  const Study study = Study::parse(R"(
    variables.length = { distribution = "normal", mean = 1.49896229, std = 1e-6 }
    line.length = "length"
    line.wires = [{ name = "a", height = 0.02, diameter = 1e-3, near = { resistance = 1e-4, source = 1 }, far.resistance = 1e-4 }]
    frequency.at = 1e8
    response.current = "a.far")");
  const Shares shares = expect_exact_counts(engine, study, 2000);
  EXPECT_EQ(shares.screened, shares.confirmed);
}

/// The source divides by the small difference of two large numbers, in the few samples that reach the threshold.
TEST(Screen, FollowsCancellationInFormulas) {
  const Study study = Study::parse(R"(
    variables.x = { distribution = 'uniform', min = 999, max = 1000 }
    line.length = 1
    line.wires = [{ name = 'a', height = 0.02, diameter = 1e-3, near = { resistance = 50, source = '1 / (1000 - x)' }, far.resistance = 50 }]
    frequency.at = 1e3
    response.voltage = 'a.far'
    failure.above = 5000)");
  const Result mixed = monte_carlo(study, {.samples = 4'000'000}, kOnCpu);
  EXPECT_EQ(mixed.probability,
            monte_carlo(study, {.samples = 4'000'000}, {.backend = Backend::cpu, .precision = Precision::double_only})
                .probability);
  expect_estimate(mixed, 1e-4, 0.06);
}

TEST(Screen, AnAuditThatFailsCountsAgainAndSaysSo) {
  const Study study = example("crosstalk-peak");
  const MonteCarlo method{.samples = 200'000};
  const Result exact = run(study, method, {.backend = Backend::cpu, .precision = Precision::double_only});
  for (const double skew : {1.0, 1.01}) {
    const auto watched = std::make_shared<Watched>(open_engine(kOnCpu).backend, skew);
    const Result result = run(study, method, Engine{watched});
    EXPECT_GT(watched->screened, 0U);
    EXPECT_EQ(result.probability, exact.probability);
    EXPECT_EQ(result.evaluations, exact.evaluations);
    EXPECT_EQ(testing::Value(result.warnings, Contains(HasSubstr("audit"))), skew != 1);
  }
}

TEST(Screen, AShortRunOfAHarnessCountsExactlyWithoutAPilot) {
  const Study study = example("vehicle-harness", {"clamps.0.source=25V"});
  const MonteCarlo method{.samples = 150};
  const Result exact = run(study, method, {.backend = Backend::cpu, .precision = Precision::double_only});
  const Result mixed = run(study, method, {.backend = Backend::cpu});
  EXPECT_GT(exact.probability, 0.2);
  EXPECT_EQ(mixed.probability, exact.probability);
  EXPECT_THAT(mixed.warnings, testing::Not(Contains(HasSubstr("audit"))));
}

TEST(Screen, AShortRunCountsAgainWhereSinglePrecisionIsOnlyNoise) {
  // Two wires lie alike beside a third, so the voltage between them is rounding alone.
  const Study study = Study::parse(R"(
    variables.length = { distribution = "uniform", min = 1, max = 2 }
    frequency = { start = 1e6, stop = 1e7, points = 24 }
    response.voltage = ["a.far", "b.far"]
    failure.above = 1e-11
    [harness]
    segments = [{ from = "p", to = "q", length = "length", height = 0.05, layout = { a = [-0.01, 0], b = [0.01, 0], c = [0, 0], d = [0, 0.01] } }]
    wires = [
      { name = "a", from = "p", to = "q", diameter = 1e-3, near.resistance = 50, far.resistance = 50 },
      { name = "c", from = "p", to = "q", diameter = 1e-3, near = { resistance = 50, source = 1 }, far.resistance = 50 },
      { name = "b", from = "p", to = "q", diameter = 1e-3, near.resistance = 50, far.resistance = 50 },
      { name = "d", from = "p", to = "q", diameter = 1e-3, near.resistance = 50, far.resistance = 50 },
    ])");
  const Result result = run(study, MonteCarlo{.samples = 100}, {.backend = Backend::cpu});
  EXPECT_EQ(result.probability, 0);
  EXPECT_EQ(result.evaluations, 100U);
  EXPECT_THAT(result.warnings, Contains(HasSubstr("audit")));
}

TEST(Screen, DoublePrecisionTurnsItOff) {
  const auto watched = std::make_shared<Watched>(open_engine(kOnCpu).backend);
  run(example("crosstalk"), MonteCarlo{.samples = 200'000},
      Engine{.backend = watched, .precision = Precision::double_only});
  EXPECT_EQ(watched->screened, 0U);
}

}  // namespace
}  // namespace tailwire::test
