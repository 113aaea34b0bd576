#include "tests/backends/emulated_cuda.hpp"

// NOLINTBEGIN: these are CUDA's own names
#define QUALIFIERS static inline
#include <curand_kernel.h>

#undef __launch_bounds__
#undef __grid_constant__
#define __launch_bounds__(...)
#define __grid_constant__
#define threadIdx faked_thread
#define blockIdx faked_block
#define blockDim faked_block_size
#define gridDim faked_grid_size
static uint3 threadIdx, blockIdx, blockDim, gridDim;
// NOLINTEND

#include <deque>
#include <functional>
#include <utility>

#include "kernels/cuda/launcher.cuh"

namespace tailwire::test {
namespace {

/// Work waits in its stream until wait() is called, so that a launcher that reads too early reads rubbish.
class EmulatedRuntime {
 public:
  explicit EmulatedRuntime(std::shared_ptr<Device> device) : device_(std::move(device)) {}

  static std::string name() { return "emulated cuda"; }
  static void activate() {}
  static std::size_t resident_threads() { return std::size_t{3} * kernels::kBlockThreads; }
  std::size_t free_bytes() const { return device_->claimed_bytes; }

  template <class T>
  thrust::device_vector<T> allocate(std::size_t count) const {
    if (count * sizeof(T) > device_->largest_allocation) throw std::bad_alloc();
    return thrust::device_vector<T>(count, 77);
  }

  double* staging(std::size_t stream, std::size_t count) {
    staging_[stream].assign(count, -1e300);
    return staging_[stream].data();
  }

  void upload(std::size_t stream, double* to, const double* from, std::size_t count) {
    queues_[stream].emplace_back([=] { std::copy_n(from, count, to); });
  }
  void download(std::size_t stream, double* to, const double* from, std::size_t count) {
    upload(stream, to, from, count);
  }

  template <class Kernel, class... Arguments>
  void launch(std::size_t stream, Kernel kernel, std::size_t blocks, const Arguments&... arguments) {
    queues_[stream].emplace_back([=, this] {
      if (device_->launches++ == device_->launches_until_fault)
        throw BackendError("an illegal memory access was encountered");
      gridDim.x = static_cast<unsigned>(blocks);
      blockDim.x = kernels::kBlockThreads;
      for (blockIdx.x = 0; blockIdx.x < gridDim.x; ++blockIdx.x) {
        for (threadIdx.x = 0; threadIdx.x < blockDim.x; ++threadIdx.x) kernel(arguments...);
      }
    });
  }

  void wait(std::size_t stream) {
    for (const auto& work : std::exchange(queues_[stream], {})) work();
  }

 private:
  std::shared_ptr<Device> device_;
  std::array<std::vector<double>, kernels::kStreams> staging_;
  std::array<std::deque<std::function<void()>>, kernels::kStreams> queues_;
};

}  // namespace

std::unique_ptr<kernels::Backend> make_emulated_cuda(std::shared_ptr<Device> device) {
  return std::make_unique<kernels::DeviceBackend<EmulatedRuntime>>(std::move(device));
}

std::array<std::uint32_t, 4> curand_words(std::uint64_t seed, std::uint64_t subsequence, std::uint64_t offset) {
  curandStatePhilox4_32_10_t state;
  curand_init(seed, subsequence, offset, &state);
  const uint4 words = curand4(&state);
  return {words.x, words.y, words.z, words.w};
}

}  // namespace tailwire::test
