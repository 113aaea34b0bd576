#include "host/evaluate/hybrid_backend.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <tuple>
#include <utility>

#include "host/evaluate/agreement.hpp"
#include "tailwire/error.hpp"

namespace tailwire {
namespace {

/// Starting the driver can take a second or more. It is worth that where the CPU has this much work ahead of it, or has
/// done that much in jobs that gave no notice.
constexpr double kSecondsAhead = 3;
constexpr double kSecondsBehind = 10;
constexpr double kSecondsToJudge = 0.02;  // of the CPU's work, before its speed is known

constexpr double kLongestTrial = 0.1;  // s
constexpr std::uint64_t kFirstTrial = 256;
constexpr std::uint64_t kTrialGrowth = 4;
constexpr std::uint64_t kTrialBatches = 64;  // full ones, beyond which the speed no longer grows

/// A Plan's modes share their tables, and are one kind.
using PlanKind = std::tuple<const double*, int, kernels::Spacing, kernels::Screening>;

PlanKind kind_of(const kernels::Plan& plan, kernels::Screening screening = kernels::Screening::none) {
  return {plan.constants.data, plan.constants.size, plan.band.spacing, screening};
}

class CheckedGpu final : public kernels::Backend {
 public:
  CheckedGpu(std::shared_ptr<Backend> cpu, std::unique_ptr<Backend> gpu) : cpu_(std::move(cpu)), gpu_(std::move(gpu)) {}

  std::string name() const override { return gpu_->name(); }
  std::uint64_t full_batch(const kernels::Plan& plan) const override { return gpu_->full_batch(plan); }

  void run(const kernels::Job& job, const kernels::Buffers& buffers) override {
    if (!verified_.contains(kind_of(job.plan))) verify_gpu(*gpu_, *cpu_, job.plan);
    verified_.insert(kind_of(job.plan));
    if (!verified_.contains(kind_of(job.plan, job.screen.kind))) verify_screen(*gpu_, *cpu_, job);
    verified_.insert(kind_of(job.plan, job.screen.kind));
    gpu_->run(job, buffers);
  }

 private:
  std::shared_ptr<Backend> cpu_;
  std::unique_ptr<Backend> gpu_;
  std::set<PlanKind> verified_;
};

class HybridBackend final : public kernels::Backend {
 public:
  HybridBackend(std::shared_ptr<Backend> cpu, GpuOpener open_gpu, std::function<double()> clock)
      : cpu_(std::move(cpu)), open_gpu_(std::move(open_gpu)), clock_(std::move(clock)) {}

  std::string name() const override {
    if (!why_no_gpu_.empty()) return cpu_->name() + "; the GPU was set aside: " + why_no_gpu_;
    if (gpu_used_) return gpu_->name();
    return gpu_ ? cpu_->name() + "; " + gpu_->name() + " measured slower" : cpu_->name();
  }

  std::vector<std::string> warnings() const override {
    if (why_no_gpu_.empty()) return {};
    return {"the GPU was set aside, and the CPU did the work: " + why_no_gpu_};
  }

  std::uint64_t full_batch(const kernels::Plan& plan) const override {
    const bool on_gpu =
        gpu_ && std::ranges::any_of(speeds_, [&](const auto& known) {
          return known.first == kind_of(plan, std::get<kernels::Screening>(known.first)) && known.second.gpu_wins();
        });
    return (on_gpu ? gpu_ : cpu_)->full_batch(plan);
  }

  void announce(double samples) override { announced_ = samples; }

  void run(const kernels::Job& job, const kernels::Buffers& buffers) override {
    // A user's model, and drawing without solving, are all copying.
    if (!job.solve || buffers.responses != nullptr) return cpu_->run(job, buffers);
    Speeds& speeds = speeds_[kind_of(job.plan, job.screen.kind)];
    try {
      if (!speeds.raced && worth_trying(speeds)) race(job, speeds);
      if (gpu_ && speeds.gpu_wins() && speeds.on_gpu(job, buffers) < speeds.on_cpu() * static_cast<double>(job.count)) {
        gpu_->run(job, buffers);
        gpu_used_ = true;
        return;
      }
    } catch (const BackendError& error) {
      why_no_gpu_ = error.what();
      gpu_.reset();
    }
    speeds.cpu_seconds += timed([&] { cpu_->run(job, buffers); });
    speeds.cpu_samples += static_cast<double>(job.count);
  }

 private:
  /// In seconds.
  struct Speeds {
    double cpu_seconds = 0, cpu_samples = 0;
    bool raced = false;
    double gpu_launch = 0, gpu_sample = 0;

    double on_cpu() const { return cpu_seconds / cpu_samples; }
    bool gpu_wins() const { return gpu_sample > 0 && gpu_sample < on_cpu(); }

    double on_gpu(const kernels::Job& job, const kernels::Buffers& buffers) const {
      constexpr double kCopySeconds = 2e-9;  // for a number to cross the bus
      const bool moves_points = buffers.given != nullptr || buffers.standard != nullptr || buffers.physical != nullptr;
      return std::max(gpu_launch, static_cast<double>(job.count) *
                                      (gpu_sample + (moves_points ? kCopySeconds * job.plan.variables : 0)));
    }
  };

  template <class Work>
  double timed(const Work& work) const {
    const double start = clock_();
    work();
    return clock_() - start;
  }

  bool worth_trying(const Speeds& speeds) const {
    if ((opened_ && !gpu_) || speeds.cpu_seconds < kSecondsToJudge) return false;
    return gpu_ || announced_ * speeds.on_cpu() > kSecondsAhead || speeds.cpu_seconds > kSecondsBehind;
  }

  /// Times ever larger batches, whose results are thrown away.
  void race(const kernels::Job& real, Speeds& speeds) {
    speeds.raced = true;
    if (!std::exchange(opened_, true)) {
      if (std::unique_ptr<Backend> gpu = open_gpu_()) gpu_ = make_checked_gpu(cpu_, std::move(gpu));
    }
    if (!gpu_) return;
    const double level = HUGE_VAL;
    kernels::Job job{
        .plan = real.plan, .thresholds = kernels::thresholds_at({&level, 1}), .count = 1, .screen = real.screen};
    std::vector<std::uint64_t> tally(tally_layout(job).words());
    std::uint32_t doubts = 0;
    const auto trial = [&] { gpu_->run(job, {.tally = tally.data(), .doubts = {.count = &doubts}}); };
    trial();  // verifies the plan, and loads its kernel
    speeds.gpu_launch = timed(trial);
    for (job.count = kFirstTrial;; job.count *= kTrialGrowth) {
      const double seconds = timed(trial);
      speeds.gpu_sample = std::max(seconds, 1e-9) / static_cast<double>(job.count);
      if (seconds > std::max(kLongestTrial, kTrialGrowth * speeds.gpu_launch) ||
          job.count >= kTrialBatches * gpu_->full_batch(job.plan))
        return;
    }
  }

  std::shared_ptr<Backend> cpu_;
  GpuOpener open_gpu_;
  std::function<double()> clock_;
  std::shared_ptr<Backend> gpu_;
  bool opened_ = false;
  bool gpu_used_ = false;
  std::string why_no_gpu_;
  double announced_ = 0;
  std::map<PlanKind, Speeds> speeds_;
};

}  // namespace

std::shared_ptr<kernels::Backend> make_checked_gpu(std::shared_ptr<kernels::Backend> cpu,
                                                   std::unique_ptr<kernels::Backend> gpu) {
  return std::make_shared<CheckedGpu>(std::move(cpu), std::move(gpu));
}

std::shared_ptr<kernels::Backend> make_hybrid_backend(std::shared_ptr<kernels::Backend> cpu, GpuOpener open_gpu,
                                                      std::function<double()> clock) {
  return std::make_shared<HybridBackend>(std::move(cpu), std::move(open_gpu), std::move(clock));
}

}  // namespace tailwire
