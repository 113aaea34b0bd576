#include "host/evaluate/hybrid_backend.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "host/support/text.hpp"

namespace tailwire {
namespace {

class HybridBackend final : public kernels::Backend {
 public:
  HybridBackend(std::shared_ptr<Backend> cpu, std::function<std::unique_ptr<Backend>()> open_gpu, bool gpu_only)
      : cpu_(std::move(cpu)), open_gpu_(std::move(open_gpu)), gpu_only_(gpu_only) {
    if (gpu_only) gpu_ = open_gpu_();
  }

  std::string name() const override {
    if (!why_no_gpu_.empty()) return cpu_->name() + "; the GPU was set aside: " + why_no_gpu_;
    return gpu_ ? gpu_->name() : cpu_->name();
  }

  void run(const kernels::Job& job, const kernels::Buffers& buffers) override {
    // Starting a GPU takes some tenths of a second, so a short run never does.
    work_ += job.solve ? rough_cost(job.plan) * static_cast<double>(job.count) : 0;
    const bool wanted = gpu_only_ || (work_ > 40e6 && worth_a_launch(job, buffers));
    (wanted && gpu_ready_for(job.plan) ? *gpu_ : *cpu_).run(job, buffers);
  }

  double nth_largest(std::span<const double> values, std::size_t rank) override {
    return for_selection(values).nth_largest(values, rank);
  }

  std::vector<std::uint32_t> indices_at_least(std::span<const double> values, double level) override {
    return for_selection(values).indices_at_least(values, level);
  }

 private:
  /// A launch with its copies takes some tenths of a millisecond, and a number crosses the bus in about 2 ns.
  static bool worth_a_launch(const kernels::Job& job, const kernels::Buffers& buffers) {
    const bool moves_points = buffers.given != nullptr || buffers.standard != nullptr || buffers.physical != nullptr;
    const double saved =
        (job.solve ? rough_cost(job.plan) : 0) / kernels::core_count() - (moves_points ? 2.0 * job.plan.variables : 0);
    return job.count >= 1024 && saved * static_cast<double>(job.count) > 500e3;
  }

  Backend& for_selection(std::span<const double> values) {
    return gpu_ && (gpu_only_ || values.size() >= 100'000) ? *gpu_ : *cpu_;
  }

  bool gpu_ready_for(const kernels::Plan& plan) {
    if (!why_no_gpu_.empty()) return false;
    try {
      if (!gpu_) gpu_ = open_gpu_();
      const std::pair identity(plan.constants.data, plan.line.band.spacing);
      if (verified_ != identity) verify(plan);
      verified_ = identity;
    } catch (const BackendError& error) {
      if (gpu_only_) throw;
      why_no_gpu_ = error.what();
      gpu_.reset();
    }
    return gpu_ != nullptr;
  }

  void verify(const kernels::Plan& plan) {
    constexpr std::size_t kSamples = 32;
    kernels::Job job;
    job.plan = plan;
    job.count = kSamples;
    std::array<double, kSamples> expected{};
    std::array<double, kSamples> found{};
    cpu_->run(job, {.severity = expected.data()});
    gpu_->run(job, {.severity = found.data()});
    double scale = 0;
    for (const double severity : expected) scale = std::max(scale, std::isnan(severity) ? 0 : std::abs(severity));
    for (std::size_t i = 0; i < kSamples; ++i) {
      if (std::isnan(expected[i]) ? std::isnan(found[i]) : std::abs(found[i] - expected[i]) <= 1e-5 * scale) continue;
      throw BackendError(fmt::format("{} gives {:g} where the CPU gives {:g}; use the CPU back end", gpu_->name(),
                                     found[i], expected[i]));
    }
  }

  std::shared_ptr<Backend> cpu_;
  std::function<std::unique_ptr<Backend>()> open_gpu_;
  bool gpu_only_;
  std::unique_ptr<Backend> gpu_;
  std::string why_no_gpu_;
  double work_ = 0;  // ns, so far
  std::pair<const double*, kernels::Spacing> verified_{};
};

}  // namespace

std::shared_ptr<kernels::Backend> make_hybrid_backend(std::shared_ptr<kernels::Backend> cpu,
                                                      std::function<std::unique_ptr<kernels::Backend>()> open_gpu,
                                                      bool gpu_only) {
  return std::make_shared<HybridBackend>(std::move(cpu), std::move(open_gpu), gpu_only);
}

}  // namespace tailwire
