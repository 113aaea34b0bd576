// A GPU that is short of memory, fails, or computes wrongly.
#include "host/api/api.hpp"
#include "host/evaluate/hybrid_backend.hpp"
#include "host/study/study_data.hpp"
#include "tests/backends/emulated_cuda.hpp"
#include "tests/support/helpers.hpp"

namespace tailwire::test {
namespace {

class DeviceFault : public testing::Test {
 protected:
  void SetUp() override {
    if (!make_emulated_cuda()) GTEST_SKIP() << "the CUDA toolkit's headers were not found";
  }

  std::shared_ptr<Device> device = std::make_shared<Device>();
  Study study = example("crosstalk-peak");
};

TEST_F(DeviceFault, ScarceMemoryGivesSmallerBatchesAndTheSameSamples) {
  const Samples expected = sample(study, 0, 5001, {make_emulated_cuda()});
  device->largest_allocation = 40'000;
  const Engine engine{make_emulated_cuda(device)};
  EXPECT_EQ(sample(study, 0, 5001, engine).response, expected.response);
  EXPECT_GT(device->launches, 7);
  EXPECT_EQ(std::lround(run(study, MonteCarlo{.samples = 5001}, engine).probability * 5001),
            std::count_if(expected.response.begin(), expected.response.end(),
                          [](double response) { return response >= 0.07; }));
}

TEST_F(DeviceFault, NoMemoryIsAnError) {
  device->largest_allocation = 2000;
  EXPECT_THAT([&] { run(study, MonteCarlo{.samples = 1000}, Engine{make_emulated_cuda(device)}); },
              testing::ThrowsMessage<BackendError>(HasSubstr("out of memory")));
}

TEST_F(DeviceFault, AFailedKernelLeavesNoPartialCount) {
  const double threshold = 0;
  kernels::Job job;
  job.plan = data_of(study).compiled.plan;
  job.thresholds = kernels::thresholds_at({&threshold, 1});
  job.count = 20'000;
  std::vector<std::uint64_t> tally(tally_layout(job).words());
  std::vector<double> severity(job.count);
  device->claimed_bytes = 100'000;
  device->launches_until_fault = 3;
  EXPECT_THROW(make_emulated_cuda(device)->run(job, {.severity = severity.data(), .tally = tally.data()}),
               BackendError);
  EXPECT_THAT(tally, testing::Each(0));

  device->launches_until_fault = device->launches + 1;
  EXPECT_THROW(run(study, MonteCarlo{.cov = 0.01}, Engine{make_emulated_cuda(device)}), BackendError);
}

TEST_F(DeviceFault, SmallBatchesStayOnTheCpu) {
  const Engine engine{make_hybrid_backend(
      open_engine(kOnCpu).backend, [&] { return make_emulated_cuda(device); }, false)};
  const Study heavy = example("bundle", {"frequency.points=2"});
  run(formula_study(normals(3), "3 - x1"), Sorm{}, engine);
  sample(heavy, 0, 100, engine);
  EXPECT_EQ(device->launches, 0);
  sample(heavy, 0, 100,
         Engine{make_hybrid_backend(
             open_engine(kOnCpu).backend, [&] { return make_emulated_cuda(device); }, true)});
  EXPECT_GT(device->launches, 0);
}

/// As a kernel that was compiled to nothing would behave.
class EmptyKernel final : public kernels::Backend {
  std::string name() const override { return "broken gpu"; }
  void run(const kernels::Job& /*job*/, const kernels::Buffers& /*buffers*/) override {}
};

TEST(WrongGpu, IsRefusedOrSetAside) {
  const auto engine = [](bool gpu_only) {
    return Engine{make_hybrid_backend(
        open_engine(kOnCpu).backend, [] { return std::make_unique<EmptyKernel>(); }, gpu_only)};
  };
  const MonteCarlo options{.samples = 10'000'000};
  EXPECT_THROW(run(example("crosstalk"), options, engine(true)), BackendError);
  const Result result = run(example("crosstalk"), options, engine(false));
  EXPECT_THAT(result.backend, HasSubstr("set aside"));
  expect_estimate(result, 0.07840, 0.002);
}

}  // namespace
}  // namespace tailwire::test
