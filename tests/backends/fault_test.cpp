// When the GPU is used, and what happens when it fails. The back ends here are the CPU's, with a clock of their own.
#include <filesystem>
#include <fstream>

#include "host/api/api.hpp"
#include "host/evaluate/hybrid_backend.hpp"
#include "host/evaluate/slices.hpp"
#include "kernels/cpu/cpu_quota.hpp"
#include "kernels/cuda/watchdog.hpp"
#include "tests/support/helpers.hpp"

namespace tailwire::test {
namespace {

struct Machine {
  double now = 0;
  double gpu_seconds = 1e-6;  // a sample; the CPU takes 1e-4
  int jobs_until_fault = -1;
  int gpu_jobs = 0;
  int openings = 0;
};

class Pretended final : public kernels::Backend {
 public:
  Pretended(Machine& machine, bool gpu) : machine_(machine), gpu_(gpu) {}

  std::string name() const override { return gpu_ ? "gpu" : "cpu"; }
  std::uint64_t full_batch(const kernels::Plan& /*plan*/) const override { return 1024; }

  void run(const kernels::Job& job, const kernels::Buffers& buffers) override {
    if (gpu_ && ++machine_.gpu_jobs == machine_.jobs_until_fault) throw BackendError("an illegal address");
    machine_.now += static_cast<double>(job.count) * (gpu_ ? machine_.gpu_seconds : 1e-4);
    real_->run(job, buffers);
  }

 private:
  Machine& machine_;
  bool gpu_;
  std::shared_ptr<Backend> real_ = open_engine(kOnCpu).backend;
};

Result run_on(Machine& machine, const Method& method) {
  const auto open = [&] {
    ++machine.openings;
    return std::make_unique<Pretended>(machine, true);
  };
  return run(
      example("crosstalk-peak"), method,
      Engine{make_hybrid_backend(std::make_shared<Pretended>(machine, false), open, [&] { return machine.now; })});
}

const MonteCarlo kLongRun{.cov = 0.004};

TEST(Hybrid, LeavesTheGpuAloneForShortWork) {
  Machine machine;
  EXPECT_EQ(run_on(machine, MonteCarlo{.cov = 0.02}).backend, "cpu");
  EXPECT_EQ(machine.openings, 0);
}

TEST(Hybrid, UsesTheGpuOnlyWhereItMeasuresFaster) {
  Machine fast;
  EXPECT_EQ(run_on(fast, kLongRun).backend, "gpu");
  Machine slow{.gpu_seconds = 2e-4};
  EXPECT_EQ(run_on(slow, kLongRun).backend, "cpu; gpu measured slower");
}

TEST(Hybrid, FinishesOnTheCpuAfterAFaultAtAnyJob) {
  Machine healthy;
  const Result expected = run_on(healthy, kLongRun);
  for (int job = 1; job <= 12; ++job) {  // through the check, the race, and the first real jobs
    Machine machine{.jobs_until_fault = job};
    const Result result = run_on(machine, kLongRun);
    EXPECT_EQ(result.probability, expected.probability);
    EXPECT_THAT(result.warnings, Contains(AllOf(HasSubstr("set aside"), HasSubstr("illegal address")))) << job;
  }
}

/// As a kernel that was compiled to nothing would behave.
class EmptyKernel final : public kernels::Backend {
  std::string name() const override { return "broken gpu"; }
  std::uint64_t full_batch(const kernels::Plan& /*plan*/) const override { return 1; }
  void run(const kernels::Job& /*job*/, const kernels::Buffers& /*buffers*/) override {}
};

TEST(WrongGpu, IsRefused) {
  const Engine engine{make_checked_gpu(open_engine(kOnCpu).backend, std::make_unique<EmptyKernel>())};
  EXPECT_THROW(run(example("crosstalk"), MonteCarlo{}, engine), BackendError);
}

/// Right in double precision. Its screen writes no responses, or else counts nothing.
class BrokenScreen final : public kernels::Backend {
 public:
  explicit BrokenScreen(bool in_tally) : in_tally_(in_tally) {}
  std::string name() const override { return "broken gpu"; }
  std::uint64_t full_batch(const kernels::Plan& /*plan*/) const override { return 1; }
  void run(const kernels::Job& job, const kernels::Buffers& buffers) override {
    if (job.screen.kind == kernels::Screening::none || in_tally_ != (buffers.tally != nullptr)) cpu_->run(job, buffers);
  }

 private:
  bool in_tally_;
  std::shared_ptr<kernels::Backend> cpu_ = open_engine(kOnCpu).backend;
};

TEST(WrongGpu, IsRefusedForItsScreenAlone) {
  for (const bool in_tally : {false, true}) {
    const Engine engine{make_checked_gpu(open_engine(kOnCpu).backend, std::make_unique<BrokenScreen>(in_tally))};
    EXPECT_THAT([&] { run(example("crosstalk"), MonteCarlo{.samples = 100'000}, engine); },
                testing::ThrowsMessage<BackendError>(HasSubstr("single precision")));
  }
}

TEST(Slices, FillTheDeviceAndOutgrowACostlyLaunch) {
  constexpr double kLaunch = 0.06;
  constexpr double kSample = 1e-8;
  Slices slices(1e9);
  std::uint64_t samples = 0;
  for (int slice = 0; slice < 12; ++slice) {
    EXPECT_GE(samples = slices.next(4096, true), 4096U);
    slices.note(samples, kLaunch + kSample * static_cast<double>(samples));
  }
  EXPECT_GT(kSample * static_cast<double>(samples), 2 * kLaunch);
}

TEST(Watchdog, LaunchesGrowToAQuarterOfASecond) {
  kernels::LaunchLimit limit(100, 128);
  for (int launch = 0; launch < 20; ++launch) {
    const double seconds = 1e-6 * static_cast<double>(limit.samples());
    EXPECT_LT(seconds, 0.26);
    limit.note(limit.samples(), seconds);
  }
  EXPECT_GT(limit.samples(), 200'000U);
  EXPECT_THROW(limit.note(128, 1.5), BackendError);
  EXPECT_THROW(kernels::LaunchLimit(1e7, 128), BackendError);
}

TEST(CpuQuota, IsTheTightestOfAnyControlGroup) {
  const std::filesystem::path root = fmt::format("{}tailwire-cgroup-{}", testing::TempDir(), getpid());
  const auto write = [&](const std::string& file, const std::string& text) {
    std::filesystem::create_directories((root / file).parent_path());
    std::ofstream(root / file) << text;
  };
  write("member", "0::/job/step\n");
  write("job/step/cpu.max", "max 100000\n");
  EXPECT_EQ(kernels::cpu_quota(root / "member", root), std::nullopt);
  write("job/cpu.max", "250000 100000\n");
  EXPECT_EQ(kernels::cpu_quota(root / "member", root), 3);
  write("member", "5:cpuset:/\n4:cpu,cpuacct:/docker/1f\n");
  write("cpu/cpu.cfs_quota_us", "50000\n");
  write("cpu/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(kernels::cpu_quota(root / "member", root), 1);
  std::filesystem::remove_all(root);
}

}  // namespace
}  // namespace tailwire::test
